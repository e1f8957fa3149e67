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
from pipeline.runs.old_defaults import too_few_steps
from pipeline.store.files import set_aside, whole_file
from pipeline.store.run import StoredRun
from pipeline.text import TextTable, aligned, some_of, text_table
from samplers._inputs import counted

MAX_PRINTED_ROWS = 100
MAX_REPORTED_ROWS = 500
MAX_PRINTED_FAILURES = 10
PARTLY_DONE = (
    "Some chains of a failed point are in the findings. If the error depends on the state, they "
    "are no fair sample."
)


class Results:
    """What derives from the stored rows. `warning` goes on every figure."""

    def __init__(self, folder: Path, warning: str = "") -> None:
        self.run = StoredRun(folder)
        self.experiment = experiment_of(self.run.manifest)
        self._given_warning = warning
        self.saved_figures: list[Path] = []  # each without its suffix

    @functools.cached_property
    def findings(self) -> Findings:
        findings = self.experiment.analyse(self.run)
        findings.notes += too_few_steps(self.run.manifest, self.experiment)
        if any(self.run.files[failed.point.id] for failed in self.run.failures):
            findings.notes.append(PARTLY_DONE)
        return findings

    @functools.cached_property
    def warning(self) -> str:
        run = self.run
        warnings = [self._given_warning]
        if not run.is_complete:
            warnings.append(f"UNFINISHED RUN: {int(1000 * run.share_done) / 10:g}% of its rows")
        if run.failures:
            named = some_of([self.findings.caption(failed.point) for failed in run.failures])
            of_all = f"{len(run.failures):,} of {counted(len(run.points), 'point')}"
            warnings.append(f"{of_all} FAILED ({named})")
        return "; ".join(filter(None, warnings))

    def draw(self) -> Figures:
        return draw_figures(self.experiment, self.run, self.findings, self.warning)

    def summary(self) -> pa.Table:
        rows = self.findings.summary
        parameters = {name for point in self.run.points for name in point.columns}
        texts = {name for name, column in self.run.columns.items() if column.type == "string"}
        columns = {}
        for name in dict.fromkeys(name for row in rows for name in row):
            values = [row.get(name) for row in rows]
            if name in texts:
                values = [None if value is None else str(value) for value in values]
            if any(value is not None for value in values):
                columns[name] = pa.array(values)
            elif name not in parameters:
                columns[name] = pa.array(values, pa.float64())
        return pa.table(columns)

    def findings_text(self, with_failures: bool = True) -> str:
        printed = self.findings.printed
        lines = [self.warning]
        if printed:
            table = text_table(printed[:MAX_PRINTED_ROWS])
            keys = {*self.findings.distinguishing, "observable"}.intersection(table[0])
            lines.append(aligned(table, keys=max(len(keys), 1)))
        if len(printed) > MAX_PRINTED_ROWS:
            lines.append(f"... and {len(printed) - MAX_PRINTED_ROWS:,} more rows in the summary")
        lines += self.findings.notes
        if with_failures:
            lines += [f"failed: {failed}" for failed in self.run.failures[:MAX_PRINTED_FAILURES]]
        return "\n".join(filter(None, lines))

    def text(self, with_failures: bool = True) -> str:
        """The findings, and where the files are."""
        folder = self.run.folder
        files = [("data", folder / "data"), ("summary", folder / "summary.parquet")]
        files += [("figure", Path(f"{figure}.png, .pdf")) for figure in self.saved_figures]
        files += [("report", folder / "report.html")]
        places = [f"{kind + ':':9}{place}" for kind, place in files]
        return "\n".join(filter(None, [self.findings_text(with_failures), *places]))

    def section(self, title: str = "Findings") -> report.Section:
        printed = self.findings.printed
        notes = list(self.findings.notes)
        if len(printed) > MAX_REPORTED_ROWS:
            notes.append(f"These are the first {MAX_REPORTED_ROWS} rows; the summary has all.")
        tables = [self._failures_table()] if self.run.failures else []
        if printed:
            tables.append(text_table(printed[:MAX_REPORTED_ROWS]))
        made = provenance(self.run.manifest, self.experiment)
        return report.Section(title, list(self.saved_figures), tables, notes, made)

    def _failures_table(self) -> TextTable:
        failures = self.run.failures[:MAX_REPORTED_ROWS]
        rows = [[str(point), str(chain), error] for point, chain, error in failures]
        return [["failed point", "chain", "error"], *rows]


def conclude(folder: Path, plot: bool = True, warning: str = "") -> Results:
    """Write the summary, the figures and the report."""
    results = Results(folder, warning)
    name = results.run.manifest.name
    buffer = io.BytesIO()
    pq.write_table(results.summary(), buffer)
    summary = folder / "summary.parquet"
    is_unchanged = summary.exists() and summary.read_bytes() == buffer.getvalue()
    figures = results.draw() if plot else {}
    if not is_unchanged:
        _retire_figures(folder, name, redrawn=set(figures))
    for stem, figure in figures.items():
        results.saved_figures.append(folder / "figures" / stem)
        style.save(figure, results.saved_figures[-1])
    with whole_file(summary) as file:
        file.write(buffer.getvalue())
    report.write(folder / "report.html", name, [results.section()], results.warning)
    return results


def _retire_figures(folder: Path, name: str, redrawn: set[str]) -> None:
    """A figure of other findings than the summary's must not pass for the run's own."""
    drawn = [path for suffix in ("png", "pdf") for path in folder.glob(f"figures/*.{suffix}")]
    outdated = [path for path in drawn if path.stem not in redrawn]
    for path in outdated:
        set_aside(path, folder / "figures" / "outdated")
    if outdated:
        how = "" if redrawn else f" To draw new ones: burnside plot {folder}"
        logging.getLogger("pipeline").warning(
            f"{name}: earlier figures are now in {folder / 'figures' / 'outdated'}.{how}"
        )
