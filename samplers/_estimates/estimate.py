"""A positive number with its error: a count, a volume or a p-value, however large or small."""

import math
import numbers
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import numpy as np

from samplers._estimates.diagnostics import has_converged, precision
from samplers._inputs.checks import BadType, BadValue
from samplers._jit.jit import Floats

ERRORS_IN_95 = 2.0  # Student's quantile for some dozens of effective draws
ROUNDING = 4 * sys.float_info.epsilon  # the relative error of a few operations on doubles
SKEWED = 0.8  # the standard deviation of log weights from which a sample misses the largest
LOG_SMALLEST = -700  # doubles lose digits a little below exp of this
LEAST_ERROR = 0.0001  # that can be asked for: it takes some 1e8 draws
MOST_ERROR = 0.5  # beyond it, an error bar says nothing

_WIDE = Context(Emax=MAX_EMAX, Emin=MIN_EMIN)


@dataclass(frozen=True)
class Estimate:
    """Past the range of a double, `value` and `standard_error` are inf or 0: use the logarithm."""

    log_value: float  # natural logarithm
    relative_error: float  # the standard error of `log_value`
    converged: bool  # if not, the error itself is in doubt: take more samples
    exact: bool = False  # nothing was drawn, and the error is that of rounding
    _value: float | None = field(default=None, repr=False)  # exp(log(55)) is not quite 55

    @property
    def value(self) -> float:
        return float(self._times(1))

    @property
    def standard_error(self) -> float:
        return float(self._times(self.relative_error))

    def _times(self, factor: float) -> Decimal:
        if self._value is not None:
            return _WIDE.multiply(Decimal(self._value), Decimal(factor))
        if self.log_value == -math.inf:  # and its error may be infinite
            return Decimal(0)
        return _WIDE.multiply(_WIDE.exp(Decimal(self.log_value)), Decimal(factor))

    def __str__(self) -> str:
        if self.exact:
            return f"{self._times(1):.12g} (exact)"
        doubt = "" if self.converged else " (not converged)"
        return f"{self:.6g} +- {100 * self.relative_error:.2g}%{doubt}"

    def __format__(self, form: str) -> str:
        """As in f"{count:.6g}": the value alone, however large or small it is."""
        return format(self._times(1), form) if form else str(self)


# Users hold estimates, so what only we do with them is in functions, and not in public methods.


def exactly(value: float, rounding: float = ROUNDING) -> Estimate:
    """Its error is never 0, since programs ask whether a difference is below a multiple of it."""
    return Estimate(math.log(value), rounding, converged=True, exact=True, _value=value)


def exactly_log(log_value: float, rounding: float = ROUNDING) -> Estimate:
    """An exact value that was computed as a logarithm, whose own rounding adds to the error."""
    return Estimate(log_value, rounding + ROUNDING * abs(log_value), converged=True, exact=True)


def log_interval(estimate: Estimate) -> tuple[float, float]:
    """The logarithms of the ends of a 95% interval."""
    reach = ERRORS_IN_95 * estimate.relative_error
    return estimate.log_value - reach, estimate.log_value + reach


def power(base: Estimate, exponent: int) -> Estimate:
    error = abs(exponent) * base.relative_error
    return Estimate(exponent * base.log_value, error, base.converged, base.exact)


def as_relative_error(error: object) -> float | None:
    """A user's argument `relative_error`, checked."""
    if error is None:
        return None
    wanted = f"a number from {LEAST_ERROR} to {MOST_ERROR}, such as 0.01 for 1%"
    if not isinstance(error, numbers.Real):
        raise BadType("relative_error", f"must be {wanted}; not {error!r}", given=error)
    if not LEAST_ERROR <= float(error) <= MOST_ERROR:
        raise BadValue("relative_error", f"must be {wanted}; not {error!r}")
    return float(error)


def scientific(log_value: float, digits: int = 3) -> str:
    """exp(log_value) to so many digits, however small it is."""
    if log_value > LOG_SMALLEST:
        return f"{math.exp(log_value):#.{digits}g}"
    return f"{_WIDE.exp(Decimal(log_value)):.{digits - 1}e}"


def product(factors: Sequence[Estimate]) -> Estimate:
    """Of independent estimates."""
    if len(factors) == 1:
        return factors[0]
    return Estimate(
        math.fsum(factor.log_value for factor in factors),
        math.hypot(*(factor.relative_error for factor in factors)),
        all(factor.converged for factor in factors),
        all(factor.exact for factor in factors),
    )


def weighted_mean(means: Floats, log_scale: float, independent: bool) -> Estimate:
    """The mean of importance weights, from means[chain, block] in units of exp(log_scale)."""
    mean = max(float(means.mean()), 1e-300)
    found = precision(means / mean, independent)
    if independent:  # nothing has to mix, and on few blocks R-hat would raise false alarms
        found = found._replace(rhat=1.0)
    error = found.standard_error
    # Kish's effective size is small when a few blocks carry all the weight.
    carriers = means.size / max(float(np.mean((means / mean) ** 2)), 1)
    spread = _upper_spread(means)
    if independent and spread > SKEWED:
        # The sample has probably missed the largest weights, which makes both its mean and its
        # variance too low. A log-normal law with the same upper half allows for them.
        relative_variance = math.expm1(min(spread**2, 100))
        error = max(error, min(math.sqrt(relative_variance / means.size), spread**2))
        carriers = min(carriers, means.size / (1 + relative_variance))
    return Estimate(log_scale + math.log(mean), error, has_converged(found, means.size, carriers))


def _upper_spread(weights: Floats) -> float:
    """The standard deviation of their logarithms, if those were normal like their upper half."""
    median, high = np.quantile(weights, [0.5, 0.9332])  # 1.5 standard deviations up
    return math.log(high / median) / 1.5 if median > 0 else 0.0
