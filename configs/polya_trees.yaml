# Height, width and leaves of unlabelled (Polya) trees, beside those of labelled (Cayley) trees.
experiment: samples
sampler: [trees.burnside, trees.cayley]
params:
  n: 10_000
chains: 1000
steps: 30
record: [height, width, leaves]
seed: 2025
