# Figure 4: the number of ones and of parts in a random partition, beside their limit laws.
experiment: samples
sampler: partitions.reflected
sweep:
  n: [1e4, 1e6]
chains: 1e5     # for each n
steps: 20       # from the partition 1^n
record: [ones, parts, largest]
seed: 2025
