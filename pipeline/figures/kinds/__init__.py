"""The figures of each kind of experiment."""
