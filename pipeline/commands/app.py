"""Every command, by its name."""

import inspect
from typing import Annotated

import typer

from pipeline.commands import listing, paper, plot, run, status, submit
from pipeline.commands.analyses import partition_test, volume_test
from pipeline.commands.terminal import log_to_terminal, show

COMMANDS = {
    "run": run.run,
    "plot": plot.plot,
    "status": status.status,
    "list": listing.list_names,
    "init": listing.init,
    "submit": submit.submit,
    "paper": paper.paper,
    "volume-test": volume_test.volume_test,
    "partition-test": partition_test.partition_test,
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name, command in COMMANDS.items():
    app.command(name, short_help=str(inspect.getdoc(command)).split("\n\n")[0])(command)  # type: ignore[type-var]


def _version(asked: bool) -> None:
    if asked:
        from pipeline.store.manifest import FORMAT_VERSION, installed_version

        show(f"burnside {installed_version('burnside')} (stores runs in format {FORMAT_VERSION})")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Uniform random partitions, contingency tables and other orbits, by the Burnside process."""
    context.with_resource(log_to_terminal())
