# The tree chain against exact Polya trees. The star is slower to forget than the path.
experiment: mixing
sampler: trees.burnside
sweep:
  n: [30, 300, 3000]
  start: [path, star]
chains: 500
steps: 30
record: [leaves, height]
threshold: 0.1
seed: 2025
