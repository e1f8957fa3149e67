"""`partition-test` on 22,000 made-up communities at 4,000 draws each.

For a tenth of them, run `python -m benchmarks.communities 2200`.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from benchmarks.commands import PROGRAM
from pipeline.text import Row, aligned, text_table

SITES = 22_000
SAMPLES = 4000
SPECIES_POOL = 5000
MOST_INDIVIDUALS = 250_000


def _write_communities(path: Path, sites: int) -> Row:
    """A long file. Sizes are lognormal, with medians of 600 individuals and 47 species."""
    rng = np.random.default_rng(0)
    richness, density = rng.standard_normal((2, sites))
    species = np.rint(47 * np.exp(0.6 * richness)).astype(int)
    individuals = np.rint(600 * np.exp(0.8 * richness + 1.1 * density)).astype(int)
    individuals = individuals.clip(species, MOST_INDIVIDUALS)
    with path.open("w") as file:
        file.write("site,species,count\n")
        for site, (n, length) in enumerate(zip(individuals, species, strict=True)):
            weights = rng.lognormal(0, 1.5, length)
            counts = 1 + rng.multinomial(n - length, weights / weights.sum())
            names = rng.choice(SPECIES_POOL, length, replace=False)
            file.writelines(f"plot{site},sp{a},{b}\n" for a, b in zip(names, counts, strict=True))
    medians = {"median_n": np.median(individuals), "median_species": np.median(species)}
    return {"sites": sites, **medians, "largest_n": int(individuals.max())}


def _run(*words: str) -> Row:
    """Memory is read early and late too, to show whether it grows."""
    began = time.perf_counter()
    memory = []
    processor = 0.0
    command = [*PROGRAM, "partition-test", *words, "--statistic", "all", "--seed", "0"]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        memory.append(process.memory_info().rss / 1e6)
        processor = sum(process.cpu_times()[:2])
        time.sleep(0.2)
    assert process.returncode == 0
    row = {"seconds": time.perf_counter() - began, "processor_seconds": processor}
    return (
        row
        | {f"MB_at_{k}0%": memory[len(memory) * k // 10] for k in (3, 9)}
        | {"peak_MB": max(memory)}
    )


def measure(sites: int = SITES) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "communities.csv")
        _write_communities(file, 20)
        _run(str(file))  # compiles the kernels
        sizes = _write_communities(file, sites)
        yield sizes | _run(str(file), "--samples", str(SAMPLES), "--out", f"{folder}/tails.csv")


if __name__ == "__main__":
    print(aligned(text_table(list(measure(*map(int, sys.argv[1:2]))))))
