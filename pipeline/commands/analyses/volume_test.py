"""`volume-test`: its options."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pipeline.commands.analyses.table_options import reads_a_table
from pipeline.commands.exits import NOT_CONVERGED
from pipeline.commands.options import Json, Seed, Text, whole_number

SAMPLES = "Sample this many tables, even if all could be listed, and do no more."
ERROR = "The largest standard error, as a share of V.  [default: 0.05; 0.15 below V = 1e-20]"
STATISTIC = "chi2, likelihood_ratio, or your function of a table as file.py:name.  [default: chi2]"
VECTORIZED = "Your function takes a stack of tables, and returns a number for each."
FISHER = "Add Fisher's p-value.  [default: where it takes about a second]"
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
    vectorized: Annotated[bool, Option("--vectorized", help=VECTORIZED)] = False,
    at_most: Annotated[Text, Option(metavar="N|FILE", help=AT_MOST)] = None,
    empty_diagonal: Annotated[
        bool, Option("--empty-diagonal", help="Forbid the cells of the diagonal.")
    ] = False,
    seed: Seed = None,
    workers: Annotated[int | None, Option(help=WORKERS)] = None,
    as_json: Json = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help=PLOT)] = None,
    besag_clifford: Annotated[Text, Option(help="Add this p-value: parallel or serial.")] = None,
    fisher: Annotated[bool | None, Option(help=FISHER, show_default=False)] = None,
    *,
    reading: Any,
) -> None:
    """Test a table for association, and find the share of tables that are as independent."""
    from pipeline.analyses.bounded_table import read_table_and_bounds
    from pipeline.analyses.volume_test import Options, run_test
    from pipeline.commands.analyses import volume_report
    from pipeline.errors import BadInput

    if plot and plot.suffix not in (".png", ".pdf", ".svg"):
        raise BadInput(f"--plot {plot}: the name must end in .png, .pdf or .svg")
    table, bounds = read_table_and_bounds(file, reading, at_most, empty_diagonal)
    options = Options(
        method=method,
        samples=samples,
        relative_error=relative_error,
        statistic=statistic,
        vectorized=vectorized,
        seed=seed,
        workers=workers,
        scheme=besag_clifford,
        fisher=fisher,
    )
    found = run_test(file, table, bounds, options)
    if as_json:
        volume_report.print_json(table, bounds, found)
    else:
        volume_report.print_words(table, found, by_auto=method == "auto")
    if plot:
        volume_report.save_figure(file, found, plot)
    if not found.report.test.converged:
        raise Exit(NOT_CONVERGED)
