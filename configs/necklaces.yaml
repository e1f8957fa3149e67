# A sampler and a statistic of one's own: uniform necklaces, from necklaces.py beside this file.
experiment: samples
sampler: necklaces.py:necklaces
params:
  n: 12
  colors: 2
chains: 4000
steps: 30
record: [necklaces.py:changes, state]
seed: 2025
