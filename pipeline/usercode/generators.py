"""Random generators that a user's code holds on to, such as a notebook's `rng`.

A copy of one in every task or worker would give each the same numbers. So it is exchanged for one
that draws from NumPy's or Python's global generator, which each chain seeds from its own stream.
"""

import random
from collections.abc import Callable
from typing import Any

import numpy as np


def numpy_generator() -> np.random.Generator:
    return np.random.Generator(np.random.get_bit_generator())  # type: ignore[attr-defined]


def numpy_random_state() -> Any:
    """The one behind `np.random.randint`, which every law of `scipy.stats` holds too."""
    return np.random.randint.__self__  # type: ignore[attr-defined]


def python_random() -> Any:
    return random.randint.__self__  # type: ignore[attr-defined]


# For each kind of generator, the function that gives its stand-in.
STAND_INS: dict[type, Callable[[], Any]] = {
    np.random.Generator: numpy_generator,
    np.random.RandomState: numpy_random_state,
    random.Random: python_random,
}
