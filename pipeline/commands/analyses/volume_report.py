"""`volume-test`: its findings in words, as JSON, and as a figure."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.commands.terminal import say, show
from pipeline.tablefiles import LabelledTable
from pipeline.text import aligned
from samplers._jit import Floats
from samplers._tables import (
    ERRORS_IN_95,
    BesagClifford,
    VolumeTest,
    conditional_text,
    label_of,
    scientific,
    upper_tail_text,
    volume_text,
)

SHOWN_ROWS, SHOWN_COLUMNS = 30, 12


def report(
    file: str,
    table: LabelledTable,
    test: VolumeTest,
    rank: BesagClifford | None,
    bounds: Floats | None,
    by_auto: bool,
    as_json: bool,
    plot: Path | None,
) -> None:
    if as_json:
        print(_json(table, test, rank))
        if not test.converged:
            say(test.message)
    else:
        groups = [_independence(test, bounds), _volume(test, rank), _sampling(test, by_auto)]
        lines = [
            "\n".join(f"{name:18} {text}".rstrip() for name, text in g.items()) for g in groups
        ]
        show("\n\n".join([_table_text(table), *lines, test.message]))
    if plot:
        from pipeline.figures import style
        from pipeline.figures.kinds.volume_test import figure_of

        with style.our_look():
            figure = figure_of([("" if file == "-" else Path(file).name, test)])
        style.save(figure, plot.with_suffix(""), formats=[plot.suffix[1:]])
        say(f"figure: {plot}")


def _json(table: LabelledTable, test: VolumeTest, rank: BesagClifford | None) -> str:
    fields: dict[str, Any] = {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in vars(test).items()
        if not name.endswith("_draws")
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


def _independence(test: VolumeTest, bounds: Floats | None) -> dict[str, str]:
    digits = ".4f" if test.statistic >= 0.01 else ".6g"
    facts = {label_of(test): format(test.statistic, digits)}
    if test.p_value is not None:
        model = " (quasi-independence)" if bounds is not None and not bounds.all() else ""
        facts[label_of(test)] += f" on {test.degrees_of_freedom:,} degrees of freedom{model}"
        doubt = "" if test.p_value_reliable else " (not to be trusted: expected counts are small)"
        facts["classical p-value"] = (f"{test.p_value:.3g}" if test.p_value else "< 1e-300") + doubt
    if test.conditional_p_value is not None:
        source = f"upper tail among {len(test.conditional_draws):,} tables drawn under independence"
        facts["conditional p"] = f"{conditional_text(test)} ({source})"
    return facts


def _volume(test: VolumeTest, rank: BesagClifford | None) -> dict[str, str]:
    volume, (low, high) = volume_text(test), (f"{end:.4g}" for end in test.interval)
    if test.estimator != "hits":
        reach = ERRORS_IN_95 * test.relative_error
        low, high = scientific(test.log_volume - reach), scientific(test.log_volume + reach)
        volume += f" +- {100 * test.relative_error:.2g}%"
    elif test.hits:
        volume += f" +- {test.standard_error:.2g}"
    facts = {"volume V": f"{volume} (95% interval {low} to {high})"}
    facts["upper tail"] = f"{upper_tail_text(test)} (the share with a value at least as large)"
    if rank:
        tails = f"{rank.p_value:.3g} (lower tail), {rank.upper_p_value:.3g} (upper tail)"
        facts["Besag-Clifford p"] = f"{tails}; {rank.scheme}, {rank.samples} tables"
    return facts


def _sampling(test: VolumeTest, by_auto: bool) -> dict[str, str]:
    hits = f"{test.hits:,} sampled tables had a value at most the observed"
    too_few = "" if test.estimator == "hits" else ", as hits were too few"
    worth = f", worth {test.ess:,.0f} independent ones (ESS); R-hat {test.rhat:.3f}"
    return {
        "estimator": f"{test.estimator}{too_few}: {hits}",
        "method": test.method + " (picked by auto)" * by_auto,
        "samples": f"{test.samples:,}"
        + (" independent tables" if test.method == "exact" else worth),
        "converged": "yes" if test.converged else "NO",
    }
