"""`volume-test`: its findings in words, as JSON, and as a figure."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.analyses.volume_test import Found
from pipeline.commands.terminal import say, show
from pipeline.tablefiles import LabelledTable
from pipeline.text import aligned
from samplers._inputs import with_article

SHOWN_ROWS = 30
SHOWN_COLUMNS = 12


def print_words(table: LabelledTable, found: Found, by_auto: bool) -> None:
    facts = found.report.facts()
    if by_auto and "method" in facts[-1]:
        facts[-1]["method"] += " (picked by auto)"
    rank = found.besag_clifford
    if rank is not None:
        tails = f"{rank.p_value:.3g} (lower tail), {rank.upper_p_value:.3g} (upper tail)"
        facts.insert(-1, {"Besag-Clifford p": f"{tails}; {rank.scheme}, {rank.samples} tables"})
    show(f"{_table_text(table)}\n\n{found.report.text(facts)}")


def print_json(table: LabelledTable, bounds: np.ndarray | None, found: Found) -> None:
    report = found.report
    fields = report.as_data() | {
        "at_most": _bounds_as_data(bounds),
        "fisher": report.fisher_as_data(),
        "table": np.asarray(table.counts).tolist(),
        "row_labels": table.row_labels,
        "column_labels": table.column_labels,
        "notes": table.notes,
    }
    if found.besag_clifford is not None:
        fields["besag_clifford"] = vars(found.besag_clifford)
    print(json.dumps({name: _finite(value) for name, value in fields.items()}))
    if not report.test.converged:
        say(report.test.message)


def save_figure(file: str, found: Found, path: Path) -> None:
    from pipeline.figures import style
    from pipeline.figures.kinds.volume_test import figure_of

    title = "" if file == "-" else Path(file).name
    with style.our_look():
        figure = figure_of([(title, found.report)])
    style.save(figure, path.with_suffix(""), formats=[path.suffix[1:]])
    say(f"figure: {path}")


def _finite(value: Any) -> Any:
    """JSON has neither inf nor nan."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _bounds_as_data(bounds: np.ndarray | None) -> Any:
    """One number if all the cells have it, and otherwise a matrix. None is no bound."""
    if bounds is None:
        return None
    rows = [[int(most) if most < math.inf else None for most in row] for row in bounds.tolist()]
    return rows[0][0] if bounds.min() == bounds.max() else rows


def _table_text(table: LabelledTable) -> str:
    counts = np.asarray(table.counts)
    I, J = counts.shape
    labels = table.row_labels or [""] * I
    corner = counts[:SHOWN_ROWS, :SHOWN_COLUMNS].tolist()
    lines = [[label, *map(str, row)] for label, row in zip(labels, corner, strict=False)]
    if table.column_labels:
        lines.insert(0, ["", *table.column_labels[:SHOWN_COLUMNS]])
    heading = f"{with_article(f'{I} x {J}').capitalize()} table with total {int(counts.sum()):,}"
    if I > SHOWN_ROWS or J > SHOWN_COLUMNS:
        heading += "; its top left corner"
    return f"{heading}:\n{aligned(lines)}"
