"""Graphs from files.

`edge_lists` reads one edge a line. `other_forms` tells the files that only look like that, such as
an adjacency matrix, whose first two columns would give another graph.
"""
