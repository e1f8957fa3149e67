"""`samples`: each chain's last step, beside the exact law and the limit law where they are known.

The limit law is the library's own, or the user's conjecture in `limits`. That key and `joint` only
say what to make of the rows, so they may change at any time.
"""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import SerializerFunctionWrapHandler, model_serializer

from pipeline.config.document import BadKey, Key
from pipeline.config.fields import Steps
from pipeline.config.points import Point
from pipeline.experiments.base import Findings, Variant
from pipeline.experiments.conjectures.conjecture import Conjecture, ConjecturedLaw
from pipeline.experiments.conjectures.verdict import Gap, judge
from pipeline.experiments.kinds.recording import Recording
from pipeline.experiments.series import axis_of, caption, curves, distinguishing
from pipeline.experiments.summaries import growth
from pipeline.experiments.summaries.histogram import Histogram, noise_floor
from pipeline.experiments.summaries.joint import JointLaw
from pipeline.experiments.summaries.missing import note_on_missing
from pipeline.store.run import StoredRun
from pipeline.text import Row, some_of
from pipeline.usercode.code import Code, short_name
from samplers._engine import Sampler, Schedule
from samplers._estimates import Law
from samplers._inputs import suggestion

FALSE_ALARMS = 0.001  # the share of perfect runs that would be said to miss the exact law
KEPT_VALUES = 2**14  # of each histogram, for the figures
PRINTED: tuple[str, ...] = (
    "observable",
    "chains",
    "missing",
    "mean",
    "sd",
    "mean_slope",
    "sd_slope",
)
PRINTED += ("from_exact", "noise_floor", "from_limit", "exact_from_limit")


@dataclass
class Sample:
    """The draws of one observable at one point, and the laws that they are compared with."""

    point: Point
    column: str
    histogram: Histogram
    exact: Law | None
    limit: Law | ConjecturedLaw | None
    row: Row  # of the summary
    is_off: bool = False  # further from the exact law than chance can explain

    def gap(self, axis: str | None) -> Gap:
        """From the limit law."""
        if isinstance(self.limit, ConjecturedLaw):
            floor = self.limit.noise_floor
        else:
            floor = noise_floor(self.histogram.total)
        size = self.point.columns[axis] if axis else 0
        return Gap(size, self.row["from_limit"], floor, self.histogram.largest_atom)


class Pair(NamedTuple):
    point: Point
    columns: tuple[str, str]
    law: JointLaw


class SampleFindings(Findings):
    """Its `details` are the samples that have any values."""

    def __init__(self, points: list[Point]) -> None:
        super().__init__(points)
        self.pairs: list[Pair] = []
        self.verdicts: dict[str, list[str]] = {}  # by column, a sentence for each curve
        self.left_out: list[str] = []  # the note on missing values, if there are any


