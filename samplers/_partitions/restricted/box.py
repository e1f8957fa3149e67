"""Every restriction on a partition says that its Young diagram fits in a box.

At most k parts is at most k rows, and parts of at most l is at most l columns. With exactly k
parts the first column is known, and the rest of the diagram has at most k rows.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from samplers._inputs.checks import BadValue, whole_number


class Impossible(BadValue):
    """No partition meets the restrictions."""


class Box(NamedTuple):
    """The Young diagrams of `cells` cells in at most so many rows and columns."""

    cells: int
    rows: int
    columns: int

    def trimmed(self) -> "Box":
        """Without the room that no diagram reaches. A side equal to `cells` restricts nothing."""
        return Box(self.cells, min(self.rows, self.cells), min(self.columns, self.cells))

    def transposed(self) -> "Box":
        return Box(self.cells, self.columns, self.rows)

    def upright(self) -> "Box":
        """This box or its transpose, whichever has no more columns than rows."""
        return self if self.columns <= self.rows else self.transposed()

    @property
    def is_over_half_full(self) -> bool:
        return 2 * self.cells > self.rows * self.columns

    def simplest(self) -> "Box":
        """An upright box with as many diagrams, at most half full.

        The cells that a diagram leaves empty, turned by half a turn, are a diagram too.
        """
        empty = self.rows * self.columns - self.cells
        return Box(min(self.cells, empty), self.rows, self.columns).trimmed().upright()


def bound(name: str, value: Any) -> int | None:
    return None if value is None else whole_number(name, value)


def box_for(n: int, length: int | None, max_length: int | None, max_part: int | None) -> Box:
    """The box for a partition of n or, if `length` is given, for all but its first column."""
    if length is not None and length > n:
        raise Impossible("length", f"is {length:,}, but {n:,} has at most {n:,} positive parts")
    if length is not None and max_length is not None and length > max_length:
        raise Impossible("length", f"is {length:,}, which is more than max_length, {max_length:,}")
    rows_name = "max_length" if length is None else "length"
    most_parts = max_length if length is None else length
    for name, value in ((rows_name, most_parts), ("max_part", max_part)):
        if value == 0 < n:
            raise Impossible(name, f"is 0, which leaves no part to make up {n:,}")
    rows = n if most_parts is None else most_parts
    columns = n if max_part is None else max_part
    if rows * columns < n:
        raise Impossible(
            "max_part",
            f"is too small for {rows_name} = {rows:,}: so many parts of at most {columns:,} add up "
            f"to at most {rows * columns:,}, and n is {n:,}",
        )
    if length:
        return Box(n - length, rows, columns - 1).trimmed()
    return Box(n, rows, columns).trimmed()


def diagrams(box: Box) -> Iterator[dict[int, int]]:
    """Each diagram as {size: count}, from the widest down. No branch of the search is in vain."""
    cells, rows, columns = box
    if cells == 0:
        yield {}
        return
    narrowest = -(-cells // rows)
    for size in range(min(columns, cells), narrowest - 1, -1):
        fewest = max(1, cells - rows * (size - 1))  # for the rest to fit in narrower rows
        for count in range(cells // size, fewest - 1, -1):
            for rest in diagrams(Box(cells - size * count, rows - count, size - 1)):
                yield {size: count} | rest
