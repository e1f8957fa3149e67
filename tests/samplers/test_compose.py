"""`step`, `states`, `kernel` and `compose`, against brute force and against each other."""

import itertools
import pickle

import numpy as np
import pytest

import samplers
from samplers import Partition, compose, sampler
from samplers._engine import SmallChain, as_sampler, stand_in
from samplers._registry import SAMPLERS
from samplers._trees.rooted import is_rooted_tree
from tests.samplers.harness import assert_cdf, assert_law, assert_uniform, frozen
from tests.samplers.test_walk import example_of

LUMPED = sampler("partitions.lumped", n=6)
TRANSPOSE = Partition.transpose


def second_eigenvalue(chain):
    return np.sort(np.abs(np.linalg.eigvals(chain.kernel())))[-2]


def parking(n):
    words = itertools.product(range(1, n + 1), repeat=n)
    points = [x for x in words if all(v <= i for i, v in enumerate(sorted(x), 1))]
    group = itertools.permutations(range(n))
    return samplers.FiniteAction(points, group, lambda x, g: tuple(x[i] for i in g))


def key(state):
    return tuple(np.ravel(np.asarray(state)).tolist())


def assert_follows_its_kernel(chain, draws=1500):
    states, rng = chain.states(), np.random.default_rng(0)
    for row in (0, len(states) // 2):
        law = dict(zip(map(key, states), chain.kernel()[row], strict=True))
        assert_law([key(chain.step(states[row], rng)) for _ in range(draws)], law)


@pytest.mark.parametrize(
    ("moves", "second"),
    [((), 0.826465), ((TRANSPOSE,), 0.309887), (((0.5, TRANSPOSE),), 0.474482)],
)
def test_variants_of_the_reflected_chain(moves, second):
    chain = compose(*moves, LUMPED)
    assert second_eigenvalue(chain) == pytest.approx(second, abs=1e-6)
    assert_follows_its_kernel(chain)


def test_the_moves_are_made_in_order():
    reflected = sampler("partitions.reflected", n=6).kernel()
    assert compose(TRANSPOSE, LUMPED).kernel() == pytest.approx(reflected)
    assert compose(LUMPED, TRANSPOSE).kernel() == pytest.approx(reflected.T)
    assert reflected != pytest.approx(reflected.T)
    nested = compose(compose(TRANSPOSE, like=LUMPED), (1, (1.0, LUMPED)))
    assert nested.kernel() == pytest.approx(reflected)
    law = np.linalg.matrix_power(reflected, 2)[-1]  # from six ones
    assert_law(nested.draw(3000, steps=2, rng=0), dict(zip(nested.states(), law, strict=True)))


def test_a_composed_chain_has_all_that_its_family_has():
    lumped = sampler("partitions.lumped", n=10**4, start="single")
    chain = pickle.loads(pickle.dumps(compose((0.5, TRANSPOSE), lumped)))
    assert chain.trace("largest", 1, rng=0)["largest"][0, 0] == 10**4
    assert repr(chain.limit_law("ones")) == repr(lumped.limit_law("ones"))
    assert_cdf(chain.observe("parts", 300, steps=50, rng=0)["parts"], chain.exact_law("parts"))
    known = stand_in(as_sampler(chain).family)
    assert known.exact_sampler().independent and not known.independent and known.n == 10**4
    assert as_sampler(chain).recipe == ("partitions.lumped", {"n": 10**4, "start": "single"})
    with pytest.raises(ValueError, match="steps must be given"):
        chain.draw()


def test_samplers_with_other_layouts_compose():
    lumped, unlumped = (
        sampler(f"bose_einstein.{m}", n=4, colors=3) for m in ("lumped", "unlumped")
    )
    chain = compose((0.3, unlumped), np.flip, (0.2, lumped), like=lumped)
    assert_follows_its_kernel(chain)
    assert chain.draw(7, steps=3, rng=0).shape == (7, 3)


def test_a_users_step_draws_from_the_chains_stream():
    class Shuffle:
        def step(self, counts, rng):
            return rng.permutation(counts)

    chain = compose(Shuffle(), like=sampler("bose_einstein.lumped", n=3, colors=3, start=[0, 1, 2]))
    draws = frozen(chain.draw(600, steps=1, rng=0))
    assert_uniform(draws, itertools.permutations(range(3)))
    assert draws == frozen(chain.draw(600, steps=1, rng=0))
    with pytest.raises(ValueError, match="move Shuffle, which has no exact transition matrix"):
        chain.kernel()


@pytest.mark.parametrize(("n", "orbits", "second"), [(3, 5, 3 / 8), (4, 14, 2 / 5)])
def test_parking_functions(n, orbits, second):
    chain = pickle.loads(pickle.dumps(compose(parking(n))))
    assert len(chain.states()) == orbits
    assert second_eigenvalue(chain) == pytest.approx(second)
    law = dict(zip(chain.states(), chain.kernel()[0], strict=True))
    assert_law([tuple(sorted(x)) for x in chain.draw(1500, steps=1, rng=0)], law)
    exact = as_sampler(chain).exact_sampler()
    rng = np.random.default_rng(0)
    assert_uniform([tuple(sorted(exact.chain.step(None, rng))) for _ in range(1000)], law)


def test_a_function_on_an_action_must_respect_its_orbits():
    def turn(x, k):
        return x[k:] + x[:k]

    def complement(x):
        return tuple(1 - bead for bead in x)

    def flip_first(x):
        return (1 - x[0], *x[1:])

    action = samplers.FiniteAction(itertools.product((0, 1), repeat=4), range(4), turn)
    orbit_of = {x: k for k, orbit in enumerate(action.orbits) for x in orbit}
    swapped = [orbit_of[complement(orbit[0])] for orbit in action.orbits]
    assert compose(complement, action).kernel() == pytest.approx(action.lumped_kernel()[swapped])
    with pytest.raises(ValueError, match="flip_first, which sends the orbit"):
        compose(flip_first, action).kernel()


def test_double_cosets_pickle_and_compose():
    turn, swap = [1, 2, 3, 0], [1, 0]
    cosets = samplers.DoubleCosets([turn, swap], [swap], [swap])
    again = pickle.loads(pickle.dumps(cosets))
    assert again.run(20, rng=0) == cosets.run(20, rng=0)
    chain = compose(np.argsort, again)  # the inverse
    assert chain.kernel().sum(axis=0) == pytest.approx(np.ones(len(cosets.sizes)))
    assert_cdf(chain.observe("coset", 300, steps=15, rng=0)["coset"], chain.exact_law("coset"))


def grow(partition):
    return Partition([*partition, 1])


def forget(partition):
    return None


@pytest.mark.parametrize(
    ("move", "words"),
    [(grow, "move grow, which leaves the family.*of 7"), (forget, "forget, which returned None")],
)
def test_a_move_that_leaves_the_family_is_refused_by_name(move, words):
    chain = compose(LUMPED, move)
    for use in (chain.kernel, lambda: chain.draw(steps=1), lambda: chain.step(Partition([6]))):
        with pytest.raises(ValueError, match=words):
            use()


@pytest.mark.parametrize(
    ("moves", "like", "words"),
    [
        ((), None, "moves must be given"),
        ((TRANSPOSE,), None, "like must be given"),
        ((TRANSPOSE,), "partitions.lumped", "like must be what samplers.sampler"),
        ((LUMPED, 3), None, "must each be a sampler"),
        (((1.5, LUMPED),), None, "chance must be from 0 to 1"),
        (((np.nan, LUMPED),), None, "chance must be from 0 to 1"),
        (((TRANSPOSE, 0.5), LUMPED), None, "chance must be a number"),
        ((LUMPED, sampler("partitions.exact", n=7)), None, "partitions.exact, which is of another"),
        ((LUMPED, sampler("trees.exact", n=6)), None, "trees.exact, which is of another family"),
    ],
)
def test_what_is_no_composition_is_refused(moves, like, words):
    with pytest.raises(ValueError, match=words):
        compose(*moves, like=like)


def test_a_sampler_that_leaves_a_smaller_family_is_refused():
    chain = compose(LUMPED, like=sampler("partitions.restricted", n=6, length=3))
    for use in (chain.kernel, lambda: chain.draw(steps=50, rng=0)):
        with pytest.raises(ValueError, match=r"partitions\.lumped, which leaves the family"):
            use()


def test_the_kernel_says_when_the_law_is_lost():
    def merge_all(partition):
        return Partition([6])

    chain = compose(LUMPED, (0.1, merge_all))
    with pytest.warns(UserWarning, match="merge_all.* does not keep the uniform law"):
        kernel = chain.kernel()
    assert kernel.sum(axis=1) == pytest.approx(np.ones(11))
    twisted, uniform = (sampler("bose_einstein.twisted", n=5, theta=theta) for theta in (3, 1))
    with pytest.warns(UserWarning, match="does not keep its family's stationary law"):
        compose(twisted, uniform).kernel()
    assert not SmallChain(as_sampler(compose(twisted, np.flip))).drift


def test_a_random_function_has_no_matrix():
    states = LUMPED.states()
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match="is random"):
        compose(lambda _: states[rng.integers(11)], LUMPED).kernel()


