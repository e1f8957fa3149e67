# Exact distance and spectral gap of both partition chains. The lumped chain is slow at prime n.
experiment: exact_mixing
sampler: [partitions.reflected, partitions.lumped]
sweep:
  n: [4, 5, 6, 7, 8, 10, 11, 12, 13, 16, 17, 19, 20, 23, 24, 28, 29, 30]
  start: [ones, single]   # 1^n, and one part of size n
steps: 250
