"""Readings of the tall layouts: a line for each cell with its count (long), or for each subject."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice
from typing import NamedTuple

from pipeline.errors import BadInput
from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import is_word, numbers_in
from pipeline.tablefiles.layouts.crossing import Crossing
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.sides import lean_of_name
from pipeline.tablefiles.layouts.tall_rules import against_long, against_records, against_survey
from pipeline.tablefiles.layouts.variables import (
    Label,
    Variable,
    carried_down,
    distinct_lines,
    is_index,
    named_label,
    sample_of,
    variables_of,
)
from pipeline.tablefiles.options import LAYOUTS, Choice, Request, bad_option, option
from pipeline.tablefiles.results import Reading, excerpt
from samplers._inputs import Role

FACTORS_TRIED = 4  # of a file with many variables, the likeliest so many are paired
PAIRS_OFFERED = 3


class Pick(NamedTuple):
    """The columns that one reading uses."""

    doubt: int
    labels: tuple[Label, ...]  # of the rows and of the columns
    weight: Variable | None = None  # the column of counts
    partial: bool = False  # it leaves out other variables

    @property
    def parts(self) -> list[Label]:
        """As --columns lists them."""
        return [*self.labels, (self.weight,)] if self.weight else list(self.labels)

    @property
    def used(self) -> list[Variable]:
        return [variable for part in self.parts for variable in part]


def tall_readings(region: Region, request: Request) -> Iterator[Reading]:
    if region.stop - region.start < 2 and not (request.layout or request.columns):
        return
    variables = variables_of(region, request)
    if request.columns:
        picks = [named_pick(request.columns, variables, labels=2)]
    else:
        picks = list(_Picker(region, request.layout, variables).picks())
    if not picks and request.layout:
        (size,) = LAYOUTS[request.layout]
        raise BadInput(
            f"the {request.layout} layout has {size} columns and this file has {len(variables)} "
            f"({excerpt(*(variable.name for variable in variables))}); choose with "
            f"{option('columns', ('ROW', 'COLUMN', 'COUNT')[:size])}"
        )
    for pick in picks:
        if pick.doubt >= scores.RULED_OUT and not request.layout:
            continue
        if request.communities and pick.partial:
            if _is_matrix(pick, variables):
                continue
            if _has_many_species(variables):
                pick = pick._replace(doubt=max(pick.doubt, scores.WORTH_A_NOTE))
        turn = request.communities and _has_species_first(pick, request)
        if turn:
            pick = pick._replace(labels=pick.labels[::-1])
        for header in headers_of(region, pick, request):
            crossing = Crossing(region, request, header, pick.labels, pick.weight, variables, turn)
            layout = {"layout": "long" if pick.weight else "records"}
            ways = ways_to(pick, header, region, simple=[] if pick.partial else [{}, layout])
            yield Reading(region.grid.doubt + pick.doubt, ways, crossing.read, pick.partial)


def _is_matrix(pick: Pick, variables: list[Variable]) -> bool:
    """Small abundances look like coded answers, and a habitat beside them like a factor."""
    if pick.weight is None and not any(variable.worded for variable in pick.used):
        return True
    distinct = [variable for variable in variables if not variable.repeats]
    names_sites = any(Role.SITE.fits(v.name) and v.name.lower() != "id" for v in distinct)
    many_numbers = sum(variable.numeric for variable in variables) > FACTORS_TRIED
    return names_sites or (many_numbers and any(v.worded or not v.name for v in distinct))


def _has_many_species(variables: list[Variable]) -> bool:
    """Few things that are measured on an individual are ever 0, and most species somewhere are."""
    return sum(v.numeric and v.has_zeros for v in variables) >= scores.MANY_SPECIES


def _has_species_first(pick: Pick, request: Request) -> bool:
    """By the names, unless the user has given the order."""
    if request.columns or request.transpose is not None:
        return False
    first, second = (label[0].name for label in pick.labels)
    return lean_of_name(first) > lean_of_name(second)


def named_pick(columns: tuple[str, ...], variables: list[Variable], labels: int) -> Pick:
    """What --columns names: so many labels, and then any counts."""
    parts = [named_label(name, variables) for name in columns]
    used = [variable for part in parts for variable in part]
    if len(set(used)) < len(used):
        raise bad_option("columns", "names the same column twice")
    if any(len(part) > 1 for part in parts[labels:]):
        raise bad_option("columns", "can join labels with +, but not counts")
    return Pick(0, tuple(parts[:labels]), parts[labels][0] if parts[labels:] else None)


def ways_to(pick: Pick, header: bool, region: Region, simple: list[Choice]) -> list[Choice]:
    """The options that may select the pick: the `simple` ones, then its names, then its numbers."""
    ways = list(simple)
    if header and all(names.can_be_typed(variable.name) for variable in pick.used):
        ways.append({"columns": tuple("+".join(v.name for v in part) for part in pick.parts)})
    ways.append({"columns": tuple("+".join(str(v.number) for v in part) for part in pick.parts)})
    return [region.grid.choice | way | more for way in ways for more in ({}, {"header": header})]


def headers_of(region: Region, pick: Pick, request: Request) -> list[bool]:
    """Whether the first row names the variables; both answers if that is unclear."""
    if request.header is not None:
        return [request.header]
    grid = region.grid
    first_row = grid.codes[region.start]
    first = pick.used[0]
    typed = tuple("+".join(variable.name for variable in part) for part in pick.parts)
    by_name = request.columns == typed and is_word(first.name)
    over_index = not first_row[region.columns[0]] and first.column > region.columns[0]
    if grid.is_named(region.start) or by_name or over_index:
        return [True]
    # The name of a variable is not one of its values.
    below = grid.codes[region.start + 1 : region.stop]
    recurs = [first_row[v.column] in below[:, v.column] for label in pick.labels for v in label]
    if pick.weight:
        unnamed = pick.weight.name in ("", "0") and not any(recurs)  # as pandas writes a series
        return [unnamed or (is_word(pick.weight.name) and not (recurs and all(recurs)))]
    if all(recurs):
        return [False]
    worded = all(is_word(variable.name) for variable in pick.used)
    return [True] if worded and not any(recurs) else [True, False]


@dataclass
class _Picker:
    """Finds the choices of columns that may be meant, when the user names none."""

    region: Region
    layout: str | None
    variables: list[Variable]

    def __post_init__(self) -> None:
        (needed,) = LAYOUTS[self.layout or "records"]
        self.index = None
        if len(self.variables) > needed and is_index(self.region, self.variables[0]):
            self.index, *self.variables = self.variables
        if len(self.variables) > 3:
            self.variables = [v for v in self.variables if not self._is_percentage(v)]
        if len(self.variables) > needed and Role.REMARK.fits(self.variables[-1].name):
            self.variables = self.variables[:-1]
        self.numeric = [variable for variable in self.variables if variable.numeric]
        # Among many columns, one called size or weight is no count.
        is_count = Role.COUNT.fits if len(self.variables) > 3 else names.names_counts
        self.counts = [variable for variable in self.numeric if is_count(variable.name)]

    def _is_percentage(self, variable: Variable) -> bool:
        return names.are_percentages(variable.name, sample_of(self.region, variable))

    def _count_is_total(self) -> bool:
        """As N is in `site,yes,no,N`, where it is the sum of the other columns."""
        if not self.counts or len(self.numeric) < max(len(self.variables), 3):
            return False
        columns = {v: numbers_in(sample_of(self.region, v)) for v in self.numeric}
        total = columns.pop(self.counts[-1])
        return total == [sum(row) for row in zip(*columns.values(), strict=False)]

    def _has_trials(self) -> bool:
        """In `arm,events,n` the events are no label, even if the arms repeat."""
        roles = (Role.SUCCESSES, Role.TRIALS)
        return all(any(role.fits(variable.name) for variable in self.numeric) for role in roles)

    def picks(self) -> Iterator[Pick]:
        size = len(self.variables)
        if not self.layout and (self._count_is_total() or self._has_trials()):
            return
        if size == 2 and self.layout != "long":
            a, b = self.variables
            yield Pick(against_records(a, b, self.index), ((a,), (b,)))
        elif size == 3 and self.layout != "records" and (self.numeric or self.layout):
            yield from self._of_three()
        elif size > 2:
            yield from self._of_many()

    def _of_three(self) -> Iterator[Pick]:
        count = (self.counts or self.numeric or self.variables)[-1]
        a, b = (variable for variable in self.variables if variable is not count)
        carried = replace(a, codes=carried_down(self.region, a.codes, b.codes))
        doubt = against_long(carried, b, count)
        # Where pairs repeat, the third column may be one more variable.
        vague = not (self.counts or self.layout) and distinct_lines(carried, b) < len(a.codes)
        yield Pick(doubt, ((a,), (b,)), count, vague)
        if vague:
            doubt = min(doubt, against_survey(self.variables, self.index))
            yield Pick(doubt, ((a,), (b,)), partial=True)

    def _of_many(self) -> Iterator[Pick]:
        lines = len(self.variables[0].codes)
        count = self.counts[-1] if self.counts else None
        factors = [v for v in self.variables if v.repeats and v.levels > 1 and v is not count]
        factors.sort(key=lambda factor: (not factor.worded, 4 * factor.levels > lines))
        two_factors = len(factors) > 1 and 2 * factors[1].levels <= lines
        if count and self.layout != "records" and two_factors:
            plain = len(self.numeric) == 1 or not factors[1].worded
            doubt = scores.NAMED_COUNTS if plain else scores.AS_PLAUSIBLE
        elif self.layout == "long":
            return
        else:
            count = None
            doubt = against_survey(self.variables, self.index)
        for a, b in islice(combinations(factors[:FACTORS_TRIED], 2), PAIRS_OFFERED):
            yield Pick(doubt, ((a,), (b,)), count, partial=True)
