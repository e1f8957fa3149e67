"""The volume test on a user's files: a table, its bounds, and a statistic."""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import samplers
from pipeline.errors import BadInput
from pipeline.tablefiles import LabelledTable
from pipeline.usercode import code as user_code
from pipeline.usercode.files import read_user_file
from samplers._inputs import BadValue, Labelled
from samplers._tables import VolumeReport

SPELLINGS = {"at_most": "--at-most or --empty-diagonal", "scheme": "--besag-clifford"}


@dataclass(frozen=True)
class Options:
    method: str
    samples: int | None
    relative_error: float | None
    statistic: str | None
    vectorized: bool
    seed: int | None
    workers: int | None
    scheme: str | None  # of Besag and Clifford's p-value, if that is wanted
    fisher: bool | None  # None: if it is quick


class Found(NamedTuple):
    report: VolumeReport
    besag_clifford: Any  # the result of that function, or None


def run_test(file: str, table: LabelledTable, bounds: np.ndarray | None, options: Options) -> Found:
    if options.fisher and bounds is not None:
        raise BadInput(f"--fisher cannot go with {SPELLINGS['at_most']}: that test has no bounds")
    shared: dict[str, Any] = {
        "method": options.method,
        "statistic": _statistic(options.statistic),
        "vectorized": options.vectorized,
        "at_most": bounds,
        "rng": options.seed,
    }
    try:
        rank = None
        if options.scheme:
            rank = samplers.besag_clifford(table.counts, scheme=options.scheme, **shared)
        with _announcing_long_waits():
            test = samplers.volume_test(
                table.counts,
                samples=options.samples,
                relative_error=options.relative_error,
                workers=options.workers,
                **shared,
            )
        labelled = Labelled(np.asarray(table.counts), table.row_labels, table.column_labels)
        return Found(_with_fisher(VolumeReport(test, labelled=labelled), options), rank)
    except BadValue as bad:
        if bad.name == "table":
            raise BadInput(f"{file}: the {bad}") from None
        if bad.name == "statistic" and isinstance(shared["statistic"], str):
            wanted = "chi2, likelihood_ratio or file.py:name"
            raise BadInput(f"--statistic must be {wanted}; not {options.statistic!r}") from None
        raise BadInput(bad.for_command(**SPELLINGS)) from None


def _with_fisher(report: VolumeReport, options: Options) -> VolumeReport:
    if options.fisher is None:
        return report.with_quick_fisher(options.seed, options.workers)
    if not options.fisher:
        return report
    fisher = samplers.fisher_test(report.table.cells, rng=options.seed, workers=options.workers)
    return replace(report, fisher=fisher)


def _statistic(name: str | None) -> str | Callable[..., Any] | None:
    if name is None or ".py:" not in name:
        return name
    function = read_user_file(Path(), user_code.home(name)).find(user_code.short_name(name))

    @functools.wraps(function)
    def guarded(tables: np.ndarray, **axis: Any) -> Any:
        try:
            return function(tables, **axis)
        except (Exception, SystemExit) as error:
            raise BadInput(f"--statistic {name} failed: {user_code.describe(error)}") from None

    return guarded


@contextlib.contextmanager
def _announcing_long_waits() -> Iterator[None]:
    """Let those who listen to the pipeline hear how long the library expects to take."""
    library = logging.getLogger("samplers.volume")
    listeners = list(logging.getLogger("pipeline").handlers)
    level = library.level
    library.setLevel(logging.INFO)
    for listener in listeners:
        library.addHandler(listener)
    try:
        yield
    finally:
        library.setLevel(level)
        for listener in listeners:
            library.removeHandler(listener)
