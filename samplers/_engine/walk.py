"""Running chains a little at a time.

Chains run one after another, and each records a row at the steps of a schedule. Rows are numbered
through all the chains, so any stretch of work is a range of rows. The compiled loop returns to
Python several times a second, which is when Ctrl-C is seen and a caller may stop and checkpoint.
"""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from samplers._engine import global_generators
from samplers._engine.clock import processor_seconds
from samplers._engine.loop import CHAIN, NOT_STARTED, STEP, compiled_loop, python_loop
from samplers._engine.sampler import Observable, Sampler
from samplers._jit.jit import Floats, Ints, Words

CHUNK_SECONDS = 0.05  # between two returns to Python: Ctrl-C then feels immediate
CHUNK_NUMBERS = 2**18  # recorded between two returns, which bounds the memory
CHUNK_GROWTH = 4  # at most, from one chunk's steps to the next: steps may grow dearer
MAX_CHUNK_STEPS = 2**30
MAX_BLOCKS = 1000  # enough for an error bar from block means
NO_START = np.empty((1, 0), np.int64)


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
    """All that it takes to go on from the middle of a chain."""

    chain: int
    step: int
    rng: Words
    state: Ints
    sums: Floats


class Chunk(NamedTuple):
    values: Floats  # a column for each observable, then one for each sum
    states: Any  # a row each, if they are kept


def _codes(observables: Sequence[Observable]) -> Ints:
    return np.array([(o.code, o.argument) for o in observables], np.int64).reshape(-1, 2)


