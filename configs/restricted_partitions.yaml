# The feasible set of 2,000 individuals in 10, 50 and 250 species: the abundance of the commonest
# species beside its exact law, and the number of species that are seen once.
experiment: samples
sampler: partitions.restricted
sweep:
  n: [2000]
  length: [10, 50, 250]
chains: 1e5     # independent draws, for each length
record: [largest, ones]
seed: 2025
