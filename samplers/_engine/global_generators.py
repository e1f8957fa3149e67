"""The generators behind `np.random.randint`, `scipy.stats.norm.rvs` and `random.random`.

Users' steps and statistics may draw from these, and not from the generator that they are handed.
Forked workers would then repeat each other, and no run could be repeated. So both are seeded
before each call, from the place in the run at which it is made, and are put back afterwards.
"""

import contextlib
import hashlib
import os
import random
import threading
from collections.abc import Iterator

import numpy as np

from samplers._jit.jit import Words

SEED_BYTES = 16  # for each generator: no two calls of any run are likely to share 128 bits

_turn = threading.RLock()  # a process has one pair of generators for all its threads


def _forget_other_threads() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


@contextlib.contextmanager
def borrowed() -> Iterator[None]:
    """Have both generators to ourselves, and leave them as they were."""
    with _turn:
        numpys = np.random.get_state(legacy=False)
        pythons = random.getstate()
        try:
            yield
        finally:
            np.random.set_state(numpys)
            random.setstate(pythons)


def seed_both(key: Words, *place: int | str) -> None:
    """Seed the borrowed generators from a key and a place, such as a chain and its step."""
    address = key.astype("<u8").tobytes() + " ".join(map(str, place)).encode()
    digest = hashlib.blake2b(address, digest_size=2 * SEED_BYTES).digest()
    np.random.seed(np.frombuffer(digest[:SEED_BYTES], "<u4"))
    random.seed(int.from_bytes(digest[SEED_BYTES:], "little"))


@contextlib.contextmanager
def seeded_by(*names: str) -> Iterator[None]:
    """For code that every worker runs once, such as a constructor: all must get the same result."""
    with borrowed():
        seed_both(np.zeros(0, np.uint64), *names)
        yield