class Samples(Recording):
    """Each chain's last step."""

    steps: Steps | None = None
    limits: Any = None
    joint: Any = None

    presentation_fields = {"limits", "joint"}  # noqa: RUF012

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A config that uses neither key keeps the hash by which its folder is named."""
        fields = serialise(self)
        return {k: v for k, v in fields.items() if v or k not in self.presentation_fields}

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        return [Variant({}, self.chains, Schedule(sampler.steps_for_a_draw(self.steps)))]

    def check_point(self, point: Point) -> None:
        self.pairs()
        for conjecture in self.conjectures().values():
            conjecture.at(point)

    def conjectures(self) -> dict[str, Conjecture]:
        """By column."""
        if not isinstance(self.limits or {}, dict):
            raise BadKey(("limits",), "must give a law for each observable, as in {parts: norm}")
        return {
            self._column(name, ("limits", name)): Conjecture(("limits", name), entry)
            for name, entry in (self.limits or {}).items()
        }

    def pairs(self) -> list[tuple[str, str]]:
        """Of columns, from `joint`. A lone pair needs no outer brackets."""
        listed = self.joint or []
        if not isinstance(listed, list) or (listed and isinstance(listed[0], str)):
            listed = [listed]
        found = []
        for pair in listed:
            if not isinstance(pair, list) or len(pair) != 2 or pair[0] == pair[1]:
                problem = "must list pairs of different observables, as in [[parts, largest]]"
                raise BadKey(("joint",), problem)
            found.append((self._column(pair[0], ("joint",)), self._column(pair[1], ("joint",))))
        return list(dict.fromkeys(found))

    def _column(self, name: Any, key: Key) -> str:
        if isinstance(name, str) and short_name(name) in self.numeric():
            return short_name(name)
        hint = suggestion(name, self.numeric())
        raise BadKey(key, f"{name!r:.60} is not a number that record lists; {hint}")

    def analyse(self, run: StoredRun) -> SampleFindings:
        findings = SampleFindings(run.points)
        conjectures = self.conjectures()
        samples = []
        for point in run.points:
            histograms = _histograms(run, point, self.numeric())
            for column, histogram in histograms.items():
                samples.append(self._sample(point, column, histogram, conjectures.get(column)))
            findings.pairs += _joint_laws(run, point, self.pairs(), histograms)
        findings.details = [sample for sample in samples if sample.histogram.total]
        _add_slopes(samples)
        findings.left_out = note_on_missing(
            (s.column, s.histogram.missing, s.histogram.total) for s in samples
        )
        printed = _printed_columns(samples)
        for sample in samples:
            findings.add(sample.point, {name: sample.row[name] for name in printed}, sample.row)
            sample.is_off = _is_off(sample, FALSE_ALARMS / len(samples))
        for column, conjecture in conjectures.items():
            own = [sample for sample in samples if sample.column == column]
            findings.verdicts[column] = _verdicts(own, conjecture)
        findings.notes += _notes(findings)
        return findings

    def _sample(
        self, point: Point, column: str, draws: Histogram, conjecture: Conjecture | None
    ) -> Sample:
        limit: Law | ConjecturedLaw | None
        exact, limit = self.laws(point.known_sampler(), column) if draws.total else (None, None)
        if conjecture and draws.total:
            limit = _conjectured_law(conjecture, point, draws)
        row = {"observable": column} | _compare(draws, exact, limit)
        row |= {"missing": draws.missing} | dict.fromkeys(growth.SLOPES)
        return Sample(point, column, draws.thinned(KEPT_VALUES), exact, limit, row)


def _histograms(run: StoredRun, point: Point, columns: list[str]) -> dict[str, Histogram]:
    """Of the columns that have any rows."""
    histograms = {column: Histogram() for column in columns}
    for batch in run.batches(point, columns):
        for column, histogram in histograms.items():
            histogram.add(batch[column].astype(float))
    return {column: h for column, h in histograms.items() if h.total or h.missing}


def _joint_laws(
    run: StoredRun, point: Point, pairs: list[tuple[str, str]], marginals: dict[str, Histogram]
) -> list[Pair]:
    found = []
    for first, second in pairs:
        if all(column in marginals and marginals[column].total for column in (first, second)):
            law = JointLaw(marginals[first], marginals[second])
            for batch in run.batches(point, [first, second]):
                law.add(batch[first], batch[second])
            found.append(Pair(point, (first, second), law))
    return found


def _conjectured_law(conjecture: Conjecture, point: Point, draws: Histogram) -> Any:
    try:
        return conjecture.law_for(point, draws)
    except BadKey:  # at a point that is stored, but that the config no longer lists
        return None


def _compare(draws: Histogram, exact: Law | None, limit: Law | ConjecturedLaw | None) -> Row:
    floor = limit.noise_floor if isinstance(limit, ConjecturedLaw) else None
    return {
        "chains": draws.total,
        "mean": draws.mean,
        "sd": draws.sd,
        "standard_error": draws.standard_error,
        "exact_mean": exact and exact.mean,
        "exact_sd": exact and exact.sd,
        "from_exact": exact and draws.distance(exact.cdf),
        "noise_floor": noise_floor(draws.total) if exact else floor,
        "limit": limit and limit.name,
        "from_limit": limit and draws.distance_from_limit(limit.cdf),
        "exact_from_limit": exact and limit and _between_laws(exact, limit),
    }


def _between_laws(exact: Law, limit: Law | ConjecturedLaw) -> float:
    """At the whole numbers, as for the draws. The gap is smooth, so 4,000 of them will do."""
    x = np.unique(np.round(exact.mean + exact.sd * np.linspace(-5, 8, 4000)))
    return float(np.abs(exact.cdf(x) - limit.cdf(x)).max())


def _printed_columns(samples: list[Sample]) -> list[str]:
    """The summary has more. Where there are slopes, they take the room of `exact_from_limit`."""
    hidden = {"exact_from_limit"} if _has_slopes(samples) else set()
    if not any(sample.histogram.missing for sample in samples):
        hidden.add("missing")
    return [name for name in PRINTED if name not in hidden]


def _has_slopes(samples: list[Sample]) -> bool:
    return any(sample.row[name] is not None for sample in samples for name in growth.SLOPES)


def _is_off(sample: Sample, risk: float) -> bool:
    if sample.exact is None:
        return False
    return sample.row["from_exact"] > noise_floor(sample.histogram.total, risk=risk)


def along_curves(samples: list[Sample]) -> tuple[str | None, dict[str, list[Sample]]]:
    """The axis, and the samples of one observable along each curve, under the curve's label."""
    sample_at = {sample.point.id: sample for sample in samples}
    points = [sample.point for sample in samples]
    grouped = {title: [sample_at[p.id] for p in curve] for title, curve in curves(points).items()}
    return axis_of(points), grouped


