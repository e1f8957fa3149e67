"""Uniform unlabelled rooted (Polya) trees: Example 3 of the paper."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
