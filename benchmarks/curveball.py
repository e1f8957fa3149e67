"""0/1 tables on one core, beside R's backbone and vegan. A ratio above 1 is in our favour.

Beside backbone's `fastball`, we time a trade. Its C++ is called once, on lists of each row's ones,
for many trades. Ours are timed in whole steps of the bounded chain, on the table itself.

Beside vegan's `curveball`, we time an effective sample. Each side runs one chain and stores its
tables: ours at every step, and vegan at the better of two thinnings. The effective size is the
lesser of two: for Roberts and Stone's statistic, and for a random weighting of the cells. The time
is processor time, without working out the statistics.
"""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.bounded_tables import FINCHES, presences
from benchmarks.common import compare, rscript_with, seconds
from pipeline.text import Row
from samplers import random_table
from samplers._engine.walk import Schedule, Walk
from samplers._jit.jit import Ints
from samplers._jit.streams import draw_key
from samplers._tables.chains.bounded import Bounded
from samplers._tables.kernels.curveball import ROUNDS

FASTBALL = """
suppressMessages(library(backbone))
ones <- read.table(commandArgs(TRUE)[1])
rows <- unname(split(ones[[2]], ones[[1]]))
input <- file("stdin", "r")
while (length(trades <- readLines(input, 1))) {
  began <- Sys.time()
  backbone:::fastball_cpp(rows, as.integer(trades))
  cat(as.numeric(Sys.time() - began, units = "secs"), fill = TRUE)
  flush(stdout())
}
"""
VEGAN = """
given <- commandArgs(TRUE)
suppressMessages(library(vegan))
model <- nullmodel(as.matrix(read.table(given[1])), "curveball")
thin <- as.integer(given[4])
invisible(simulate(model, 1, burnin = 50 * thin, seed = 1))
spent <- system.time(tables <- simulate(model, as.integer(given[3]), thin = thin, seed = 2))
writeBin(as.raw(tables), given[2])
cat(spent[["user.self"]] + spent[["sys.self"]])
"""
TRADED = [  # rows, columns, the share of ones, and the trades in a round of timing
    (100, 10_000, 0.002, 100_000),
    (100, 10_000, 0.02, 10_000),
    (200, 500, 0.3, 20_000),
]
THINNINGS = (2, 4)  # vegan's trades between two tables, for each row

Run = Callable[[Ints, int, int], tuple[float, np.ndarray]]


def _our_trade(sampler: Bounded, trades: int) -> float:
    in_a_step = ROUNDS * (sampler.margins.shape[0] // 2)
    steps = trades // in_a_step
    walk = Walk(sampler, draw_key(None), Schedule(steps), range(1))
    return seconds(walk.values) / (steps * in_a_step)


def _trades(rscript: str, I: int, J: int, share: float, trades: int) -> Row:
    table = (np.random.default_rng(0).random((I, J)) < share).astype(np.int64)
    with tempfile.TemporaryDirectory() as folder:
        ones = Path(folder, "ones")
        np.savetxt(ones, np.argwhere(table) + 1, "%d")
        command = [rscript, "-e", FASTBALL, str(ones)]
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as peer:

            def theirs() -> float:
                assert peer.stdin and peer.stdout
                print(trades, file=peer.stdin, flush=True)
                return float(peer.stdout.readline()) / trades

            ours = partial(_our_trade, Bounded(table, at_most=1), trades)
            return compare(f"trade, {I} x {J:,}, {100 * share:g}% ones", ours, "fastball", theirs)


def _vegan(rscript: str, table: Ints, samples: int, thin: int) -> tuple[float, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        given = Path(folder, "table")
        drawn = Path(folder, "tables")
        np.savetxt(given, table, "%d")
        command = [rscript, "-e", VEGAN, *map(str, (given, drawn, samples, thin))]
        spent = float(subprocess.check_output(command))
        return spent, np.fromfile(drawn, np.int8).reshape(-1, *table.shape[::-1]).swapaxes(1, 2)


def _ours(table: Ints, samples: int, thin: int) -> tuple[float, np.ndarray]:
    start = random_table(table.sum(1), table.sum(0), at_most=1, rng=0)
    sampler = Bounded(table, start=start, at_most=1)
    walk = Walk(sampler, draw_key(0), Schedule(1, thin, samples), range(samples), keep_states=True)
    chunks = [chunk.states.astype(np.int8) for chunk in walk]
    return walk.seconds, np.concatenate(chunks).reshape(-1, *table.shape)


def _microseconds(run: Run, table: Ints, samples: int, thin: int) -> float:
    """For an effective sample."""
    spent, tables = run(table, samples, thin)
    weights = np.random.default_rng(0).normal(size=table.shape)
    values = []
    for one in tables:
        real = one.astype(np.float32)
        values.append((np.sum((real @ real.T).astype(float) ** 2), np.sum(weights * one)))
    sizes = [float(array_stats.ess(v[None], method="mean")) for v in np.transpose(values)]
    return 1e6 * spent / min(samples, *sizes)


def _effective_samples(rscript: str, name: str, table: Ints, samples: int) -> Row:
    ours = _microseconds(_ours, table, samples, 1)
    vegan = partial(_vegan, rscript)
    theirs = min(_microseconds(vegan, table, samples, k * len(table)) for k in THINNINGS)
    row = {"what": f"effective sample, {name}", "ours_us": ours, "peer": "vegan"}
    return row | {"peer_us": theirs, "ratio": round(theirs / ours, 2)}


def measure() -> Iterator[Row]:
    rscript = rscript_with("backbone")
    if rscript is not None:
        for case in TRADED:
            yield _trades(rscript, *case)
    rscript = rscript_with("vegan")
    if rscript is not None:
        yield _effective_samples(rscript, "finches, 13 x 17", FINCHES, 20_000)
        yield _effective_samples(rscript, "200 x 500, 30% ones", presences(200, 500, 1, -1), 500)
        yield _effective_samples(rscript, "200 x 500, 4% ones", presences(200, 500, 1, -4), 500)