def _add_slopes(samples: list[Sample]) -> None:
    for column in {sample.column for sample in samples}:
        axis, grouped = along_curves([sample for sample in samples if sample.column == column])
        for curve in grouped.values() if axis else ():
            for before, now in itertools.pairwise(curve):
                x_before, x = (sample.point.columns[axis or ""] for sample in (before, now))
                now.row |= growth.slopes(x_before, before.histogram, x, now.histogram)


def _verdicts(samples: list[Sample], conjecture: Conjecture) -> list[str]:
    """A sentence for each curve of one observable."""
    if not samples:
        return []
    axis, grouped = along_curves(samples)
    named = axis or ("n" if "n" in samples[0].point.columns else None)
    sentences = []
    for title, curve in grouped.items():
        subject = samples[0].column + (f" ({title})" if len(grouped) > 1 else "")
        gaps = [sample.gap(named) for sample in curve if sample.limit]
        if gaps:
            sentences.append(f"{subject}: {judge(gaps).sentence(str(conjecture), named)}")
        else:
            sentences.append(f"{subject}: the draws have no spread to compare with {conjecture}.")
    return sentences


def _notes(findings: SampleFindings) -> list[str]:
    samples: list[Sample] = findings.details
    notes = list(findings.left_out)
    if any(sample.exact or sample.limit for sample in samples):
        notes.append(
            "Distances are Kolmogorov's. Perfect draws would be closer to their law than "
            "noise_floor at least 95 times in 100."
        )
    if _has_slopes(samples):
        notes.append("Slopes are on log-log axes, from the previous swept value.")
    if off := [sample for sample in samples if sample.is_off]:
        notes.append(_alarm(off, findings))
    return [*notes, *_correlations(findings.pairs), *itertools.chain(*findings.verdicts.values())]


def _alarm(off: list[Sample], findings: Findings) -> str:
    named = [
        f"{s.column} at {findings.caption(s.point)} (distance {s.row['from_exact']:.3f})"
        for s in off
    ]
    return (
        f"These draws do NOT follow the exact law: {some_of(named)}. Chance does not explain "
        "that. The chains have not mixed (raise steps, or use another sampler), or a move of "
        "your own does not keep that law."
    )


def _correlations(pairs: list[Pair]) -> list[str]:
    columns = distinguishing([pair.point for pair in pairs]) if pairs else []
    values: dict[tuple[str, str], list[str]] = {}
    for pair in pairs:
        text = pair.law.correlation or "undefined"
        values.setdefault(pair.columns, []).append(f"{text} at {caption(pair.point, columns)}")
    return [
        f"The correlation of {first} and {second} is {'; '.join(texts)}."
        for (first, second), texts in values.items()
    ]
