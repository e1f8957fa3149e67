"""Fisher's p-value by an exact sum, where that takes about a second at most."""

import numpy as np

from samplers._estimates.estimate import Estimate, exactly_log
from samplers._tables.counting.chances import expected_counts
from samplers._tables.counting.enumeration import all_tables
from samplers._tables.counting.network import log_sum, network
from samplers._tables.fisher import two_by_two
from samplers._tables.fisher.tail import Tail

ROUNDING = 1e-12  # relative: a generous allowance for sums of millions of rounded terms
ROUNDING_OF_MEANS = 1e-15  # moves a log chance by this much for each unit of a cell's excess


def exact_p_value(tail: Tail) -> Estimate | None:
    """None if no way to it is cheap."""
    for way in (_by_two_tails, _by_network, _by_listing):
        log_p = way(tail)
        if log_p is not None:
            means = expected_counts(tail.margins.rows, tail.margins.cols)
            excess = np.sum(np.abs(tail.table - means) + np.sqrt(means))
            rounding = ROUNDING + ROUNDING_OF_MEANS * float(excess)
            return exactly_log(0.0 if log_p > -rounding else log_p, rounding)
    return None


def _by_two_tails(tail: Tail) -> float | None:
    """For a 2 x 2 table, however large."""
    if tail.table.shape != (2, 2):
        return None
    rows = tail.margins.rows
    cols = tail.margins.cols
    block = two_by_two.Block(int(rows[0]), int(cols[0]), int(cols[1]), expected_counts(rows, cols))
    tails = [two_by_two.log_tail(block, tail.least_energy, way) for way in (1, -1)]
    return log_sum(np.array(tails)) - tail.log_margins


def _by_network(tail: Tail) -> float | None:
    """For small counts, where many partial tables leave the same sums."""
    paths = network(tail.margins)
    return None if paths is None else paths.log_tail(tail.log_threshold)


def _by_listing(tail: Tail) -> float | None:
    """For few cells with large counts, where the network would have an arc for each table."""
    tables = all_tables(tail.margins)
    if tables is None:
        return None
    batches = (batch.log_chances for batch in tables.batches())
    return log_sum(np.array([log_sum(logs[logs <= tail.log_threshold]) for logs in batches]))
