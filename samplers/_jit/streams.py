"""Random numbers inside kernels.

The generator is Doty-Humphrey's SFC64, bit for bit as in NumPy; its state `rng` is four words.
Bounded integers come from Lemire's multiply-and-reject, so they are exactly uniform. Each chain
has its own stream, a function of a three-word key and the chain's index alone.
"""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import int64, uint64

from samplers._jit.jit import Ints, Words, inline, kernel
from samplers._jit.machine import wide_product

Seed = (
    int
    | np.integer
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | None
)

WARM_UP_ROUNDS = 12  # as SFC64's author advises, to mix the three words of a seed


def draw_key(rng: Seed) -> Words:
    """A key drawn from anything that `numpy.random.default_rng` takes."""
    if rng is None:
        return np.frombuffer(bytearray(os.urandom(24)), uint64)
    generator = np.random.default_rng(rng)
    if isinstance(generator.bit_generator, np.random.PCG64):  # the same words, ten times sooner
        return generator.bit_generator.random_raw(3)
    return generator.integers(2**64, size=3, dtype=uint64)


def stream_from(rng: Seed, chain: int = 0) -> Words:
    """The stream of one chain, under a key drawn from `rng`."""
    stream = np.empty(4, uint64)
    seed(stream, draw_key(rng), chain)
    return stream


def fixed_stream() -> Words:
    """A stream for pilot runs, whose outcome must depend on the problem alone."""
    return stream_from(0)


@inline
def word(rng: Words) -> uint64:
    """The next 64 random bits."""
    a = rng[0]
    b = rng[1]
    c = rng[2]
    counter = rng[3]
    output = a + b + counter
    rng[0] = b ^ (b >> uint64(11))
    rng[1] = c + (c << uint64(3))
    rng[2] = (c << uint64(24) | c >> uint64(40)) + output
    rng[3] = counter + uint64(1)
    return output


@kernel
def seed(rng: Words, key: Words, chain: int) -> None:
    """Start the stream of a chain: each word is the chain's output of SplitMix64 from the key."""
    for i in range(3):
        z = key[i] + uint64(chain) * uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
        rng[i] = z ^ (z >> uint64(31))
    rng[3] = 1
    for _ in range(WARM_UP_ROUNDS):
        word(rng)


@inline
def below(rng: Words, m: Any) -> Any:
    """A uniform integer in [0, m): the high word of m times a random word.

    The low word marks the 2^64 mod m random words that would cause bias, and those are redrawn.
    """
    bound = uint64(m)
    high, low = wide_product(word(rng), bound)
    if low < bound:
        while low < (uint64(0) - bound) % bound:
            high, low = wide_product(word(rng), bound)
    return int64(high)


@inline
def uniform(rng: Words) -> Any:
    """A uniform multiple of 2^-53 in (0, 1]."""
    return (int64(word(rng) >> uint64(11)) + 1) * 2.0**-53


@inline
def shuffle(rng: Words, items: Ints) -> None:
    """Put the items in a uniform order, in place."""
    for i in range(1, len(items)):
        j = below(rng, i + 1)
        items[i], items[j] = items[j], items[i]
