"""The rows that wait for a worker, and how they are cut into tasks."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from pipeline.config.points import Point
from pipeline.execution.progress import Progress

SMALLEST_SHARE = 0.1  # seconds: less work than this is not worth a task of its own
SPARE_PIECES = 2  # of work whose cost is unknown, for a worker that is about to connect


class Span(NamedTuple):
    point: Point
    rows: range
    deaths: int = 0

    def __str__(self) -> str:
        return f"{self.point}, at or after chain {self.point.schedule.locate(self.rows.start)[0]}"

    def cut(self, share: float) -> "list[Span]":
        """In two between chains, after about this share of the rows; or whole, if it must be."""
        length, (start, stop) = self.point.schedule.rows, (self.rows.start, self.rows.stop)
        chain = max(round((start + share * len(self.rows)) / length), start // length + 1)
        if (end := chain * length) >= stop:
            return [self]
        return [self._replace(rows=range(start, end)), self._replace(rows=range(end, stop))]


class Backlog:
    """Points take turns, in the order of their ids. Those are hashes, so the points that are timed
    first are a fair sample of a sweep, and not its cheap end.
    """

    def __init__(self, spans: Iterable[Span]) -> None:
        self.spans = deque(sorted(spans, key=lambda span: span.point.id))
        self.progress = Progress([(span.point, span.rows) for span in self.spans])

    def __len__(self) -> int:
        return len(self.spans)

    def add(self, span: Span) -> None:
        self.spans.append(span)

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