def spoilt(state):
    """Things that are close to a state, but are none."""
    if isinstance(state, Partition):
        return [grow(state), "ones", None]
    array = np.array(state)
    below, above = array.copy(), array.copy()
    below.flat[-1] = -2
    above.flat[-1] = 10**9
    return [array[:-1], array + 0.5, None, "state", below, above]


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLERS)
def test_every_sampler_steps_and_refuses_what_is_no_state(name):
    chain = sampler(name, **example_of(name))
    state = as_sampler(chain).starts()[0]
    path = [chain.step(state, 0)]
    rng = np.random.default_rng(1)
    for _ in range(30):
        before = key(path[-1])
        path.append(chain.step(path[-1], rng))  # which checks that each is a state
        assert key(path[-2]) == before
    assert key(chain.step(state, 0)) == key(path[0])
    assert len(set(map(key, path))) > 2
    wrong = spoilt(state)
    for thing in wrong[:4] if name.startswith("set_partitions") else wrong:  # any labels will do
        with pytest.raises(ValueError, match="state"):
            chain.step(thing)


def test_a_cycle_of_parents_is_no_tree():
    with pytest.raises(ValueError, match="parents in a tree"):
        sampler("trees.burnside", n=4).step([-1, 0, 3, 2])


@pytest.mark.parametrize(
    "chain",
    [
        sampler("bose_einstein.lumped", n=10**12, colors=1000),
        sampler("partitions.exact", n=10**6),
        sampler("set_partitions.exact", n=10**6),
        compose(TRANSPOSE, like=sampler("partitions.lumped", n=100)),
    ],
    ids=repr,
)
def test_a_large_problem_is_refused(chain):
    for use in (chain.states, chain.kernel):
        with pytest.raises(ValueError, match=r"^n "):
            use()


def test_the_trees_among_all_small_lists_of_parents_are_cayleys():
    lists = itertools.product([-1], *[range(5)] * 4)
    assert sum(is_rooted_tree(np.array(parents)) for parents in lists) == 5**3


def test_blocks_are_renumbered_by_first_appearance():
    family = as_sampler(sampler("set_partitions.burnside", n=4, max_blocks=3))
    for labels in itertools.product(range(-1, 4), repeat=4):
        order = list(dict.fromkeys(labels))
        if len(order) <= 3:
            assert family.checked(labels).tolist() == [order.index(label) for label in labels]
    with pytest.raises(ValueError, match="has 4 blocks, but max_blocks is 3"):
        family.checked([0, 1, 2, 3])


@pytest.mark.slow
def test_table_chains_compose_with_each_other_and_with_functions():
    lumped, bath = (
        sampler(f"tables.{method}", rows=[3, 2, 2], cols=[3, 2, 2])
        for method in ("lumped", "heat_bath")
    )
    assert_follows_its_kernel(compose(lumped, (0.5, np.transpose), (0.3, bath)), draws=3000)
    with pytest.raises(ValueError, match=r"flipud, which leaves the family.*other row sums"):
        compose(lumped, np.flipud).draw(steps=1)
