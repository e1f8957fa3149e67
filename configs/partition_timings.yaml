# Figure 5: a step costs of order n on permutations, and of order sqrt(n) once lumped.
experiment: timings
sampler: [partitions.unlumped, partitions.lumped, partitions.reflected]
sweep:
  n: [2^10, 2^11, 2^12, 2^13, 2^14, 2^15, 2^16, 2^17, 2^18]
chains: 5       # repeats
steps: 10_000
seconds: 0.25   # at most, for a repeat: only the unlumped chain is so slow
burn_in: 200
burn_in_with: partitions.reflected
seed: 2025
