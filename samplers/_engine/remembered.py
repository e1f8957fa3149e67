"""Samplers that are kept between calls, so that drawing one at a time does not repeat the set-up.

At most `MAX_KEPT` are kept, of at most `MAX_BYTES` each. Threads may share one, since a sampler
does not change once it is made and every walk has a workspace of its own.
"""

import copy
import pickle
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from samplers._engine.sampler import Sampler

MAX_KEPT = 16  # enough for a loop over a few problems
MAX_BYTES = 4 * 10**6  # so that all of them together go unnoticed

Made = TypeVar("Made", bound=Sampler)

_kept: dict[Any, Any] = {}  # from the longest unused to the latest
_lock = threading.Lock()


def remembered(make: Callable[..., Made], *arguments: Any) -> Made:
    """`make(*arguments)`, or the sampler that an equal call made a short while ago."""
    try:
        key = make, pickle.dumps([_plain(a) if type(a) is np.ndarray else a for a in arguments])
    except (pickle.PicklingError, TypeError, AttributeError):  # a generator, say
        return make(*arguments)
    with _lock:
        sampler = _kept.pop(key, None)
        if sampler is not None:
            _kept[key] = sampler
            return sampler
    sampler = make(*copy.deepcopy(arguments))  # the caller may change its lists later
    if len(key[1]) + footprint([sampler.workspace(), sampler]) <= MAX_BYTES:
        with _lock:
            _kept[key] = sampler
            if len(_kept) > MAX_KEPT:
                del _kept[next(iter(_kept))]
    return sampler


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
