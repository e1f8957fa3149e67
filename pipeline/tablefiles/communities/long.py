"""Files with a line for each species at each site, or each individual: which column is which."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from pipeline.errors import BadInput
from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import NUMBER, is_word
from pipeline.tablefiles.communities.lists import Listing
from pipeline.tablefiles.layouts.crossing import Crossing
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.tall import Pick, headers_of, named_pick, ways_to
from pipeline.tablefiles.layouts.variables import (
    Label,
    Variable,
    distinct_lines,
    sample_of,
    variables_of,
)
from pipeline.tablefiles.options import Choice, Request, option
from pipeline.tablefiles.results import Reading
from samplers._inputs import Role

# In the order in which a name is tried: `n` is a count before it is anything else.
ROLES = (
    Role.ABUNDANCE,
    Role.SPECIES,
    Role.GENUS,
    Role.SITE,
    Role.TIME,
    Role.ABOUT_SPECIES,
    Role.ABOUT_SITE,
    Role.PERCENT,
    Role.REMARK,
)
MOST_COLUMNS = 100  # of a long file
MOST_UNNAMED_COLUMNS = 8  # of one that only its numbers show to be long
FEWEST_LINES = 6  # likewise
MOST_MEASURED = 4  # columns of numbers with unknown names; more of them are apt to be sites
MOST_PICKS = 5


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
        picks = _ByNames(self.region, self.variables).picks() if headed else []
        picks = picks or _by_numbers(self.region, self.variables)
        wanted = {"long": True, "records": False}.get(self.request.layout or "")
        return [pick for pick in picks if wanted in (None, bool(pick.weight))]

    def _told(self, columns: tuple[str, ...]) -> list[Pick]:
        """What --columns means where it does not simply cross two labels."""
        size = len(columns)
        pick = named_pick(columns, self.variables, labels=min(size, 2))
        last = pick.parts[-1][-1]
        counted = last.numeric and (Role.ABUNDANCE.fits(last.name) or names.names_counts(last.name))
        listed = self.request.layout == "list"
        if size == 3 or (size == 2 and not listed and (self.request.layout or not counted)):
            return []
        if size == 1 and not (listed or counted):
            return [Pick(scores.NAMED_ROLES, ((), pick.labels[0]))]
        label = named_pick(columns, self.variables, labels=size - 1).labels
        first = label[0] if label else ()
        of_species = first and (
            Role.SPECIES.fits(first[-1].name) or distinct_lines(*first) == len(last.codes)
        )
        return [
            Pick(
                scores.NAMED_ROLES, ((), first) if of_species and not listed else (first, ()), last
            )
        ]

    def _told_list(self) -> Pick:
        if len(self.variables) > 2:
            named = _ByNames(self.region, self.variables).picks()
            if len(named) == 1 and not named[0].labels[1]:
                return named[0]
            columns = option("columns", ("SITE", "COUNT"))
            raise BadInput(f"the list layout has a site and a count; choose them with {columns}")
        *site, count = self.variables
        return Pick(scores.NAMED_ROLES, (tuple(site), ()), count)


class _ByNames:
    """The picks that a header suggests: one if it is clear, and otherwise several to ask about."""

    def __init__(self, region: Region, variables: list[Variable]) -> None:
        self.region = region
        self.lines = len(variables[0].codes)
        self.size = len(variables)
        self.role: dict[Role | None, list[Variable]] = {role: [] for role in (*ROLES, None)}
        for variable in variables:
            if not self._numbers_the_lines(variable, variables):
                self.role[_role_of(variable)].append(variable)
        self.unnamed_numbers = [variable for variable in self.role[None] if variable.numeric]

    def _numbers_the_lines(self, variable: Variable, variables: list[Variable]) -> bool:
        if variable.repeats or variable.worded or self.lines < 2 or variable is variables[-1]:
            return False
        name = variable.name
        if Role.SPECIES.fits(name) or (Role.SITE.fits(name) and name.lower() != "id"):
            return False
        numbered = variable is variables[0] and names.are_row_numbers(
            sample_of(self.region, variable)
        )
        return names.names_index(name) or (numbered and self.size > 2)

    def picks(self) -> list[Pick]:
        species = self._species()
        if species is None or not self._is_long(species):
            return []
        sites = self._sites(species)
        counts = self._counts(sites[0], species)
        choices = [(site, count) for count in counts for site in sites if species or count]
        partial = len(choices) > 1
        return [
            Pick(scores.NAMED_ROLES, (site, species), count, partial)
            for site, count in islice(choices, MOST_PICKS)
        ]

    def _species(self) -> Label | None:
        """The columns that name the species; none for a list; None if the names do not say."""
        named = sorted(self.role[Role.SPECIES], key=lambda variable: -variable.levels)
        genus = self.role[Role.GENUS][:1]
        if named:
            epithet = (
                genus and genus[0].column < named[0].column and self._is_epithet(named[0], genus[0])
            )
            return (*genus, named[0]) if epithet else (named[0],)
        if genus:
            return (genus[0],)
        if not (self.role[Role.SITE] and self.role[Role.ABUNDANCE]):
            return None
        others = [variable for variable in self.role[None] if variable.levels > 1]
        if len(others) == 1:
            return (others[0],)
        kinds = [variable for variable in self.role[Role.ABOUT_SPECIES] if variable.levels > 1]
        return None if others or any(variable.worded for variable in kinds) else ()

    def _is_epithet(self, species: Variable, genus: Variable) -> bool:
        """`robur` needs its genus, and `Quercus robur` does not."""
        needs_genus = distinct_lines(species, genus) > species.levels
        return needs_genus or all(
            cell.islower() and " " not in cell for cell in sample_of(self.region, species)
        )

    def _is_long(self, species: Label) -> bool:
        """Rather than wide, with the species in rows, or with their number in a column."""
        words = [variable for variable in self.role[None] if variable.worded]
        places = [
            v for v in (*self.role[Role.SITE], *self.role[Role.TIME], *words) if v not in species
        ]
        site_repeats = bool(places) and distinct_lines(*places) < self.lines
        if not species or _role_of(species[-1]) is None:
            return site_repeats
        others = [variable for variable in self.unnamed_numbers if variable not in species]
        if species[-1].worded:
            return not others or self._is_long_beside(species, others)
        if others:  # `species` may be the richness, and the others the species
            return site_repeats and not self._is_richness(species[-1], others)
        return site_repeats or species[-1].repeats or bool(self.role[Role.ABUNDANCE])

    def _is_long_beside(self, species: Label, others: list[Variable]) -> bool:
        """Whether these columns of numbers are no sites, as they are in `species,ridge,valley`."""
        species_repeat = 3 * distinct_lines(*species) <= 2 * self.lines
        named_site = any(v.repeats for v in (*self.role[Role.SITE], *self.role[Role.TIME]))
        counted = any(not names.is_total(v.name) for v in self.role[Role.ABUNDANCE])
        if len(others) == 1:
            return named_site or counted or species_repeat
        if counted:
            return named_site or species_repeat
        return (
            species_repeat and len(others) <= MOST_MEASURED and not all(v.has_zeros for v in others)
        )

    def _is_richness(self, column: Variable, others: list[Variable]) -> bool:
        words = self.region.grid.words
        present = sum((words[other.codes[:50]] != "0").astype(int) for other in others)
        return list(map(str, np.atleast_1d(present))) == list(words[column.codes[:50]])

    def _sites(self, species: Label) -> list[Label]:
        """The labels that may tell the sites apart, the likeliest first."""
        named = [v for v in self.role[Role.SITE] if v.levels > 1]
        times = [v for v in self.role[Role.TIME] if v.levels > 1]
        if not named:
            return self._unnamed_sites(species, times)
        first = named[0]
        same = [v for v in named if v.levels == first.levels == distinct_lines(v, first)]
        other_sites = [v for v in named if v not in same]
        visits = [v for v in times if distinct_lines(first, v) > first.levels]
        visits.sort(key=lambda variable: variable.name.lower() not in ("year", "date"))
        alone: list[Label] = [(first,), *((v,) for v in other_sites)]
        joined: list[Label] = [(first, v) for v in other_sites if _neither_nests(first, v)]
        if len(visits) > 1:
            joined.append((first, *sorted(visits, key=lambda variable: variable.column)))
        return [*((first, v) for v in visits[:1]), *alone[:2], *joined, *alone[2:]]

    def _unnamed_sites(self, species: Label, times: list[Variable]) -> list[Label]:
        """Any other label that repeats, or else there is one site."""
        others = [*self.role[None], *self.role[Role.ABOUT_SITE]]
        others = [v for v in others if v not in species and v.levels > 1 and v.repeats]
        if not self.role[Role.ABUNDANCE]:
            others = [v for v in others if v not in self.unnamed_numbers[-1:]]
        others.sort(key=lambda variable: (not variable.worded, -variable.levels))
        if others and others[0].worded:  # what is fixed at each of its values only describes it
            others[1:] = [v for v in others[1:] if distinct_lines(others[0], v) > others[0].levels]
            times = [v for v in times if distinct_lines(others[0], v) > others[0].levels]
        one_site = tuple(self.role[Role.SITE][:1])
        labels: list[Label] = [(variable,) for variable in [*others, *times]]
        if others and times:
            labels.insert(0, (others[0], times[0]))
        # In `species,guild,count` each species comes once, so that the file may be one list.
        once = bool(species) and distinct_lines(*species) == self.lines
        follows = bool(labels) and bool(species) and labels[0][0].column > species[0].column
        if not labels or (once and (follows or self.size > 3)) or (one_site and others):
            labels.append(one_site)
        return labels

    def _counts(self, site: Label, species: Label) -> list[Variable | None]:
        """The columns that may hold the counts. None is for records, a line for each individual."""
        named = self.role[Role.ABUNDANCE]
        if named:
            return list(named)
        others = [v for v in self.unnamed_numbers if v not in (*site, *species)]
        others += [v for v in self.role[Role.ABOUT_SPECIES] if v.numeric and self.size <= 3]
        sites = distinct_lines(*site)  # a number that is fixed at each site is no count
        varying = [variable for variable in others if distinct_lines(*site, variable) > sites]
        once = distinct_lines(*site, *species) == self.lines
        if varying or not once:
            others = varying
        if not others:
            return [None]
        return [*others[::-1]] if once else [None, *others[:-2:-1]]


def _role_of(variable: Variable) -> Role | None:
    if not is_word(variable.name):
        return None
    roles = ROLES if variable.numeric else ROLES[1:]  # words are no abundances
    return next((role for role in roles if role.fits(variable.name)), None)


def _neither_nests(a: Variable, b: Variable) -> bool:
    """As when each plot has stakes 1, 2, 3."""
    return distinct_lines(a, b) > max(a.levels, b.levels)


def _by_numbers(region: Region, variables: list[Variable]) -> list[Pick]:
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
    if not varying or 2 * first.levels > lines or (first.has_zeros and not _is_in_runs(first)):
        return []
    # The species is the last column that, with the columns before it, tells all the lines apart.
    *before, species = varying
    visits = [v for v in before if distinct_lines(first, v) > first.levels]
    site = (first, *visits)
    if distinct_lines(*site, species) < lines or 2 * distinct_lines(*site) > lines:
        return []
    if species.has_zeros and not _is_in_runs(first):
        return []
    clear = _is_in_runs(first) and first.levels > 1 and species.repeats and not visits
    if clear and not any(variable.has_zeros for variable in (first, species)):
        return [Pick(scores.SORTED_BY_SITE, (site, (species,)), count)]
    sites = [site, (first,)] if visits else [site]
    return [Pick(scores.AS_PLAUSIBLE, (label, (species,)), count) for label in sites]


def _is_in_runs(variable: Variable) -> bool:
    """Whether equal values stand together."""
    return 1 + np.count_nonzero(np.diff(variable.codes)) == variable.levels
