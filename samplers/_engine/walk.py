"""Running chains: the one loop that drives every sampler.

Chains run one after another, and each records a row at the steps of a schedule. Rows are numbered
through all the chains, so any stretch of work is a range of rows. The compiled loop returns to
Python several times a second, which is when Ctrl-C is seen and a caller may stop and checkpoint.
"""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from samplers._engine.sampler import Observable, Sampler
from samplers._jit.arrays import copy
from samplers._jit.jit import Floats, Ints, Words, in_python, kernel, specialise
from samplers._jit.streams import seed

CHUNK_SECONDS = 0.05
CHUNK_NUMBERS = 2**18
NOT_STARTED = -1
MAX_BLOCKS = 1000

step: Any = None  # these two stand for the sampler's kernels in each copy of `_drive`
observe: Any = None


class Schedule(NamedTuple):
    """Record at the steps first, first + thin, ..., which are `rows` in number."""

    first: int
    thin: int = 1
    rows: int = 1

    @property
    def last(self) -> int:
        return self.first + self.thin * (self.rows - 1)

    def locate(self, row: Any) -> tuple[Any, Any]:
        """The chain and the step of a row, or of an array of rows."""
        return row // self.rows, self.first + self.thin * (row % self.rows)

    def steps_in(self, rows: range) -> float:
        """About how many steps these rows take."""
        return len(rows) * max(self.last, 1) / self.rows


