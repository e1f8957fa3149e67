# Bose-Einstein statistics at n = 1e12: the balls of one colour, beside their exact law.
experiment: samples
sampler: bose_einstein.lumped
params:
  n: 1e12
sweep:
  colors: [2, 3, 5]
chains: 20_000
record: [ones]
seed: 2025
