"""`run`: an experiment, or what is missing of it."""

import contextlib
import importlib
import threading
from collections.abc import Iterator
from typing import Annotated

from typer import Option

from pipeline.commands import options
from pipeline.commands.plot import print_conclusion
from pipeline.commands.terminal import say, show
from pipeline.errors import BadInput
from pipeline.execution.placement import Placement

HEAD_START = 1.0  # seconds, for the workers, before the libraries of the figures are loaded


def run(
    config: options.Config,
    out: options.Out = None,
    workers: options.Workers = None,
    overrides: options.Overrides = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only estimate time and disk.")] = False,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw no figures.")] = False,
    fresh: options.Fresh = False,
    shard: Annotated[
        options.Text, Option(metavar="I/N", help="Do share I of N, counting from 0.")
    ] = None,
    scheduler: options.Scheduler = None,
    cluster: options.Cluster = None,
    wait: options.Wait = Placement.wait,
    tls_ca_file: options.Tls = None,
    tls_cert: options.Tls = None,
    tls_key: options.Tls = None,
) -> None:
    """Run an experiment, or what is missing of it."""
    if fresh and shard:
        raise BadInput("--fresh cannot go with --shard: each shard would undo the others' work")
    with Placement(workers, scheduler, cluster, wait, tls_ca_file, tls_cert, tls_key) as placement:
        if not dry_run:
            placement.get_ready()
        from pipeline.execution.workers import workers_on_demand
        from pipeline.experiments.planning.plan import make_plan
        from pipeline.runs import running
        from pipeline.runs.sampling import PointsFailed
        from pipeline.store.shards import WHOLE, Shard

        share = WHOLE if shard is None else Shard.parse(shard)
        plan = make_plan(config, overrides or (), out=out)
        folder = plan.folder
        failed = None
        with workers_on_demand(placement) as cluster_of_workers:
            if dry_run:
                return show(running.dry_run(plan, folder, workers, share, fresh))
            with contextlib.nullcontext() if shard else _importing_the_rest():
                try:
                    running.complete(plan, folder, cluster_of_workers, share, fresh)
                except PointsFailed as error:
                    failed = error
    if not shard:
        print_conclusion(folder, plot=not no_plot, failed=failed)
    elif failed:
        raise failed
    else:
        say(f"Shard {shard} is done. When all are: burnside plot {folder}")


@contextlib.contextmanager
def _importing_the_rest() -> Iterator[None]:
    """Once the workers have their first tasks, so that neither they nor the figures wait for it."""

    def load() -> None:
        importlib.import_module("pipeline.runs.results")
        importlib.import_module("matplotlib.backends.backend_pdf")
        importlib.import_module("pyarrow").array([0])  # which imports pandas, if that is installed

    timer = threading.Timer(HEAD_START, load)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
    timer.join()  # two threads that import one package may each see half of it
