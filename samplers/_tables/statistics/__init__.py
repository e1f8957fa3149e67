"""The compiled statistics of a table."""
