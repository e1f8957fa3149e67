"""Experiments on the samplers: configs, Dask, Parquet, figures. Use it by its command line."""
