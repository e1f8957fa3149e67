"""Samplers that are kept between calls, so that drawing one at a time does not repeat the set-up.

Threads may share one, since a sampler does not change once it is made and every walk has a
workspace of its own.
"""

import copy
import pickle
import threading
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from samplers._engine.sampler import Sampler

MAX_KEPT = 16  # enough for a loop over a few problems
MAX_BYTES = 16 * 10**6  # of one: a partition of 1e10 fits, whose set-up costs more than its draw
MAX_TOTAL_BYTES = 64 * 10**6  # so that all of them together go unnoticed

Made = TypeVar("Made", bound=Sampler)


class _Kept(NamedTuple):
    sampler: Any
    bytes: int


_kept: dict[Any, _Kept] = {}  # from the longest unused to the latest
_lock = threading.Lock()


def remembered(make: Callable[..., Made], *arguments: Any) -> Made:
    """`make(*arguments)`, or the sampler that an equal call made a short while ago."""
    try:
        key = make, pickle.dumps([_plain(a) if type(a) is np.ndarray else a for a in arguments])
    except (pickle.PicklingError, TypeError, AttributeError):  # a generator, say
        return make(*arguments)
    with _lock:
        found = _kept.pop(key, None)
        if found is not None:
            _kept[key] = found
            return found.sampler
    sampler = make(*copy.deepcopy(arguments))  # the caller may change its lists later
    walk = 2 * footprint(sampler.workspace())  # its states are about as large as its workspace
    size = len(key[1]) + footprint(sampler) + walk
    if size <= MAX_BYTES:
        with _lock:
            _kept[key] = _Kept(sampler, size)
            _forget_the_oldest()
    return sampler


def _forget_the_oldest() -> None:
    while len(_kept) > MAX_KEPT or sum(kept.bytes for kept in _kept.values()) > MAX_TOTAL_BYTES:
        del _kept[next(iter(_kept))]


def _plain(array: np.ndarray) -> Any:
    """Bytes pickle much sooner than an array does."""
    return (array.dtype.str, array.shape, array.tobytes()) if array.dtype.kind in "iuf" else array


def footprint(thing: Any, depth: int = 6) -> int:
    """About how many bytes the arrays and lists in an object take."""
    if isinstance(thing, np.ndarray):
        return thing.nbytes
    if not depth or callable(thing):
        return 0
    members = thing if isinstance(thing, list | tuple) else getattr(thing, "__dict__", {}).values()
    return sum(8 + footprint(member, depth - 1) for member in members)
