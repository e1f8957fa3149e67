"""`plot`: all that derives from a run's stored rows."""

from pathlib import Path

from typer import Exit

from pipeline.commands.exits import NOT_CONVERGED
from pipeline.commands.options import Folder
from pipeline.commands.terminal import show


def plot(folder: Folder) -> None:
    """Make the summary, figures and report again from the stored rows."""
    print_conclusion(folder, plot=True)


def print_conclusion(folder: Path, plot: bool, failed: Exception | None = None) -> None:
    """`failed` names the points that have just failed, and is raised last."""
    from pipeline.runs.results import conclude

    results = conclude(folder, plot)
    show(results.text(with_failures=failed is None))
    if failed is not None:
        raise failed
    if not results.findings.converged:
        raise Exit(NOT_CONVERGED)
