"""The library's limits in one object, for those who check a request before they pass it on."""

from typing import NamedTuple

from samplers._inputs.checks import MAX_CELLS, MAX_LINES, MAX_N, MAX_STEPS
from samplers._inputs.resources import MAX_WORKERS


class Limits(NamedTuple):
    total: int  # of a table or a partition
    steps: int
    lines: int  # the rows, or the columns, of a table
    cells: int
    workers: int


LIMITS = Limits(MAX_N, MAX_STEPS, MAX_LINES, MAX_CELLS, MAX_WORKERS)
