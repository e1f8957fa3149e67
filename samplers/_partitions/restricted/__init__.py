"""Partitions with a restricted number of parts, or a restricted largest part.

Every such restriction says that the Young diagram fits in a box (`box`). Weight each diagram by
exp(-t its cells), and the multiplicities become independent geometrics (`geometrics`). Draw all but
one or two of them, let the sums decide the rest, and accept with the chance of that: `one_bound`
and `two_bounds`. `in_box` chooses between those, and `counts` counts the diagrams exactly.
"""
