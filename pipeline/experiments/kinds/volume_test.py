"""`volume_test`: the volume statistic of a table, by the library's plan, across the workers.

Each part of the plan is a variant of the point. Every point has the part that counts hits, where a
row is a block of steps. Some have more: annealing runs, the two counts, or an enumeration.
"""

import dataclasses
import time
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pipeline.config.fields import Steps, between
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment, Findings, Variant, walk_task
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.text import Row
from pipeline.usercode.code import Code
from samplers._engine import Sampler
from samplers._estimates import as_relative_error
from samplers._inputs import BadValue
from samplers._tables import DistributedVolumeTest, VolumeReport

HITS = DistributedVolumeTest.HITS
ENUMERATION = DistributedVolumeTest.ENUMERATION
CHOOSING = {"tables.auto", "tables.bounded"}  # what the library uses if it is given no method
NO_BETTER = "hits are too few. With relative_error: 0.1, a better estimate is made if that can be."
LEGEND = (
    "volume is the share of tables with these margins whose chi-square is at most the observed one."
)
CONDITIONAL_LEGEND = (
    "conditional_p is the upper tail of chi-square under independence. Its Monte Carlo error is "
    "in the summary."
)
KEPT_TESTS = 16

_tests: dict[int, DistributedVolumeTest] = {}


def _checked_error(value: Any) -> float | None:
    try:
        return as_relative_error(value)
    except BadValue as bad:
        raise ValueError(bad.problem) from None


class VolumeTests(Experiment):
    """The volume statistic V of a table, with its error."""

    chains: Annotated[int, between(1, 1000)] = 4
    steps: Annotated[int, between(25)] | None = None  # without it, what the error needs
    burn_in: Steps | None = None
    relative_error: Annotated[float | None, BeforeValidator(_checked_error)] = None

    preferred_params = {"start": "dispersed"}  # noqa: RUF012
    later_columns = set(DistributedVolumeTest.LATER_COLUMNS)  # noqa: RUF012

    @property
    def _may_have_parts(self) -> bool:
        """If so, the data have the column `estimator`, which names the part."""
        return self.steps is None or self.relative_error is not None

    def adapted(
        self, sampler: Sampler, name: str, given: set[str]
    ) -> tuple[Sampler, dict[str, Any]]:
        sampler = _test_of(sampler).sampler_for(self.chains, self.steps)
        start = _test_of(sampler).start
        if "start" in given or start == "dispersed" or sampler.family is not sampler:
            return sampler, {}
        return dataclasses.replace(sampler, start=start), {"start": start}  # type: ignore[type-var]

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        names_a_method = not set(self.sampler) <= CHOOSING
        plan = _test_of(sampler).plan(
            self.chains, self.steps, self.burn_in, self.relative_error, names_a_method
        )
        return [
            Variant({"estimator": name} if self._may_have_parts else {}, part.chains, part.schedule)
            for name, part in plan.parts.items()
        ]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        columns = DistributedVolumeTest.columns(self._may_have_parts, self.steps is None)
        kinds = {name: Column("int64" if whole else "double") for name, whole in columns.items()}
        return kinds | {"chi2": Column("double", "chi-square")}

    def sampler_at(self, point: Point, code: Code) -> Sampler:
        return _test_of(point.build(code)).recording(_part(point), point.schedule).sampler

    def compute(self, task: Task, clock: Clock) -> Computed:
        point = task.point
        test = _test_of(point.build(task.code))
        if _part(point) == ENUMERATION:
            began = time.thread_time()
            return Computed(test.totals(), 1, time.thread_time() - began)
        walked = walk_task(task, clock, *test.recording(_part(point), point.schedule))
        key = point.key(task.seed)
        rows = test.rows(_part(point), point.schedule, key, task.rows.start, walked.columns)
        return walked._replace(columns=rows)

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        by_setting: dict[Any, dict[str, Point]] = {}
        for point in run.points:
            by_setting.setdefault(point.setting, {})[_part(point)] = point
        for parts in by_setting.values():
            concluded = _conclude(run, parts)
            if concluded is not None:
                _add(findings, parts, *concluded, self.relative_error)
        findings.notes.append(LEGEND)
        if any(row.get("conditional_p") for row in findings.printed):
            findings.notes.append(CONDITIONAL_LEGEND)
        return findings


def _test_of(sampler: Sampler) -> DistributedVolumeTest:
    """The same one for a sampler that was built once, so a worker makes each pilot run once."""
    test = _tests.get(id(sampler)) or DistributedVolumeTest(sampler)
    if len(_tests) >= KEPT_TESTS:
        _tests.clear()
    _tests[id(sampler)] = test  # which holds the sampler, so that its id is not used again
    return test


def _part(point: Point) -> str:
    return point.variant.get("estimator", HITS)


def _conclude(run: StoredRun, parts: dict[str, Point]) -> tuple[VolumeReport, list[float]] | None:
    if HITS not in parts:
        return None

    def read(part: str, columns: Sequence[str]) -> np.ndarray:
        return run.all_chains(parts[part], columns)

    schedules = {name: point.schedule for name, point in parts.items()}
    return DistributedVolumeTest(parts[HITS].known_sampler()).conclude(schedules, read)


def _add(
    findings: Findings,
    parts: dict[str, Point],
    report: VolumeReport,
    chain_volumes: list[float],
    wanted_error: float | None,
) -> None:
    point = parts[HITS]
    test = report.test
    row: Row = _summary(report) | {"chain_volumes": chain_volumes}
    if not test.converged:
        other = "" if test.method in ("hybrid", "bounded") else ", or set sampler: tables.auto"
        row["message"] = f"{report.UNMIXED} Make steps ten times as large{other}."
    findings.add(point, _printed(report), row)
    findings.details.append((point, report))
    findings.converged &= test.converged and not report.has_uneven_weights
    notes = report.cautions()
    if not (test.converged and test.testable):
        notes = [row["message"]]
        if not test.converged:
            notes.append(
                f"R-hat is {test.rhat:.3f}, and the effective sample size {test.ess:,.0f}."
            )
    elif report.has_uneven_weights:
        notes.append("Run more chains.")
    elif len(parts) == 1 and report.has_few_hits:
        notes.insert(0, NO_BETTER)
    elif wanted_error is not None and test.relative_error > wanted_error:
        notes.append(f"The error is {100 * test.relative_error:.2g}%. To lower it, raise chains.")
    if notes:
        setting = dataclasses.replace(point, variant={})  # the notes are on all its parts
        findings.notes.append(f"{setting}: {' '.join(notes)}")


def _summary(report: VolumeReport) -> Row:
    row = report.as_data()
    del row["statistic_name"]
    row["low"], row["high"] = row.pop("interval")
    row["upper_low"], row["upper_high"] = row.pop("upper_interval")
    return row


def _printed(report: VolumeReport) -> Row:
    """What fits a terminal. The summary has the intervals and the chains' diagnostics."""
    test = report.test
    error: float | str | None = test.standard_error
    if test.estimator == ENUMERATION:
        error = "exact"
    elif test.estimator != HITS:  # V may be beyond a double
        error = f"{100 * test.relative_error:.2g}%"
    elif not test.hits:
        error = None
    return {
        "statistic": test.statistic,
        "volume": (test.volume or report.volume()) if test.testable else "no test",
        "standard_error": error if test.testable else None,
        "estimator": test.estimator,
        "conditional_p": report.conditional(),
        "converged": test.converged if test.testable else None,
    }
