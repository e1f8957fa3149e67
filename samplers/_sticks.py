"""Discrete stick breaking: the cycle lengths of a uniform permutation, without the permutation.

Cut a uniform piece from what is left of the stick, until nothing is. Every lumped chain in the
package is built on `cut`.

The twisted Burnside process weighs a permutation by theta^cycles, which is Ewens's law. That
changes only the law of a piece, to that of `twisted_cut`. A large theta makes short pieces.
"""

import math
import numbers
from typing import Any

import numpy as np

from samplers._inputs.checks import MAX_N, BadType, BadValue, whole_number
from samplers._jit.jit import Floats, Words, inline, kernel
from samplers._jit.streams import Seed, below, stream_from, uniform

MIN_THETA = 1e-6  # a stick then breaks once in a million steps
MAX_THETA = 1e12
MAX_PIECES = 10**8  # expected in one step, which then takes seconds


@inline
def cut(rng: Words, stick: Any) -> Any:
    """The length of the next piece: uniform on 1, ..., stick."""
    return 1 + below(rng, stick)


@kernel
def twisted_cut(rng: Words, stick: Any, theta: float) -> Any:
    """The length of the next piece under Ewens's law: 1 + BetaBinomial(stick - 1; 1, theta).

    By Feller's coupling, the stick has a notch at each length i < stick, independently with the
    chance theta / (theta + i), and it breaks at the highest notch. We look for that by thinning:
    in the upper half of what is left, skip along at the greatest of those chances, and accept a
    place with the ratio of its own chance to that one.
    """
    rest = stick - 1
    while rest:
        lowest = (rest + 1) // 2
        skipped = -math.log(uniform(rng)) / math.log1p(theta / lowest)
        if skipped >= rest - lowest + 1:
            rest = lowest - 1
            continue
        rest -= int(skipped)
        if uniform(rng) * (theta + rest) <= theta + lowest:
            break
        rest -= 1
    return stick - rest


def checked_theta(theta: Any, n: int, sticks: int) -> float:
    """The argument `theta`, for a chain whose step breaks so many sticks of total length n."""
    if isinstance(theta, bool | np.bool_) or not isinstance(theta, numbers.Real):
        raise BadType("theta", f"must be a positive number, not {theta!r:.80}", given=theta)
    if not MIN_THETA <= theta <= MAX_THETA:  # type: ignore[operator]
        raise BadValue("theta", f"must be from {MIN_THETA:g} to {MAX_THETA:g}, not {theta}")
    value = float(theta)
    pieces = sticks * value * math.log1p(n / (max(sticks, 1) * value))  # most, for equal sticks
    if pieces > MAX_PIECES:
        problem = f"is too large for a total of {n:,}: a step would cut {pieces:.0e} pieces"
        raise BadValue("theta", f"{problem}, and the limit is {MAX_PIECES:.0e}")
    return value


def law_of_a_piece(stick: int, theta: float = 1.0) -> Floats:
    """The chances that the next piece has the length 1, ..., stick."""
    rest = np.arange(stick - 1, -1, -1)
    notch = theta / (theta + rest)
    no_higher_notch = np.cumprod([1.0, *(rest / (theta + rest))[:-1]])
    return notch * no_higher_notch


def twisted_log_weights(most: int, theta: float) -> Floats:
    """log((theta)_T / T!) for T = 0, ..., most, where (theta)_T is the rising factorial.

    The twisted process weighs a state by the product of these over the lengths T of its sticks.
    """
    i = np.arange(most)
    return np.concatenate([[0.0], np.cumsum(np.log((theta + i) / (i + 1)))])


@kernel
def _next_piece(rng: Words, stick: int) -> int:
    return cut(rng, stick)


def stick_breaking(n: int, *, rng: Seed = None) -> list[int]:
    """Cut a uniform piece from what is left of a stick, until nothing is.

    Parameters
    ----------
    n : int
        The stick's length: at most 1e12.
    rng : optional
        A seed or a generator: anything that `numpy.random.default_rng` takes.

    Returns
    -------
    The pieces' lengths, in the order in which they were cut. They have the law of the cycle
    lengths of a uniform permutation of n things.

    Examples
    --------
    >>> sum(samplers.stick_breaking(100, rng=0))
    100
    """
    stick = whole_number("n", n, most=MAX_N)
    stream = stream_from(rng)
    pieces = []
    while stick:
        pieces.append(_next_piece(stream, stick))
        stick -= pieces[-1]
    return pieces
