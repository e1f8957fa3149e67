"""Discrete stick breaking: the cycle lengths of a uniform permutation, without the permutation.

Cut a uniform piece from what is left of the stick, until nothing is. Every lumped chain in the
package is built on `cut`.
"""

from typing import Any

from samplers._inputs.checks import MAX_N, whole_number
from samplers._jit.jit import Words, inline, kernel
from samplers._jit.streams import Seed, below, stream_from


@inline
def cut(rng: Words, stick: Any) -> Any:
    """The length of the next piece: uniform on 1, ..., stick."""
    return 1 + below(rng, stick)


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
    stick, stream = whole_number("n", n, most=MAX_N), stream_from(rng)
    pieces = []
    while stick:
        pieces.append(_next_piece(stream, stick))
        stick -= pieces[-1]
    return pieces
