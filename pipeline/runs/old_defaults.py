"""Telling a run that an earlier release gave its chains fewer steps than today's would.

A point keeps its steps for good, so that all its chains are alike. But a default is raised only
where the old one was found too small, and whoever relies on such rows should hear of it. Where the
kernel was mended instead, the rows are judged by what their own kernel is now known to need.
"""

from collections.abc import Sequence

from pipeline.config.points import Point
from pipeline.experiments.base import Experiment
from pipeline.store.manifest import Manifest, installed_version
from pipeline.text import some_of
from samplers._inputs import BadValue, counted

ADVICE = (
    "These chains may not have forgotten their start. They keep their steps if the run is "
    "extended; for today's default, run the config in a new folder."
)


def too_few_steps(
    manifest: Manifest, experiment: Experiment, planned: Sequence[Point] = ()
) -> list[str]:
    """A remark, or none.

    A default may cost a pilot run. So it is asked for only at the points of other releases, and
    at those that have just been `planned` with more steps than are stored.
    """
    if not experiment.takes_default_steps():
        return []
    release = installed_version("burnside")
    today = {point.id: point.schedule.last for point in planned}
    cases = [
        _shortfall(point)
        for point in manifest.points
        if point.release != release or today.get(point.id, 0) > point.schedule.last
    ]
    named = some_of([case for case in cases if case])
    if not named:
        return []
    return [f"Today's default of steps is larger than this run's: {named}. {ADVICE}"]


def _shortfall(point: Point) -> str | None:
    if point.is_users:
        return None
    sampler = point.known_sampler()
    if sampler.independent:
        return None
    has = f"{point} has {counted(point.schedule.last, 'step')}"
    try:
        default = sampler.default_steps()
        needed = sampler.steps_needed_by(min(origin.stream_version for origin in point.origins))
    except BadValue:
        return f"{has}, and today no number is known to be enough"
    if needed <= point.schedule.last:
        return None
    if needed > default:
        return f"{has}, and its earlier kernel would today get {needed:,}"
    return f"{has}, and today would get {default:,}"
