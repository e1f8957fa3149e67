"""Dask workers on this machine.

The `launcher` starts one program, the `host`, which imports the libraries once and then makes the
workers. A pipe joins the two: it carries the host's instructions, and its end tells the host that
we are gone, however we died.
"""
