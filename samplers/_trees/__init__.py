"""Uniform unlabelled rooted (Polya) trees: Example 3 of the paper.

Relabelling the vertices acts on the labelled trees, and the orbits are the shapes. A Burnside step
draws a uniform automorphism of the tree (`stabilizer.py`), and then a uniform tree that this
permutation fixes (`fixed_tree.py`). `exact.py` draws shapes with no chain, to compare with.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
