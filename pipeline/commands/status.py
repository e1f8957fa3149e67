"""`status`: what a run has done, and what it lacks."""

import json
from typing import TYPE_CHECKING

from pipeline.commands.options import Folder, Json
from pipeline.commands.terminal import show
from pipeline.text import Row, aligned, text_table
from samplers._inputs import counted

if TYPE_CHECKING:
    from pipeline.store.run import StoredRun


def status(folder: Folder, as_json: Json = False) -> None:
    """Show what a run has done, what is missing, and what has failed."""
    from pipeline.store.run import StoredRun

    run = StoredRun(folder)
    show(json.dumps(run.status()) if as_json else _in_words(run))


def _in_words(run: "StoredRun") -> str:
    described = [point.shown | point.variant for point in run.points]
    names = dict.fromkeys(name for values in described for name in values)
    rows: list[Row] = [names | point.shown | run.status_of(point) for point in run.points]
    for row in rows:
        spans = [f"{first}-{last}" for first, last in row["missing_chains"]]
        row["missing_chains"] = " ".join(spans) or None
    done = sum(row["chains_done"] for row in rows)
    total = counted(sum(row["chains"] for row in rows), "chain")
    state = "Complete" if run.is_complete else "Unfinished"
    failed = f" {counted(len(run.failures), 'point')} failed." if run.failures else ""
    lines = [
        aligned(text_table(rows)),
        *(f"damaged: {name}" for name in run.damaged),
        *(f"failed: {failure}" for failure in run.failures),
        f"{state}: {done:,} of {total}.{failed}",
    ]
    return "\n".join(lines)
