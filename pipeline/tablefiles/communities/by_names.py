"""Which columns of a long file give the site, the species and the count, by their names."""

from itertools import islice

import numpy as np

from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import is_word
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.tall import Pick
from pipeline.tablefiles.layouts.variables import Label, Variable, distinct_lines, sample_of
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
MOST_MEASURED = 4  # columns of numbers with unknown names; more of them are apt to be sites
MOST_PICKS = 5
LINES_COMPARED = 50


class ByNames:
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
        return self._unnamed_species() if self.role[Role.SITE] else None

    def _unnamed_species(self) -> Label | None:
        """The one column that is left, as `name` is in `site,name,count`."""
        others = [variable for variable in self.role[None] if variable.levels > 1]
        if not self.role[Role.ABUNDANCE]:
            words = [variable for variable in others if variable.worded]
            return (words[0],) if len(words) == 1 and len(others) <= 2 else None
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
        if species[-1].worded and self._is_wide_list(species):
            return False
        if species[-1].worded:
            return not others or self._is_long_beside(species, others)
        if others:  # `species` may be the richness, and the others the species
            return site_repeats and not self._is_richness(species[-1], others)
        return site_repeats or species[-1].repeats or bool(self.role[Role.ABUNDANCE])

    def _is_wide_list(self, species: Label) -> bool:
        """Each species comes once, beside its count or sites like those of `species,lake,pond`."""
        if distinct_lines(*species) < self.lines or self.size == 1:
            return False
        rest = [v for found in self.role.values() for v in found if v not in species]
        if self.role[Role.ABUNDANCE]:
            return len(rest) == 1 and len(species) == 1
        return bool(rest) and all(variable.numeric for variable in rest)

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
        present = sum((words[other.codes[:LINES_COMPARED]] != "0").astype(int) for other in others)
        return list(map(str, np.atleast_1d(present))) == list(words[column.codes[:LINES_COMPARED]])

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
