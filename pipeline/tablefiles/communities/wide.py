"""Wide tables of communities: which side holds the species, and which of its lines are none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import NUMBER, WORD, is_word, numbers_in, reads_two_ways
from pipeline.tablefiles.communities.suspects import Sign, Suspect, find_suspects
from pipeline.tablefiles.grid import SAMPLE
from pipeline.tablefiles.layouts.block import Block, tiers
from pipeline.tablefiles.layouts.region import Region
from pipeline.tablefiles.layouts.sides import has_species_in_rows
from pipeline.tablefiles.layouts.wide import first_body_row, wide_readings
from pipeline.tablefiles.options import Request
from pipeline.tablefiles.results import Fault, Hint, Reading, Table, listed
from samplers._inputs import Role

OF_SITES = (Role.SITE, Role.TIME, Role.ABOUT_SITE)
OF_SPECIES = (Role.SPECIES, Role.GENUS, Role.ABOUT_SPECIES)
COORDINATES = {"x", "y"}
DECIMALS = 6  # beyond which a fraction is only rounding


def is_no_species(name: str) -> bool:
    """Whether a line's name says that it is about the sites. `species` is then their number."""
    return is_word(name) and any(role.fits(name) for role in (*OF_SITES, Role.SPECIES))


class WideFile:
    def __init__(self, region: Region, request: Request) -> None:
        self.region = region
        self.grid = region.grid
        self.request = request
        self.first = first_body_row(region, request)
        self.in_rows = has_species_in_rows(region, self.first, request)
        self.headings = self._headings()
        self.named = {} if request.cells else self._named_columns()

    def readings(self) -> Iterator[Reading]:
        # Without labels at the left, the first column holds counts whatever its name.
        kept = self.region.columns[:1].tolist() if self.request.row_labels is False else []
        self.named = {j: name for j, name in self.named.items() if j not in kept}
        return wide_readings(self.region, self.request, self.named, self._relabelled, self.read)

    def _headings(self) -> dict[int, str]:
        """Of each column. A print may give those of the labels a line below the others."""
        headings: dict[int, str] = {}
        for i in range(self.region.start, min(self.first, self.region.stop)):
            cells = self.grid.text(i, self.region.columns)
            headings |= {
                j: c for j, c in zip(self.region.columns.tolist(), cells, strict=True) if c
            }
        return headings

    def _named_columns(self) -> dict[int, str]:
        """The columns of numbers that hold no counts, by their names, so long as others remain."""
        kinds = self.grid.kinds[self.first : min(self.region.stop, self.first + SAMPLE)]
        numeric = [j for j in self.region.columns.tolist() if NUMBER in kinds[:, j]]
        worded = [j for j in numeric if (kinds[:, j] == WORD).sum() > (kinds[:, j] == NUMBER).sum()]
        headings = {j: self.headings.get(j, "") for j in numeric if j not in worded}
        if self.in_rows:
            named = {j: n for j, n in headings.items() if any(r.fits(n) for r in OF_SPECIES)}
        else:
            named = {j: name for j, name in headings.items() if is_no_species(name)}
            short = {j: name for j, name in headings.items() if len(name) == 1}
            if {name.lower() for name in short.values()} == COORDINATES and len(headings) > 3:
                named |= short
        return named if len(named) < len(headings) else {}

    def read(self, block: Block, request: Request) -> Table:
        """Sites by species."""
        self.left_out: list[str] = []
        one_list = len(block.columns) == 1
        if block.exact:
            table = block.read(request)
        else:
            block = self._without_named(block, one_list)
            self._check_measurements(block)
            table = block.read(request, None if one_list else self._sift)
        if self.left_out:
            left_out = (
                f"Left out {listed(self.left_out)}: no abundances, by name or by the numbers."
            )
            table.notes.append(f"{left_out} --cells reads any columns.")
        if table.counts.shape[1] == 1 or (self.in_rows and table.counts.shape[0] > 1):
            table.labelled = table.labelled.transposed()
            table.turned = True
        return table

    def _relabelled(self, block: Block) -> Block:
        """With the labels that the roles of the columns give it."""
        stub = self._labels(block)
        remarks = np.setdiff1d(block.remarks, [*self.named, *stub]).astype(np.intp)
        return replace(block, stub=np.array(stub, np.intp), remarks=remarks)

    def _without_named(self, block: Block, one_list: bool) -> Block:
        stub = block.stub.tolist()
        self.left_out += [f"{name!r:.40}" for j, name in self.named.items() if j not in stub]
        if not (self.in_rows or one_list) or not stub:
            return block
        labels = self.grid.text(block.rows, stub[-1])
        about_sites = np.array([is_no_species(label) for label in labels])
        if about_sites.all():
            return block
        self.left_out += [f"{labels[k]!r:.40}" for k in np.flatnonzero(about_sites)]
        return replace(block, rows=block.rows[~about_sites])

    def _labels(self, block: Block) -> list[int]:
        """The columns that name the rows: text, sites, and times if they are needed."""
        if self.request.row_labels is False:
            return []
        roles = OF_SPECIES[:2] if self.in_rows else (Role.SITE,)
        stub = [j for j in block.stub.tolist() if j not in self.named]
        others = [*block.remarks.tolist(), *self.named]
        stub += [j for j in others if any(role.fits(self.headings.get(j, "")) for role in roles)]
        stub = stub or [j for j in block.remarks.tolist() if j not in self.named][:1]
        times = [j for j in self.named if Role.TIME.fits(self.named[j])]
        stub += [j for j in times if j < max(stub, default=0)]  # as in year, site
        for j in [*times, *(block.stub[:1].tolist() if not stub else [])]:
            if not self._tell_apart(sorted(set(stub)), block) and j not in stub:
                stub.append(j)
        stub = sorted(set(stub))
        only_numbers = all(j in self.named and not Role.SITE.fits(self.named[j]) for j in stub)
        follow_many_species = np.sum(block.columns < min(stub, default=0)) >= scores.MANY_SPECIES
        may_be_no_labels = only_numbers or (follow_many_species and not self._name_sites(stub))
        return [] if may_be_no_labels and not self._tell_apart(stub, block) else stub

    def _name_sites(self, columns: list[int]) -> bool:
        return any(Role.SITE.fits(self.headings.get(j, "")) for j in columns)

    def _tell_apart(self, stub: list[int], block: Block) -> bool:
        return bool(stub) and names.are_distinct(
            tiers([self.grid.text(block.rows, j) for j in stub])
        )

    def _check_measurements(self, block: Block) -> None:
        """A few lines of fractions or negative numbers are measurements, whatever their names."""
        kind = "row" if self.in_rows else "column"
        codes = self.grid.codes[np.ix_(block.rows, block.columns)]
        present = np.flatnonzero(np.bincount(codes.ravel()))
        measured = np.zeros(len(self.grid.words), bool)
        measured[present] = list(map(_is_measurement, self.grid.words[present]))
        found = measured[codes].sum(axis=1 if self.in_rows else 0)
        lines = np.flatnonzero(found > 1)  # a single one may be a slip, which is named by its cell
        if len(lines) and 2 * len(lines) <= len(found) and not self.request.presence:
            remedy = block.ignoring(self.request, kind, lines)
            shown = listed(list(map(repr, remedy["ignore"][-len(lines) :])))
            if not any(Role.PERCENT.fits(name) for name in remedy["ignore"][-len(lines) :]):
                cause = f"the fractional or negative numbers in {kind} {shown} are no counts"
                raise Fault(cause, remedy)

    def _sift(self, block: Block, table: Table) -> Block:
        """Drop the lines that the numbers prove to be no species, and ask about doubtful ones."""
        counts = table.labelled.transposed() if self.in_rows else table.labelled
        kind = "row" if self.in_rows else "column"
        suspects = find_suspects(counts, look_for_sums=self.request.totals is None)

        def named(suspect: Suspect) -> str:
            (name,) = block.ignoring(Request(), kind, [suspect.line])["ignore"]
            return f"{kind} {name}" if name.isdecimal() else f"{name!r:.40}"

        def described(found: list[Suspect]) -> str:
            by_sign: dict[Sign, list[str]] = {}
            for suspect in found:
                by_sign.setdefault(suspect.sign, []).append(named(suspect))
            return "; ".join(f"{listed(lines)} ({sign.value})" for sign, lines in by_sign.items())

        sure = [suspect for suspect in suspects if suspect.sure]
        unsure = [suspect for suspect in suspects if not suspect.sure]
        asked = [suspect for suspect in unsure if suspect.striking and not self.request.layout]
        if asked:
            each = [[suspect] for suspect in asked] if len(asked) > 1 else []
            remedies = [
                block.ignoring(self.request, kind, [suspect.line for suspect in found])
                for found in (asked, *each[:2])
            ]
            cause = f"there may be no species in {described(asked)}"
            raise Fault(cause, *remedies, {"layout": "wide"})
        if unsure:
            choice = block.ignoring(self.request, kind, [suspect.line for suspect in unsure])
            lead = f"Counted as species: {described(unsure)}. If that is wrong, use"
            table.hints.append(Hint(lead, choice, "."))
        if not sure:
            return block
        self.left_out += map(named, sure)
        lines = [suspect.line for suspect in sure]
        if self.in_rows:
            return replace(block, rows=np.delete(block.rows, lines))
        return replace(block, columns=np.delete(block.columns, lines))


def _is_measurement(cell: str) -> bool:
    if cell.isdecimal() or reads_two_ways(cell):
        return False
    return any(number < 0 or round(number, DECIMALS) % 1 > 0 for number in numbers_in([cell]))