def in_blocks(burn_in: int, steps: int, most: int = MAX_BLOCKS) -> Schedule:
    """Equal blocks after the burn-in; if none divide `steps`, it is rounded up."""
    divisors = (steps // count for count in range(most, most // 2, -1) if steps % count == 0)
    length = next(divisors, -(-steps // most))
    return Schedule(burn_in + length, length, -(-steps // length))


class Checkpoint(NamedTuple):
    chain: int
    step: int
    rng: Words
    state: Ints
    sums: Floats


class Chunk(NamedTuple):
    values: Floats  # a column for each observable, then one for each sum
    states: Any  # a row each, if they are kept


def _drive(
    cursor: Ints, budget: int, schedule: tuple[int, int, int], key: Words, rng: Words,
    starts: Ints, state: Ints, work: Any, work_to_observe: Any, wanted: Ints, summed: Ints,
    sums: Floats, terms: Floats, values: Floats, states: Ints,
) -> int:  # fmt: skip
    """Take `budget` steps, or fewer if `values` fills up. Returns the number of rows recorded."""
    first, thin, last = schedule
    chain, t, due = cursor[0], cursor[1], cursor[2]
    rows = 0
    while budget > 0 and rows < len(values):
        if t == NOT_STARTED:
            seed(rng, key, chain)
            copy(starts[chain % len(starts)], state)
        else:
            step(rng, state, work)
        t += 1
        budget -= 1
        if len(summed) and t > due - thin:
            observe(state, work_to_observe, summed, terms)
            for k in range(len(summed)):
                sums[k] += terms[k]
        if t == due:
            observe(state, work_to_observe, wanted, values[rows])
            for k in range(len(summed)):
                values[rows, len(wanted) + k], sums[k] = sums[k], 0.0
            if len(states):
                copy(state, states[rows])
            rows += 1
            due += thin
            if t == last:
                chain, t, due = chain + 1, NOT_STARTED, first
                cursor[0] = chain  # at once, so that an error can name its chain
    cursor[1], cursor[2] = t, due
    return rows


@functools.cache
def _driver(step: Callable[..., None], observe: Callable[..., None], compiled: bool) -> Any:
    if compiled:
        return kernel(specialise(_drive, step=step, observe=observe))
    return specialise(_drive, step=step, observe=observe, copy=in_python(copy))


def _codes(observables: Sequence[Observable]) -> Ints:
    return np.array([(o.code, o.argument) for o in observables], np.int64).reshape(-1, 2)


class Walk:
    """An iterator over chunks of consecutive rows.

    A row holds `observables` at its step, then `summed` added up over the `thin` steps that end
    there. If the first row is in the middle of a chain, the walk goes on from `checkpoint`, or
    else replays the chain from its start.
    """

    def __init__(
        self,
        sampler: Sampler,
        key: Words,
        schedule: Schedule,
        rows: range,
        observables: Sequence[Observable] = (),
        summed: Sequence[Observable] = (),
        *,
        keep_states: bool = False,
        starts: Sequence[Any] | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.sampler = sampler
        self.wanted, self.summed = _codes(observables), _codes(summed)
        self.python_observables = [
            (k, o) for k, o in enumerate(observables) if o.function is not None
        ]
        self.keep_states = keep_states or bool(self.python_observables)
        self.starts = np.stack([sampler.encode(start) for start in starts or sampler.starts()])
        self.work = sampler.workspace()
        self.work_to_observe = sampler.workspace_to_observe(self.work)
        self.drive = _driver(sampler.step, sampler.observe, sampler.compiled)
        self.rng, self.sums = np.zeros(4, np.uint64), np.zeros(len(summed))
        self.state = self.starts[0].copy()
        self.cursor, self.terms = np.zeros(3, np.int64), np.zeros(len(summed))
        self.restart(key, schedule, rows)
        chain, due = schedule.locate(rows.start)
        if checkpoint is not None and checkpoint.chain == chain and checkpoint.step < due:
            self.cursor[1], self.rng[:] = checkpoint.step, checkpoint.rng
            self.state[:] = checkpoint.state
            if checkpoint.step > due - schedule.thin:
                self.sums[:] = checkpoint.sums
        self.advance(0)  # compiles or loads the kernels, outside anyone's timing
        self.seconds = 0.0

    def restart(self, key: Words, schedule: Schedule, rows: range) -> None:
        """Use this walk again for other rows, once it has ended."""
        self.key, self.schedule, self.steps_taken, self.seconds = key, schedule, 0, 0.0
        self.first_row, self.row, self.stop = rows.start, rows.start, rows.stop
        chain, due = schedule.locate(rows.start)
        self.cursor[:] = chain, NOT_STARTED, due

    @property
    def chain(self) -> int:
        return int(self.cursor[0])

    @property
    def share_done(self) -> float:
        return self.steps_taken / max(self.schedule.steps_in(range(self.first_row, self.stop)), 1)

    def checkpoint(self) -> Checkpoint | None:
        """What it takes to go on from here; None between chains."""
        if (t := int(self.cursor[1])) == NOT_STARTED:
            return None
        return Checkpoint(self.chain, t, self.rng.copy(), self.state.copy(), self.sums.copy())

    def advance(self, budget: int) -> Chunk:
        """Take at most `budget` steps; starting a chain counts as one."""
        first, thin, last = self.schedule.first, self.schedule.thin, self.schedule.last
        columns = len(self.wanted) + len(self.summed)
        width = columns + self.keep_states * len(self.state)
        room = min(self.stop - self.row, budget, 1 + CHUNK_NUMBERS // (width + 1))
        values = np.empty((room, columns))
        states = np.empty((room * self.keep_states, len(self.state)), self.state.dtype)
        (chain, t, _), began = self.cursor.tolist(), time.thread_time()
        rows = self.drive(
            self.cursor, budget, (first, thin, last), self.key, self.rng, self.starts, self.state,
            self.work, self.work_to_observe, self.wanted, self.summed, self.sums, self.terms,
            values, states,
        )  # fmt: skip
        self.seconds += time.thread_time() - began
        chain_now, t_now, _ = self.cursor.tolist()
        self.steps_taken += (chain_now - chain) * last + max(t_now, 0) - max(t, 0)
        if self.python_observables:
            self._observe_in_python(values[:rows], states[:rows])
        self.row += rows
        return Chunk(values[:rows], states[:rows])

    def _observe_in_python(self, values: Floats, states: Ints) -> None:
        after = self.chain
        for row, state in enumerate(states):
            self.cursor[0] = self.schedule.locate(self.row + row)[0]  # for an error to name
            for k, observable in self.python_observables:
                values[row, k] = observable.evaluate(self.sampler.decode(state))
        self.cursor[0] = after

    def __iter__(self) -> Iterator[Chunk]:
        budget, length = 1, self.schedule.last + 1
        while self.row < self.stop:
            began = time.perf_counter()
            overhang = (int(self.cursor[1]) + 1 + budget) % length
            # Pause between chains where that is possible: there, no checkpoint is needed.
            yield self.advance(budget - overhang if overhang < budget else budget)
            haste = CHUNK_SECONDS / max(time.perf_counter() - began, 1e-9)
            budget = max(1, min(int(budget * min(haste, 4)), 2**30))

    def values(self) -> Floats:
        """Run to the end, and return all the rows."""
        return np.concatenate([self.advance(0).values, *(chunk.values for chunk in self)])
