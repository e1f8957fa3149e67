# Does the reflected chain's mixing time grow like log n? Both chains against the exact laws.
experiment: mixing
sampler: [partitions.reflected, partitions.lumped]
sweep:
  n: [1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10]
chains: 1000
steps: 30       # from the partition 1^n
record: [largest, parts, ones]
threshold: 0.1
seed: 2025
