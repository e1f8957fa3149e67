# The number of conjugacy classes of U_n(2), for n up to 20.
experiment: counts
sampler: unitriangular.burnside
params:
  q: 2
sweep:
  n: [4, 6, 8, 10, 12, 14, 16, 18, 20]
chains: 4
steps: 30_000   # for each chain of each of the n (n - 1) / 2 stages
seed: 2025
