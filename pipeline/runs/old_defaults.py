"""Telling a run that an earlier release gave its chains fewer steps than today's would.

A point keeps its steps for good, so that all its chains are alike. But a default is raised only
where the old one was found too small, and whoever relies on such rows should hear of it.
"""

from pipeline.config.points import Point
from pipeline.experiments.base import Experiment
from pipeline.experiments.planning.plan import RunPlan
from pipeline.store.manifest import Manifest, installed_version
from samplers._inputs import BadValue, counted

MAX_NAMED = 3
ADVICE = (
    "These chains may not have forgotten their start. They keep their steps if the run is "
    "extended; for today's default, run the config in a new folder."
)


def steps_beside_the_plan(manifest: Manifest, plan: RunPlan) -> list[str]:
    """A remark or none, before any more is spent on such chains."""
    if not plan.config.takes_default_steps():
        return []
    today = {point.id: point for point in plan.points}
    return _remark(
        [
            (point, today[point.id].schedule.last)
            for point in manifest.points
            if point.id in today and today[point.id].chosen == point.chosen
        ]
    )


def steps_beside_today(manifest: Manifest, experiment: Experiment) -> list[str]:
    """A note or none, for the findings. A default may cost a pilot run, so few are asked for."""
    if not experiment.takes_default_steps():
        return []
    release = installed_version("burnside")
    older = [p for p in manifest.points if p.release != release and not (p.is_users or p.is_exact)]
    return _remark([(point, _default_of(point)) for point in older])


def _default_of(point: Point) -> int | None:
    """None if the sampler knows of no number that would be enough."""
    try:
        return point.known_sampler().default_steps()
    except BadValue:
        return None


def _remark(defaults: list[tuple[Point, int | None]]) -> list[str]:
    cases = [
        f"{point} has {counted(point.schedule.last, 'step')}, and today "
        + ("no number is known to be enough" if default is None else f"would get {default:,}")
        for point, default in defaults
        if default is None or default > point.schedule.last
    ]
    if not cases:
        return []
    if len(cases) > MAX_NAMED:
        cases[MAX_NAMED:] = [f"and so for {len(cases) - MAX_NAMED:,} more"]
    return [f"Today's default of steps is larger than this run's: {'; '.join(cases)}. {ADVICE}"]
