"""A run on disk: what it is meant to hold, and what it does."""
