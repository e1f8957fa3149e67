"""`volume-test`: its options."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pipeline.commands.analyses.table_options import reads_a_table
from pipeline.commands.exits import NOT_CONVERGED
from pipeline.commands.options import Json, Seed, Text, whole_number

SAMPLES = "Count hits among this many tables, and do no more."
ERROR = "The largest standard error, as a share of V.  [default: 0.05; 0.15 below V = 1e-20]"
STATISTIC = "chi2, likelihood_ratio, or your function of a table as file.py:name.  [default: chi2]"
AT_MOST = "A bound for every cell (1 for 0/1 tables), or a table of bounds: 0 forbids, inf frees."
PLOT = "Draw the observed value against its laws, as .png, .pdf or .svg."
WORKERS = "Threads. They never change a result.  [default: the allocated cores]"


@reads_a_table
def volume_test(
    file: Annotated[str, Argument(help="CSV, TSV, text, xlsx or Parquet; - for standard input.")],
    method: Annotated[
        str, Option(help="auto, exact, hybrid, heat_bath, lumped, unlumped")
    ] = "auto",
    samples: Annotated[int | None, Option(parser=whole_number, metavar="N", help=SAMPLES)] = None,
    relative_error: Annotated[float | None, Option(metavar="SHARE", help=ERROR)] = None,
    statistic: Annotated[Text, Option(metavar="NAME", help=STATISTIC)] = None,
    at_most: Annotated[Text, Option(metavar="N|FILE", help=AT_MOST)] = None,
    empty_diagonal: Annotated[
        bool, Option("--empty-diagonal", help="Forbid the cells of the diagonal.")
    ] = False,
    seed: Seed = None,
    workers: Annotated[int | None, Option(help=WORKERS)] = None,
    as_json: Json = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help=PLOT)] = None,
    besag_clifford: Annotated[Text, Option(help="Add this p-value: parallel or serial.")] = None,
    *,
    reading: Any,
) -> None:
    """Find the share of tables with the same margins that are as close to independence."""
    from pipeline.analyses.volume_test import read_bounds, read_counts, run_test
    from pipeline.commands.analyses.volume_report import report
    from pipeline.errors import BadInput

    if plot and plot.suffix not in (".png", ".pdf", ".svg"):
        raise BadInput(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    table = read_counts(file, reading)
    bounds = read_bounds(table, at_most, empty_diagonal, reading)
    options = {"samples": samples, "relative_error": relative_error, "workers": workers}
    test, rank = run_test(file, table, bounds, method, statistic, seed, besag_clifford, options)
    report(file, table, test, rank, bounds, method == "auto", as_json, plot)
    if not test.converged:
        raise Exit(NOT_CONVERGED)
