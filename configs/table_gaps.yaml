# The exact relaxation time of the lumped table chain grows in proportion to the cells.
# A sweep redraws a 2 x 2 table at once, whatever its size.
experiment: exact_mixing
sampler: [tables.lumped, tables.heat_bath]
params:
  rows: [2, 2]
  cols: [2, 2]
sweep:
  scale: [1, 2, 3, 4, 5, 6, 7, 8]   # the mean cell
steps: 80
