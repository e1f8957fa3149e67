# How many tables share the margins of Tables 1 and 2, by sequential importance sampling.
experiment: counts
sampler: tables.hybrid # any table sampler: the count depends on the margins alone
sweep:
  table: [eye_hair, children_income]
  scale: [1, 2, 4, 8]
steps: 1e6
seed: 2025
