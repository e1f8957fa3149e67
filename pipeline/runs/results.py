"""From a stored run to its findings, figures and report."""

import functools
import io
import logging
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.experiments.base import Findings
from pipeline.experiments.kinds.registry import experiment_of
from pipeline.experiments.planning.provenance import provenance
from pipeline.figures import report, style
from pipeline.figures.kinds.registry import draw_figures
from pipeline.figures.style import Figures
from pipeline.store.files import set_aside, whole_file
from pipeline.store.run import StoredRun
from pipeline.text import aligned, text_table

MAX_PRINTED_ROWS, MAX_REPORTED_ROWS = 100, 500


class Results:
    """What derives from the stored rows. `warning` goes on every figure."""

    def __init__(self, folder: Path, warning: str = "") -> None:
        self.run = run = StoredRun(folder)
        self.experiment = experiment_of(run.manifest)
        unfinished = f"UNFINISHED RUN: {int(1000 * run.share_done) / 10:g}% of its rows"
        self.warning = "; ".join(filter(None, [warning, "" if run.is_complete else unfinished]))
        self.saved_figures: list[Path] = []  # each without its suffix

    @functools.cached_property
    def findings(self) -> Findings:
        return self.experiment.analyse(self.run)

    def draw(self) -> Figures:
        return draw_figures(self.experiment, self.run, self.findings, self.warning)

    def summary(self) -> pa.Table:
        run, rows, columns = self.run, self.findings.summary, {}
        for name in dict.fromkeys(name for row in rows for name in row):
            values = [row.get(name) for row in rows]
            if name in run.columns and run.columns[name].type == "string":
                values = [None if value is None else str(value) for value in values]
            is_empty = all(value is None for value in values)
            if not (is_empty and any(name in point.columns for point in run.points)):
                columns[name] = pa.array(values, pa.float64() if is_empty else None)
        return pa.table(columns)

    def findings_text(self) -> str:
        printed = self.findings.printed
        lines = [self.warning, aligned(text_table(printed[:MAX_PRINTED_ROWS])) if printed else ""]
        if len(printed) > MAX_PRINTED_ROWS:
            lines.append(f"... and {len(printed) - MAX_PRINTED_ROWS:,} more rows in the summary")
        return "\n".join(filter(None, [*lines, *self.findings.notes]))

    def text(self) -> str:
        """The findings, and where the files are."""
        folder = self.run.folder
        files = [("data", folder / "data"), ("summary", folder / "summary.parquet")]
        files += [("figure", Path(f"{figure}.png, .pdf")) for figure in self.saved_figures]
        files += [("report", folder / "report.html")]
        lines = [self.findings_text(), *(f"{kind + ':':9}{place}" for kind, place in files)]
        return "\n".join(filter(None, lines))

    def section(self, title: str = "Findings") -> report.Section:
        printed, notes = self.findings.printed, list(self.findings.notes)
        if len(printed) > MAX_REPORTED_ROWS:
            notes.append(f"These are the first {MAX_REPORTED_ROWS} rows; the summary has all.")
        tables = [text_table(printed[:MAX_REPORTED_ROWS])] if printed else []
        made = provenance(self.run.manifest, self.experiment)
        return report.Section(title, list(self.saved_figures), tables, notes, made)


def conclude(folder: Path, plot: bool = True, warning: str = "") -> Results:
    """Write the summary, the figures and the report."""
    results, buffer = Results(folder, warning), io.BytesIO()
    pq.write_table(results.summary(), buffer)
    summary = folder / "summary.parquet"
    is_unchanged = summary.exists() and summary.read_bytes() == buffer.getvalue()
    figures = results.draw() if plot else {}
    if not is_unchanged:
        _retire_figures(folder, results.run.manifest.name, redrawn=set(figures))
    for name, figure in figures.items():
        results.saved_figures.append(folder / "figures" / name)
        style.save(figure, results.saved_figures[-1])
    with whole_file(summary) as file:
        file.write(buffer.getvalue())
    title = results.run.manifest.name
    report.write(folder / "report.html", title, [results.section()], results.warning)
    return results


def _retire_figures(folder: Path, name: str, redrawn: set[str]) -> None:
    """A figure of other rows than the summary's must not pass for the run's own."""
    drawn = [path for suffix in ("png", "pdf") for path in folder.glob(f"figures/*.{suffix}")]
    if outdated := [path for path in drawn if path.stem not in redrawn]:
        for path in outdated:
            set_aside(path, folder / "figures" / "outdated")
        logging.getLogger("pipeline").warning(
            f"{name}: figures of the earlier rows are now in {folder / 'figures' / 'outdated'}."
            + ("" if redrawn else f" To draw new ones: burnside plot {folder}")
        )
