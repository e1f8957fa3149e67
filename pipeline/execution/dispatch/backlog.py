"""The rows that wait for a worker, and how they are cut into tasks."""

import math
from collections import deque
from collections.abc import Container, Iterable
from typing import NamedTuple

from pipeline.config.points import Point
from pipeline.execution.dispatch.progress import Progress

SMALLEST_SHARE = 0.1  # seconds: less work than this is not worth a task of its own
SPARE_PIECES = 2  # of work whose cost is unknown, for a worker that is about to connect


class Span(NamedTuple):
    """Consecutive rows of one point."""

    point: Point
    rows: range
    deaths: int = 0  # how often Dask has given up on them, because their workers died

    @property
    def first_chain(self) -> int:
        return self.rows.start // self.point.schedule.rows

    def __str__(self) -> str:
        return f"{self.point}, at or after chain {self.first_chain}"

    def cut(self, share: float) -> "list[Span]":
        """In two between chains, after about this share of the rows; or whole, if it must be."""
        chain_length = self.point.schedule.rows
        nearest_chain = round((self.rows.start + share * len(self.rows)) / chain_length)
        end = chain_length * max(nearest_chain, self.first_chain + 1)
        if end >= self.rows.stop:
            return [self]
        halves = range(self.rows.start, end), range(end, self.rows.stop)
        return [self._replace(rows=rows) for rows in halves]


class Backlog:
    """Points take turns, in the order of their ids, except that some may be put `last`.

    Ids are hashes, so the points that are timed first are a fair sample of a sweep, and not its
    cheap end.
    """

    def __init__(self, spans: Iterable[Span], last: Container[str] = ()) -> None:
        self.spans = deque(sorted(spans, key=lambda span: (span.point.id in last, span.point.id)))
        self.progress = Progress([(span.point, span.rows) for span in self.spans])

    def __len__(self) -> int:
        return len(self.spans)

    def add(self, span: Span) -> None:
        self.spans.append(span)

    def remove(self, point: Point) -> list[Span]:
        """Take out all of a point's rows."""
        removed = [span for span in self.spans if span.point.id == point.id]
        self.spans = deque(span for span in self.spans if span.point.id != point.id)
        return removed

    def take(self, seconds: float, free_slots: int) -> Span:
        """About that many seconds of work. Where the cost is unknown, enough is left for others."""
        span = self.spans.popleft()
        cost = self.progress.seconds_for(span.point, span.rows)
        if math.isinf(cost):
            pieces = math.ceil((free_slots + SPARE_PIECES) / (len(self.spans) + 1))
        else:
            pieces = round(cost / max(seconds, SMALLEST_SHARE, self.progress.set_up(span.point)))
        first, *rest = span.cut(1 / max(pieces, 1))
        self.spans.extend(rest)
        return first
