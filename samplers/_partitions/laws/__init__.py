"""Exact and limit laws of a uniform partition of n.

Removing k parts of one size leaves any partition of a smaller number, so the law of a multiplicity
is a ratio of partition numbers (`numbers`). That of the largest part is a coefficient of a
generating function (`exact_laws`). For large n the multiplicities are nearly independent
geometrics, which gives the exponential and Gumbel limits (`limit_laws`).
"""
