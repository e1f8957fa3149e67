"""The finite fields of order up to 256, as tables.

An element of F_q, q = p^k, is the number whose digits in base p are a polynomial's coefficients.
The modulus is the first polynomial, in the same numbering, in which x generates all the units.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from samplers._inputs.checks import BadValue

MAX_ORDER = 256
Elements = NDArray[np.uint8]


class Field(NamedTuple):
    plus: Elements
    times: Elements
    negative: Elements
    inverse: Elements


def _powers_of_x(digits: NDArray[np.int64], p: int) -> list[int]:
    """1, x, x^2, ... for the first value of x^k that makes these all the q - 1 units."""
    q, k = digits.shape
    shifted = np.pad(digits[:, :-1], ((0, 0), (1, 0)))
    for x_to_the_k in digits[1:]:
        times_x = (shifted + digits[:, -1:] * x_to_the_k) % p @ p ** np.arange(k)
        powers = [1]
        for _ in range(q - 1):
            powers.append(times_x[powers[-1]])
        if powers.pop() == 1 and len(set(powers)) == q - 1:
            break
    return powers


@functools.cache
def finite_field(q: int) -> Field:
    p = next(d for d in range(2, q + 1) if q % d == 0)
    k = round(np.log(q) / np.log(p))
    if p**k != q:
        raise BadValue("q", f"must be a prime power, and {q} is not")
    places = p ** np.arange(k)
    digits = np.arange(q)[:, None] // places % p
    plus = (digits[:, None] + digits) % p @ places
    powers = _powers_of_x(digits, p)
    times = np.zeros((q, q), int)
    exponents = np.arange(q - 1)
    times[np.ix_(powers, powers)] = np.array(powers)[np.add.outer(exponents, exponents) % (q - 1)]
    tables = plus, times, (plus == 0).argmax(1), (times == 1).argmax(1)
    return Field(*(table.astype(np.uint8) for table in tables))
