# Uniform double cosets in S_6, of a dihedral and a Young subgroup. Needs SymPy.
experiment: samples
sampler: double_cosets.burnside
params:         # generators, each as its images of 0, 1, 2, ...
  group: [[1, 0, 2, 3, 4, 5], [1, 2, 3, 4, 5, 0]]
  left: [[1, 2, 3, 4, 5, 0], [5, 4, 3, 2, 1, 0]]
  right: [[1, 0, 2, 3, 4, 5], [0, 1, 3, 2, 4, 5], [0, 1, 2, 3, 5, 4]]
chains: 4000
steps: 30
record: [coset, coset_size]
seed: 2025
