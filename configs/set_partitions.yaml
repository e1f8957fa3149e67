# Set partitions: the chain gains one block a step, so it needs about n / log n steps.
experiment: mixing
sampler: set_partitions.burnside
sweep:
  n: [30, 100, 300]
chains: 4000
steps: 160      # from a single block
record: [blocks, singletons]
seed: 2025
