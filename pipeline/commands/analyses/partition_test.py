"""`partition-test`: its options."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from pipeline.commands.analyses.table_options import reads_a_table
from pipeline.commands.options import Json, Seed, whole_number

FILE = "One list of abundances, or sites by species, wide or long; - for standard input."
STATISTIC = "skewness (the default), evenness, shannon, share_of_ones, largest, or all. Repeatable."
TRANSPOSE = "The rows are species, and the columns are sites.  [default: as the names say]"


@reads_a_table
def partition_test(
    file: Annotated[str, Argument(help=FILE)],
    statistic: Annotated[list[str] | None, Option(metavar="NAME", help=STATISTIC)] = None,
    samples: Annotated[
        int | None, Option(parser=whole_number, metavar="N", help="For each site.  [default: 9999]")
    ] = None,
    seed: Seed = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write .csv or .parquet.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw rank-abundance curves, up to 12.")
    ] = None,
    site: Annotated[
        list[str] | None, Option(metavar="LABEL", help="Test only this site. Repeatable.")
    ] = None,
    transpose: Annotated[bool | None, Option(help=TRANSPOSE)] = None,
    workers: Annotated[int | None, Option(help="Threads.  [default: the allocated cores]")] = None,
    as_json: Json = False,
    *,
    reading: Any,
) -> None:
    """Rank each community among all with as many individuals and species."""
    from pipeline.analyses.communities import read_sites, request
    from pipeline.analyses.site_files import check_outputs
    from pipeline.commands.analyses.partition_report import run_partition_test

    asked = request(statistic or ["skewness"], samples, seed, workers)
    check_outputs(file, out, plot)
    run_partition_test(read_sites(file, reading, transpose, site or []), asked, out, plot, as_json)
