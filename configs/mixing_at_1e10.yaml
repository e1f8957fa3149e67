# The claim behind Figure 7, over many chains: at n = 1e10 the reflected chain mixes in 50 steps.
experiment: mixing
sampler: partitions.reflected
params:
  n: 1e10
chains: 200
steps: 50
record: [largest, parts]
threshold: 0.1  # just above the noise floor for 200 chains
seed: 2025
