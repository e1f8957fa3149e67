"""Necklaces: the orbits of the rotations of n coloured beads."""

import math

from numpy.random import Generator

from samplers import BurnsideProcess


def necklaces(n: int, colors: int) -> BurnsideProcess:
    def stabilizer(beads: list[int], rng: Generator) -> int:
        period = next(k for k in range(1, n + 1) if beads[k:] + beads[:k] == beads)
        return period * int(rng.integers(n // period))

    def fixed_point(turn: int, rng: Generator) -> list[int]:
        period = math.gcd(turn, n)
        return rng.integers(colors, size=period).tolist() * (n // period)

    return BurnsideProcess(stabilizer, fixed_point, start=[0] * n)


def changes(beads: list[int]) -> int:
    """How often the colour changes, going once around."""
    return sum(beads[k] != beads[k - 1] for k in range(len(beads)))
