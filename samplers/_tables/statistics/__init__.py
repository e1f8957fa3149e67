"""The compiled distances of a table from independence: chi-square, and the likelihood ratio.

Each has a kernel `observe`, which gives a table's value and compares it with that of the observed
table. The comparison is made there because only the statistic knows how it was rounded: small
tables have many true ties, and tables with huge cells have near ties that must be told apart.
"""
