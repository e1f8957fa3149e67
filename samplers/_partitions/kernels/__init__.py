"""The compiled steps of the samplers of all partitions of n.

`unlumped` is the Burnside process on permutations, and `lumped` is what it does to their cycle
types, with or without a transpose. `transitions` has the same step as a matrix. `exact` is no
chain: it builds a uniform partition from independent `bits`. Both it and `lumped` make their parts
in no order, and gather them in a `tally`.
"""
