"""Conjugacy classes of the unitriangular group U_n(q): Example 2 of the paper."""
