"""Uniform colourings of a graph's vertices, up to its symmetries (Jerrum 1993)."""
