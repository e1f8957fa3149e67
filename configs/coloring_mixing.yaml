# How soon do colourings forget their start? One colour against random ones. Needs igraph.
experiment: mixing
sampler: colorings.burnside
sweep:
  graph: [cycle 32, hypercube 5, line_graph 9]
chains: 1000
steps: 12
record: [log_stabilizer]
threshold: 0.1
seed: 2025
