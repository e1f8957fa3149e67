"""Experiments on the samplers: from a config, through Dask, to Parquet files and figures.

`run`, `load` and `read_table` do all that the commands do. The public names are listed in
`__init__.pyi` and load on first use; every module in this package is private.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
