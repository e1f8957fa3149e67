import itertools

import numpy as np
import pytest

from samplers import FiniteAction, count_conjugacy_classes, random_unitriangular
from samplers._engine.walk import Schedule, Walk
from samplers._jit.streams import draw_key
from samplers._unitriangular.chains import CENTRALIZER, Unitriangular, growth_order
from samplers._unitriangular.field import finite_field
from tests.samplers.harness import assert_law, assert_near, assert_uniform, frozen


def product(a, b, q):
    field, total = finite_field(q), np.zeros_like(a)
    for k in range(a.shape[-1]):
        total = field.plus[total, field.times[a[..., :, k, None], b[..., None, k, :]]]
    return total


def whole_group(n, q):
    entries = list(itertools.product(range(q), repeat=n * (n - 1) // 2))
    group = np.tile(np.eye(n, dtype=int), (len(entries), 1, 1))
    group[(slice(None), *np.triu_indices(n, 1))] = entries
    return group


@pytest.mark.parametrize("q", [2, 3, 4, 8, 9, 25, 27, 49, 128, 243, 251, 256])
def test_field_axioms(q):
    plus, times, negative, inverse = finite_field(q)
    a, b, c = np.random.default_rng(q).integers(q, size=(3, 3000))
    assert (times[a, plus[b, c]] == plus[times[a, b], times[a, c]]).all()
    assert (times[a, times[b, c]] == times[times[a, b], c]).all()
    assert (plus[a, negative[a]] == 0).all() and (times[a, inverse[a]] == (a > 0)).all()


@pytest.mark.parametrize(("n", "q"), [(5, 2), (4, 3), (4, 4)])
def test_a_step_is_uniform_on_the_centralizer(n, q):
    group, sampler = whole_group(n, q), Unitriangular(n, q)
    for x in group[np.random.default_rng(0).choice(len(group), 4)]:
        commuting = group[(product(group, x[None], q) == product(x[None], group, q)).all((1, 2))]
        walk = Walk(sampler, draw_key(1), Schedule(1), range(5000), keep_states=True, starts=[x])
        draws = [sampler.decode(state) for chunk in walk for state in chunk.states]
        assert_uniform(frozen(draws), frozen(commuting))
        dimension = Walk(sampler, draw_key(1), Schedule(0), range(1), [CENTRALIZER], starts=[x])
        assert q ** dimension.values()[0, 0] == len(commuting)


def test_classes_are_uniform():
    group = whole_group(4, 2)
    inverse = {
        g: np.linalg.inv(m).round().astype(int) % 2
        for g, m in zip(frozen(group), group, strict=True)
    }

    def conjugate(x, g):
        return tuple(
            (inverse[g] @ np.reshape(x, (4, 4)) @ np.reshape(g, (4, 4)) % 2).ravel().tolist()
        )

    orbits = FiniteAction(inverse, inverse, conjugate).orbits
    assert len(orbits) == 16
    law = {x: 1 / len(orbit) for orbit in orbits for x in orbit}
    assert_law(frozen(random_unitriangular(4, 2, 10_000, rng=2)), law)


@pytest.mark.parametrize("q", [2, 3])
def test_consecutive_states_commute_at_n_40(q):
    sampler = Unitriangular(40, q)
    walk = Walk(sampler, draw_key(3), Schedule(1, 1, 4), range(4), keep_states=True)
    path = [sampler.decode(state) for chunk in walk for state in chunk.states]
    assert all(
        ((a @ b - b @ a) % q == 0).all() and (a != b).any() for a, b in itertools.pairwise(path)
    )


def test_every_beginning_of_the_growth_order_is_a_group():
    for n in range(2, 9):
        order = growth_order(n)
        for size in range(len(order) + 1):
            pattern = set(order[:size])
            assert all((i, l) in pattern for i, j in pattern for k, l in pattern if j == k)


@pytest.mark.parametrize(
    ("n", "q", "truth"),
    [
        *((n, 2, k) for n, k in enumerate([1, 2, 5, 16, 61, 275, 1430, 8506, 57205, 432113], 1)),
        *((3, q, q * q + q - 1) for q in (3, 4, 5, 16)),
        *((4, q, 2 * q**3 + q * q - 2 * q) for q in (3, 4, 5)),
    ],
)
def test_known_numbers_of_classes(n, q, truth):
    count = count_conjugacy_classes(n, q, samples=30_000 if q == 2 else 400_000, rng=4)
    assert count.converged and count.relative_error < 0.1
    assert_near(count.value, count.standard_error + 1e-9, truth)


def test_default_settings_come_within_three_percent():
    assert count_conjugacy_classes(6, 2, rng=5).value == pytest.approx(275, rel=0.03)


def test_too_few_samples_for_a_large_field_are_flagged():
    with pytest.warns(RuntimeWarning):
        assert not count_conjugacy_classes(3, 256, samples=1000, rng=0).converged


@pytest.mark.parametrize(
    ("q", "words"), [(6, "prime power"), (100, "prime power"), (1, "at least"), (257, "at most")]
)
def test_bad_orders(q, words):
    with pytest.raises(ValueError, match=words):
        count_conjugacy_classes(3, q)
