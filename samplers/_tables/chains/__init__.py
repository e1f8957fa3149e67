"""The samplers of tables, and how long to run them.

A sampler joins a move from `kernels` to a problem from `margins`, and says what it knows: what a
step costs, how many steps forget a start, and the exact transition matrix of a small problem.

    base            what they share: parameters, starts and observables
    uniform         the uniform samplers without bounds, `auto`'s choice, and `random_table`
    bounded         the uniform chain within bounds
    fisher_yates    independent draws under independence; not uniform
    twisted         the Burnside chain that joins the two laws; not uniform
    default_steps   rules for the number of steps, where the margins are enough to tell
    meeting         a pilot run for that number, where they are not
    matrices        the states of a small problem, and the matrix of a sweep
    lumped_matrix   the matrix of a Burnside step
"""
