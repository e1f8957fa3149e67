"""One entry of `limits`: what the config says, and the law that this gives at a point.

    rank: {law: logistic, loc: 0, scale: sqrt(6*n)/pi}
    smallest_gap: rayleigh

A scale that is left out is fitted, and so is the location unless the scale is given: it is then 0,
as in SciPy. The word `fit` asks for either to be fitted.
"""

import contextlib
import functools
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pipeline.config.document import BadKey, Key
from pipeline.config.points import Point
from pipeline.experiments.conjectures.fitting import Family
from pipeline.experiments.conjectures.formula import BadFormula, evaluate
from pipeline.experiments.summaries.histogram import Histogram, noise_floor
from pipeline.experiments.summaries.moments import Floats
from samplers._inputs import nearest, suggestion

FIT = "fit"
IN_WORDS = {  # the common laws whose names in SciPy are not their names in books
    "norm": "normal",
    "expon": "exponential",
    "gumbel_r": "Gumbel",
    "lognorm": "lognormal",
    "halfnorm": "half-normal",
    "weibull_min": "Weibull",
    "invweibull": "Fréchet",
    "rayleigh": "Rayleigh",
    "cauchy": "Cauchy",
    "t": "Student",
}
SCIPY_NAMES = {word.lower(): name for name, word in IN_WORDS.items()} | {"gaussian": "norm"}


def law_in_words(name: str) -> str:
    return IN_WORDS.get(name, name)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """SciPy warns of overflow in far tails, and of its own integrals."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


class ConjecturedLaw(NamedTuple):
    """A conjecture at one point."""

    name: str
    standard: Any  # SciPy's law, with location 0 and scale 1
    loc: float
    scale: float
    noise_floor: float  # for the point's draws, allowing for what was fitted to them

    def cdf(self, x: Floats) -> Floats:
        with _quietly():
            return self.standard.cdf((x - self.loc) / self.scale)

    def ppf(self, shares: Floats) -> Floats:
        with _quietly():
            return self.loc + self.scale * self.standard.ppf(shares)


class Conjecture:
    """Made from the config's entry at `key`. Whatever is wrong with it raises a BadKey."""

    def __init__(self, key: Key, entry: Any) -> None:
        self._key = key
        given = dict(entry) if isinstance(entry, dict) else {"law": entry}
        if "law" not in given:
            raise BadKey(key, "needs a law, as in {law: norm, loc: 0, scale: sqrt(n)}")
        self.name = given.pop("law")
        shapes = _shapes_of(self.name, (*key, "law") if isinstance(entry, dict) else key)
        self._check_names(given, shapes)
        scale = given.pop("scale", FIT)
        loc = given.pop("loc", FIT if scale == FIT else 0)
        self._formulas = {"loc": loc, "scale": scale, **given}

    def _check_names(self, given: dict[str, Any], shapes: list[str]) -> None:
        known = ["loc", "scale", *shapes]
        for name in given:
            if name not in known:
                problem = f"is no argument of {self.name}; {suggestion(name, known)}"
                raise BadKey((*self._key, name), problem)
        if lacking := [name for name in shapes if given.get(name, FIT) == FIT]:
            example = ", ".join([f"law: {self.name}", *(f"{name}: 2" for name in shapes)])
            problem = f"needs a value for {lacking[0]}, as in {{{example}}}: shapes are not fitted"
            raise BadKey(self._key, problem)

    @property
    def fitted(self) -> list[str]:
        """Which of "loc" and "scale" are fitted."""
        return [name for name, formula in self._formulas.items() if formula == FIT]

    def __str__(self) -> str:
        """Such as "logistic(loc = 0, scale fitted)"."""
        arguments = [
            f"{name} fitted" if formula == FIT else f"{name} = {formula}"
            for name, formula in self._formulas.items()
        ]
        return f"{self.name}({', '.join(arguments)})"

    def at(self, point: Point) -> tuple[Family, float | None, float | None]:
        """The family, the location and the scale at a point; None for what is to be fitted."""
        values = {name: self._value(name, point) for name in self._formulas}
        loc = values.pop("loc")
        scale = values.pop("scale")
        if scale is not None and scale <= 0:
            raise BadKey((*self._key, "scale"), f"must be positive, but is {scale:g} at {point}")
        family = _family(self.name, **values)
        if np.isnan(family.standard.support()).any():
            shapes = ", ".join(f"{name} = {value:g}" for name, value in values.items())
            raise BadKey(self._key, f"{self.name} does not allow {shapes}, as at {point}")
        return family, loc, scale

    def _value(self, name: str, point: Point) -> float | None:
        formula = self._formulas[name]
        try:
            return None if formula == FIT else evaluate(formula, _parameters(point))
        except BadFormula as bad:
            raise BadKey((*self._key, name), f"{formula!r:.60} {bad} (at {point})") from None

    def law_for(self, point: Point, draws: Histogram) -> ConjecturedLaw | None:
        """None if the draws have no spread to fit a scale to."""
        family, given_loc, given_scale = self.at(point)
        with _quietly():
            loc, scale = family.fit(draws, given_loc, given_scale)
            if not scale > 0:
                return None
            if self.fitted:
                floor = family.noise_floor(draws.total, given_loc is None, given_scale is None)
            else:
                floor = noise_floor(draws.total)
        return ConjecturedLaw(self.name, family.standard, float(loc), float(scale), floor)


def _shapes_of(name: Any, key: Key) -> list[str]:
    """The names of a law's arguments other than its location and scale."""
    from scipy import stats  # here, as it takes half a second

    if not isinstance(name, str):
        raise BadKey(key, "must be the name of a law in scipy.stats, such as norm")
    laws = {k: law for k, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
    if name in laws:
        return (laws[name].shapes or "").replace(",", " ").split()
    if isinstance(vars(stats).get(name), stats.rv_discrete):
        raise BadKey(key, f"{name} is discrete; name a continuous law of scipy.stats")
    if name.lower() in SCIPY_NAMES:
        raise BadKey(key, f"unknown law {name!r}; SciPy calls it {SCIPY_NAMES[name.lower()]!r}")
    if close := nearest(name, laws):
        raise BadKey(key, f"unknown law {name!r}; did you mean {close!r}?")
    raise BadKey(key, f"unknown law {name!r}; name a continuous law of scipy.stats, such as norm")


@functools.lru_cache(64)
def _family(name: str, /, **shapes: float) -> Family:
    from scipy import stats

    with _quietly():
        return Family(getattr(stats, name)(**shapes))


def _parameters(point: Point) -> dict[str, float]:
    """The point's numeric parameters. Every built-in sampler has an n: for a table, its total."""
    numbers = {k: value for k, value in point.columns.items() if type(value) in (int, float)}
    return {"n": point.known_sampler().n} | numbers if point.family else numbers
