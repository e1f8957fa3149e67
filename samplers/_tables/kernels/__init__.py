"""The moves between tables, a module for each."""
