import io
import re
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from samplers import Partition

HOOK, OTHER, ONES = Partition([3, 1, 1, 1, 1, 1]), Partition([2, 2, 1]), Partition({1: 10**12})


@given(st.lists(st.integers(1, 40), max_size=30))
def test_a_partition_gives_back_its_parts(parts):
    p, descending = Partition(parts), sorted(parts, reverse=True)
    assert list(p) == p.parts.tolist() == descending
    assert (p.length, len(p), p.largest) == (len(parts), len(parts), max(parts, default=0))
    assert p == Partition(Counter(parts)) == Partition(p) and bool(p)
    assert (3 in p) == (3 in parts) and np.sum(p) == sum(parts)
    if parts:
        assert (np.max(p), np.min(p)) == (max(parts), min(parts))
        assert np.mean(p) == pytest.approx(np.mean(parts))
        assert eval(re.sub(r" \((\d+) times\)", r" * \1", str(p)).replace("=", "=="))


def test_too_many_parts_are_refused_but_measured():
    for attempt in (list, iter, sorted, lambda p: p.parts):
        with pytest.raises(ValueError, match="1,000,000,000,000 parts"):
            attempt(ONES)
    assert np.sum(ONES) == ONES.length == 10**12 and 2 not in ONES
    assert Partition(ONES) == ONES and str(ONES) == "1000000000000 = 1 (1000000000000 times)"


@pytest.mark.parametrize(
    "attempt",
    [
        *(np.median, np.std, np.prod, np.sort, np.cumsum, np.unique, np.size, np.log, np.histogram),
        *(np.add.reduce, lambda p: np.sum(p, axis=0), lambda p: np.arange(2) * p),
    ],
)
def test_other_arithmetic_is_refused(attempt):
    with pytest.raises(TypeError, match=r"p\.parts"):
        attempt(HOOK)


def test_as_an_array_it_is_still_its_rows():
    rows = [[1, 5], [3, 1]]
    assert np.asarray(HOOK).tolist() == rows and np.array_equal(HOOK, rows)
    assert np.asarray([HOOK, OTHER]).tolist() == np.stack([HOOK, OTHER]).tolist()
    assert np.asarray([HOOK, OTHER]).shape == (2, 2, 2) and np.shape(ONES) == (1, 2)
    assert np.concatenate([HOOK, ONES]).tolist() == [*rows, [1, 10**12]]
    np.savetxt(file := io.StringIO(), HOOK, "%d")
    assert file.getvalue() == "1 5\n3 1\n"
    assert (np.array([HOOK, ONES], object) == HOOK).tolist() == [True, False]


def test_pandas_keeps_partitions_whole_in_a_column():
    column = pd.DataFrame({"draw": [HOOK, ONES, HOOK]})["draw"]
    assert column.value_counts().to_dict() == {HOOK: 2, ONES: 1}
    assert (column == HOOK).tolist() == [True, False, True]
    first_line = str(column).splitlines()[0]  # before 3.1, pandas prints the parts as a tuple
    assert "8 = 3 + 1 + 1" in first_line or "(3, 1, 1, 1, 1, 1)" in first_line


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([{0: 2}], "at least 1"), ([{2: -1}], "at least 0"), ([{2: 1}, [1]], "left out")],
)
def test_bad_counts(arguments, words):
    with pytest.raises(ValueError, match=words):
        Partition(*arguments)


def path_of(partition):
    return ElementTree.fromstring(partition._repr_svg_()).find("{*}path").get("d")


def test_a_small_diagram_has_a_square_for_each_cell():
    corners = re.findall(r"M(\d+) (\d+)", path_of(OTHER))
    assert Counter(int(y) for _, y in corners) == {0: 2, 16: 2, 32: 1}
    assert path_of(Partition([])) == ""


def test_a_large_diagram_is_a_short_outline():
    assert path_of(Partition({100: 10, 50: 30})) == "M0 0H300V75H150V300H0z"
    staircase = Partition(range(1, 20_000))
    assert len(staircase._repr_svg_()) < 10_000 and len(ONES._repr_svg_()) < 1000
    assert str(staircase).endswith("19995 + ... + 2 + 1, in 19999 parts")
