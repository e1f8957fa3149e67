"""Margins and bounds, and the particular tables that they determine.

The tables with given row and column sums are the lattice points of a transportation polytope, and
bounds on the cells cut that polytope down. Nothing here is random.

    sums        the margins, and the tables at the polytope's corners
    entropy     its centre: the table of maximum entropy, which is near the mean of a uniform one
    typical     that centre, rounded to a table from which chains can start
    bounds      the user's `at_most`, and what it leaves of the polytope
    flows       whether any table keeps the bounds, and which cells can vary, by network flows
"""
