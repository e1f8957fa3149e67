"""Uniform unlabelled rooted (Polya) trees: Example 3 of the paper."""
