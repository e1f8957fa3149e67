"""What a volume test finds, as data. `report` has the words for it."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, NamedTuple

import numpy as np

from samplers._estimates.estimate import Estimate
from samplers._estimates.tails import Tails
from samplers._inputs.labelled import Labelled
from samplers._jit.jit import Floats


class Obstacle(NamedTuple):
    """Why there is no better estimate of V."""

    cause: Literal["cost", "frozen", "seldom reached", "uneven", "user's statistic"]
    seconds: float = 0.0  # of processor time that annealing would take, at least


class Remark(Enum):
    """What a user should know before drawing a conclusion."""

    SMALL_COUNTS = auto()  # too small for the classical p-value
    ZERO_ONE_WITHOUT_BOUNDS = auto()
    LINEAR_ON_ZERO_ONE = auto()


class Context(NamedTuple):
    """What a report needs beside the result's own fields."""

    table: Labelled
    at_most: Floats | None  # None if no cell has a bound
    is_bounded: bool  # some bound is tighter than the margins
    expected: Floats  # under independence, or under quasi-independence if cells are forbidden
    conditional: Estimate | None
    conditional_tails: Tails | None  # if it is by Monte Carlo
    remarks: tuple[Remark, ...]
    obstacle: Obstacle | None
    is_only_table: bool
    is_best_chain: bool  # no other method would mix sooner


@dataclass(frozen=True, repr=False)
class VolumeFields:
    """The fields of the result of `volume_test`, whose docstring explains them."""

    statistic: float
    volume: float
    standard_error: float
    interval: tuple[float, float]
    upper_tail: float
    ess: float
    rhat: float
    converged: bool
    method: str
    samples: int
    hits: int
    degrees_of_freedom: int
    p_value: float | None
    message: str
    chi2_draws: Floats = field(compare=False)
    log_volume: float
    relative_error: float
    upper_interval: tuple[float, float]
    statistic_name: str
    _context: Context = field(compare=False)
    estimator: str = "hits"
    p_value_reliable: bool = False
    conditional_p_value: float | None = None
    conditional_error: float | None = None
    conditional_draws: Floats = field(compare=False, default_factory=lambda: np.zeros(0))
    null_mean: float = math.nan
    null_sd: float = math.nan
    effect_size: float = field(compare=False, default=math.nan)  # nan would equal nothing
    testable: bool = True

    @property
    def draws(self) -> Floats:
        """`chi2_draws`, by a name that fits any statistic."""
        return self.chi2_draws
