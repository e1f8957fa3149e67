"""Checks of users' arguments, tables and data frames, and the limits of this machine."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
