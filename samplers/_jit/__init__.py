"""Compiled code, and the random numbers inside it.

A step of a chain takes microseconds, so it cannot pass through Python. A *kernel* is a function
that Numba compiles to machine code at its first use (`jit`, `compiler`). Kernels allocate nothing
and let other threads run. The `cache` keeps them between runs, under a `digest` of their code.

NumPy's generators cannot be called cheaply from a kernel, so `streams` has our own, which gives
each chain a stream by its index. `machine` and `arrays` have the small tools that kernels lack.
"""
