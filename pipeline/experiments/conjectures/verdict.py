"""Do the draws near a conjectured law as the size grows, stay away from it, or can we not tell?

No finite sweep proves a limit, so this is a rule of thumb. Three things keep draws from a true
limit law: chance, the lattice that counts lie on, and a size that is still too small. The rule
says "near" only of draws that are close, and "away" only when it has ruled out all three.
docs/evidence/limit-laws.md has its rates of error.
"""

import enum
import math
from collections.abc import Sequence
from typing import NamedTuple

from pipeline.experiments.series import pretty
from pipeline.experiments.summaries.histogram import noise_floor

# Near means closer than this. Familiar laws are further apart: the logistic is 0.023 from the
# normal law with its variance. Noise adds to a distance, so few draws seldom seem close by luck.
CLOSE = 0.02
COARSE = 2 * CLOSE  # a value with a larger share of the draws keeps any continuous law away
BEYOND_CHANCE = noise_floor(1, risk=0.001) / noise_floor(1)  # in units of the 95% floor
WIDE_SWEEP = 10  # the least ratio of two sizes that can show a trend
SLIGHT_FALL = 0.1  # a distance that loses a smaller share of itself is level ...
CLEAR_FALL = 0.3  # ... and so is one that loses less than this, if noise explains that


class Gap(NamedTuple):
    """How far the draws are from the law, at one size."""

    size: float
    distance: float
    noise_floor: float
    atom: float  # the share of the commonest value: on a lattice, the mass of one step

    @property
    def is_explained(self) -> bool:
        """By chance and the lattice."""
        return self.distance <= BEYOND_CHANCE * self.noise_floor + self.atom

    @property
    def smoothed(self) -> float:
        """Less the half step that a lattice adds, which falls with the size under any law."""
        return max(self.distance - self.atom / 2, 0)


class Answer(enum.Enum):
    NEAR = "the draws near {law}"
    AWAY = "the draws stay away from {law}"
    UNDECIDED = "we cannot tell whether the draws approach {law}"


class Reason(enum.Enum):
    """Each has its answer, and the end of the sentence "The distance is ..."."""

    WITHIN_NOISE = Answer.NEAR, "{last}, which chance and the lattice explain"
    CLOSE_AND_FALLING = Answer.NEAR, "{earlier} and {last}: small, and falling"
    LEVEL = Answer.AWAY, "{earlier} and still {last}, which chance and the lattice do not explain"
    FALLING = Answer.UNDECIDED, "{earlier} and {last}: falling, but not enough. Try larger sizes"
    FEW_DRAWS = Answer.UNDECIDED, "{last}, and so few draws could hide a wrong law. Run more chains"
    LATTICE = Answer.UNDECIDED, "{last}, but the lattice is too coarse: one value has {atom}"
    ONE_SIZE = (
        Answer.UNDECIDED,
        "{last}. So they do not follow it there, but only a sweep over a factor of ten or more "
        "can show whether they come closer",
    )

    def __init__(self, answer: Answer, explanation: str) -> None:
        self.answer = answer
        self.explanation = explanation


class Verdict(NamedTuple):
    reason: Reason
    last: Gap
    earlier: Gap | None  # what the last was compared with

    def sentence(self, law: str, axis: str | None) -> str:
        def at(gap: Gap | None) -> str:
            if gap is None:
                return ""
            return f"{gap.distance:.2g}" + (f" at {axis} = {pretty(gap.size)}" if axis else "")

        last = f"{at(self.last)} (noise floor {self.last.noise_floor:.2g})"
        atom = f"{self.last.atom:.0%} of the draws"
        why = self.reason.explanation.format(last=last, earlier=at(self.earlier), atom=atom)
        return f"{self.reason.answer.value.format(law=law)}. The distance is {why}."


def judge(gaps: Sequence[Gap]) -> Verdict:
    """From the gaps along a curve, in ascending order of size."""
    last = gaps[-1]
    earlier = _midway(gaps)
    return Verdict(_reason(last, earlier), last, earlier)


def _midway(gaps: Sequence[Gap]) -> Gap | None:
    """A size well below the last, but not so small that any law would fit badly there."""
    last = gaps[-1].size
    smaller = [gap for gap in gaps if 0 < gap.size <= last / WIDE_SWEEP]
    if not smaller:
        return None
    middle = math.sqrt(smaller[0].size * last)
    return [gap for gap in smaller if gap.size <= middle][-1]


def _reason(last: Gap, earlier: Gap | None) -> Reason:
    is_close = last.distance <= CLOSE and last.atom <= COARSE
    if last.is_explained:
        if is_close:
            return Reason.WITHIN_NOISE
        return Reason.LATTICE if last.atom > max(last.noise_floor, CLOSE) else Reason.FEW_DRAWS
    if earlier is None:
        return Reason.ONE_SIZE
    if _is_level(earlier, last):
        return Reason.LEVEL
    has_halved = last.smoothed <= earlier.smoothed / 2
    return Reason.CLOSE_AND_FALLING if is_close and has_halved else Reason.FALLING


def _is_level(earlier: Gap, last: Gap) -> bool:
    fall = earlier.smoothed - last.smoothed
    if fall <= SLIGHT_FALL * earlier.smoothed:
        return True
    return fall <= min(CLEAR_FALL * earlier.smoothed, last.noise_floor)
