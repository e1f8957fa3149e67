"""The columns of a tall file, which has one line for each subject or for each cell of the table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pipeline.errors import BadInput
from pipeline.tablefiles import names
from pipeline.tablefiles.cells import NUMBER, WORD, is_word
from pipeline.tablefiles.grid import SAMPLE
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.options import Request, bad_option
from samplers._inputs import suggestion

Codes = NDArray[np.int32]

NO_LABEL = ("", "NA", "<NA>", "NaN", "nan", "#N/A")  # "None" or "-" can be a category
FULL_ENOUGH = 0.75  # the share of all pairs that a crossed design has
FEWEST_NAMED_LINES = 6  # so many distinct words name the lines, rather than categories


@dataclass(eq=False)
class Variable:
    column: int
    number: int  # by which the user knows the column
    name: str  # its first cell, which may be a value
    codes: Codes
    kinds: NDArray[np.int8]
    marked: bool  # as labels, by the format
    has_zeros: bool

    @cached_property
    def levels(self) -> int:
        return int(np.count_nonzero(np.bincount(self.codes)))

    @cached_property
    def worded(self) -> bool:
        return bool((self.kinds == WORD).sum() > (self.kinds == NUMBER).sum())

    @property
    def labelled(self) -> bool:
        """Whether it is known to hold labels."""
        return self.worded or self.marked

    @property
    def numeric(self) -> bool:
        return not self.labelled and NUMBER in self.kinds

    @property
    def repeats(self) -> bool:
        return self.levels < len(self.codes)


Label = tuple[Variable, ...]  # the columns that are joined into one label, as in site+year


def variables_of(region: Region, request: Request) -> list[Variable]:
    grid = region.grid
    start = region.start
    has_more_rows = region.stop - start > 1
    headed = has_more_rows and (bool(request.header) or not _begins_like_its_data(region))
    body = slice(start + headed, region.stop)
    return [
        Variable(
            column=j,
            number=int(grid.column_numbers[j]),
            name=grid.cell(start, j),
            codes=grid.codes[body, j],
            kinds=grid.kinds[body, j],
            marked=j < grid.named_columns,
            has_zeros="0" in grid.words[grid.codes[body, j][:SAMPLE]],
        )
        for j in region.columns.tolist()
    ]


def _begins_like_its_data(region: Region) -> bool:
    first, second = region.grid.kinds[region.start : region.start + 2]
    return NUMBER in first and bool((first == second).all())


def sample_of(region: Region, variable: Variable) -> list[str]:
    """Its first values."""
    rows = slice(region.start + 1, min(region.stop, region.start + SAMPLE))
    return region.grid.text(rows, variable.column)


def is_index(region: Region, variable: Variable) -> bool:
    """Whether it only names or numbers the lines."""
    if variable.repeats or region.stop == region.start + 1 or names.names_counts(variable.name):
        return False
    cells = sample_of(region, variable)
    numbered = names.are_row_numbers(cells) or names.are_row_numbers([variable.name, *cells])
    named = variable.worded and len(cells) >= FEWEST_NAMED_LINES
    return numbered or named or names.names_index(variable.name)


def named_label(name: str, variables: Sequence[Variable]) -> Label:
    """The columns that one name in --columns stands for. A heading may itself have a +."""
    whole = any(variable.name == name for variable in variables)
    parts = [name] if whole else name.split("+")
    return tuple(_named(part.strip(), variables) for part in parts)


def _named(name: str, variables: Sequence[Variable]) -> Variable:
    found = [variable for variable in variables if variable.name == name]
    if name.isdecimal() and not (found and any(is_word(v.name) for v in variables)):
        found = [variable for variable in variables if variable.number == int(name)]
    if len(found) > 1:
        raise BadInput(f"two columns are named {name!r}; give --columns their numbers")
    if not found:
        known = suggestion(name, [variable.name for variable in variables[:50] if variable.name])
        raise bad_option("columns", f"names {name!r}, which is no column; {known}")
    return found[0]


def combinations(*columns: NDArray[np.integer]) -> int:
    """How many distinct lines the columns make."""
    key = np.zeros(len(columns[0]), np.int64)
    for codes in columns:  # an overflow only makes this a hash
        key = key * (int(codes.max()) + 1) + codes
    return 1 + int(np.count_nonzero(np.diff(np.sort(key))))


def distinct_lines(*variables: Variable) -> int:
    return combinations(*(variable.codes for variable in variables)) if variables else 1


def are_crossed(a: Codes, b: Codes) -> bool:
    """Whether each pair of two repeating codes comes once, and few pairs are absent."""
    I = combinations(a)
    J = combinations(b)
    return min(I, J) > 1 and combinations(a, b) == len(a) >= max(4, FULL_ENOUGH * I * J)


def carried_down(region: Region, outer: Codes, inner: Codes) -> Codes:
    """Merged cells and printed series give an outer label once for its group."""
    if outer.all():
        return outer
    last_label = np.maximum.accumulate(np.where(outer > 0, np.arange(len(outer)), 0))
    filled = outer[last_label]
    for_the_eye = region.grid.printed or region.grid.delimiter is None
    once = combinations(filled, inner) == len(outer)
    return filled if once and (for_the_eye or are_crossed(filled, inner)) else outer
