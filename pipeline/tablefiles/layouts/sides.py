"""Which side of a wide table of communities holds the species, by what its labels say."""

import re
from collections.abc import Sequence

from pipeline.tablefiles import names
from pipeline.tablefiles.cells import NUMBER, WORD
from pipeline.tablefiles.grid import SAMPLE
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.options import Request
from samplers._inputs import Role

MOST = 0.6  # of a side's labels must be of one kind, as some are "unknown" or "Total"
OF_EITHER = ("id", "group")  # words for sites that fit species too
NUMBERED = re.compile(r"([^\W\d_]+?)[ _.#-]*\d+[a-z]?|([^\W\d_]+)[ _.-]+[A-Z]")  # Otu001, site B
BINOMIAL = re.compile(
    r"[A-Z][a-z]*\.?[ _.]([a-z]{2,}(us|a|um|is|i|ae|ens|ans|es|or|ex|ix|on|ur)|spp?\.?)\b.*"
)


def has_species_in_rows(region: Region, first: int, request: Request) -> bool:
    """The names of the variables and the labels of both sides vote. `first` is the first counts."""
    if request.transpose is not None:
        return request.transpose
    grid = region.grid
    if first >= region.stop:
        return False
    body = slice(first, min(region.stop, first + SAMPLE))
    top = max(first - 1, region.start)
    side = _column_of_labels(region, top, body)
    votes = _lean_of_labels(grid.text(body, side))
    if first > region.start or grid.kinds[top, side] == WORD:
        counted = [j for j in region.columns[:SAMPLE] if grid.kinds[body, j][-1] == NUMBER]
        votes -= _lean_of_labels([grid.cell(top, j) for j in counted if j != side])
        votes += _lean_of_corner(region, top, side)
    return votes > 0


def _column_of_labels(region: Region, top: int, body: slice) -> int:
    """It is at the left; or it is the last, as when names were joined to a matrix of counts."""
    grid = region.grid
    worded = [j for j in region.columns[:3] if grid.kinds[body, j][-1] == WORD]
    if worded:
        return worded[0]
    first, last = region.columns[[0, -1]]
    labels = grid.text(body, last)
    last_tells_apart = grid.kinds[body, last][-1] == WORD and names.are_distinct(labels)
    return last if last_tells_apart and not lean_of_name(grid.cell(top, first)) else first


def _lean_of_corner(region: Region, top: int, side: int) -> int:
    """The corner names the rows; but pandas prints their name below it, alone in its line."""
    grid = region.grid
    below = grid.filled(top + 1) if top + 2 < region.stop else []
    if grid.printed and len(below) == 1:
        return lean_of_name(below[0]) or -lean_of_name(grid.cell(top, side))
    rows_name = re.split(r"[/\\]", grid.cell(top, side))[0]  # as in species\site
    return lean_of_name(rows_name)


def lean_of_name(name: str) -> int:
    """1 for species, -1 for sites, and 0 for neither."""
    if Role.SPECIES.fits(name) or Role.GENUS.fits(name):
        return 1
    return -1 if Role.SITE.fits(name) and name.lower() not in OF_EITHER else 0


def _lean_of_labels(labels: Sequence[str]) -> int:
    leans = list(map(_lean_of_label, labels))
    return next((lean for lean in (1, -1) if leans.count(lean) > MOST * len(leans)), 0)


def _lean_of_label(label: str) -> int:
    if numbered := NUMBERED.fullmatch(label):
        return lean_of_name(numbered[1] or numbered[2])
    return 1 if BINOMIAL.fullmatch(label) else 0
