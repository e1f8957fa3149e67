# The volume statistic of Tables 1 and 2 to 1%. Table 2's is too rare to hit, so it is annealed.
experiment: volume_test
sampler: tables.auto
sweep:
  table: [eye_hair, children_income]   # or a file of yours, relative to this one
chains: 5
relative_error: 0.01
seed: 2025
