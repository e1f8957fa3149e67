"""The moves between tables, a module for each.

A move changes a flat table in place and keeps its row and column sums. Nearly all of them redraw
the table uniformly from a set that they cannot leave, such as the tables that differ from it in
one 2 x 2 subtable. Such a move is symmetric, so it keeps the uniform law, and so does any mixture
of moves whose weights ignore the table.

    lumped, unlumped    the Burnside process, on tables and on permutations; quick on sparse tables
    heat_bath           2 x 2 moves; quick on large cells
    hybrid              a coin toss between those two, weighted by `rates` and `costs`
    exact               independent draws, by rejection
    trades, curveball   moves between two rows, within bounds
    worms               moves along cycles, which get round forbidden cells
    tilted              the heat bath for a law that favours small values of a statistic

Each module has a `Work` of constants and scratch space, a `workspace` that makes it, and a kernel.
"""
