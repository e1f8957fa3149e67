# Uniform unlabelled graphs on 5, 7 and 10 vertices: their edges and symmetries. Needs igraph.
experiment: samples
sampler: colorings.burnside
sweep:          # a graph colours the edges of K_n, which are the vertices of its line graph
  graph: [line_graph 5, line_graph 7, line_graph 10]
chains: 2000
steps: 20
record: [ones, log_stabilizer]
seed: 2025
