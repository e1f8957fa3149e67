"""Files with a line for each species at each site, or each individual: which column is which."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pipeline.errors import BadInput
from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import NUMBER
from pipeline.tablefiles.communities.by_names import ByNames
from pipeline.tablefiles.communities.lists import Listing
from pipeline.tablefiles.layouts.crossing import Crossing
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.tall import Pick, headers_of, named_pick, ways_to
from pipeline.tablefiles.layouts.variables import (
    Label,
    Variable,
    distinct_lines,
    variables_of,
)
from pipeline.tablefiles.options import Choice, Request, option
from pipeline.tablefiles.results import Reading
from samplers._inputs import Role

MOST_COLUMNS = 100  # of a long file
MOST_UNNAMED_COLUMNS = 8  # of one that only its numbers show to be long
FEWEST_LINES = 6  # likewise


class LongFile:
    """A pick's labels are (site, species). With no site there is one; with no species, a list."""

    def __init__(self, region: Region, request: Request) -> None:
        self.region = region
        self.request = request

    @cached_property
    def variables(self) -> list[Variable]:
        return variables_of(self.region, self.request)

    def readings(self) -> Iterator[Reading]:
        for pick in self._picks():
            site, species = pick.labels
            # --transpose speaks of the file's own order.
            in_file_order = self.request.transpose is not None and not self.request.columns
            turn = bool(site and species) and site[0].column > species[0].column
            labels = (species, site) if turn and in_file_order else (site, species)
            typed = pick._replace(labels=tuple(filter(None, labels)))
            for header in headers_of(self.region, typed, self.request):
                crossing = Crossing(
                    self.region, self.request, header, labels, pick.weight, self.variables, turn
                )
                read = crossing.read if species else Listing(crossing).read
                ways = ways_to(typed, header, self.region, simple=[] if pick.partial else [{}])
                layout: Choice = {} if species else {"layout": "list"}
                ways = [layout | way for way in ways] + ways
                yield Reading(self.region.grid.doubt + pick.doubt, ways, read, pick.partial)

    def _picks(self) -> list[Pick]:
        if self.request.columns:
            return self._told(self.request.columns)
        if self.request.layout == "list":
            return [self._told_list()]
        if len(self.region.columns) > MOST_COLUMNS or self.region.stop - self.region.start < 2:
            return []
        headed = self.request.header is not False and self.variables[-1].name
        picks = ByNames(self.region, self.variables).picks() if headed else []
        picks = picks or _by_numbers(self.variables) or _as_list(self.variables)
        wanted = {"long": True, "records": False}.get(self.request.layout or "")
        return [pick for pick in picks if wanted in (None, bool(pick.weight))]

    def _told(self, columns: tuple[str, ...]) -> list[Pick]:
        """What --columns means where it does not simply cross two labels."""
        if len(columns) == 3:
            return []
        layout = self.request.layout
        as_labels = named_pick(columns, self.variables, labels=len(columns))
        ends_in_counts = layout == "list" or (not layout and _is_count(as_labels.used[-1]))
        if not ends_in_counts:  # records, of one site if they have only a species
            one_site = Pick(scores.NAMED_ROLES, ((), as_labels.labels[0]))
            return [one_site] if len(columns) == 1 else []
        pick = named_pick(columns, self.variables, labels=len(columns) - 1)
        label = pick.labels[0] if pick.labels else ()
        names_species = bool(label) and not layout and _is_species(label)
        return [
            Pick(scores.NAMED_ROLES, ((), label) if names_species else (label, ()), pick.weight)
        ]

    def _told_list(self) -> Pick:
        if len(self.variables) > 2:
            named = ByNames(self.region, self.variables).picks()
            if len(named) == 1 and not named[0].labels[1]:
                return named[0]
            columns = option("columns", ("SITE", "COUNT"))
            raise BadInput(f"the list layout has a site and a count; choose them with {columns}")
        *site, count = self.variables
        return Pick(scores.NAMED_ROLES, (tuple(site), ()), count)


def _is_count(variable: Variable) -> bool:
    named = Role.ABUNDANCE.fits(variable.name) or names.names_counts(variable.name)
    return named and variable.numeric


def _is_species(label: Label) -> bool:
    """By its name, or because it comes once, which a site in a list of abundances does not."""
    return Role.SPECIES.fits(label[-1].name) or distinct_lines(*label) == len(label[0].codes)


def _as_list(variables: list[Variable]) -> list[Pick]:
    """`ridge,14 / ridge,11` may list abundances, or else the codes of individuals."""
    if len(variables) != 2:
        return []
    site, count = variables
    if not (site.worded and site.repeats and count.numeric):
        return []
    return [Pick(scores.LABELS_AND_CODES, ((site,), ()), count)]


def _by_numbers(variables: list[Variable]) -> list[Pick]:
    """A file of numbers whose first column repeats: site, ..., species, count."""
    lines = len(variables[0].codes)
    if not 3 <= len(variables) <= MOST_UNNAMED_COLUMNS or lines < FEWEST_LINES:
        return []
    if not all((variable.kinds == NUMBER).all() for variable in variables):
        return []
    if not variables[0].repeats and len(variables) > 3:
        variables = variables[1:]  # it may number the lines
    first, *middle, count = variables
    varying = [variable for variable in middle if variable.levels > 1]
    if not varying:
        return []
    # The species is the last label, and with those before it tells all the lines apart.
    *before, species = varying
    visits = [variable for variable in before if distinct_lines(first, variable) > first.levels]
    site = (first, *visits)
    if distinct_lines(*site, species) < lines or 2 * distinct_lines(*site) > lines:
        return []
    grouped = _is_in_runs(first)
    zeros = first.has_zeros or species.has_zeros  # as abundances have, and codes seldom
    if zeros and not grouped:
        return []
    if grouped and first.levels > 1 and species.repeats and not (visits or zeros):
        return [Pick(scores.SORTED_BY_SITE, (site, (species,)), count)]
    sites = [site, (first,)] if visits else [site]
    return [Pick(scores.AS_PLAUSIBLE, (label, (species,)), count) for label in sites]


def _is_in_runs(variable: Variable) -> bool:
    """Whether equal values stand together."""
    return 1 + np.count_nonzero(np.diff(variable.codes)) == variable.levels
