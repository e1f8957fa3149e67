# Figure 7: the reflected chain settles within a few dozen steps, and the lumped chain does not.
experiment: traces
sampler: [partitions.reflected, partitions.lumped]
params:
  n: 1e10
chains: 1
steps: 200      # from the partition 1^n
record: [largest, parts]
seed: 2025
