"""Experiments on the samplers: from a config, through Dask, to Parquet files and figures.

`run`, `load` and `read_table` do all that the commands do. The public names are listed in
`__init__.pyi` and load on first use; every module in this package is private.
"""

# Nothing is imported here, for this runs before the program can take a Ctrl-C quietly.


def __getattr__(name: str) -> object:
    import lazy_loader

    load, listing, public_names = lazy_loader.attach_stub(__name__, __file__)
    globals().update(__getattr__=load, __dir__=listing, __all__=public_names)
    return public_names if name == "__all__" else load(name)


def __dir__() -> object:
    return __getattr__("__all__")
