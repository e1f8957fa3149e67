# Theorem 1.1 of Diaconis and Zhong: after j steps the distance lies between 4^-j / 4 and 4 * 4^-j.
experiment: exact_mixing
sampler: bose_einstein.lumped
sweep:
  n: [2, 10, 100, 1000]
steps: 14
bounds: [0.25, 4]   # drawn as multiples of lambda^j, where lambda turns out to be 1/4
