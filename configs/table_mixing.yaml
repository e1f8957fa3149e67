# The lumped chain's steps stay cheap as a table grows, but it needs ever more of them.
experiment: mixing
sampler: [tables.lumped, tables.heat_bath, tables.hybrid]
params:
  table: eye_hair
  start: corner   # as far from a typical table as can be
sweep:
  scale: [1, 2, 4, 8, 16]
chains: 1000
steps: 2000
record: [chi2]
threshold: 0.1
seed: 2025
