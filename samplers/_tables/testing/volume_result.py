"""What a volume test finds, and the words for it. V may be far too small for a double."""

import math
import sys
from dataclasses import dataclass, field, replace
from decimal import MIN_EMIN, Context, Decimal

import numpy as np

from samplers._engine.counting import Count
from samplers._jit.jit import Floats

LABELS = {"chi2": "chi-square", "likelihood_ratio": "G-square"}
ERRORS_IN_95 = 2.0  # Student's quantile for some dozens of effective runs


@dataclass(frozen=True)
class VolumeTest:
    """The result of `volume_test`, whose docstring explains the fields."""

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
    chi2_draws: Floats = field(repr=False, compare=False)
    log_volume: float
    relative_error: float
    upper_interval: tuple[float, float]
    statistic_name: str
    estimator: str = "hits"
    p_value_reliable: bool = False
    conditional_p_value: float | None = None
    conditional_draws: Floats = field(
        repr=False, compare=False, default_factory=lambda: np.zeros(0)
    )


def with_estimate(test: VolumeTest, volume: Count, estimator: str) -> VolumeTest:
    """The test, with this estimate in place of its share of hits."""
    log_volume, error = min(volume.log_value, 0.0), volume.relative_error
    value, low, high = (math.exp(min(log_volume + k * ERRORS_IN_95 * error, 0)) for k in (0, -1, 1))
    ties = max(0.0, test.upper_tail + test.volume - 1)
    upper, upper_low, upper_high = (min(1 - share + ties, 1.0) for share in (value, high, low))
    return replace(
        test,
        volume=value,
        standard_error=value * error,
        interval=(low, max(high, sys.float_info.min)),
        upper_tail=upper,
        upper_interval=(upper_low, upper_high),
        log_volume=log_volume,
        relative_error=error,
        estimator=estimator,
        converged=volume.converged,
        message=meaning(f"a share of about {scientific(log_volume, 2)}", test.statistic_name),
    )


def with_remark(test: VolumeTest, remark: str) -> VolumeTest:
    return replace(test, message=f"{test.message} {remark}")


def meaning(share: str, statistic_name: str) -> str:
    if (label := LABELS.get(statistic_name)) is None:
        claim = f"have a value of {statistic_name} no greater than this table's"
    else:
        claim = f"are at least as close to independence as this one, as {label} measures it"
    return f"Of all tables with these margins, {share} {claim}."


def scientific(log_value: float, digits: int = 3) -> str:
    """exp(log_value), however small."""
    if log_value > -700:
        return f"{math.exp(log_value):#.{digits}g}"
    return f"{Context(Emin=MIN_EMIN).exp(Decimal(log_value)):.{digits - 1}e}"


def volume_text(test: VolumeTest) -> str:
    """V as it is to be shown: a bound if nothing hit, and never 0."""
    if test.log_volume == -math.inf:
        return f"< {test.interval[1]:.2g}"
    return f"{test.volume:.4g}" if test.estimator == "hits" else scientific(test.log_volume)


def upper_tail_text(test: VolumeTest) -> str:
    return f"{test.upper_tail:.4g}" if test.upper_tail else f"< {test.upper_interval[1]:.2g}"


def conditional_text(test: VolumeTest) -> str:
    """A bound, if no draw went as far as the observed table."""
    assert test.conditional_p_value is not None
    if test.conditional_p_value * (1 + len(test.conditional_draws)) < 1.5:
        return f"<= {test.conditional_p_value:.2g}"
    return f"{test.conditional_p_value:.3g}"


def label_of(test: VolumeTest) -> str:
    return LABELS.get(test.statistic_name, test.statistic_name)
