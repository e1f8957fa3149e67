"""`exact_mixing`: total variation distance and spectral gap, from the whole transition matrix."""

import time
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from pipeline.config.fields import between
from pipeline.experiments.base import Column, Experiment, Figures, Findings, Variant
from pipeline.experiments.series import axis_of, caption, curves
from pipeline.points import Point
from pipeline.tasks import Clock, Computed, Task
from pipeline.user_code import Code
from samplers._core.sampler import Sampler
from samplers._core.spectra import distances, second_eigenvalue
from samplers._core.walk import Schedule

if TYPE_CHECKING:
    from pipeline.store.run import StoredRun

RESOLUTION = 1e-13  # smaller distances are rounding error
DRAWN_CURVES = 8


class ExactMixing(Experiment):
    """Total variation distance and spectral gap, from the whole transition matrix."""

    chains: Annotated[int, between(1, 1)] = 1
    steps: Annotated[int, between(1, 10_000)]
    bounds: list[float] = []  # noqa: RUF012  # multiples of lambda^j to draw

    presentation_fields = {"bounds"}  # noqa: RUF012

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        sampler.check_transitions()
        return [Variant({}, 1, Schedule(0, 1, self.steps + 1))]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return {"distance": Column("double"), "gap": Column("double"), "orbits": Column("int64")}

    def compute(self, task: Task, clock: Clock) -> Computed:
        began = time.thread_time()
        matrix, start = task.point.build(task.code).transitions()
        distance = distances(matrix, start, self.steps)[task.rows.start : task.rows.stop]
        gap, orbits = 1 - second_eigenvalue(matrix), matrix.shape[0]
        columns = {
            "distance": distance,
            "gap": [gap] * len(distance),
            "orbits": [orbits] * len(distance),
        }
        return Computed(columns, self.steps, time.thread_time() - began)

    def analyse(self, run: "StoredRun") -> Findings:
        findings = Findings(run.points)
        for point in run.points:
            for (rows,) in run.whole_chains(point, ["distance", "gap", "orbits"]):
                distance, gap = rows[:, 0], float(rows[0, 1])
                row: dict[str, Any] = {"orbits": int(rows[0, 2]), "gap": gap}
                for level in (0.25, 0.001):
                    below = np.flatnonzero(distance <= level)
                    row[f"steps_to_{level}"] = int(below[0]) if len(below) else None
                j = np.flatnonzero(distance > 1e3 * RESOLUTION)
                scaled = distance[j[j >= 4]] / (1 - gap) ** j[j >= 4]
                row["least_ratio"] = float(scaled.min()) if len(scaled) else None
                row["greatest_ratio"] = float(scaled.max()) if len(scaled) else None
                findings.add(point, row)
                findings.details.append((point, distance, gap))
        findings.notes.append(
            "Distances are in total variation, from the start. gap is 1 - lambda, for the second "
            "largest modulus lambda of an eigenvalue. Ratios are distance / lambda^j, for j >= 4."
        )
        return findings

    def draw(self, run: "StoredRun", findings: Findings) -> Figures:
        from pipeline.figures import style

        found = {point.id: (distance, gap) for point, distance, gap in findings.details}
        if not (points := [point for point in run.points if point.id in found]):
            return {}
        axis, groups = axis_of(points), dict(list(curves(points).items())[: style.MAX_ROWS])
        figure, axes = style.flowing_panels(len(groups))
        for ax, (title, members) in zip(axes, groups.items(), strict=True):
            drawn = members[:: -len(members) // DRAWN_CURVES][::-1]
            for colour, point in zip(style.ramp(len(drawn)), drawn, strict=True):
                label = style.plain(caption(point, [axis])) if axis else "exact distance"
                ax.semilogy(found[point.id][0].clip(RESOLUTION / 10), color=colour, label=label)
            decay = (1 - found[drawn[-1].id][1]) ** np.arange(self.steps + 1)
            for factor in self.bounds:
                ax.semilogy(factor * decay, "--", color=style.BLACK, label="bounds")
            ax.set_ylim(max(ax.get_ylim()[0], 10 * RESOLUTION), 2)
            ax.locator_params(axis="x", integer=True)
            style.label(ax, "step", "total variation distance", title)
        style.shared_legend(figure)
        figures = {run.manifest.name: figure}
        if axis:
            gaps = {id: gap for id, (_, gap) in found.items()}
            figures[f"{run.manifest.name}_gaps"] = _draw_gaps(groups, gaps, axis)
        return figures


def _draw_gaps(groups: dict[str, list[Point]], gaps: dict[str, float], axis: str) -> Any:
    from pipeline.figures import style

    figure, (ax,) = style.flowing_panels(1)
    lines: dict[tuple[Any, ...], str] = {}  # the gap does not depend on the start
    for title, members in groups.items():
        line = members[0].sampler, *((p.columns[axis], 1 / gaps[p.id]) for p in members)
        lines[line] = members[0].sampler if line in lines else title
    for look, (line, title) in zip(style.looks(), lines.items(), strict=False):
        ax.plot(*np.transpose(line[1:]), label=style.plain(title), **look)
    style.log_if_wide(ax, np.array([x for line in lines for x, _ in line[1:]]), "x")
    ax.set_ylim(0, 1.1 / min(gaps.values()))
    style.label(ax, axis, "relaxation time, 1 / gap")
    style.shared_legend(figure)
    return figure
