"""Default steps on seeded random margins, against exact draws or chains many times as long.

Each case is run from the typical start and from an extreme table, for its default steps, and is
looked at sixteen times on the way. `margin` is the default over the step from which the chains
could not be told from the reference; under 1, the default gives a wrong law. The tests run the
first cases of the same search, on smaller tables.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.stats import mannwhitneyu

from pipeline.text import Row
from samplers._engine.walk import Schedule, Walk
from samplers._inputs.checks import MAX_LINES, BadValue
from samplers._jit.jit import Floats, Ints
from samplers._jit.streams import draw_key
from samplers._tables.chains.base import TableSampler
from samplers._tables.chains.bounded import Bounded
from samplers._tables.chains.twisted import Twisted
from samplers._tables.chains.uniform import HeatBath, Hybrid, Lumped

CASES = 100
PILOT_CASES = 20  # each for the bounded chain and the twisted one
LARGE_CELLS = 30_000  # at most, in every fifth case, which is long and thin
MOST_CELLS = 3000
MOST_THIN = 12  # lines on the short side of such a case
MOST_PILOT_CELLS = 500
EFFORT = 10**7  # heat-bath moves, for the chains from one start
LOOKS = 16
FEWEST_CHAINS = 16
MOST_CHAINS = 300
LEAST_REFERENCE = 64
RISK = 1e-4  # that chains with the right law are told from the reference, at one look
LONG_CHAINS = 4
BURN_IN = 3  # defaults, before a long chain's first table is used


class Verdict(NamedTuple):
    chains: int
    default: int
    margin: float


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _random_weights(rng: np.random.Generator, lines: int) -> Floats:
    """Even, a power law, or spread over up to six decades; half the time, with heavy lines too."""
    kind = rng.integers(3)
    weights: Floats
    if kind == 0:
        weights = np.ones(lines)
    elif kind == 1:
        weights = np.arange(1.0, lines + 1, dtype=float) ** -rng.uniform(0.5, 2)
    else:
        weights = 10 ** rng.uniform(0, rng.uniform(0.5, 6), lines)
    if rng.random() < 0.5:
        heavy = min(lines - 1, rng.choice([1, 1, 2, 5]))
        weights[:heavy] += weights.sum() * _log_uniform(rng, 0.01, 30)
    return rng.permutation(weights / weights.sum())


def random_margins(seed: int, most_cells: int = MOST_CELLS) -> tuple[Ints, Ints]:
    rng = np.random.default_rng(seed)
    is_large = most_cells > MOST_CELLS
    short = round(_log_uniform(rng, 2, MOST_THIN if is_large else math.sqrt(most_cells)))
    most_lines = max(short, min(MAX_LINES, most_cells // short))
    fewest_lines = most_lines / 4 if is_large else short
    long = min(most_lines, round(_log_uniform(rng, fewest_lines, 2 * most_lines)))
    mean_cell = _log_uniform(rng, 0.01, 3) if rng.random() < 0.5 else _log_uniform(rng, 3, 1e6)
    total = long + round(mean_cell * short * long)
    shape = rng.permutation([short, long])
    rows, cols = (1 + rng.multinomial(total - k, _random_weights(rng, k)) for k in shape)
    return rows, cols


def _cuts(sums: Ints) -> set[int]:
    """After the heaviest line, the two heaviest, half of them, and where the sums fall most."""
    steepest = 1 + int(np.argmax(sums[:-1] / sums[1:]))
    return {cut for cut in (1, 2, len(sums) // 2, steepest) if 0 < cut < len(sums)}


class Statistics:
    """Sums over blocks of cells, which see where the counts lie, and some that see their sizes."""

    def __init__(self, chain: TableSampler, extreme: Ints) -> None:
        margins = chain.margins
        rows = margins.row_lines
        cols = margins.col_lines
        blocks = [extreme.ravel() > 0]
        for i in _cuts(rows.sums):
            for j in _cuts(cols.sums):
                block = np.zeros(margins.cells, bool)
                block[np.add.outer(rows.offsets[i:], cols.offsets[j:])] = True
                blocks.append(block)
        self.blocks = np.array(blocks, float)
        self.reference = chain.reference()

    def of(self, walk: Walk) -> Floats:
        return np.concatenate([self._of_tables(chunk.states.astype(float)) for chunk in walk])

    def _of_tables(self, tables: Floats) -> Floats:
        block_sums = np.einsum("tc,bc->tb", tables, self.blocks)
        chi2 = ((tables - self.reference.expected) ** 2 * self.reference.weight).sum(1)
        sizes = [np.count_nonzero(tables, axis=1), tables.max(1), np.sqrt(tables).sum(1), chi2]
        # Single precision hides the order of summation, which would split true ties.
        return np.column_stack([block_sums, np.array(sizes, np.float32).T])


def differ(found: Floats, reference: Floats) -> bool:
    """By rank tests of each statistic's location and of its spread, with Bonferroni's bound."""
    pooled = np.concatenate([found, reference])
    pooled = np.hstack([pooled, np.abs(pooled - np.median(pooled, axis=0))])
    pooled = pooled[:, np.ptp(pooled, axis=0) > 0]
    if not pooled.size:
        return False
    test = mannwhitneyu(pooled[: len(found)], pooled[len(found) :], method="asymptotic")
    return bool(test.pvalue.min() * pooled.shape[1] < RISK)


class Case:
    """One problem, with the statistics of tables that have its stationary law."""

    def __init__(self, best: TableSampler, seed: int, effort: float = EFFORT) -> None:
        self.seed = seed
        self.effort = effort
        orders = np.random.default_rng(seed)
        self.extreme = best.landmarks.extreme(
            _some_order(orders, best.margins.rows), _some_order(orders, best.margins.cols)
        )
        self.statistics = Statistics(best, self.extreme)
        self.reference = self._stationary(best)

    def _chains(self, cost: float, fewest: int) -> int:
        return int(np.clip(self.effort / cost, fewest, MOST_CHAINS))

    def _run(self, chain: TableSampler, schedule: Schedule, chains: int, stream: int) -> Floats:
        key = draw_key([self.seed, stream])
        walk = Walk(chain, key, schedule, range(chains * schedule.rows), keep_states=True)
        return self.statistics.of(walk)

    def _stationary(self, best: TableSampler) -> Floats:
        thin = math.ceil(best.steps_from_typical() / 2)
        cost = thin * best.step_cost
        draws = self._chains(cost, LEAST_REFERENCE)
        exact = best.exact_sampler()
        self.is_exact = exact is not None and best.exact_cost * draws < 2 * self.effort
        if self.is_exact and isinstance(exact, TableSampler):
            return self._run(exact, Schedule(1), draws, stream=0)
        schedule = Schedule(BURN_IN * best.default_steps(), thin, draws // LONG_CHAINS)
        return self._run(replace(best, start="dispersed"), schedule, LONG_CHAINS, stream=0)

    def affords(self, chain: TableSampler) -> bool:
        try:
            return chain.default_steps() * chain.step_cost * FEWEST_CHAINS <= self.effort
        except BadValue:
            return False

    def judge(self, chain: TableSampler, default: int) -> Verdict:
        chains = self._chains(default * chain.step_cost, FEWEST_CHAINS)
        thin = max(1, default // LOOKS)
        looks = default // thin
        schedule = Schedule(default - thin * (looks - 1), thin, looks)
        traces = self._run(chain, schedule, chains, stream=1).reshape(chains, looks, -1)
        alarms = np.array([differ(at_look, self.reference) for at_look in traces.swapaxes(0, 1)])
        # Among thousands of looks, a few alarms are chance. Those stand alone between quiet looks.
        lone = ~np.append(True, alarms[:-1]) & ~np.append(alarms[1:], True)
        settled = 1 + int(np.flatnonzero(alarms & ~lone).max(initial=-1))
        return Verdict(chains, default, default / (schedule.first + thin * settled))

    def verdicts(self, chain: TableSampler) -> dict[str, Verdict]:
        from_extreme = replace(chain, start=self.extreme)
        found = {"extreme": self.judge(from_extreme, chain.default_steps())}
        if chain.steps_from_typical() < chain.default_steps():
            from_typical = replace(chain, start="typical")
            found["typical"] = self.judge(from_typical, chain.steps_from_typical())
        return found


def _some_order(rng: np.random.Generator, sums: Ints) -> Ints:
    ascending = np.argsort(sums, kind="stable")
    return [ascending, ascending[::-1], rng.permutation(len(sums))][rng.integers(3)]


def _rows(case: Case, chain: TableSampler) -> Iterator[Row]:
    I, J = chain.margins.shape
    problem = {"seed": case.seed, "shape": f"{I} x {J}", "total": chain.n}
    problem["reference"] = "exact" if case.is_exact else "long chains"
    for start, verdict in case.verdicts(chain).items():
        yield problem | {"chain": type(chain).__name__, "start": start} | verdict._asdict()


def by_rule(seed: int, most_cells: int = MOST_CELLS, effort: float = EFFORT) -> Iterator[Row]:
    """The hybrid chain always, and each of its two moves alone where that is affordable."""
    rows, cols = random_margins(seed, most_cells)
    hybrid = Hybrid(rows=rows, cols=cols)
    case = Case(hybrid, seed, effort)
    yield from _rows(case, hybrid)
    for kind in (HeatBath, Lumped):
        chain = kind(rows=rows, cols=cols)
        if case.affords(chain):
            yield from _rows(case, chain)


def random_bounded(seed: int, most_cells: int = MOST_PILOT_CELLS) -> Bounded:
    """A random share of the cells is forbidden, or has a bound of 1 or 3."""
    rows, cols = random_margins(seed, most_cells)
    table = Hybrid(rows=rows, cols=cols).typical_table
    rng = np.random.default_rng([seed, 1])
    is_bounded = rng.random(table.shape) < rng.uniform(0.05, 0.7)
    at_most = np.where(is_bounded, rng.choice([0, 1, 3]), np.inf)
    return Bounded(np.minimum(table, at_most).astype(np.int64), at_most=at_most)


def random_twisted(seed: int, most_cells: int = MOST_PILOT_CELLS) -> Twisted:
    """Its steps grow with the cells, so these are cut down to a few hundred."""
    rows, cols = random_margins(seed, most_cells)
    table = Hybrid(rows=rows, cols=cols).typical_table
    table = np.ceil(table * min(1, 300 / table.max())).astype(np.int64)
    return Twisted(table, theta=_log_uniform(np.random.default_rng([seed, 2]), 0.2, 100))


def by_pilot(chain: TableSampler, seed: int, effort: float = EFFORT / 2) -> Iterator[Row]:
    try:
        chain.default_steps()
    except BadValue:
        yield {"seed": seed, "chain": type(chain).__name__, "start": "refused"}
        return
    if chain.freedom:
        yield from _rows(Case(chain, seed, effort), chain)


def measure() -> Iterator[Row]:
    for seed in range(CASES):
        yield from by_rule(seed, MOST_CELLS if seed % 5 else LARGE_CELLS)
    for seed in range(PILOT_CASES):
        yield from by_pilot(random_bounded(seed), seed)
        yield from by_pilot(random_twisted(seed), seed)
