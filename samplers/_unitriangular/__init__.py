"""Conjugacy classes of the unitriangular group U_n(q): Example 2 of the paper.

A group acts on itself by conjugation, and both halves of a Burnside step draw from a centralizer.
For these matrices that is the kernel of a linear map (`centralizer.py`) over a finite field
(`field.py`). Nobody can list the classes for large n, but the chain can sample and count them.
"""
