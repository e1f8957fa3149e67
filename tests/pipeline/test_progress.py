"""The backlog and the estimate, on simulated workers whose true finishing time is known."""

import heapq
import itertools
import re

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.execution.dispatch.backlog import Backlog, Span
from pipeline.experiments.planning.plan import make_plan
from pipeline.experiments.tasks import Outcome
from tests.pipeline.helpers import SMALL


def simulate(sizes, chains, threads, row_seconds, set_up=0.0, compiling=0.0):
    """Each status of the progress, with the time that was truly left. Tasks last 1 s at most."""
    points = make_plan(SMALL | {"sweep": {"n": sizes}, "chains": chains}).points
    backlog = Backlog(Span(point, range(point.rows)) for point in points)
    progress, serial = backlog.progress, itertools.count()
    now, busy, readings = progress.began, [], []
    progress.note_threads(threads, now)
    while backlog or busy:
        while backlog and len(busy) < threads:
            span = backlog.take(0.8, threads - len(busy))
            cost = row_seconds(span.point.arguments["n"])
            count = min(len(span.rows), max(1, int(1 / cost)))
            wait = set_up + max(0, progress.began + compiling - now)
            table = pa.table({"x": range(count)})
            outcome = Outcome(table, count * SMALL["steps"], 0, None, count * cost, wait)
            heapq.heappush(busy, (now + wait + count * cost, next(serial), span, outcome))
        readings.append(progress.status())
        now, _, span, outcome = heapq.heappop(busy)
        progress.record(span.point, outcome, now)
        if rest := span.rows[outcome.table.num_rows :]:
            backlog.add(Span(span.point, rest))
    return [(status, now - progress.began - status.elapsed) for status in readings]


@pytest.mark.parametrize(
    ("scene", "tolerance"),
    [
        ({"sizes": [10, 1000], "chains": 10_000}, 0.1),
        ({"sizes": [10, 1000], "chains": 10_000, "compiling": 20}, 0.1),
        ({"sizes": [1000], "chains": 10_000, "set_up": 0.7}, 0.2),
        ({"sizes": list(range(1, 1001)), "chains": 25}, 0.35),
    ],
    ids=["uneven points", "compiling", "costly set-up", "a sweep that gets dearer"],
)
def test_the_estimate_is_fair(scene, tolerance):
    readings = simulate(threads=2, row_seconds=lambda n: 1e-5 * n, **scene)
    assert "starting" in readings[0][0].remark and readings[0][0].share is None
    judged = [(r, truth) for r, truth in readings if 0.1 < (r.share or 0) < 0.8]
    assert len(judged) > 50
    for status, truth in judged:
        said = float(re.match(r"about ([\d.]+) s left", status.remark)[1])
        assert said == pytest.approx(truth, rel=tolerance)


def test_a_cheap_point_does_not_speak_for_a_dear_one():
    for status, truth in simulate([1, 1000], 1000, 2, lambda n: 1e-9 * n**2.5):
        assert truth < 4 or ((status.share or 0) < 0.8 and "nearly" not in status.remark)


def test_silence_is_not_passed_off_as_time_left():
    (point, _) = make_plan(SMALL).points
    progress = Backlog([Span(point, range(50))]).progress
    assert progress.status().remark == "waiting for workers"
    progress.note_threads(1, progress.began)
    progress.record(point, Outcome(pa.table({"x": [0]}), 10, 1, None, 1, 0), progress.began + 1)
    assert str(progress.status()) == "2% done, about 49 s left"
    progress.note_threads(1, progress.began + 21)
    assert progress.status() == (pytest.approx(21), 0.02, "nothing has come back for 20 s")


@given(st.integers(0, 99), st.integers(1, 99), st.floats(0, 1))
def test_a_span_is_cut_between_chains_and_loses_no_row(first, count, share):
    point = make_plan(SMALL | {"experiment": "traces", "steps": 6}).points[0]
    pieces = Span(point, whole := range(first, first + count)).cut(share)
    assert [row for piece in pieces for row in piece.rows] == list(whole)
    assert all(piece.rows for piece in pieces)
    assert all(piece.rows.start % point.schedule.rows == 0 for piece in pieces[1:])
