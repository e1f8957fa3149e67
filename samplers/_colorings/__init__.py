"""Uniform colourings of a graph's vertices, up to its symmetries (Jerrum 1993).

The group of a graph's automorphisms acts on its colourings. Necklaces, Boolean functions and
unlabelled graphs are all such orbits. The second half of a Burnside step is easy: give each cycle
a colour. The first half, a uniform automorphism that keeps the colouring, is the work of
`symmetries.py` and `stabilizer.py`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
