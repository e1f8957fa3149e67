"""Uniform random contingency tables with given margins: Section 3 of the paper."""
