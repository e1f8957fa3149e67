"""Rare volumes: tune the annealing by pilot runs, and make an estimate of its weights.

The pilots use a fixed stream, so a plan depends on the table alone, and are then thrown away.
"""

import logging
import math
from typing import NamedTuple

import numpy as np

from samplers._engine.counting import CHAINS, Count, weighted_mean
from samplers._engine.progress import Waiting, duration
from samplers._engine.threads import record_chains
from samplers._jit.jit import Floats
from samplers._jit.streams import Seed, draw_key, fixed_stream
from samplers._tables.testing.annealing import COOLING, LOG_WEIGHT, SPELLS, Annealing

ERROR, DEEP_ERROR, DEEP = 0.05, 0.15, math.log(1e-20)  # by default, above and below V = 1e-20
LEAST_ERROR = 0.0001
COMMON = 0.01  # from this V up, more samples lower the error sooner than annealing would
MARGIN = 0.7  # aim this far below the error that is promised

# Efforts are in moves.
MOVE_SECONDS = 3e-8
SMALL_EFFORT = 1e8  # for this much, even the deepest volume gets the smaller error
MOST_EFFORT = 6e9  # unless an error is asked for

RUNG = 1.0  # a rise in beta, times `_friction`
RUNG_SWEEPS = 400
FROZEN_RUNGS = 12
COLD_ENOUGH = 0.4  # share of hits
PILOT_RUNS = 8  # in each chain
LEAST_RUNS, MOST_RUNS = 50, 1000  # in each chain; for a smaller error, runs get slower instead
SPREAD = 0.7  # the variance of a log weight to aim for; much more, and error bars get too short
EXTRAPOLATE_BELOW = 7.0
UNEVEN = "a few annealing runs carried all the weight, or their chains disagreed"
LONG_WAIT = 30  # seconds, from which the logger hears how long the work will take

log = logging.getLogger("samplers.volume")


class OutOfReach(Exception):
    """Annealing cannot give this volume. The message is the reason, to follow "because"."""


class Plan(NamedTuple):
    runs: int  # in each chain
    spell: int
    log_volume: float  # a rough one


def default_error(log_volume: float) -> float:
    return ERROR if log_volume >= DEEP - 1 else DEEP_ERROR


def _afford(effort: float, most: float) -> None:
    if effort > most:
        raise OutOfReach(
            f"annealing would take over {duration(effort * MOVE_SECONDS)} of processor time, and "
            "perhaps far longer. To run it all the same, ask for a relative error"
        )


def find_ladder(annealing: Annealing, most: float = math.inf) -> Floats:
    """Cool one table until it is often a hit, in rises that change its law equally much."""
    _afford(2 * CHAINS * annealing.burn_in * annealing.moves, most)
    rng, work, table = fixed_stream(), annealing.tilted, annealing.chain.starts()[0].flatten()
    ladder, frozen = [0.0], 0
    with Waiting("planning the annealing") as waiting:

        def hold(count: int) -> Floats:
            seen = np.zeros((count, 2))
            for part in np.array_split(seen, min(count, 1 + count * annealing.moves // 10**6)):
                annealing.sweeps(rng, table, ladder[-1], work, part)
                waiting.update()
            return seen[count // 5 :].T

        hold(annealing.burn_in)
        while True:
            values, hits = hold(RUNG_SWEEPS)
            if hits.mean() >= COLD_ENOUGH:
                return np.array(ladder if len(ladder) > 1 else [0.0, 0.0])
            frozen = 0 if np.ptp(values) else frozen + 1
            if frozen == FROZEN_RUNGS:
                raise OutOfReach("annealing froze before it came as close as this table")
            length = RUNG * len(ladder)
            _afford(CHAINS * LEAST_RUNS * 1.3 * length**2 * annealing.moves, most)
            excess = max(values.max() - work.reference.statistic, 1e-300)
            ladder.append(
                ladder[-1] + 1 / max(_friction(values) / RUNG, 1 / (ladder[-1] + 1 / excess))
            )


def _friction(values: Floats) -> float:
    """The standard deviation, times the root of the sweeps that it takes to forget a value."""
    if not np.ptp(values):
        return 0.0
    variance, jumps = values.var(), np.mean(np.diff(values) ** 2)
    return math.sqrt(variance * np.clip(4 * variance / jumps - 1, 1, 50))


def log_weights(annealing: Annealing, runs: int, rng: Seed, workers: int | None) -> Floats:
    key, schedule = draw_key(rng), annealing.schedule(runs)
    return record_chains(annealing, key, schedule, CHAINS, [LOG_WEIGHT], (), workers)[:, :, 0]


def plan(
    annealing: Annealing, error: float | None, chains: int = CHAINS, workers: int | None = None
) -> Plan:
    """How slowly to cool, and how often. The variance of a log weight falls like 1 / sweeps."""
    most = MOST_EFFORT if error is None else math.inf
    annealing.ladder = find_ladder(annealing, most)
    annealing.spell = max(8, math.ceil((RUNG * len(annealing.ladder)) ** 2 / COOLING / 3))
    for _ in range(6):
        run_effort = SPELLS * annealing.spell * annealing.moves
        _afford(CHAINS * LEAST_RUNS * run_effort, most)
        logs = log_weights(annealing, PILOT_RUNS, 0, workers)
        reached = logs[np.isfinite(logs)]
        if len(reached) > logs.size / 2 and reached.var() < EXTRAPOLATE_BELOW:
            break
        annealing.spell *= 4
    else:
        raise OutOfReach("annealing too seldom came as close as this table")
    spread = max(reached.var(ddof=1) + math.log(logs.size / len(reached)), 0.05)
    log_volume = min(mean_weight(logs).log_value, 0.0)
    if error is None:
        cheap = run_effort * spread / (MARGIN * ERROR) ** 2 < SMALL_EFFORT
        error = ERROR if cheap else default_error(log_volume + 3)
    # Slower runs lower the variance at least as much as more runs do.
    slower = max(1.0, spread / SPREAD)
    runs = math.expm1(spread / slower) / (MARGIN * error) ** 2 / chains
    slower *= max(1.0, runs / MOST_RUNS)
    runs = int(np.clip(runs, max(16, LEAST_RUNS * CHAINS // chains), MOST_RUNS))
    _afford(chains * runs * slower * run_effort, most)
    return Plan(runs, math.ceil(slower * annealing.spell), log_volume)


def mean_weight(logs: Floats) -> Count:
    """V as a Count, from the logarithms of the weights, logs[chain, run]."""
    if not np.isfinite(scale := float(logs.max())):
        return Count(-math.inf, math.inf, False)
    return weighted_mean(np.exp(logs - scale), scale, independent=False)


def anneal(
    annealing: Annealing, error: float | None, rng: np.random.Generator, workers: int
) -> Count:
    """V to this relative error, or to the default one. Raises OutOfReach."""
    runs, annealing.spell, _ = plan(annealing, error, workers=workers)
    for attempt in range(3):
        effort = CHAINS * annealing.schedule(runs).last * annealing.moves
        if attempt and error is None and effort > MOST_EFFORT:
            break
        if (seconds := effort * MOVE_SECONDS / min(workers, CHAINS)) > LONG_WAIT:
            log.info("Hits are too few. Annealing will take about %s.", duration(seconds))
        volume = mean_weight(log_weights(annealing, runs, rng, workers))
        wanted = error or default_error(volume.log_value)
        if volume.converged and volume.relative_error <= wanted:
            return volume
        annealing.spell, runs = 2 * annealing.spell, 2 * runs
    if not volume.converged:
        raise OutOfReach(UNEVEN)
    return volume
