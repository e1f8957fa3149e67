"""From a stored run to its summary, figures and report."""

import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline import report
from pipeline.experiments.base import Findings
from pipeline.store.files import whole_file
from pipeline.store.run import StoredRun
from pipeline.terminal import aligned, text_table

MAX_PRINTED_ROWS = 100


@dataclass
class Results:
    run: StoredRun
    findings: Findings
    figures: list[Path]  # each without its suffix
    warning: str

    def text(self) -> str:
        printed, folder = self.findings.printed, self.run.folder
        lines = [self.warning, aligned(text_table(printed[:MAX_PRINTED_ROWS])) if printed else ""]
        if len(printed) > MAX_PRINTED_ROWS:
            lines.append(f"... and {len(printed) - MAX_PRINTED_ROWS:,} more rows in the summary")
        files: list[tuple[str, object]] = [
            ("data", folder / "data"),
            ("summary", folder / "summary.parquet"),
        ]
        files += [("figure", f"{figure}.png, .pdf") for figure in self.figures]
        files += [("report", folder / "report.html")]
        lines += [*self.findings.notes, *(f"{kind + ':':9}{place}" for kind, place in files)]
        return "\n".join(filter(None, lines))


def conclude(folder: Path, plot: bool = True, warning: str = "") -> Results:
    """Write everything that derives from the stored rows. `warning` goes on every figure."""
    run = StoredRun(folder)
    if not run.is_complete:
        unfinished = f"UNFINISHED RUN: {int(1000 * run.share_done) / 10:g}% of its rows"
        warning = "; ".join(filter(None, (warning, unfinished)))
    config = run.manifest.config
    findings = config.analyse(run)
    with whole_file(folder / "summary.parquet") as file:
        file.write(_summary_bytes(run, findings))
    results = Results(run, findings, [], warning)
    if plot:
        from pipeline.figures import style

        for name, figure in config.draw(run, findings).items():
            results.figures.append(folder / "figures" / name)
            style.save(figure, results.figures[-1], warning)
    report.write(folder / "report.html", run.manifest.name, [report.section(results)], warning)
    return results


def _summary_bytes(run: StoredRun, findings: Findings) -> bytes:
    columns: dict[str, Any] = {}
    for name in dict.fromkeys(name for row in findings.summary for name in row):
        values = [row.get(name) for row in findings.summary]
        if name in run.columns and run.columns[name].type == "string":
            values = [None if value is None else str(value) for value in values]
        is_empty = all(value is None for value in values)
        if not (is_empty and any(name in point.columns for point in run.points)):
            columns[name] = pa.array(values, pa.float64() if is_empty else None)
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()
