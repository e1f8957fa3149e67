"""`traces`: every step of every chain, from step 0, or every `thin`-th."""

import numpy as np

from pipeline.config.document import BadKey
from pipeline.config.fields import Positive, Steps
from pipeline.experiments.base import Findings, Variant
from pipeline.experiments.kinds.histogram import Histogram
from pipeline.experiments.kinds.recording import Recording
from pipeline.store.run import StoredRun
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule

DRAWN_CHAINS, DRAWN_STEPS, DRAWN_POINTS = 4, 2000, 8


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

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        findings.notes.append("mean and sd are over the second half of the steps.")
        columns, last = self.numeric(), self.schedule().last
        stride, spread = (
            self.drawn_stride(),
            np.linspace(0, len(run.points) - 1, DRAWN_POINTS).round(),
        )
        for k, point in enumerate(run.points):
            late, drawn = {column: Histogram() for column in columns}, []
            for batch in run.batches(point, ["chain", "step", *columns]):
                for column in columns:
                    late[column].add(batch[column][2 * batch["step"] >= last].astype(float))
                kept = (batch["chain"] < DRAWN_CHAINS) & (batch["step"] % stride == 0)
                drawn.append(np.column_stack([values[kept] for values in batch.values()]))
            if drawn and k in spread:
                findings.details.append((point, np.concatenate(drawn)))
            for column, histogram in late.items():
                if histogram.total:
                    exact, limit = self.laws(point.known_sampler(), column)
                    row = {"observable": column, "mean": histogram.mean, "sd": histogram.sd}
                    row |= {"exact_mean": exact and exact.mean, "limit_mean": limit and limit.mean}
                    findings.add(point, row)
        return findings
