"""The kinds of experiment, a module for each."""
