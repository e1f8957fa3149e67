"""`paper`: every figure and table of Diaconis and Howes (2025)."""

from pathlib import Path
from typing import Annotated

from typer import Option

from pipeline.commands import options
from pipeline.commands.terminal import show
from pipeline.execution.placement import Placement


def paper(
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: results/paper]")] = None,
    quick: Annotated[bool, Option("--quick", help="Reduced runs, kept apart.")] = False,
    workers: options.Workers = None,
    fresh: options.Fresh = False,
    scheduler: options.Scheduler = None,
    cluster: options.Cluster = None,
    wait: options.Wait = Placement.wait,
    tls_ca_file: options.Tls = None,
    tls_cert: options.Tls = None,
    tls_key: options.Tls = None,
) -> None:
    """Regenerate every figure and table of the paper, and check its claims."""
    with Placement(workers, scheduler, cluster, wait, tls_ca_file, tls_cert, tls_key) as placement:
        placement.get_ready()
        from pipeline.paper.build import build_paper

        show(build_paper(out, quick, placement, fresh))
