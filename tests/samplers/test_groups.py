import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
from sympy.combinatorics import CyclicGroup, DihedralGroup, Permutation, SymmetricGroup

from samplers import DoubleCosets, FiniteAction, random_table
from tests.samplers.enumeration import table_of
from tests.samplers.harness import assert_law, frozen

BEADS = list(itertools.product(range(2), repeat=6))


def turn(x, k):
    return x[k:] + x[:k]


def test_the_kernel_is_reversible_and_lumps():
    action = FiniteAction(BEADS, range(6), turn)
    assert len(action.orbits) == 14  # OEIS A000031
    size = {x: len(orbit) for orbit in action.orbits for x in orbit}
    flow = action.kernel() / np.array([[size[x]] for x in action.points])
    assert flow == pytest.approx(flow.T)
    assert action.lumped_kernel().sum(0) == pytest.approx(np.ones(14))


def test_both_processes_follow_the_exact_kernel():
    action, rng = FiniteAction(BEADS, range(6), turn), np.random.default_rng(0)
    example = runpy.run_path(Path(__file__).parents[2] / "configs/necklaces.py")["necklaces"](6, 2)
    x = (0, 1) * 3
    law = dict(zip(BEADS, action.kernel()[BEADS.index(x)], strict=True))
    assert_law([action.step(x, rng) for _ in range(5000)], law)
    assert_law([tuple(example.step(list(x), rng)) for _ in range(5000)], law)


@pytest.mark.parametrize(
    ("points", "group", "words"),
    [
        (BEADS, [0, 1], "whole group"),
        (BEADS[:5], range(6), "permute"),
        (BEADS * 2, range(6), "distinct"),
        (itertools.count(), range(6), "5,040"),
        (BEADS, itertools.count(), "elements"),
    ],
)
def test_what_is_no_small_action_is_refused(points, group, words):
    with pytest.raises(ValueError, match=words):
        FiniteAction(points, group, turn)


def test_double_cosets_against_the_general_process():
    G, H, K = SymmetricGroup(5), DihedralGroup(5), CyclicGroup(2)
    cosets = DoubleCosets(G, H, K)
    pairs = itertools.product(H.elements, [Permutation(k, size=5) for k in K.elements])
    action = FiniteAction(sorted(G.elements, key=list), pairs, lambda s, hk: ~hk[0] * s * hk[1])
    assert [len(orbit) for orbit in action.orbits] == cosets.sizes
    assert [{cosets.coset_of(s) for s in orbit} for orbit in action.orbits] == [
        {k} for k in range(len(cosets.sizes))
    ]
    assert cosets.lumped_kernel() == pytest.approx(action.lumped_kernel())


def young(sums):
    n, ends = sum(sums), set(np.cumsum(sums))
    return [Permutation(i, i + 1, size=n) for i in range(n - 1) if i + 1 not in ends]


def test_young_subgroups_give_the_table_chain():
    rows, cols, rng = [3, 3], [3, 2, 1], np.random.default_rng(2)
    cosets = DoubleCosets(SymmetricGroup(6), young(cols), young(rows))
    tables = [table_of(s, rows, cols) for s in cosets.representatives]
    for s, table, row in zip(cosets.representatives, tables, cosets.lumped_kernel(), strict=True):
        law, start = dict(zip(tables, row, strict=True)), np.reshape(table, (2, 3))
        assert_law(
            frozen(
                random_table(rows, cols, 20_000, method="lumped", steps=1, start=start, rng=rng)
            ),
            law,
        )
        assert_law([table_of(cosets.step(s, rng), rows, cols) for _ in range(1500)], law)


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ((SymmetricGroup(9), [], []), "limit is 40,320"),
        ((CyclicGroup(4), [[1, 0]], []), "left must be a subgroup"),
        ((SymmetricGroup(3), [], [[0, 0]]), "permutations of"),
    ],
)
def test_bad_groups(groups, words):
    with pytest.raises(ValueError, match=words):
        DoubleCosets(*groups)
