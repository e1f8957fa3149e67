# Figure 3: the cost of a lumped step grows like the logarithm of the table's total.
experiment: timings
sampler: tables.lumped
sweep:          # two grids, with like totals
  - table: eye_hair
    scale: [2^8, 2^9, 2^10, 2^11, 2^12, 2^13, 2^14, 2^15]
  - table: children_income
    scale: [6, 12, 24, 48, 96, 192, 384, 768]
chains: 30      # repeats
steps: 10_000
seed: 2025
