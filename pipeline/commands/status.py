"""`status`: what a run has done, and what it lacks."""

import json
from typing import Any

from pipeline.commands.options import Folder, Json
from pipeline.commands.terminal import show
from pipeline.text import aligned, text_table


def status(folder: Folder, as_json: Json = False) -> None:
    """Show what a run has done, and what is missing."""
    from pipeline.store.run import StoredRun

    found = StoredRun(folder).status()
    show(json.dumps(found) if as_json else _in_words(found))


def _in_words(found: dict[str, Any]) -> str:
    rows = [
        point | {"missing_chains": " ".join(f"{a}-{b}" for a, b in point["missing_chains"]) or None}
        for point in found["points"]
    ]
    state = "Complete" if found["complete"] else "Unfinished"
    lines = [aligned(text_table(rows)), *(f"damaged: {name}" for name in found["damaged_files"])]
    return "\n".join([*lines, f"{state}: {found['chains_done']:,} of {found['chains']:,} chains."])
