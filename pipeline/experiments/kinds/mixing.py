"""`mixing`: how far each observable is from its stationary law at every step, over many chains.

The reference is the exact law if there is one, or else exact draws, or else as many chains from a
distant start. Two runs of a composed chain would agree even if it had the wrong law, so in their
place it gets its family's own chain. These references are stored with the run, and told apart by
the column `role`. At each step, the distance of the chains' values is Kolmogorov's.
"""

import enum
import itertools
import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from pipeline.config.document import BadKey
from pipeline.config.points import Point
from pipeline.experiments.base import Variant
from pipeline.experiments.kinds.traces import StepFindings, Traces
from pipeline.experiments.summaries.by_step import autocorrelation_time, laws_by_step, settled_from
from pipeline.experiments.summaries.histogram import Histogram, noise_floor
from pipeline.experiments.summaries.missing import note_on_missing
from pipeline.experiments.summaries.moments import Floats
from pipeline.store.run import StoredRun
from pipeline.text import Row, some_of
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule
from samplers._estimates import Law
from samplers._inputs import BadValue

MAX_RECORDED_STEPS = 10_000
EXACT_DRAWS_PER_CHAIN = 4  # they then add only 12% to the noise
FAMILY_STEPS_PER_STEP = 2  # so that the reference is ahead of the chain that is measured
FALSE_ALARMS = 0.001  # the share of mixed curves in which noise would pass for a real distance
NO_REFERENCE = (
    "Any chain comes close to its own last step, mixed or not, so that gives no mixing time. "
    "Give the sampler a distant_start to compare with."
)


class Against(enum.Enum):
    """The kinds of reference, from the best to the worst, as the summary names them."""

    EXACT_LAW = "exact law"
    EXACT_DRAWS = "exact draws"
    FAMILY = "family's chain"
    DISTANT_START = "distant start"
    OWN_LAST_STEP = "own last step"


class Step(NamedTuple):
    """The chains' values at one step, against the reference."""

    distance: float  # NaN if either has no values
    unevenness: float  # the difference between their shares of missing values
    present: int
    missing: int
    reference_draws: float  # infinite for an exact law

    def noise_floor(self, risk: float = 0.05) -> float:
        return noise_floor(max(self.present, 1), max(self.reference_draws, 1), risk)


class Curve(NamedTuple):
    point: Point
    column: str
    against: Against
    steps: list[Step]
    is_stalled: bool  # the chains' law has stopped moving, and is not the stationary one
    row: Row

    @property
    def distances(self) -> Floats:
        return np.array([step.distance for step in self.steps])

    @property
    def has_reference(self) -> bool:
        return self.against is not Against.OWN_LAST_STEP


