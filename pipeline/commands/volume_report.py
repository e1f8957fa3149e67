"""`volume-test`: the volume test on a user's file, in words or as JSON."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.commands.terminal import say, show
from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable, ReadOptions, read_table
from pipeline.text import aligned
from samplers._core.checks import BadValue, one_of
from samplers._tables.besag_clifford import SCHEMES, BesagClifford, besag_clifford
from samplers._tables.inputs import CLASSICS
from samplers._tables.volume import VolumeTest, volume_test

SHOWN_ROWS, SHOWN_COLUMNS = 30, 12


def run_volume_test(
    file: str,
    options: ReadOptions,
    method: str,
    samples: int | None,
    seed: int | None,
    scheme: str | None,
    plot: Path | None,
    as_json: bool,
) -> bool:
    """Whether the estimate converged."""
    if plot and plot.suffix not in (".png", ".pdf", ".svg"):
        raise BadInput(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    if file in CLASSICS and not Path(file).exists():
        table = LabelledTable(CLASSICS[file], None, None, [])
    else:
        table = read_table(file, options)
    for note in table.notes:
        say(f"Note: {note}")
    try:
        if scheme:
            one_of("besag-clifford", scheme, SCHEMES)
        test = volume_test(table.counts, method=method, samples=samples, rng=seed)
        rank = (
            besag_clifford(table.counts, scheme=scheme, method=method, rng=seed) if scheme else None
        )
    except BadValue as bad:
        raise BadInput(f"{file}: the {bad}" if bad.name == "table" else f"--{bad}") from None
    if as_json:
        print(_json(table, test, rank))
        if not test.converged:
            say(test.message)
    else:
        show(f"{_table_text(table)}\n\n{_test_text(test, method, rank)}")
    if plot:
        from pipeline.figures import style
        from pipeline.figures.volume_test import draw_chi_square

        with style.our_look():
            figure, (ax,) = style.flowing_panels(1)
            draw_chi_square(ax, test, "" if file == "-" else Path(file).name)
        style.save(figure, plot.with_suffix(""), formats=[plot.suffix[1:]])
        say(f"figure: {plot}")
    return test.converged


def _json(table: LabelledTable, test: VolumeTest, rank: BesagClifford | None) -> str:
    fields: dict[str, Any] = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in vars(test).items()
        if name != "chi2_draws"
    }
    fields |= {"table": np.asarray(table.counts).tolist(), "row_labels": table.row_labels}
    fields |= {"column_labels": table.column_labels, "notes": table.notes}
    return json.dumps(fields | ({"besag_clifford": vars(rank)} if rank else {}))


def _table_text(table: LabelledTable) -> str:
    I, J = len(table.counts), len(table.counts[0])
    lines = [list(map(str, row[:SHOWN_COLUMNS])) for row in table.counts[:SHOWN_ROWS]]
    if table.column_labels:
        lines.insert(0, table.column_labels[:SHOWN_COLUMNS])
    labels = [""] * bool(table.column_labels) + (table.row_labels or [""] * I)
    heading = f"A {I} x {J} table with total {sum(map(sum, table.counts)):,}"
    if I > SHOWN_ROWS or J > SHOWN_COLUMNS:
        heading += "; its top left corner"
    return f"{heading}:\n" + aligned([[a, *b] for a, b in zip(labels, lines, strict=False)])


def _test_text(test: VolumeTest, asked: str, rank: BesagClifford | None) -> str:
    low, high = test.interval
    volume = f"{test.volume:.4g} +- {test.standard_error:.2g}" if test.hits else f"< {high:.2g}"
    upper = f"{test.upper_tail:.4g}" if test.upper_tail else f"< {1 - low:.2g}"
    classical = f"{test.p_value:.3g}" if test.p_value else "< 1e-300"
    facts = {
        "chi-square": f"{test.statistic:.4f} on {test.degrees_of_freedom} degrees of freedom",
        "classical p-value": classical,
        "volume V": f"{volume} (95% interval {low:.4g} to {high:.4g})",
        "upper tail": upper,
        "method": test.method + (" (picked by auto)" if asked == "auto" else ""),
        "samples": f"{test.samples:,}; ESS {test.ess:,.0f}; R-hat {test.rhat:.3f}",
        "converged": "yes" if test.converged else "NO",
    }
    if rank:
        tails = f"{rank.p_value:.3g} (lower tail), {rank.upper_p_value:.3g} (upper tail)"
        facts["Besag-Clifford p"] = f"{tails}; {rank.scheme}, {rank.samples} tables"
    return "\n".join([*(f"{name:19}{text}" for name, text in facts.items()), "", test.message])
