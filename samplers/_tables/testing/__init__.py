"""The volume test of Diaconis and Efron (1985).

V is the share of all tables with the observed margins whose statistic is at most the observed one,
ties included. Such a table is a "hit". There are four estimators of V, each for its own range:

    enumerated   list every table, if they are few
    hits         sample tables uniformly and count the hits, if those are common
    annealing    cool uniform tables until they are hits, and weigh them, if hits are rare
    ellipsoid    count the hits and the tables apart, if V is tiny and the cells are large

A `problem` is the tables and their `statistic`. `plan` has the rules that choose an estimator and
its effort, with every threshold, and `planner` makes the pilot runs that they need. A plan is data:
`volume` carries it out in threads, and the pipeline on a cluster, through `distributed`. Either
way, `evidence` turns what was found into the same result, which `results` puts into words.
"""
