# How often should the chain transpose? Three composed chains beside ours, at n = 1e8.
experiment: mixing
sampler:
  - partitions.reflected  # transposes at every step
  - variants.py:transpose_half_the_time
  - variants.py:transpose_one_time_in_ten
  - variants.py:transpose_then_two_steps
  - partitions.lumped  # never does
params:
  n: 1e8
chains: 400
steps: 120
record: [largest, parts]
threshold: 0.08  # just above the noise floor for 400 chains
seed: 2025
