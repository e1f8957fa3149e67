# How many 0/1 tables share the margins of Darwin's finches: 67,149,106,137,567,626, by Miller and
# Harrison's (2013) exact count. finches.yaml gives the source of the data.
experiment: counts
sampler: tables.bounded
params:
  table: finches.csv
  at_most: 1
steps: 5e4
seed: 2025
