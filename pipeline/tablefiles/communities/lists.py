"""Abundances that name no species: a line for each species, or frequency counts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from pipeline.errors import BadInput
from pipeline.tablefiles import scores
from pipeline.tablefiles.cells import NUMBER, numbers_in
from pipeline.tablefiles.grid import Grid
from pipeline.tablefiles.layouts.crossing import Crossing
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.tall import Pick, headers_of, named_pick, ways_to
from pipeline.tablefiles.layouts.variables import Label, Variable, is_index, variables_of
from pipeline.tablefiles.options import Request, option
from pipeline.tablefiles.results import Fault, Reading, Table
from samplers._inputs import Labelled, Role

MAX_SPECIES = 10**7  # in all, since each is stored
LONGEST_GUESSED = 2000  # lines; frequency counts are short
FEWEST_GUESSED = 3
MOST_COLUMNS = 5  # with an index, a site and remarks
RAREST_CLASS = 3  # species that share the largest abundance, at most


@dataclass
class Listing:
    """Each line of the crossing is a species of its site, or `frequency` species alike."""

    crossing: Crossing
    frequency: Variable | None = None

    def read(self) -> Table:
        crossing = self.crossing
        notes = crossing.begin()
        sites = crossing.categories(crossing.labels[0])
        abundances = crossing.weights(notes)
        site_of = sites.of_line
        counted = crossing.name((crossing.count,)) if crossing.count else ""
        if self.frequency:
            times = crossing.counts_in(self.frequency.column, crossing.rows, notes)
            if times.sum(dtype=float) > MAX_SPECIES:
                raise Fault(f"the frequencies add up to over {MAX_SPECIES:,} species, the limit")
            site_of = np.repeat(site_of, times)
            abundances = np.repeat(abundances, times)
            species = crossing.name((self.frequency,))
            notes.append(f"Read frequency counts: {species} species have the abundance {counted}.")
        else:
            notes.append(f"Read each line as one species, with the abundance {counted}.")
        order = np.argsort(site_of, kind="stable")
        starts = np.searchsorted(site_of[order], np.arange(sites.size + 1))
        places = np.arange(len(order)) - starts[site_of[order]]
        shape = (sites.size, max(int(np.diff(starts).max()), 1))
        counts = csr_array((abundances[order], places, starts), shape=shape)
        return Table(Labelled(counts, sites.labels), notes, crossing.hints(), listed=True)


def frequency_readings(region: Region, request: Request) -> Iterator[Reading]:
    """Lines such as `1,12` for twelve singletons, perhaps after a site."""
    told = request.layout == "frequencies"
    if region.stop - region.start == 2 < len(region.columns) and not request.columns:
        region = _turned(region)
    if not told and (request.layout or request.columns or len(region.columns) > MOST_COLUMNS):
        return
    variables = variables_of(region, request)
    parts = _frequency_columns(region, request, variables)
    if parts is None:
        if told:
            columns = option("columns", ("SITE", "ABUNDANCE", "FREQUENCY"))
            raise BadInput(
                f"frequency counts have 2 columns, after any site; choose with {columns}"
            )
        return
    site = parts[0] if len(parts) == 3 else ()
    abundance = parts[-2][0]
    frequency = parts[-1][0]
    doubt = 0 if told else _against_frequencies(region, site, abundance, frequency)
    if doubt >= scores.RULED_OUT:
        return
    pick = Pick(doubt, tuple(parts[:-1]), frequency)
    for header in headers_of(region, pick, request):
        crossing = Crossing(region, request, header, (site, ()), abundance, variables)
        ways = [{"layout": "frequencies"} | way for way in ways_to(pick, header, region, [{}])]
        yield Reading(region.grid.doubt + doubt, ways, Listing(crossing, frequency).read)


def _turned(region: Region) -> Region:
    """Two rows of numbers, as R prints table(abundances), as two columns."""
    grid = region.grid
    if not (grid.kinds[region.start : region.stop, region.columns] == NUMBER).all():
        return region
    top, bottom = (grid.text(i, region.columns) for i in range(region.start, region.stop))
    return Region(Grid(list(zip(top, bottom, strict=True)), None), header=False)


def _frequency_columns(
    region: Region, request: Request, variables: list[Variable]
) -> list[Label] | None:
    if request.columns:
        pick = named_pick(request.columns, variables, labels=len(request.columns) - 1)
        return pick.parts if len(pick.labels[-1]) == 1 else None
    if len(variables) > 2 and is_index(region, variables[0]):
        variables = variables[1:]
    variables = [variable for variable in variables if not Role.REMARK.fits(variable.name)]
    if len(variables) not in (2, 3):
        return None
    # The site comes first and the frequency last, unless the names say otherwise.
    variables.sort(key=lambda v: (not Role.SITE.fits(v.name), Role.FREQUENCY.fits(v.name)))
    return [(variable,) for variable in variables]


def _against_frequencies(
    region: Region, site: Label, abundance: Variable, frequency: Variable
) -> int:
    """`individuals,Freq` says it. `1,118 / 2,74 / 3,44` could also number the species."""
    if abundance.worded or frequency.worded or len(abundance.codes) > LONGEST_GUESSED:
        return scores.RULED_OUT
    name = abundance.name
    if Role.ABUNDANCE.fits(name) and not Role.FREQUENCY.fits(name):
        if Role.FREQUENCY.fits(frequency.name) and (site or not abundance.repeats):
            return scores.NAMED_ROLES
        if not site and not abundance.repeats:
            return scores.AS_PLAUSIBLE
    labels = (Role.SPECIES, Role.SITE, Role.TIME, Role.SUBJECT)
    if site or any(role.fits(name) for role in labels) or name.lower() == "rank":
        return scores.RULED_OUT
    return _against_spectrum(region, abundance, frequency)


def _against_spectrum(region: Region, abundance: Variable, frequency: Variable) -> int:
    """By the numbers: the abundances rise from 1 or so, and the rarest species are the most."""
    values = numbers_in(region.grid.words[abundance.codes])
    times = numbers_in(region.grid.words[frequency.codes])
    if len(values) < FEWEST_GUESSED or len(times) < len(values) or values != sorted(set(values)):
        return scores.RULED_OUT
    falls = values[0] <= 2 and max(times) in times[:2] and times[-1] < times[0]
    named = Role.FREQUENCY.fits(frequency.name)
    skips = values[-1] - values[0] >= len(values)  # as the numbers of ranked species do not
    peters_out = 0 < times[-1] <= RAREST_CLASS
    if (falls and (skips or (named and peters_out))) or (named and skips and values[0] == 1):
        return scores.AS_PLAUSIBLE
    return scores.WORTH_A_NOTE if falls and (named or peters_out) else scores.RULED_OUT
