"""Runs that outlive a kernel.

A new kernel draws other numbers from the same law. Chains are independent, so finished ones stay,
and the point records which they are. But no chain may be half of one kernel and half of another:
what an earlier kernel left unfinished is set aside, and begun again.
"""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from pipeline.config.points import Origin, Point
from pipeline.store.checkpoints import forget_checkpoints
from pipeline.store.data import DataFile, Missing, overlap, whole_chains, write_rows
from pipeline.store.files import set_aside


def handed_over(point: Point, files: Sequence[DataFile], stream_version: int) -> Point:
    """The point once its chains that are not whole are left to the kernel of this version."""
    whole = whole_chains(files, point.schedule.rows)
    earlier = []
    for origin in point.origins:
        if origin.stream_version != stream_version:
            kept = filter(None, (overlap(origin.chains, chains) for chains in whole))
            earlier += [Origin(k.start, k.stop, origin.stream_version) for k in kept]
    return dataclasses.replace(point, stream_version=stream_version, earlier=tuple(earlier))


def lacks_earlier_rows(point: Point, missing: Missing) -> bool:
    """Whether a damaged file has torn a chain that today's kernel cannot mend."""
    return any(
        overlap(point.rows_of(origin.chains), gap)
        for origin in point.earlier
        for gap in missing.get(point.id, [])
    )


def rows_made_by(point: Point, rows: Sequence[range], stream_version: int) -> list[range]:
    """Those of the rows that the kernel of this version made, and so can make again."""
    made = [point.rows_of(o.chains) for o in point.origins if o.stream_version == stream_version]
    return list(filter(None, (overlap(some, others) for some in rows for others in made)))


def set_aside_torn_chains(folder: Path, old: Point, new: Point, files: Sequence[DataFile]) -> None:
    """Make the files fit `new`. A crash in here loses some rows, which are then redone."""
    if (old.stream_version, old.earlier) == (new.stream_version, new.earlier):
        return
    forget_checkpoints(folder, old)
    whole = [old.rows_of(chains) for chains in whole_chains(files, old.schedule.rows)]
    for file in files:
        kept = next(filter(None, (overlap(file.rows, rows) for rows in whole)), range(0))
        if kept == file.rows:
            continue
        table, cost = file.part(kept)
        set_aside(file.path, folder / "superseded")
        if kept:
            write_rows(folder, old.id, kept.start, table, cost)
