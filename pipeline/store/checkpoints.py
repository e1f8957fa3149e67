"""Checkpoints: the state and the generator of each chain that is under way.

One that is missing, damaged or out of date costs only time, for the chain is then replayed.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa

from pipeline.config.points import Point
from pipeline.store.data import Cost, write_rows
from pipeline.store.files import whole_file
from samplers._engine import Checkpoint


def _path(folder: Path, point: Point, chain: int) -> Path:
    return folder / "checkpoints" / f"{point.id}-{chain}.npz"


def store_progress(
    folder: Path, point: Point, rows: range, table: pa.Table, cost: Cost, reached: Checkpoint | None
) -> None:
    """Store the first few of `rows`, and then the checkpoint from which the rest go on."""
    if table.num_rows:
        write_rows(folder, point.id, rows.start, table, cost)
    began = _path(folder, point, point.schedule.locate(rows.start)[0])
    path = None
    if reached is not None and table.num_rows < len(rows):
        path = _path(folder, point, reached.chain)
        fields = reached._asdict()
        if reached.state.dtype == object:  # an interpreted chain's state is a byte string
            fields["state"] = np.frombuffer(reached.state[0], np.uint8)
        with whole_file(path, scratch=folder) as file:
            np.savez(file, **fields)
    if began != path:
        began.unlink(missing_ok=True)


def load_checkpoint(folder: Path, point: Point, row: int) -> Checkpoint | None:
    """From which to go on to this row."""
    chain, due = point.schedule.locate(row)
    try:
        with _path(folder, point, chain).open("rb") as file, np.load(file) as saved:
            step, rng, state, sums = (saved[k] for k in ("step", "rng", "state", "sums"))
    except Exception:  # damage can make a zip file raise nearly anything
        return None
    if state.dtype == np.uint8:
        state = np.array([state.tobytes()], object)
    return Checkpoint(chain, int(step), rng, state, sums) if step < due else None


def forget_checkpoints(folder: Path, point: Point) -> None:
    for path in (folder / "checkpoints").glob(f"{point.id}-*.npz"):
        path.unlink(missing_ok=True)
