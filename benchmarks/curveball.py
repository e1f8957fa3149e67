"""0/1 tables: time for an effective sample, beside the curveball of R's vegan.

Each side runs one chain and stores its tables: ours at every step, and vegan at the best of three
thinnings. The effective size is the lesser of two: for Roberts and Stone's statistic, and for a
random weighting of the cells. The time is processor time, without working out the statistics.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

from benchmarks.bounded_tables import FINCHES, presences
from pipeline.text import Row
from samplers import random_table
from samplers._engine.walk import Schedule, Walk
from samplers._jit.jit import Ints
from samplers._jit.streams import draw_key
from samplers._tables.chains.bounded import Bounded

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

Run = Callable[[Ints, int, int], tuple[float, np.ndarray]]


def _vegan(table: Ints, samples: int, thin: int) -> tuple[float, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        given, drawn = Path(folder, "table"), Path(folder, "tables")
        np.savetxt(given, table, "%d")
        command = ["Rscript", "-e", VEGAN, *map(str, (given, drawn, samples, thin))]
        seconds = float(subprocess.check_output(command))
        return seconds, np.fromfile(drawn, np.int8).reshape(-1, *table.shape[::-1]).swapaxes(1, 2)


def _ours(table: Ints, samples: int, thin: int) -> tuple[float, np.ndarray]:
    schedule = Schedule(1, thin, samples)
    sampler = Bounded(
        table, start=random_table(table.sum(1), table.sum(0), at_most=1, rng=0), at_most=1
    )
    walk = Walk(sampler, draw_key(0), schedule, range(samples), keep_states=True)
    chunks = [chunk.states.astype(np.int8) for chunk in walk]
    return walk.seconds, np.concatenate(chunks).reshape(-1, *table.shape)


def _microseconds(run: Run, table: Ints, samples: int, thin: int) -> float:
    seconds, tables = run(table, samples, thin)
    weights, values = np.random.default_rng(0).normal(size=table.shape), []
    for one in tables:
        real = one.astype(np.float32)
        values.append((np.sum((real @ real.T).astype(float) ** 2), np.sum(weights * one)))
    sizes = [float(array_stats.ess(v[None], method="mean")) for v in np.transpose(values)]
    return 1e6 * seconds / min(samples, *sizes)


def measure() -> Iterator[Row]:
    if not shutil.which("Rscript"):
        yield {"case": "skipped: this needs R with vegan"}
        return
    for name, table, samples in (
        ("finches, 13 x 17", FINCHES, 20_000),
        ("200 x 500, 30% ones", presences(200, 500, 1, -1), 600),
        ("200 x 500, 4% ones", presences(200, 500, 1, -4), 600),
    ):
        ours = _microseconds(_ours, table, samples, 1)
        theirs = min(_microseconds(_vegan, table, samples, k * len(table)) for k in (1, 2, 4))
        row = {"case": name, "ours_us": ours, "vegan_us": theirs}
        yield row | {"ratio": round(theirs / ours, 2), "target": 3}
