"""The law of one observable, exact or limiting, and the usual ways to make one.

A law is three functions and two moments. The functions take and return one-dimensional arrays.
So that a law can be pickled, each is a module's own function or a `functools.partial` of one, and
never a closure.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from samplers._jit.jit import Floats

Function = Callable[[Floats], Floats]

# A sum of probabilities that misses a share by no more than this part of it has reached it.
ROUNDING = 4 * float(np.finfo(float).eps)
FAR_TAIL = 100  # exp(-exp(100)) is 0 in doubles, and a larger exponent might overflow


@dataclass(frozen=True)
class Law:
    name: str
    cdf: Function  # P(X <= x), at any finite reals
    mean: float
    sd: float
    pdf: Function  # the density; of a discrete law, P(X = x)
    ppf: Function  # the least value x with cdf(x) >= q, for q in [0, 1]


def tabulated(probabilities: Floats, values: Floats | None = None) -> Law:
    """The exact law with these probabilities at ascending values, by default 0, 1, 2, ..."""
    support = np.arange(len(probabilities), dtype=float) if values is None else values
    mean = float(probabilities @ support)
    sd = math.sqrt(probabilities @ (support - mean) ** 2)
    is_possible = probabilities > 0
    table = _Table(np.asarray(support, float)[is_possible], probabilities[is_possible])
    return Law("exact", table.cdf, mean, sd, table.pdf, table.ppf)


class _Table:
    def __init__(self, values: Floats, masses: Floats) -> None:
        self.values = values
        self.masses = masses
        self.cumulative = np.concatenate([[0.0], np.cumsum(masses)]).clip(0, 1)
        self.cumulative[-1] = 1

    def cdf(self, x: Floats) -> Floats:
        return self.cumulative[np.searchsorted(self.values, x, "right")]

    def pdf(self, x: Floats) -> Floats:
        place = np.searchsorted(self.values, x).clip(max=len(self.values) - 1)
        return np.where(self.values[place] == x, self.masses[place], 0.0)

    def ppf(self, shares: Floats) -> Floats:
        place = np.searchsorted(self.cumulative[1:], shares * (1 - ROUNDING))
        return np.where(shares == 1, self.values[-1], self.values[place])


def on_integers(
    cdf: Function, mean: float, sd: float, least: int, greatest: int, mass: Function | None = None
) -> Law:
    """The exact law on the integers from `least` to `greatest` that has this `cdf`.

    `mass` gives P(X = k) at such integers. Without it that is a difference of two values of `cdf`,
    and so has their absolute error: a mass under 1e-16 in the upper tail reads 0.
    """
    pdf = partial(_mass_on_integers, mass or partial(_jump, cdf), least, greatest)
    return Law("exact", cdf, mean, sd, pdf, partial(_bisect, cdf, least, greatest))


def _jump(cdf: Function, k: Floats) -> Floats:
    return (cdf(k) - cdf(k - 1)).clip(0)


def _mass_on_integers(mass: Function, least: int, greatest: int, x: Floats) -> Floats:
    is_possible = (x == np.floor(x)) & (least <= x) & (x <= greatest)
    return np.where(is_possible, mass(np.where(is_possible, x, float(least))), 0.0)


def _bisect(cdf: Function, least: int, greatest: int, shares: Floats) -> Floats:
    below = np.full(len(shares), least - 1.0)
    reaching = np.full(len(shares), float(greatest))
    while (reaching - below > 1).any():
        middle = np.ceil((below + reaching) / 2)
        has_reached = cdf(middle) >= shares * (1 - ROUNDING)
        below = np.where(has_reached, below, middle)
        reaching = np.where(has_reached, middle, reaching)
    return np.where(shares == 1, greatest, reaching)


def exponential(mean: float) -> Law:
    law = _Exponential(mean)
    return Law("exponential", law.cdf, mean, mean, law.pdf, law.ppf)


@dataclass(frozen=True)
class _Exponential:
    mean: float

    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(-np.maximum(x, 0) / self.mean)

    def pdf(self, x: Floats) -> Floats:
        return (x >= 0) * np.exp(-np.abs(x) / self.mean) / self.mean

    def ppf(self, shares: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return -self.mean * np.log1p(-shares)


def gumbel(mode: float, scale: float) -> Law:
    law = _Gumbel(mode, scale)
    mean = mode + scale * np.euler_gamma
    return Law("Gumbel", law.cdf, mean, scale * math.pi / math.sqrt(6), law.pdf, law.ppf)


@dataclass(frozen=True)
class _Gumbel:
    mode: float
    scale: float

    def _intensity(self, x: Floats) -> Floats:
        """The mean number of points above x, in the Poisson process whose maximum this is."""
        return np.exp(np.minimum((self.mode - x) / self.scale, FAR_TAIL))

    def cdf(self, x: Floats) -> Floats:
        return np.exp(-self._intensity(x))

    def pdf(self, x: Floats) -> Floats:
        return self._intensity(x) * self.cdf(x) / self.scale

    def ppf(self, shares: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.mode - self.scale * np.log(-np.log(shares))
