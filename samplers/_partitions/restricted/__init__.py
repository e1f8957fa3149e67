"""Partitions with a restricted number of parts, or a restricted largest part."""
