"""What a run has done, and what it lacks."""

from typing import Any

from pipeline.store.run import StoredRun
from pipeline.terminal import aligned, text_table


def status_of(run: StoredRun) -> dict[str, Any]:
    points = []
    for point in run.points:
        spans: list[list[int]] = []
        for gap in run.missing.get(point.id, []):
            first, last = (point.schedule.locate(row)[0] for row in (gap.start, gap.stop - 1))
            if spans and first <= spans[-1][1] + 1:
                first = spans.pop()[0]
            spans.append([first, last])
        done = point.chains - sum(last + 1 - first for first, last in spans)
        counts = {"chains": point.chains, "chains_done": done, "missing_chains": spans}
        points.append(point.description | point.variant | counts)
    return {
        "complete": run.is_complete,
        "share_done": run.share_done,
        "chains": sum(point["chains"] for point in points),
        "chains_done": sum(point["chains_done"] for point in points),
        "damaged_files": run.damaged,
        "seed": run.manifest.seed,
        "points": points,
    }


def status_text(status: dict[str, Any]) -> str:
    rows = [
        point | {"missing_chains": " ".join(f"{a}-{b}" for a, b in point["missing_chains"]) or None}
        for point in status["points"]
    ]
    state = "Complete" if status["complete"] else "Unfinished"
    lines = [aligned(text_table(rows)), *(f"damaged: {name}" for name in status["damaged_files"])]
    return "\n".join(
        [*lines, f"{state}: {status['chains_done']:,} of {status['chains']:,} chains."]
    )
