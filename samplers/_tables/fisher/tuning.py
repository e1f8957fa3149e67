"""Choosing the guide's beta, by pilot populations."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from samplers._engine.progress import Waiting
from samplers._jit.streams import fixed_stream
from samplers._tables.counting.chances import expected_counts
from samplers._tables.fisher import particles
from samplers._tables.fisher.guide import Guide, guide_at
from samplers._tables.fisher.tail import Tail

PILOT_PARTICLES = 256
MOST_TRIALS = 30  # of beta
NEAR = 0.5  # in standard deviations: a guide whose mean energy is this near the observed will do
STEP_GROWTH = 1.6  # of the steps in beta, until the right one is bracketed


class Trial(NamedTuple):
    guide: Guide
    shortfall: float  # the observed energy, less the mean under the guide's law
    sd: float

    @property
    def distance(self) -> float:
        """In standard deviations. Where the energy hardly varies, 1 is near enough."""
        return abs(self.shortfall) / (1 + self.sd)


def tuned_guide(tail: Tail) -> Guide:
    """One under which the observed energy is typical. It depends on the table alone."""
    with Waiting("planning") as waiting:
        best = None
        for trial in _trials(tail):
            waiting.update()
            if best is None or trial.distance < best.distance:
                best = trial
            if best.distance <= NEAR:
                break
    assert best is not None
    return best.guide


def _trials(tail: Tail) -> Iterator[Trial]:
    """The mean energy falls as beta rises. Step out to bracket the right beta, then close in."""
    rng = fixed_stream()
    beta = _first_beta(tail)
    step = beta / 2
    guide = None
    too_high: Trial | None = None
    too_low: Trial | None = None
    for _ in range(MOST_TRIALS):
        guide = guide_at(tail.margins.rows, tail.margins.cols, beta, guide)
        mean, sd = particles.energy_moments(rng, guide, PILOT_PARTICLES)
        trial = Trial(guide, tail.least_energy - mean, sd)
        yield trial
        if trial.shortfall > 0:
            too_high = trial
        else:
            too_low = trial
        if too_high and too_low:
            beta = _between(too_high, too_low)
        elif beta == 1 and too_low:  # a likely table, for which plain draws are the best there is
            return
        else:
            newton = abs(trial.shortfall) / (1 + sd**2)  # the slope of the mean is minus sd^2
            beta = min(1.0, beta - math.copysign(min(step, newton), trial.shortfall))
            step *= STEP_GROWTH


def _first_beta(tail: Tail) -> float:
    """If all cells were large, G-square would average the degrees of freedom over beta."""
    means = expected_counts(tail.margins.rows, tail.margins.cols)
    g_square = 2 * float(np.sum(tail.table * np.log(tail.table.clip(1) / means)))
    return tail.margins.freedom / max(g_square, tail.margins.freedom)


def _between(too_high: Trial, too_low: Trial) -> float:
    """By linear interpolation, but away from the ends so that the bracket always shrinks."""
    share = too_high.shortfall / (too_high.shortfall - too_low.shortfall)
    share = min(max(share, 0.2), 0.8)
    return (1 - share) * too_high.guide.beta + share * too_low.guide.beta
