"""`mixing`: how far each observable is from its stationary law at every step, over many chains.

The reference is the exact law if there is one, or else exact draws, or else as many chains from a
distant start. Those draws and chains are stored with the run, and told apart by the column `role`.
Distances are Kolmogorov's, taken at 500 quantiles of the reference.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from pipeline.config.document import BadKey
from pipeline.config.points import Point
from pipeline.experiments.base import Findings, Variant
from pipeline.experiments.kinds.histogram import Histogram, noise_floor
from pipeline.experiments.kinds.traces import Traces
from pipeline.store.run import StoredRun
from pipeline.text import Row
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule
from samplers._estimates import precision
from samplers._jit import Floats

MAX_RECORDED_STEPS = 10_000
QUANTILES = (np.arange(500) + 0.5) / 500
EXACT_DRAWS_PER_CHAIN = 4
VALUES_FOR_AUTOCORRELATION = 200_000
REFERENCES = {"exact": "exact draws", "distant": "distant start", "chain": "own last step"}
NO_REFERENCE = (
    "Any chain comes close to its own last step, mixed or not, so that gives no mixing time. "
    "Give the sampler a distant_start to compare with."
)


class Curve(NamedTuple):
    point: Point
    distances: Floats
    row: Row

    @property
    def has_reference(self) -> bool:
        return self.row["against"] != REFERENCES["chain"]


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
        variants = [Variant({"role": "chain"}, self.chains, schedule)]
        if not all(self.laws(sampler, column)[0] for column in self.numeric()):
            if sampler.exact_sampler():
                draws = EXACT_DRAWS_PER_CHAIN * self.chains
                variants.append(Variant({"role": "exact"}, draws, Schedule(1)))
            elif sampler.distant_start():
                variants.append(Variant({"role": "distant"}, self.chains, schedule))
        return variants

    def sampler_at(self, point: Point, code: Code) -> Sampler:
        sampler, role = point.build(code), point.variant["role"]
        other = {"exact": sampler.exact_sampler, "distant": sampler.distant_start}.get(role)
        return (other and other()) or sampler

    def analyse(self, run: StoredRun) -> Findings:
        findings, steps = Findings(run.points), self.thin * np.arange(self.schedule().rows)
        points = [point for point in run.points if point.variant["role"] == "chain"]
        references = {  # an extended run may have both, and exact draws then come last and win
            repr(other.description): other
            for role in ("distant", "exact")
            for other in run.points
            if other.variant["role"] == role
        }
        for point in points:
            for column in self.numeric():
                reference = references.get(repr(point.description))
                if curve := self._curve(run, point, reference, column):
                    by_step = zip(steps.tolist(), curve.distances.tolist(), strict=True)
                    summary = ({"step": t, "distance": d} | curve.row for t, d in by_step)
                    findings.add(point, curve.row, *summary)
                    findings.details.append(curve)
        rows = [curve.row for curve in findings.details]
        findings.notes.append(
            f"mixed_at is the first step at which the Kolmogorov distance is below "
            f"{self.threshold}. tau is the autocorrelation time in steps, from the second half, "
            "where that is mixed and long enough. All of this is measured, not proved."
        )
        if not all(curve.has_reference for curve in findings.details):
            findings.notes.append(NO_REFERENCE)
        if any(row["against"] == REFERENCES["distant"] for row in rows):
            findings.notes.append(
                "Where there is neither an exact law nor an exact sampler, chains are compared "
                "with each other. Their agreement does not show that they have mixed."
            )
        if any(row["noise_floor"] > self.threshold for row in rows):
            findings.notes.append("The threshold is below the noise floor: run more chains.")
        return findings

    def _curve(
        self, run: StoredRun, point: Point, other: Point | None, column: str
    ) -> Curve | None:
        law = self.laws(point.known_sampler(), column)[0]
        if law:
            quantiles, against = law.quantiles(QUANTILES), "exact law"
            grid = np.union1d(quantiles, quantiles[0] - 1)
            target, draws = law.cdf(grid), math.inf
        else:
            source, last = other or point, Histogram()
            for chains in run.whole_chains(source, [column]):
                last.add(chains[:, -1, 0])
            if not last.total:
                return None
            quantiles = last.quantiles(QUANTILES)
            grid = np.union1d(quantiles, np.nextafter(quantiles[0], -np.inf))
            target, draws = _cdfs(run, source, column, grid)
            against, target = REFERENCES[source.variant["role"]], target if other else target[-1]
        cdfs, count = _cdfs(run, point, column, grid)
        if not count:
            return None
        distances = np.abs(cdfs - target).max(1)
        below = np.flatnonzero(distances < self.threshold)
        mixed_at = int(below[0]) * self.thin if len(below) and (law or other) else None
        settled = mixed_at is not None and 2 * mixed_at <= self.steps
        tau = self._autocorrelation_time(run, point, column) if settled else None
        cost = run.seconds_per_step(point)
        row: Row = {"observable": column, "against": against, "chains": count}
        row["noise_floor"] = noise_floor(count, draws)
        row |= {"mixed_at": mixed_at, "last_distance": float(distances[-1]), "tau": tau}
        row |= {"us_per_step": cost and 1e6 * cost, "us_per_ess": cost and tau and 1e6 * cost * tau}
        return Curve(point, distances, row)

    def _autocorrelation_time(self, run: StoredRun, point: Point, column: str) -> float | None:
        halves: list[Floats] = []
        for chains in run.whole_chains(point, [column]):
            halves += list(chains[:VALUES_FOR_AUTOCORRELATION, point.schedule.rows // 2 :, 0])
            if len(halves) * len(halves[0]) >= VALUES_FOR_AUTOCORRELATION:
                break
        values = np.array(halves[: -(-VALUES_FOR_AUTOCORRELATION // len(halves[0]))])
        error, effective, _ = precision(values)
        if not error or effective < 10 * len(values):  # too short a chain would understate it
            return None
        return self.thin * values.size / effective


def _cdfs(run: StoredRun, point: Point, column: str, grid: Floats) -> tuple[Floats, int]:
    """The distribution function on the grid at each recorded step, and the number of chains."""
    shape = point.schedule.rows, len(grid) + 1
    counts, total = np.zeros(shape), 0
    for chains in run.whole_chains(point, [column]):
        cells = np.searchsorted(grid, chains[:, :, 0]) + shape[1] * np.arange(shape[0])
        counts += np.bincount(cells.ravel(), minlength=counts.size).reshape(shape)
        total += len(chains)
    return np.cumsum(counts, axis=1)[:, :-1] / max(total, 1), total
