"""`volume-test`: its options."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from pipeline.commands.exits import NOT_CONVERGED
from pipeline.commands.options import Json, Seed, Text, whole_number
from pipeline.commands.table_options import reads_a_table


@reads_a_table
def volume_test(
    file: Annotated[str, Argument(help="CSV, TSV, text, xlsx or Parquet; - for standard input.")],
    method: Annotated[
        str, Option(help="auto, exact, hybrid, heat_bath, lumped, unlumped")
    ] = "auto",
    samples: Annotated[int | None, Option(parser=whole_number, metavar="N", help="In all.")] = None,
    seed: Seed = None,
    as_json: Json = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the law of chi-square.")] = None,
    besag_clifford: Annotated[Text, Option(help="Add this p-value: parallel or serial.")] = None,
    *,
    reading: Any,
) -> None:
    """Find the share of tables with the same margins that are as close to independence."""
    from pipeline.commands.volume_report import run_volume_test

    if not run_volume_test(file, reading, method, samples, seed, besag_clifford, plot, as_json):
        raise Exit(NOT_CONVERGED)
