"""`exact_mixing`: distances, mixing times and the spectrum, from the whole transition matrix.

A point has a row for each step. What does not depend on the step is repeated in every row.
"""

import time
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np

from pipeline.config.fields import between
from pipeline.config.points import Point
from pipeline.experiments.base import Experiment, Findings, Variant
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.text import Row, some_of
from pipeline.usercode.code import Code
from samplers._engine import Sampler, Schedule, SmallChain

RESOLUTION = 1e-13  # smaller distances are rounding error
TRUSTED_DISTANCE = 1e3 * RESOLUTION  # a ratio of distances above this has three right digits
FIRST_RATIO = 4  # the step from which Diaconis and Zhong bound distance / lambda^step
LEVELS = (0.25, 0.001)  # of the distance, for mixing times
MAX_SPECTRA_IN_NOTES = 12  # points; those of a longer sweep are in its summary and its figure

FIRST_COLUMNS = {"distance": "double", "gap": "double", "orbits": "int64"}
BY_STEP = {"chi_square": "double", "worst_distance": "double"}
BY_POINT = {
    "worst_start": "string",
    "worst_steps_to_0.25": "int64",
    "eigenvalues": "double[]",  # their real parts
    "eigenvalues_imaginary": "double[]",
    "multiplicities": "int64[]",
    "drift": "double",  # how far one step moves the law that the chain claims
}


class Curves(NamedTuple):
    """What the figures draw of one point. NaN stands for what was not computed."""

    point: Point
    distance: np.ndarray
    chi_square: np.ndarray
    worst_distance: np.ndarray
    row: Row

    @property
    def gap(self) -> float:
        return self.row["gap"]

    @property
    def spectrum(self) -> list[tuple[complex, int]]:
        """The leading eigenvalues, each with its multiplicity."""
        row = self.row
        if row["eigenvalues"] is None:
            return []
        values = map(complex, row["eigenvalues"], row["eigenvalues_imaginary"])
        return list(zip(values, row["multiplicities"], strict=True))


class ExactMixing(Experiment):
    """Exact distances, the worst start and the spectrum, from the transition matrix."""

    chains: Annotated[int, between(1, 1)] = 1
    steps: Annotated[int, between(1, 10_000)]
    bounds: list[float] = []  # noqa: RUF012  # multiples of lambda^j to draw

    presentation_fields = {"bounds"}  # noqa: RUF012
    later_columns: ClassVar[set[str]] = {*BY_STEP, *BY_POINT}

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        sampler.check_transitions()
        return [Variant({}, 1, Schedule(0, 1, self.steps + 1))]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return {name: Column(kind) for name, kind in (FIRST_COLUMNS | BY_STEP | BY_POINT).items()}

    def compute(self, task: Task, clock: Clock) -> Computed:
        began = time.perf_counter()
        chain = SmallChain(task.point.build(task.code))
        distances = chain.distances(self.steps)
        spectrum = chain.spectrum()
        worst = chain.worst_case(self.steps)
        by_step = {
            "distance": distances.total_variation,
            "chi_square": distances.chi_square,
            "worst_distance": worst.distances if worst else np.full(self.steps + 1, np.nan),
        }
        by_point = {
            "gap": 1 - spectrum.second,
            "orbits": len(chain.states),
            "worst_start": chain.describe(worst.start) if worst else None,
            "worst_steps_to_0.25": worst.mixing_time if worst else None,
            "eigenvalues": spectrum.values.real.tolist(),
            "eigenvalues_imaginary": spectrum.values.imag.tolist(),
            "multiplicities": spectrum.multiplicities,
            "drift": chain.drift,
        }
        rows = task.rows
        columns: dict[str, Any] = {k: v[rows.start : rows.stop] for k, v in by_step.items()}
        columns |= {name: [value] * len(rows) for name, value in by_point.items()}
        return Computed(columns, self.steps, time.perf_counter() - began)

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        for point in run.points:
            curves = _read(run, point)
            if curves is not None:
                findings.add(point, self._printed(curves.row), curves.row)
                findings.details.append(curves)
        findings.notes += self._notes(run, findings)
        return findings

    def _printed(self, row: Row) -> Row:
        names = ["gap", *(f"steps_to_{level}" for level in LEVELS), "worst_steps_to_0.25"]
        if self.bounds:
            names += ["least_ratio", "greatest_ratio"]
        return {"states": row["orbits"]} | {name: row[name] for name in names}

    def _notes(self, run: StoredRun, findings: Findings) -> list[str]:
        found: list[Curves] = findings.details
        notes = [
            "Steps are to a total variation distance: from the start, and from the worst start. "
            "gap is 1 - lambda, for the second largest modulus lambda of an eigenvalue."
        ]
        if self.bounds:
            notes.append(f"Ratios are distance / lambda^j, for j >= {FIRST_RATIO}.")
        drifting = [findings.caption(curves.point) for curves in found if curves.row["drift"]]
        if drifting:
            notes.append(
                f"The chain does not keep the law that it claims, at {some_of(drifting)}. "
                "Distances are from that law, so they do not fall to 0."
            )
        if "eigenvalues" not in run.columns:
            return [*notes, "For eigenvalues and the worst start, run this again in a new folder."]
        if any(curves.row["worst_start"] is None for curves in found):
            most = SmallChain.MAX_WORST_CASE_STATES
            notes.append(f"The worst start is sought among at most {most:,} states.")
        if len(found) > MAX_SPECTRA_IN_NOTES:
            return [*notes, "The eigenvalues and the worst starts are in the summary."]
        return notes + [f"{findings.caption(c.point)}: {_spectrum_in_words(c)}" for c in found]


