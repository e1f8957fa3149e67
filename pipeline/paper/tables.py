"""Tables 1 to 3, as CSV and as LaTeX (for booktabs)."""

import csv
import io
import re
import statistics
from pathlib import Path

from pipeline.figures.report import Section
from pipeline.store.files import write_text
from pipeline.text import Row, TextTable
from samplers._inputs import CLASSICS

NAMES = {"eye_hair": "Table 1", "children_income": "Table 2"}
LABELS = {
    "eye_hair": (
        ["Eye colour / hair colour", "Black", "Brunette", "Red", "Blond"],
        ["Brown", "Blue", "Hazel", "Green"],
    ),
    "children_income": (
        ["Children / income in 1000 kroner", "0 to 1", "1 to 2", "2 to 3", "3 or more"],
        ["0", "1", "2", "3", "4 or more"],
    ),
}
PUBLISHED_VOLUMES = {
    "eye_hair": [0.1545, 0.1534, 0.1532, 0.1535, 0.1533],
    "children_income": [1.6e-5, 1.35e-5, 6.0e-6, 8.0e-6, 1.35e-5],
}


def _with_totals(name: str) -> TextTable:
    header, labels = LABELS[name]
    counts = CLASSICS[name]
    rows = [*counts, [sum(column) for column in zip(*counts, strict=True)]]
    named = zip([*labels, "Total"], rows, strict=True)
    return [[*header, "Total"], *([label, *map(str, [*row, sum(row)])] for label, row in named)]


def source_of(row: Row) -> str:
    """What gave a volume: annealing, or the sampler whose hits were counted."""
    return row["method"] if row["estimator"] == "hits" else row["estimator"]


def _volumes(summary: list[Row]) -> TextTable:
    def number(value: float) -> str:
        return f"{value:.4f}" if value >= 0.001 else f"{value:.2e}"

    runs = [f"Run {k}" for k in range(1, 6)]
    table = [["Table", "Source", *runs, "Median", "Pooled", "Standard error"]]
    for name, published in PUBLISHED_VOLUMES.items():
        figures = map(number, [*published, statistics.median(published)])
        table.append([NAMES[name], "published", *figures, "", ""])
        for row in (row for row in summary if row["table"] == name):
            own = [*row["chain_volumes"], statistics.median(row["chain_volumes"]), row["volume"]]
            source = source_of(row) + ("" if row["converged"] else " (not converged)")
            table.append([NAMES[name], source, *map(number, own), f"{row['standard_error']:.1e}"])
    return table


def _latex(table: TextTable, warning: str) -> str:
    def line(cells: list[str]) -> str:
        powers = (re.sub(r"^([0-9.]+)e-0?([0-9]+)$", r"$\1 \\times 10^{-\2}$", c) for c in cells)
        return " & ".join(powers) + r" \\"

    header, *body = table
    lines = [f"% {warning}"] if warning else []
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\toprule", line(header)]
    lines += [r"\midrule", *map(line, body), r"\bottomrule", r"\end{tabular}", ""]
    return "\n".join(lines)


def write_tables(folder: Path, volume_summary: list[Row], warning: str) -> list[Section]:
    source = ["The counts are from Diaconis and Efron (1985)."]
    made = {
        "table_1_eye_hair": ("Table 1: eye and hair colour", _with_totals("eye_hair"), source),
        "table_2_children_income": (
            "Table 2: children and income",
            _with_totals("children_income"),
            source,
        ),
        "table_3_volumes": ("Table 3: estimates of V", _volumes(volume_summary), []),
    }
    for name, (_, table, _) in made.items():
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(table)
        write_text(folder / f"{name}.csv", text.getvalue())
        write_text(folder / f"{name}.tex", _latex(table, warning))
    return [Section(title, tables=[table], notes=notes) for title, table, notes in made.values()]
