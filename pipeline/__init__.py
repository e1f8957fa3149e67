"""Experiments on the samplers: configs, Dask, Parquet, figures.

Only its command line is public: every module here may change in any release.
"""
