"""Random numbers inside kernels.

The generator is Doty-Humphrey's SFC64, bit for bit as in NumPy; its state `rng` is four words.
Bounded integers come from Lemire's multiply-and-reject, so they are exactly uniform. Each chain
has its own stream, a function of a three-word key and the chain's index alone.
"""

from typing import Any

import numpy as np
from numpy import int64, uint32, uint64
from numpy.typing import NDArray

from samplers.jit import Ints, Lanes, Words, inline, kernel
from samplers.machine import wide_product


def draw_key(rng: Any) -> Words:
    """A key drawn from anything that `numpy.random.default_rng` takes."""
    return np.random.default_rng(rng).integers(2**64, size=3, dtype=uint64)


def fixed_stream(index: int = 0) -> Words:
    """A stream for pilot runs, whose outcome must depend on the problem alone."""
    rng = np.empty(4, uint64)
    seed(rng, draw_key(0), index)
    return rng


@inline
def _sfc64(a: uint64, b: uint64, c: uint64, counter: uint64) -> tuple[uint64, ...]:
    """The output, and the next state."""
    output = a + b + counter
    turned = (c << uint64(24)) | (c >> uint64(40))
    return output, b ^ (b >> uint64(11)), c + (c << uint64(3)), turned + output, counter + uint64(1)


@inline
def word(rng: Words) -> uint64:
    output, rng[0], rng[1], rng[2], rng[3] = _sfc64(rng[0], rng[1], rng[2], rng[3])
    return output


@inline
def fill(rng: Words, words: Words) -> None:
    """Many words at once, with the state held in registers."""
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    for i in range(len(words)):
        words[i], a, b, c, counter = _sfc64(a, b, c, counter)
    rng[0], rng[1], rng[2], rng[3] = a, b, c, counter


@kernel
def seed(rng: Words, key: Words, chain: int) -> None:
    """Start the stream of a chain: SplitMix64 for each word, then SFC64's usual twelve rounds."""
    for i in range(3):
        z = key[i] + uint64(chain) * uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
        rng[i] = z ^ (z >> uint64(31))
    rng[3] = 1
    for _ in range(12):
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
def all_below(rng: Words, bounds: Lanes, halves: NDArray[uint32], out: Lanes) -> None:
    """`below` for many bounds under 2^31, in vector code, given a random half word for each."""
    doubtful: Any = False
    for i in range(len(bounds)):
        product = uint64(halves[i]) * uint64(uint32(bounds[i]))
        out[i] = product >> uint64(32)
        doubtful |= uint32(product) < uint32(bounds[i])
    if doubtful:
        for i in range(len(bounds)):
            low = int64(halves[i]) * bounds[i] & 0xFFFFFFFF
            if low < bounds[i] and low < 2**32 % bounds[i]:
                out[i] = below(rng, bounds[i])


@inline
def uniform(rng: Words) -> Any:
    """A uniform multiple of 2^-53 in (0, 1]."""
    return (int64(word(rng) >> uint64(11)) + 1) * 2.0**-53


@inline
def shuffle(rng: Words, items: Ints) -> None:
    for i in range(1, len(items)):
        j = below(rng, i + 1)
        items[i], items[j] = items[j], items[i]
