"""`traces`: every step of every chain, from step 0, or every `thin`-th."""

from typing import TYPE_CHECKING

import numpy as np

from pipeline.config.document import BadKey
from pipeline.config.fields import Positive, Steps
from pipeline.experiments.base import Figures, Findings, Variant
from pipeline.experiments.histogram import Histogram
from pipeline.experiments.recording import Recording
from pipeline.user_code import Code
from samplers._core.sampler import Sampler
from samplers._core.walk import Schedule

if TYPE_CHECKING:
    from pipeline.store.run import StoredRun

DRAWN_CHAINS, DRAWN_STEPS, DRAWN_POINTS = 4, 2000, 8


class Traces(Recording):
    """Every step of every chain."""

    steps: Steps
    thin: Positive = 1

    def schedule(self) -> Schedule:
        if self.thin > max(self.steps, 1):
            raise BadKey(("thin",), f"must be at most steps, which is {self.steps:,}")
        return Schedule(0, self.thin, self.steps // self.thin + 1)

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [Variant({}, self.chains, self.schedule())]

    def analyse(self, run: "StoredRun") -> Findings:
        findings = Findings(run.points)
        findings.notes.append("mean and sd are over the second half of the steps.")
        columns, last = self.numeric(), self.schedule().last
        stride = self.thin * -(-self.schedule().rows // DRAWN_STEPS)
        for point in run.points:
            late, drawn = {column: Histogram() for column in columns}, []
            for batch in run.batches(point, ["chain", "step", *columns]):
                for column in columns:
                    late[column].add(batch[column][2 * batch["step"] >= last].astype(float))
                kept = (batch["chain"] < DRAWN_CHAINS) & (batch["step"] % stride == 0)
                drawn.append(np.column_stack([values[kept] for values in batch.values()]))
            if drawn and len(findings.details) < DRAWN_POINTS:
                findings.details.append((point, np.concatenate(drawn)))
            for column, histogram in late.items():
                if histogram.total:
                    exact, limit = self.laws(point.known_sampler(), column)
                    row = {"observable": column, "mean": histogram.mean, "sd": histogram.sd}
                    row |= {"exact_mean": exact and exact.mean, "limit_mean": limit and limit.mean}
                    findings.add(point, row)
        if len(run.points) > DRAWN_POINTS:
            findings.notes.append(f"The figure shows the first {DRAWN_POINTS} points.")
        return findings

    def draw(self, run: "StoredRun", findings: Findings) -> Figures:
        from pipeline.figures import style

        if not (columns := self.numeric()[: style.MAX_ROWS]) or not findings.details:
            return {}
        figure, axes = style.flowing_panels(len(columns))
        for k, (ax, column) in enumerate(zip(axes, columns, strict=True)):
            means = set()
            for colour, (point, rows) in zip(style.COLOURS, findings.details, strict=False):
                label: str | None = style.plain(findings.caption(point))
                for chain in np.unique(rows[:, 0]):
                    own = rows[rows[:, 0] == chain]
                    ax.plot(own[:, 1], own[:, 2 + k], color=colour, label=label, linewidth=0.9)
                    label = None
                if limit := self.laws(point.known_sampler(), column)[1]:
                    means.add(limit.mean)
            for mean in means:
                ax.axhline(mean, color=style.BLACK, linestyle="--", label="mean of the limit law")
            style.log_if_wide(ax, np.concatenate([rows[:, 2 + k] for _, rows in findings.details]))
            style.label(ax, "step", run.columns[column].label)
        style.shared_legend(figure)
        return {run.manifest.name: figure}
