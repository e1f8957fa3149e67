"""Find the lines of a table that are sums of others, check them, and drop them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.tablefiles.model import Fault, excerpt
from samplers._inputs import hints_at_total, is_sum, is_total

Counts = NDArray[np.int64]
Place = Callable[[int, int], str]

# Below this sum, a line with an ordinary label too often equals the sums by chance.
CHANCE = 20


@dataclass
class Totals:
    """Which rows and columns of a table hold counts, as opposed to their totals."""

    rows: list[int]
    columns: list[int]
    notes: list[str]


def find_totals(
    counts: Counts,
    rows: list[str] | None,
    columns: list[str] | None,
    said: bool | None,
    place: Place,
) -> Totals:
    I, J = counts.shape
    if said is False:
        return Totals(list(range(I)), list(range(J)), [])
    # A word of any language means totals if it heads both the last row and the last column of sums.
    if rows and columns and rows[-1] == columns[-1] and min(I, J) > 2:
        said = said or (is_sum(counts, -1) and is_sum(counts.T, -1) and counts[-1, -1] >= CHANCE)
    down = _sums(counts, rows or [""] * I, "row", said, place)
    across = _sums(counts.T, columns or [""] * J, "column", said, lambda j, i: place(i, j))
    if said and not down and not across:
        cause = _mismatch(counts[:-1], counts[-1], I - 1, place) if I > 1 else "there is one row"
        raise Fault(f"{cause}, and the last column is not a total either", {"totals": False})
    dropped = [
        kind if len(found) == 1 else f"{len(found)} {kind}s"
        for kind, found in (("row", down), ("column", across))
        if found
    ]
    return Totals(
        [i for i in range(I) if i not in down],
        [j for j in range(J) if j not in across],
        [f"Checked and dropped the {' and the '.join(dropped)} of totals."] * bool(dropped),
    )


def _sums(lines: Counts, labels: list[str], kind: str, said: bool | None, place: Place) -> set[int]:
    """The lines that are totals or subtotals."""
    if len(lines) < 2:
        return set()
    hinted = [k for k, label in enumerate(labels) if hints_at_total(label)]
    found = _subtotals(lines, hinted)
    for k in reversed(hinted):
        others = np.delete(lines, [*found, k], axis=0)
        if k in found and not (others.sum(axis=0) == lines[k]).all():
            continue
        cause = _mismatch(others, lines[k], k, place)
        if not cause and (is_total(labels[k]) or len(others) > 1):
            return found | {k}
        if cause and is_total(labels[k]):
            # A pivot table in outline form puts each subtotal, unmarked, above its group.
            outline = found | _subtotals(
                lines, [i for i in range(len(lines)) if i != k], above=True
            )
            if not _mismatch(np.delete(lines, [*outline, k], axis=0), lines[k], k, place):
                return outline | {k}
            if (others.sum(axis=0) == lines[k]).mean() >= 0.5:
                raise Fault(f"{cause}; correct it")
            raise Fault(f"{cause}; correct it, unless this {kind} is a category", {"totals": False})
    for k in (len(lines) - 1, 0):
        if found or not is_sum(lines, k):
            continue
        # Two equal lines, or a single number that is a sum, are too common to be evidence.
        least = CHANCE if labels[k] or k == 0 else 1
        striking = len(lines) > 2 and lines.shape[1] > 1 and lines[k].sum() >= least
        if said and (striking or k):
            return {k}
        if striking:
            raise Fault(
                f"{place(k, 0)}: the {'last' if k else 'first'} {kind} "
                f"({excerpt(*map(str, lines[k, :20]))}) equals the sum of the other {kind}s, and "
                "may hold totals or counts",
                {"totals": True},
                {"totals": False},
            )
    return found


def _subtotals(lines: Counts, candidates: list[int], above: bool = False) -> set[int]:
    """The candidates that are the sum of a run of lines just before or just after them."""
    found: set[int] = set()
    for k in candidates[:500]:
        for step in (1,) if above else (-1, 1):
            stops = found if above else set(candidates)
            rest, i = lines[k].copy(), k + step
            while 0 <= i < len(lines) and i not in stops and rest.min() >= 0 and rest.any():
                rest -= lines[i]
                i += step
            if lines[k].any() and not rest.any() and (above or len(candidates) > 1):
                found.add(k)
    return found


def _mismatch(others: Counts, total: Counts, k: int, place: Place) -> str | None:
    """The first place where line k is not the sum of the others."""
    sums = others.sum(axis=0)
    for at in np.flatnonzero(sums != total)[:1]:
        return f"{place(k, at)}: the total is {total[at]} but the counts add up to {sums[at]}"
    return None
