"""What NumPy's functions do with a `Partition`.

As an array a partition is its rows [size, count], and arithmetic on those would pass for
arithmetic on the parts. So the common reductions are answered for the parts, functions that only
move or compare the rows go ahead, and all others are refused.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

REDUCTIONS: dict[Any, Callable[[Any], Any]] = {
    np.sum: lambda p: p.sizes @ p.counts,
    np.mean: lambda p: np.divide(p.n, p.length),
    **dict.fromkeys([np.max, np.amax], lambda p: p.sizes.max()),
    **dict.fromkeys([np.min, np.amin], lambda p: p.sizes.min()),
}
ON_ROWS = {
    *(np.shape, np.ndim, np.copy, np.reshape, np.ravel, np.transpose, np.squeeze, np.expand_dims),
    *(np.atleast_1d, np.atleast_2d, np.flipud, np.fliplr, np.pad, np.hsplit, np.vsplit),
    *(np.concatenate, np.stack, np.vstack, np.hstack, np.dstack, np.column_stack),
    *(np.array_equal, np.array_equiv, np.allclose, np.save, np.savez, np.savez_compressed),
    np.savetxt,
}


def _refusal(name: str) -> TypeError:
    return TypeError(
        f"numpy.{name} cannot take a Partition p like this. Give it p.parts for the parts, "
        "or np.asarray(p) for the rows [size, count]"
    )


def call_function(partition: Any, function: Any, args: Any, kwargs: dict[str, Any]) -> Any:
    if function in ON_ROWS:
        return function.__wrapped__(*args, **kwargs)  # the function itself, which asks no more
    options = [*args[1:], *kwargs.values()]
    if function in REDUCTIONS and all(option is None for option in options):
        return REDUCTIONS[function](partition)
    raise _refusal(function.__name__)


def call_ufunc(partition: Any, ufunc: Any, method: str, inputs: Any, kwargs: dict[str, Any]) -> Any:
    """Only == and != pass. Beside an array of objects, such as draws, a partition is one object."""
    if ufunc not in (np.equal, np.not_equal) or method != "__call__":
        raise _refusal(ufunc.__name__ + ("" if method == "__call__" else f".{method}"))
    arrays = [np.asarray(item) for item in inputs]
    if any(array.dtype == object for array in arrays):
        whole = np.empty((), object)
        whole[()] = partition
        arrays = [whole if item is partition else a for item, a in zip(inputs, arrays, strict=True)]
    return ufunc(*arrays, **kwargs)