class Mixing(Traces):
    """The distance from the stationary law at every step."""

    threshold: Annotated[float, Field(gt=0, lt=1)] = 0.05

    presentation_fields = {"threshold"}  # noqa: RUF012

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        schedule = self.schedule()
        if schedule.rows > MAX_RECORDED_STEPS + 1:
            raise BadKey(("steps",), f"over thin must be at most {MAX_RECORDED_STEPS:,}")
        if "state" in self.record:
            raise BadKey(("record",), "state has no distance; record it in a traces experiment")
        self.observables(sampler, code)
        chains = Variant({"role": "chain"}, self.chains, schedule)
        if all(self.laws(sampler, column)[0] for column in self.numeric()):
            return [chains]
        return [chains, *self._reference_variants(sampler)]

    def _reference_variants(self, sampler: Sampler) -> list[Variant]:
        if sampler.exact_sampler():
            return [Variant({"role": "exact"}, EXACT_DRAWS_PER_CHAIN * self.chains, Schedule(1))]
        if sampler.family is not sampler:
            try:
                steps = sampler.family.default_steps()
            except BadValue:  # nothing is known of how fast it mixes
                steps = FAMILY_STEPS_PER_STEP * self.steps
            return [Variant({"role": "family"}, self.chains, Schedule(steps))]
        if sampler.distant_start():
            return [Variant({"role": "distant"}, self.chains, self.schedule())]
        return []

    def sampler_at(self, point: Point, code: Code) -> Sampler:
        sampler = point.build(code)
        match point.variant["role"]:
            case "exact":
                return sampler.exact_sampler() or sampler
            case "family":
                return sampler.family.distant_start() or sampler.family
            case "distant":
                return sampler.distant_start() or sampler
        return sampler

    def analyse(self, run: StoredRun) -> StepFindings:
        findings = StepFindings(run.points)
        roles: dict[object, dict[str, Point]] = {}
        for point in run.points:
            roles.setdefault(point.setting, {})[point.variant["role"]] = point
        for points, column in itertools.product(roles.values(), self.numeric()):
            if "chain" in points and (curve := self._curve(run, points, column)):
                findings.details.append(curve)
                self._add_rows(findings, curve)
        findings.left_out = note_on_missing(
            (curve.column, step.missing, step.present)
            for curve in findings.details
            for step in curve.steps
        )
        findings.notes += findings.left_out + self._notes(findings)
        return findings

    def _add_rows(self, findings: StepFindings, curve: Curve) -> None:
        summary = [
            {"step": k * self.thin, "distance": _or_none(step.distance)}
            | curve.row
            | {"missing": step.missing}
            for k, step in enumerate(curve.steps)
        ]
        missing = sum(step.missing for step in curve.steps)
        findings.add(curve.point, curve.row | {"missing": missing or None}, *summary)

    def _reference(
        self, run: StoredRun, points: dict[str, Point], column: str
    ) -> tuple[Against, Iterator[Law | Histogram]]:
        """The best that there is, and its law at each step."""
        if law := self.laws(points["chain"].known_sampler(), column)[0]:
            return Against.EXACT_LAW, itertools.repeat(law)
        for role, against in (("exact", Against.EXACT_DRAWS), ("family", Against.FAMILY)):
            if role in points:
                return against, itertools.repeat(next(laws_by_step(run, points[role], column)))
        if "distant" in points:
            return Against.DISTANT_START, laws_by_step(run, points["distant"], column)
        last = next(laws_by_step(run, points["chain"], column, self.schedule().rows - 1))
        return Against.OWN_LAST_STEP, itertools.repeat(last)

    def _curve(self, run: StoredRun, points: dict[str, Point], column: str) -> Curve | None:
        """None until the chains and their reference both have rows."""
        point = points["chain"]
        against, references = self._reference(run, points, column)
        steps: list[Step] = []
        for values, reference in zip(laws_by_step(run, point, column), references, strict=False):
            if not _rows(values) or not _rows(reference):
                return None
            if len(steps) == (point.schedule.rows - 1) // 2:
                halfway = values
            steps.append(_compare(values, reference))
        is_stationary = against not in (Against.DISTANT_START, Against.OWN_LAST_STEP)
        is_stalled = is_stationary and len(steps) > 1 and _has_stalled(halfway, values, steps[-1])
        row = self._row(run, point, column, against, steps)
        return Curve(point, column, against, steps, is_stalled, row)

    def _row(
        self, run: StoredRun, point: Point, column: str, against: Against, steps: list[Step]
    ) -> Row:
        """What the summary says of a whole curve."""
        mixed_at = None if against is Against.OWN_LAST_STEP else self._mixed_at(steps)
        has_settled = mixed_at is not None and 2 * mixed_at <= self.steps
        tau = autocorrelation_time(run, point, column) if has_settled else None
        seconds = run.seconds_per_step(point)
        return {
            "observable": column,
            "against": against.value,
            "chains": steps[-1].present + steps[-1].missing,
            "noise_floor": steps[-1].noise_floor(),
            "mixed_at": mixed_at,
            "last_distance": _or_none(steps[-1].distance),
            "tau": tau,
            "us_per_step": seconds and 1e6 * seconds,
            "us_per_ess": seconds and tau and 1e6 * seconds * tau,
        }

    def _mixed_at(self, steps: list[Step]) -> int | None:
        """Chains that are undefined more often than their reference have not mixed either."""
        gaps = np.array([np.maximum(step.distance, step.unevenness) for step in steps])
        floor = np.array([step.noise_floor() for step in steps])
        peak = np.array([step.noise_floor(FALSE_ALARMS / len(steps)) for step in steps])
        first = settled_from(gaps, self.threshold, floor, peak)
        return None if first is None else first * self.thin

    def _notes(self, findings: StepFindings) -> list[str]:
        found: list[Curve] = findings.details
        notes = []
        if any(curve.row["mixed_at"] is not None for curve in found):
            notes.append(
                f"mixed_at is the step from which the Kolmogorov distance stays below "
                f"{self.threshold}, but for noise. It is measured, not proved."
            )
        elif any(curve.has_reference for curve in found):
            notes.append(f"No Kolmogorov distance stays below {self.threshold}: no mixing is seen.")
        if any(curve.row["tau"] for curve in found):
            notes.append(
                "tau is the autocorrelation time in steps, from the second half, where that is "
                "mixed and long enough."
            )
        if not all(curve.has_reference for curve in found):
            notes.append(NO_REFERENCE)
        if any(curve.against in (Against.FAMILY, Against.DISTANT_START) for curve in found):
            notes.append(
                "Where there is neither an exact law nor an exact sampler, chains are compared "
                "with each other. Their agreement does not show that they have mixed."
            )
        if any(curve.row["noise_floor"] > self.threshold for curve in found):
            notes.append("The threshold is below the noise floor: run more chains.")
        return notes + note_on_stalling(findings)


def note_on_stalling(findings: StepFindings) -> list[str]:
    """Of users' chains. Ours are known to keep their laws, so can only be slow."""
    stalled = [curve for curve in findings.details if curve.is_stalled and curve.point.is_users]
    if not stalled:
        return []
    named = [
        f"{curve.column} at {findings.caption(curve.point)} "
        f"(distance {curve.steps[-1].distance:.3f})"
        for curve in stalled
    ]
    return [
        f"These chains stay AWAY from the stationary law, and came no nearer in the second half of "
        f"their steps: {some_of(named)}. Either the chain does not keep the law that it claims, or "
        "it is too slow for so few steps."
    ]


def _rows(law: Law | Histogram) -> float:
    return law.total + law.missing if isinstance(law, Histogram) else math.inf


def _compare(values: Histogram, reference: Law | Histogram) -> Step:
    missing_there = reference.missing if isinstance(reference, Histogram) else 0
    draws = _rows(reference) - missing_there
    distance = values.distance(reference.cdf) if values.total and draws else math.nan
    unevenness = abs(values.missing / _rows(values) - missing_there / _rows(reference))
    return Step(distance, unevenness, values.total, values.missing, draws)


def _has_stalled(halfway: Histogram, last: Histogram, last_step: Step) -> bool:
    """Far from the reference, and yet hardly nearer than halfway through."""
    if not halfway.total or not last_step.distance > last_step.noise_floor(FALSE_ALARMS):
        return False
    return last.distance(halfway.cdf) <= noise_floor(last.total, halfway.total)


def _or_none(number: float) -> float | None:
    return None if math.isnan(number) else number
