"""Array chores for kernels, which cannot call NumPy's versions because those allocate."""

from samplers._jit.jit import Ints, inline, kernel


@inline
def copy(source: Ints, target: Ints) -> None:
    """Copy `source` to the start of `target`. If they overlap, `target` must begin first."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def sort(items: Ints) -> None:
    """Shell sort, in place. Nearly all our lists are very short."""
    gap = len(items)
    while gap > 1:
        gap = gap * 5 // 11 if gap >= 5 else 1  # Gonnet and Baeza-Yates's gaps
        for i in range(gap, len(items)):
            item = items[i]
            j = i
            while j >= gap and items[j - gap] > item:
                items[j] = items[j - gap]
                j -= gap
            items[j] = item
