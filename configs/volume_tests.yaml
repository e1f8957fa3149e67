# Table 3: the volume statistic of Tables 1 and 2 as the paper ran it, beside exact draws.
experiment: volume_test
sampler: [tables.lumped, tables.exact]
params:
  start: observed   # as in the paper; the default, dispersed, makes R-hat a stronger check
sweep:
  table: [eye_hair, children_income]   # or a file of yours, relative to this one
chains: 5
burn_in: 1e4
steps: 2e6
seed: 2025
