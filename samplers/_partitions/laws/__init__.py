"""Exact and limit laws of a uniform partition."""
