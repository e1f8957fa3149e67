# Darwin's finches: Roberts and Stone's statistic on uniform 0/1 tables. The observed value is 53.1.
# finches.csv has 13 species on 17 of the Galapagos islands, from J. G. Sanderson (2000), "Testing
# ecological patterns", American Scientist 88, 332-339.
experiment: samples
sampler: tables.bounded
params:
  table: finches.csv
  at_most: 1
chains: 20000
record: [finches.py:roberts_stone, chi2]
seed: 2025
