"""Uniform random partitions of an integer: Section 4 of the paper."""
