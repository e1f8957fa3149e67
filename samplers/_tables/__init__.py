"""Contingency tables with given row and column sums: Section 3 of the paper.

Such a table is a double coset of two Young subgroups in the symmetric group. A uniform permutation
gives the Fisher-Yates law, which is that of a table under independence. The Burnside process gives
every double coset the same chance instead, and so the uniform law on tables.

    margins/      the sums, bounds on the cells, and particular tables to start from
    kernels/      a module for each move, in compiled code
    chains/       the samplers that make those moves, and `random_table`
    counting/     the number of tables, by listing them or by importance sampling
    statistics/   distances from independence
    testing/      the volume test, which ranks a table under the uniform law
    fisher/       Fisher's test, which ranks it under the Fisher-Yates law
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
