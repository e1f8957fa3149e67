# Two limit laws of one's own. The rank is logistic (Diaconis, Janson and Rhoades), and the smallest
# missing size is Rayleigh (Grabner and Knopfmacher). Try a wrong one: --set limits.rank=norm
experiment: samples
sampler: partitions.exact
sweep:
  n: [1e3, 1e4, 1e5, 1e6, 1e7, 1e8]
chains: 10_000
record: [rank_and_gap.py:rank, rank_and_gap.py:smallest_gap, parts, largest]
limits:
  rank: {law: logistic, loc: 0, scale: sqrt(6*n)/pi}
  smallest_gap: rayleigh    # its location and scale are fitted at each n
joint: [[parts, largest]]
seed: 2025
