# One chain joins the two laws of the volume test. On Table 1's margins the mean of chi-square falls
# from that of uniform tables, at theta = 1, toward the 9 of Fisher-Yates. The observed is 138.
experiment: samples
sampler: tables.twisted
params:
  table: eye_hair
sweep:
  theta: [0.5, 1, 2, 4, 10, 30, 100, 300, 1000]
chains: 1000
record: [chi2]
seed: 2025
