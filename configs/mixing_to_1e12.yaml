# The paper's conjecture, that the reflected chain mixes in about log n steps, tested up to 1e12.
experiment: mixing
sampler: partitions.reflected
sweep:
  n: {from: 1e2, to: 1e12, factor: 10}
chains: 1000
steps: 22       # from the partition 1^n
record: [largest, parts, ones]
threshold: 0.1
seed: 2025