def _read(run: StoredRun, point: Point) -> Curves | None:
    """None if the point is not done. A run of an early release has only the first columns."""
    files = run.files[point.id]
    if sum(len(file.rows) for file in files) < point.rows:
        return None
    stored = [name for name in FIRST_COLUMNS | BY_STEP | BY_POINT if name in run.columns]
    tables = [file.read(stored) for file in files]

    def by_step(name: str) -> np.ndarray:
        if name not in stored:
            return np.full(point.rows, np.nan)
        return np.concatenate([table[name].to_numpy() for table in tables])

    (first,) = tables[0].slice(0, 1).to_pylist()
    distance = by_step("distance")
    row: Row = {"orbits": first["orbits"], "gap": first["gap"]}
    row |= _mixing_times(distance) | _ratios(distance, 1 - first["gap"])
    row |= {name: first.get(name) for name in BY_POINT}
    return Curves(point, distance, by_step("chi_square"), by_step("worst_distance"), row)


def _mixing_times(distance: np.ndarray) -> Row:
    times: Row = {}
    for level in LEVELS:
        below = np.flatnonzero(distance <= level)
        times[f"steps_to_{level}"] = int(below[0]) if len(below) else None
    return times


def _ratios(distance: np.ndarray, second: float) -> Row:
    """The range of distance / lambda^j, which shows how well the gap alone describes the chain."""
    j = np.arange(len(distance))
    decay = second**j
    usable = (j >= FIRST_RATIO) & (distance > TRUSTED_DISTANCE) & (decay > RESOLUTION**2)
    ratios = (distance[usable] / decay[usable]).tolist()
    return {"least_ratio": min(ratios, default=None), "greatest_ratio": max(ratios, default=None)}


def _spectrum_in_words(curves: Curves) -> str:
    """Such as "eigenvalues 1, 0.25 (3 times), 0.1-0.2i; worst start [4, 0]."."""
    values = ", ".join(
        _number(value) + (f" ({times} times)" if times > 1 else "")
        for value, times in curves.spectrum
    )
    start = curves.row["worst_start"]
    return f"eigenvalues {values}" + ("." if start is None else f"; worst start {start:.80}.")


def _number(value: complex) -> str:
    imaginary = f"{value.imag:+.4g}i" if value.imag else ""
    return f"{value.real:.4g}{imaginary}"
