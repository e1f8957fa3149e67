"""Uniform random partitions, contingency tables and other orbits, by the Burnside process.

The public names are listed in `__init__.pyi`, and everything with an underscore is private. Names
load on first use, so importing the package is instant and compiles nothing.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
