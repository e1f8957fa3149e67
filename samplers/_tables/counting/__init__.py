"""The number of tables with given margins.

Small problems have exact answers. The `odometer` visits every table, which `enumeration` hands out
in batches with their Fisher-Yates `chances`; the `network` merges partial tables that leave the
same sums, and so counts far more of them.

Larger ones are estimated. Draw a table cell by cell: the mean of 1 / (the chance of the draw) is
the number of tables. `importance` does that without bounds, and `bounded_count` with them, from
the weights in `column_weights`.
"""
