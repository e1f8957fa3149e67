"""Users' own limit laws: the key `limits` of a `samples` experiment.

A conjecture names a law of SciPy's. Its arguments are formulas in a point's parameters (`formula`),
or are fitted to the point's draws (`fitting`). `conjecture` reads one from a config, and gives its
law at a point. `verdict` says what the distances along a sweep show.
"""
