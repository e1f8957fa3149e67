"""A file to a table: the three ways in, and the order of the stages."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from pipeline.errors import BadInput
from pipeline.tablefiles import wording
from pipeline.tablefiles.cells import Fractional
from pipeline.tablefiles.choice import Chooser
from pipeline.tablefiles.communities.readings import community_readings
from pipeline.tablefiles.formats.detect import Source
from pipeline.tablefiles.layouts.ignoring import without_ignored
from pipeline.tablefiles.layouts.readings import table_readings
from pipeline.tablefiles.layouts.region import without_units
from pipeline.tablefiles.options import ReadOptions, Request
from pipeline.tablefiles.results import (
    MAX_FILE_BYTES,
    Fault,
    LabelledTable,
    Reading,
    Refusal,
    Table,
)
from samplers._inputs import LIMITS, Labelled

AUTOMATIC = ReadOptions()


class Bounds(Protocol):
    """The user's bounds on the cells. A table that breaks them is neither read nor offered."""

    @property
    def is_binary(self) -> bool:
        """Whether a table of 0s and 1s is wanted, so that weights are offered as presences."""

    def on(self, table: Labelled) -> object:
        """Raises OverBound if the table does not keep them."""


def read_table(
    source: str | Path, options: ReadOptions = AUTOMATIC, bounds: Bounds | None = None
) -> LabelledTable:
    """The table in a file, or on standard input if `source` is "-". Raises only BadInput."""
    return _Reader(source, bounds).read(Request(**vars(options)))


def read_communities(
    source: str | Path, options: ReadOptions = AUTOMATIC, transpose: bool | None = None
) -> LabelledTable:
    """The abundances in a file, as a sparse table of sites by species of any size.

    `transpose` says whether the file has the species in its rows, or as its first variable. None
    leaves that to the names. One list of abundances is one site.
    """
    return _Reader(source).read(Request(**vars(options), communities=True, transpose=transpose))


def read_bounds(
    source: str | Path, options: ReadOptions = AUTOMATIC, advice: str | None = None
) -> LabelledTable:
    """A table of doubles with no totals, in which a cell may be inf.

    A caller that takes no options for this file gives the `advice` that stands in for them.
    """
    options = replace(options, totals=bool(options.totals))
    return _Reader(source, advice=advice).read(Request(**vars(options), bounds=True))


@dataclass
class _Reader:
    path: str | Path
    bounds: Bounds | None = None
    advice: str | None = None
    source: Source = field(init=False)

    def read(self, request: Request) -> LabelledTable:
        try:
            request.check()
            self.source = Source(_read_bytes(self.path))
            with _collector_paused():
                return self._chosen(request)
        except BadInput as error:
            name = "standard input" if str(self.path) == "-" else self.path
            advice = f"\n{self.advice}" if self.advice else ""
            raise BadInput(f"{name}: {error}{advice}") from None

    def _chosen(self, request: Request) -> LabelledTable:
        chosen = Chooser(self._readings).choose(request)
        if isinstance(chosen, Refusal):
            text = chosen.fault.cause if self.advice else wording.refusal_text(chosen, request)
            raise BadInput(text)
        table = chosen.table
        hints = list(table.hints)
        if chosen.runner_up:
            hints.append(wording.runner_up_hint(chosen.runner_up, request))
        notes = table.notes + wording.pooling_text(table, request)
        notes += map(wording.hint_text, hints)
        if hints and self.advice:
            notes.append(self.advice)
        if request.communities:
            notes += wording.community_summary(table)
        return LabelledTable(table.counts, table.labelled.rows, table.labelled.columns, notes)

    def _readings(self, request: Request) -> Iterator[Reading]:
        request.check()
        readings_of = community_readings if request.communities else table_readings
        for whole in self.source.grids(request):
            grid = without_ignored(without_units(whole, request.header), request)
            for reading in readings_of(grid, request):
                yield replace(reading, build=partial(self._finished, reading, request))

    def _finished(self, reading: Reading, request: Request) -> Table:
        """What every layout's table goes through."""
        try:
            table = reading.build()
        except Fractional as fault:
            if self.bounds and self.bounds.is_binary:
                raise Fault(fault.cause, {"presence": True}) from None
            raise
        counts = table.counts
        if not request.bounds and counts.sum() > LIMITS.total:
            raise Fault(f"the counts add up to {counts.sum():,}; the limit is {LIMITS.total:,}")
        if request.presence:
            counts = (counts > 0).astype(np.int64)
            table.notes.append("Read every positive count as 1.")
        if request.communities:
            counts = csr_array(counts)
        table.labelled = replace(table.labelled, cells=counts)
        if self.bounds:
            self.bounds.on(table.labelled)
        return table


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows form no cycles, and searching a million of them for some takes seconds."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _read_bytes(source: str | Path) -> bytes:
    try:
        if str(source) != "-":
            with Path(source).expanduser().open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        else:
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if sys.stdin else b""
    except FileNotFoundError:
        raise BadInput("there is no such file") from None
    except IsADirectoryError:
        raise BadInput("this is a folder; name a file") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise BadInput(f"cannot be read ({getattr(error, 'strerror', None) or error})") from None
    if len(data) > MAX_FILE_BYTES:
        raise BadInput(f"the file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data
