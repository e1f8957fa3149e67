"""Uniform colourings of a graph's vertices, up to its symmetries (Jerrum 1993)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
