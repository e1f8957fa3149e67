"""The command line. Each command imports what it needs, so that --help is instant."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from pipeline.errors import BadInput
from pipeline.execution.placement import MAX_SHARDS, MAX_WORKERS, Placement
from pipeline.exits import NOT_CONVERGED, run_program
from pipeline.terminal import say, show

app = typer.Typer(
    help="Uniform random partitions, contingency tables and other orbits, by the Burnside process.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _whole_number(text: str) -> int:
    from pipeline.config.scalars import read_scalar

    try:
        if type(number := read_scalar(str(text))) is int and number >= 0:
            return number
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    raise typer.BadParameter(f"must be a whole number, such as 100000 or 1e5, not {text!r}")


Config = Annotated[str, Argument(help="A YAML file, or the name of a shipped config.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="A run's folder.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="[default: results/<config name>]")]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key of the config.")
]
Fresh = Annotated[bool, Option("--fresh", help="Move the stored run aside, and start again.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Workers = Annotated[int | None, Option(help="Local workers.  [default: the allocated cores]")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Use a running Dask cluster.")]
Cluster = Annotated[Path | None, Option(metavar="FILE", help="Start workers as batch jobs.")]
Wait = Annotated[float, Option(min=0, metavar="SECONDS", help="Give up if no workers come.")]
Tls = Annotated[Path | None, Option(metavar="FILE", help="For a tls:// scheduler.")]
Text = str | None


@app.command()
def run(
    config: Config,
    out: Out = None,
    workers: Workers = None,
    overrides: Overrides = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only estimate time and disk.")] = False,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw no figures.")] = False,
    fresh: Fresh = False,
    shard: Annotated[Text, Option(metavar="I/N", help="Do share I of N, counting from 0.")] = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    wait: Wait = Placement.wait,
    tls_ca_file: Tls = None,
    tls_cert: Tls = None,
    tls_key: Tls = None,
) -> None:
    """Run an experiment, or what is missing of it."""
    placement = Placement(workers, scheduler, cluster, wait, tls_ca_file, tls_cert, tls_key)
    if not dry_run:
        placement.prepare()
    from pipeline import running
    from pipeline.plan import make_plan
    from pipeline.store.shards import WHOLE, Shard

    share = WHOLE if shard is None else Shard.parse(shard)
    if fresh and shard:
        raise BadInput("--fresh cannot go with --shard: each shard would undo the others' work")
    plan = make_plan(config, overrides or ())
    folder = out or plan.default_folder
    if dry_run:
        return show(running.dry_run(plan, folder, placement, share, fresh))
    if not (shard or no_plot):
        import pipeline.figures.style  # noqa: F401  (now, while the workers are still loading)
    with running.workers_on_demand(placement) as cluster_of_workers:
        running.complete(plan, folder, cluster_of_workers, share, fresh)
    if shard:
        return say(f"Shard {shard} is done. When all are: burnside plot {folder}")
    _conclude(folder, plot=not no_plot)


def _conclude(folder: Path, plot: bool) -> None:
    from pipeline.results import conclude

    results = conclude(folder, plot)
    show(results.text())
    if not results.findings.converged:
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def plot(folder: Folder) -> None:
    """Make the summary, figures and report again from the stored rows."""
    _conclude(folder, plot=True)


@app.command()
def status(folder: Folder, as_json: Json = False) -> None:
    """Show what a run has done, and what is missing."""
    import json

    from pipeline.status import status_of, status_text
    from pipeline.store.run import StoredRun

    found = status_of(StoredRun(folder))
    show(json.dumps(found) if as_json else status_text(found))


@app.command("list")
def list_names() -> None:
    """List the shipped configs, experiments, samplers and observables."""
    from pipeline.listing import listing

    show(listing())


@app.command()
def init(folder: Annotated[Path, Argument(metavar="[DIR]")] = Path("configs")) -> None:
    """Copy the shipped configs into a folder, to edit. Overwrites nothing."""
    from pipeline.config.shipped import copy_shipped

    show("\n".join(copy_shipped(folder)))


@app.command()
def submit(
    config: Config,
    out: Out = None,
    overrides: Overrides = None,
    shards: Annotated[int, Option(min=1, max=MAX_SHARDS, help="Jobs in the array.")] = 10,
    cores: Annotated[int, Option(min=1, max=MAX_WORKERS, help="Cores for each job.")] = 1,
    partition: Annotated[Text, Option(help="Passed to sbatch.")] = None,
    account: Annotated[Text, Option(help="Passed to sbatch.")] = None,
    time: Annotated[Text, Option(help="For each job, such as 08:00:00.")] = None,
    mem: Annotated[Text, Option("--mem", "--memory", help="For each job, such as 4G.")] = None,
    print_only: Annotated[bool, Option("--print", "--dry-run", help="Print the scripts.")] = False,
    fresh: Fresh = False,
) -> None:
    """Submit a run as a SLURM array, and a job after it for the summary and figures."""
    from pipeline.config.shipped import find_config
    from pipeline.execution import slurm
    from pipeline.plan import make_plan
    from pipeline.store.claim import claim

    plan = make_plan(config, overrides or ())
    folder = out or plan.default_folder
    request = slurm.Request(shards, cores, partition, account, time, mem)
    array, final = slurm.scripts(find_config(config), overrides or (), folder, request)
    if print_only:
        after = "".join(f"# {line}\n" for line in final.split("\n")[:-1])
        return print(
            f"{array}\n# Then, with sbatch --dependency=afterany:<the array>:\n{after}", end=""
        )
    slurm.require_sbatch()
    with claim(plan, folder, fresh=fresh):
        jobs = slurm.submit(array, final, folder / "logs")
    show(f"Submitted the array {jobs[0]} of {shards} shards, and job {jobs[1]} for the figures.")
    show(f"Logs are in {folder / 'logs'}. To follow the run: burnside status {folder}")


@app.command()
def paper(
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: results/paper]")] = None,
    quick: Annotated[bool, Option("--quick", help="Reduced runs, kept apart.")] = False,
    workers: Workers = None,
    fresh: Fresh = False,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    wait: Wait = Placement.wait,
    tls_ca_file: Tls = None,
    tls_cert: Tls = None,
    tls_key: Tls = None,
) -> None:
    """Regenerate every figure and table of the paper, and check its claims."""
    placement = Placement(workers, scheduler, cluster, wait, tls_ca_file, tls_cert, tls_key)
    placement.prepare()
    from pipeline.paper.build import build_paper

    show(build_paper(out, quick, placement, fresh))


@app.command("volume-test")
def volume_test(
    file: Annotated[str, Argument(help="CSV, TSV, text, xlsx or Parquet; - for standard input.")],
    method: Annotated[
        str, Option(help="auto, exact, hybrid, heat_bath, lumped, unlumped")
    ] = "auto",
    samples: Annotated[
        int | None, Option(parser=_whole_number, metavar="N", help="In all.")
    ] = None,
    seed: Annotated[int | None, Option(parser=_whole_number, metavar="S")] = None,
    as_json: Json = False,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the law of chi-square.")] = None,
    besag_clifford: Annotated[Text, Option(help="Add this p-value: parallel or serial.")] = None,
    header: Annotated[bool | None, Option(help="Whether the first row is labels.")] = None,
    row_labels: Annotated[bool | None, Option(help="Whether the first column is labels.")] = None,
    totals: Annotated[bool | None, Option(help="Whether the last row or column is sums.")] = None,
    layout: Annotated[Text, Option(help="wide, long or records")] = None,
    columns: Annotated[Text, Option(metavar="ROW,COLUMN[,COUNT]", help="Which to use.")] = None,
    sheet: Annotated[Text, Option(help="Of a workbook, by name or number.")] = None,
    encoding: Annotated[Text, Option(help="Such as cp1250.")] = None,
    delimiter: Annotated[Text, Option(help="A character, tab or space.")] = None,
    thousands: Annotated[Text, Option(help="The separator in numbers, or none.")] = None,
) -> None:
    """Find the share of tables with the same margins that are as close to independence."""
    from pipeline.tablefiles import ReadOptions
    from pipeline.volume_command import run_volume_test

    chosen = tuple(columns.split(",")) if columns else None
    options = ReadOptions(
        header, row_labels, totals, layout, chosen, sheet, encoding, delimiter, thousands
    )
    if not run_volume_test(file, options, method, samples, seed, besag_clifford, plot, as_json):
        raise typer.Exit(NOT_CONVERGED)


def main() -> None:
    run_program(lambda: app(prog_name="burnside"))
