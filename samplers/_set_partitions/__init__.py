"""Uniform set partitions: the orbits of words when their letters are renamed (Paguyo 2022).

`chains.py` has the Burnside process and the exact sampler. Both end by throwing the elements into
some number of urns, so the number of blocks says all about their laws: `blocks.py` computes those.
"""
