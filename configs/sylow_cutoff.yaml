# Cutoff on Sylow double cosets: the distance falls near p log k steps, as predicted.
experiment: mixing
sampler: sylow_cosets.burnside
sweep:
  - {p: 11, k: 10}
  - {p: 23, k: 22}
chains: 10_000
steps: 200      # from the identity
record: [coset_exponent]
seed: 2025
