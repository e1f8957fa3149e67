"""`traces`: every step of every chain, from step 0, or every `thin`-th."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.config.document import BadKey
from pipeline.config.fields import Positive, Steps
from pipeline.config.points import Point
from pipeline.experiments.base import Findings, Variant
from pipeline.experiments.kinds.recording import Recording
from pipeline.experiments.series import spread_over
from pipeline.experiments.summaries.missing import note_on_missing
from pipeline.experiments.summaries.moments import Moments
from pipeline.store.run import StoredRun
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule

# A figure can show no more than this.
DRAWN_CHAINS = 4
DRAWN_STEPS = 2000
DRAWN_POINTS = 8


class Paths(NamedTuple):
    """The rows of one point that are drawn, by column."""

    point: Point
    rows: dict[str, Any]


class StepFindings(Findings):
    def __init__(self, points: list[Point]) -> None:
        super().__init__(points)
        self.left_out: list[str] = []  # the note on missing values, if there are any


class Traces(Recording):
    """Every step of every chain."""

    steps: Steps
    thin: Positive = 1

    def schedule(self) -> Schedule:
        if self.thin > max(self.steps, 1):
            raise BadKey(("thin",), f"must be at most steps, which is {self.steps:,}")
        return Schedule(0, self.thin, self.steps // self.thin + 1)

    def drawn_stride(self) -> int:
        return self.thin * -(-self.schedule().rows // DRAWN_STEPS)

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [Variant({}, self.chains, self.schedule())]

    def analyse(self, run: StoredRun) -> StepFindings:
        findings = StepFindings(run.points)
        begun = [point for point in run.points if run.files[point.id]]
        drawn = {point.id for point in spread_over(begun, DRAWN_POINTS)}
        counts = []
        for point in begun:
            early, late, paths = self._read(run, point)
            if point.id in drawn:
                findings.details.append(paths)
            for column in self.numeric():
                missing = early[column].missing + late[column].missing
                counts.append((column, missing, early[column].total + late[column].total))
                if late[column].total or late[column].missing:
                    self._add_row(findings, point, column, late[column], missing)
        findings.left_out = note_on_missing(counts)
        findings.notes += findings.left_out
        if findings.printed:
            findings.notes.append("mean and sd are over the second half of the steps.")
        return findings

    def _read(
        self, run: StoredRun, point: Point
    ) -> tuple[dict[str, Moments], dict[str, Moments], Paths]:
        """The moments of each column in each half of the steps, and the rows to draw."""
        early = {column: Moments() for column in self.numeric()}
        late = {column: Moments() for column in self.numeric()}
        kept: dict[str, list[Any]] = {name: [] for name in ["chain", "step", *self.numeric()]}
        for batch in run.batches(point, list(kept)):
            is_late = 2 * batch["step"] >= self.schedule().last
            for column in self.numeric():
                early[column].add(batch[column][~is_late].astype(float))
                late[column].add(batch[column][is_late].astype(float))
            is_drawn = (batch["chain"] < DRAWN_CHAINS) & (batch["step"] % self.drawn_stride() == 0)
            for name, pieces in kept.items():
                pieces.append(batch[name][is_drawn])
        rows = {name: np.concatenate(pieces) for name, pieces in kept.items()}
        return early, late, Paths(point, rows)

    def _add_row(
        self, findings: Findings, point: Point, column: str, late: Moments, missing: int
    ) -> None:
        exact, limit = self.laws(point.known_sampler(), column)
        row = {
            "observable": column,
            "mean": late.mean,
            "sd": late.sd,
            "exact_mean": exact and exact.mean,
            "limit_mean": limit and limit.mean,
        }
        findings.add(point, row | {"missing": missing or None}, row | {"missing": missing})
