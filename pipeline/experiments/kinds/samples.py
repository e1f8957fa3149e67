"""`samples`: each chain's last step, beside the exact law and the limit law where they exist."""

from typing import NamedTuple

import numpy as np

from pipeline.config.fields import Steps
from pipeline.config.points import Point
from pipeline.experiments.base import Findings, Variant
from pipeline.experiments.kinds.histogram import Histogram, noise_floor
from pipeline.experiments.kinds.recording import Recording
from pipeline.store.run import StoredRun
from pipeline.text import Row
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule, steps_for_a_draw
from samplers._estimates import Law

FALSE_ALARMS = 0.001  # the share of perfect runs that would be said to miss the exact law
MAX_NAMED = 5
DISTANCES = ("from_exact", "noise_floor", "from_limit", "exact_from_limit")
PRINTED = ("observable", "chains", "mean", "sd", *DISTANCES)


class Panel(NamedTuple):
    point: Point
    column: str
    histogram: Histogram
    exact: Law | None
    limit: Law | None
    row: Row
    is_off: bool  # further from the exact law than chance can explain


class Samples(Recording):
    """Each chain's last step."""

    steps: Steps | None = None

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [Variant({}, self.chains, Schedule(steps_for_a_draw(sampler, self.steps)))]

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        risk = FALSE_ALARMS / max(len(run.points) * len(self.numeric()), 1)
        for point in run.points:
            histograms = {column: Histogram() for column in self.numeric()}
            for batch in run.batches(point, self.numeric()):
                for column, histogram in histograms.items():
                    histogram.add(batch[column].astype(float))
            for column, histogram in histograms.items():
                if histogram.total:
                    exact, limit = self.laws(point.known_sampler(), column)
                    row: Row = {"observable": column} | _compare(histogram, exact, limit)
                    findings.add(point, {name: row[name] for name in PRINTED}, row)
                    is_off = bool(exact) and row["from_exact"] > noise_floor(
                        histogram.total, risk=risk
                    )
                    findings.details.append(
                        Panel(point, column, histogram, exact, limit, row, is_off)
                    )
        if any(panel.exact or panel.limit for panel in findings.details):
            findings.notes.append(
                "Distances are Kolmogorov's. Perfect draws would be closer to the exact law than "
                "noise_floor at least 95 times in 100."
            )
        if off := [panel for panel in findings.details if panel.is_off]:
            findings.notes.append(_alarm(off, findings))
        return findings


def _alarm(off: list[Panel], findings: Findings) -> str:
    named = [
        f"{p.column} at {findings.caption(p.point)} (distance {p.row['from_exact']:.3f})"
        for p in off[:MAX_NAMED]
    ]
    more = [f"{len(off) - MAX_NAMED} more"] if len(off) > MAX_NAMED else []
    return (
        f"These draws do NOT follow the exact law: {'; '.join(named + more)}. Chance does not "
        "explain that. The chains have not mixed: raise steps, or use another sampler."
    )


def _compare(histogram: Histogram, exact: Law | None, limit: Law | None) -> Row:
    between = None
    if exact and limit:
        x = np.unique(np.round(exact.mean + exact.sd * np.linspace(-5, 8, 4000)))
        between = float(np.abs(exact.cdf(x) - limit.cdf(x)).max())
    return {
        "chains": histogram.total,
        "mean": histogram.mean,
        "sd": histogram.sd,
        "standard_error": histogram.sd and histogram.sd / histogram.total**0.5,
        "exact_mean": exact and exact.mean,
        "exact_sd": exact and exact.sd,
        "from_exact": exact and histogram.distance(exact),
        "noise_floor": exact and noise_floor(histogram.total),
        "limit": limit and limit.name,
        "from_limit": limit and histogram.distance(limit),
        "exact_from_limit": between,
    }