class Walk:
    """An iterator over chunks of consecutive rows.

    A row holds `observables` at its step, then `summed` added up over the `thin` steps that end
    there. If the first row is in the middle of a chain, the walk goes on from `checkpoint`, or
    else replays the chain from its start. Kept states are written into `out`, if that is given:
    an array with a row for every row of every chain.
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
        out: Ints | None = None,
    ) -> None:
        self.sampler = sampler
        self.out = out
        self.wanted = _codes(observables)
        self.summed = _codes(summed)
        self.python_observables = [
            (k, o) for k, o in enumerate(observables) if o.function is not None
        ]
        self.keep_states = keep_states or bool(self.python_observables)
        self.starts = np.stack([sampler.encode(start) for start in starts or sampler.starts()])
        self.work = sampler.workspace()
        self.work_to_observe = sampler.workspace_to_observe(self.work)
        self.drive = self._loop()
        self.rng = np.zeros(4, np.uint64)
        self.state = self.starts[0].copy()
        self.sums = np.zeros(len(summed))
        self.terms = np.zeros(len(summed))
        self.cursor = np.zeros(3, np.int64)
        self.restart(key, schedule, rows)
        if checkpoint is not None:
            self._resume(checkpoint)
        self.advance(0)  # compiles or loads the kernels, outside anyone's timing
        self.seconds = 0.0

    def _loop(self) -> Callable[..., int]:
        sampler = self.sampler
        if sampler.compiled:
            return compiled_loop(sampler.step, sampler.observe)
        step = self._step_with_seeded_globals if sampler.calls_user_code else sampler.step
        return python_loop(step, sampler.observe)

    def _step_with_seeded_globals(self, rng: Words, state: Ints, work: Any) -> None:
        global_generators.seed_both(self.key, self.chain, int(self.cursor[STEP]))
        self.sampler.step(rng, state, work)

    def _resume(self, checkpoint: Checkpoint) -> None:
        """Go on from a checkpoint, unless it is of another chain or lies past our first row."""
        chain, due = self.schedule.locate(self.row)
        if checkpoint.chain != chain or checkpoint.step >= due:
            return
        self.cursor[STEP] = checkpoint.step
        self.rng[:] = checkpoint.rng
        self.state[:] = checkpoint.state
        if checkpoint.step > due - self.schedule.thin:  # its sums belong to our first row
            self.sums[:] = checkpoint.sums

    def restart(self, key: Words, schedule: Schedule, rows: range) -> None:
        """Use this walk again for other rows, once it has ended."""
        self.key = key
        self.schedule = schedule
        self.steps_taken = 0
        self.seconds = 0.0
        self.first_row = rows.start
        self.row = rows.start
        self.stop = rows.stop
        start_is_unused = self.sampler.overwrites_state and schedule.first > 0
        self.copied_starts = NO_START if start_is_unused and not len(self.summed) else self.starts
        chain, due = schedule.locate(rows.start)
        self.cursor[:] = chain, NOT_STARTED, due

    @property
    def chain(self) -> int:
        return int(self.cursor[CHAIN])

    @property
    def share_done(self) -> float:
        return self.steps_taken / max(self.schedule.steps_in(range(self.first_row, self.stop)), 1)

    def checkpoint(self) -> Checkpoint | None:
        """What it takes to go on from here; None between chains."""
        step = int(self.cursor[STEP])
        if step == NOT_STARTED:
            return None
        return Checkpoint(self.chain, step, self.rng.copy(), self.state.copy(), self.sums.copy())

    def advance(self, budget: int) -> Chunk:
        """Take at most `budget` steps; starting a chain counts as one."""
        values, states = self._room_for_rows(budget)
        schedule = self.schedule.first, self.schedule.thin, self.schedule.last
        steps_before = self._steps_since_the_first_chain()
        users_step = self.sampler.calls_user_code
        with global_generators.borrowed() if users_step else contextlib.nullcontext():
            began = processor_seconds()
            rows = self.drive(
                self.cursor, budget, schedule, self.key, self.rng, self.copied_starts, self.state,
                self.work, self.work_to_observe, self.wanted, self.summed, self.sums, self.terms,
                values, states,
            )  # fmt: skip
            self.seconds += processor_seconds() - began
        self.steps_taken += self._steps_since_the_first_chain() - steps_before
        chunk = Chunk(values[:rows], states[:rows])
        if self.python_observables and rows:
            self._observe_in_python(chunk)
        self.row += rows
        return chunk

    def measure(self, value: Any) -> Floats:
        """The next row from its state, as users see it, in place of running the chain to it."""
        state = self.sampler.encode(value)
        values = np.empty((1, len(self.wanted)))
        self.cursor[CHAIN] = self.schedule.locate(self.row)[0]  # for an error to name
        if len(self.python_observables) < len(self.wanted):
            self.sampler.observe(state, self.work_to_observe, self.wanted, values[0])
        if self.python_observables:
            self._observe_in_python(Chunk(values, state[None]))
        self.row += 1
        return values[0]

    def _room_for_rows(self, budget: int) -> Chunk:
        columns = len(self.wanted) + len(self.summed)
        width = columns + self.keep_states * len(self.state)
        rows = min(self.stop - self.row, budget, 1 + CHUNK_NUMBERS // (width + 1))
        if self.out is None:
            states = np.empty((rows * self.keep_states, len(self.state)), self.state.dtype)
        else:
            states = self.out[self.row : self.row + rows]
        return Chunk(np.empty((rows, columns)), states)

    def _steps_since_the_first_chain(self) -> int:
        chain, step, _ = self.cursor.tolist()
        return chain * self.schedule.last + max(step, 0)

    def _observe_in_python(self, chunk: Chunk) -> None:
        chain_reached = self.chain
        with global_generators.borrowed():
            for row, state in enumerate(chunk.states):
                chain, step = self.schedule.locate(self.row + row)
                self.cursor[CHAIN] = chain  # for an error to name
                for k, observable in self.python_observables:
                    global_generators.seed_both(self.key, chain, step, observable.name)
                    chunk.values[row, k] = observable.evaluate(self.sampler.decode(state))
        self.cursor[CHAIN] = chain_reached

    def __iter__(self) -> Iterator[Chunk]:
        budget = 1
        while self.row < self.stop:
            began = time.perf_counter()
            yield self.advance(self._up_to_the_end_of_a_chain(budget))
            seconds = max(time.perf_counter() - began, 1e-9)
            growth = min(CHUNK_SECONDS / seconds, CHUNK_GROWTH)
            budget = max(1, min(int(budget * growth), MAX_CHUNK_STEPS))

    def _up_to_the_end_of_a_chain(self, budget: int) -> int:
        """Pause between chains where that is possible: there, no checkpoint is needed."""
        overhang = (int(self.cursor[STEP]) + 1 + budget) % (self.schedule.last + 1)
        return budget - overhang if overhang < budget else budget

    def values(self) -> Floats:
        """Run to the end, and return all the rows."""
        return np.concatenate([self.advance(0).values, *(chunk.values for chunk in self)])
