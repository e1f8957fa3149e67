"""Random communities, with columns about their sites, through the real writers of pandas and R.

`pytest -s` shows the shares.
"""

import shutil
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pipeline.tablefiles import read_communities
from tests.pipeline.table_offers import outcome

SITE_NAMES = ["site", "Plot", "station", "SampleID", "transect_no", "quadrat", "Site.Name", "where"]
SPECIES_NAMES = ["species", "Taxon", "spp", "species_id", "scientificName", "OTU"]
COUNT_NAMES = ["count", "abundance", "n", "Individuals", "Freq", "seen"]
PLACES = [
    "ridge",
    "valley",
    "scree",
    "Far North",
    "bog",
    "heath",
    "St. Ives",
    "dune",
    "fen",
    "copse",
    "marsh",
    "crag",
]
GENERA = ["Quercus", "Carex", "Poa", "Salix", "Acer", "Parus", "Bombus", "Pardosa"]
EPITHETS = ["alba", "nigra", "major", "pratensis", "montanus", "palustre", "vulgaris", "minor"]
TREES = [
    "oak",
    "ash",
    "elm",
    "yew",
    "fir",
    "beech",
    "birch",
    "lime",
    "pine",
    "hazel",
    "holly",
    "alder",
    "rowan",
    "maple",
    "larch",
    "box",
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def site_labels(rng, size):
    kinds = [
        [f"S{k + 1}" for k in range(size)],
        list(range(1, size + 1)),
        rng.choice(900, size, replace=False) + 1,
        [PLACES[k % 12] + (f" {k}" if k >= 12 else "") for k in range(size)],
    ]
    return list(pick(rng, kinds))


def species_labels(rng, size):
    latin = [f"{genus} {epithet}" for epithet in EPITHETS for genus in GENERA]
    kinds = [
        [f"sp{k + 1}" for k in range(size)],
        [f"Otu{k + 1:03}" for k in range(size)],
        rng.choice(latin, size, replace=False).tolist(),
        [TREES[k % 16] + "s" * (k // 16) for k in range(size)],
    ]
    return pick(rng, kinds)


def random_counts(rng):
    """Log-normal species, patchy over the sites, from sparse to thousands. No site is empty."""
    sites = pick(rng, [3, 4, 5, 8, 12, 30])
    species = pick(rng, [3, 4, 6, 10, 20, 40])
    means = pick(rng, [1, 3, 10, 100]) * rng.lognormal(0, 1.2, species)
    counts = rng.poisson(means * rng.gamma(0.8, 1.25, (sites, species)))
    counts[np.arange(sites), rng.integers(species, size=sites)] += 1
    return counts


def site_columns(rng, counts):
    """Up to three. Those that their numbers give away may have names that the reader lacks."""
    size = len(counts)
    kinds = [
        (["year", "Year", "campaign"], rng.integers(2015, 2021, size)),
        (["elevation", "Altitude (m)", "elev_m"], rng.integers(20, 2500, size)),
        (["depth", "WaterDepth"], rng.integers(1, 40, size)),
        (["pH", "lat", "nitrate"], rng.uniform(4, 60, size).round(2)),
        (["richness", "numOtus", "S", "kinds"], np.count_nonzero(counts, axis=1)),
        (["Total", "abundance", "N", "together"], counts.sum(axis=1)),
        (["effort", "pots"], np.full(size, 25)),
        (["northing", "gridref"], rng.integers(5_400_000, 5_500_000, size)),
        (["habitat", "cover_type"], rng.choice(["wet", "dry"], size)),
    ]
    chosen = rng.choice(len(kinds), rng.integers(4), replace=False)
    return {pick(rng, kinds[k][0]): kinds[k][1] for k in chosen}


def random_frames(rng):
    """One community as the frames that ecologists keep, and its counts."""
    counts = random_counts(rng)
    site, species, count = (pick(rng, names) for names in (SITE_NAMES, SPECIES_NAMES, COUNT_NAMES))
    sites = site_labels(rng, len(counts))
    # Patternless numbers under an unknown name are just what one more species would be.
    site = "site" if site == "where" and not isinstance(sites[0], str) else site
    matrix = pd.DataFrame(counts, pd.Index(sites, name=site), species_labels(rng, counts.shape[1]))
    about = pd.DataFrame(site_columns(rng, counts), matrix.index)
    before = rng.integers(about.shape[1] + 1)
    wide = pd.concat([about.iloc[:, :before], matrix, about.iloc[:, before:]], axis=1)
    turned = matrix.T.rename_axis(species).rename(columns=str).reset_index()

    long = matrix.rename_axis(columns=species).stack().rename(count).reset_index()
    long = long[long[count] > 0] if rng.random() < 0.8 else long
    if rng.random() < 0.2:
        long = long.assign(**{species: pd.factorize(long[species])[0] * 37 + 230})
    about = about.drop(columns=["Total", "abundance", "N"], errors="ignore")
    long = long.join(about, on=site)[[*rng.permutation([site, species, *about]), count]]
    long = long.sample(frac=1, random_state=rng) if rng.random() < 0.3 else long
    frames = {"wide": wide.reset_index(), "turned": turned, "long": long.reset_index(drop=True)}
    if counts.sum() < 2000:
        lines = frames["long"]
        frames["records"] = lines.loc[lines.index.repeat(lines[count])].drop(columns=count)
        frames["records"] = frames["records"].reset_index(drop=True)
    return frames, counts


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "indexed": lambda frame, path: frame.to_csv(path),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t"),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "excel": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "print": lambda frame, path: frame.to_string(path),
}


def pandas_files(folder, seed, communities):
    """Each frame through two writers."""
    rng = np.random.default_rng(seed)
    for k in range(communities):
        frames, counts = random_frames(rng)
        for layout, frame in frames.items():
            for writer in rng.choice(list(WRITERS), 2, replace=False):
                path = folder / f"{k}-{layout}.{writer}"
                WRITERS[writer](frame, path)
                yield path, counts


def r_files(folder, seed, communities):
    rng = np.random.default_rng(seed)
    truths = {}
    for k in range(communities):
        frames, counts = random_frames(rng)
        for layout, frame in frames.items():
            frame.to_csv(folder / f"{k}-{layout}.in", index=False)
            truths[f"{k}-{layout}"] = counts
    subprocess.run(["Rscript", Path(__file__).with_name("write_communities.R"), folder], check=True)
    for path in sorted(folder.glob("*.r_*")):
        yield path, truths[path.stem]


def partitions(counts):
    """Each site's abundances, whatever the order of sites and species."""
    return sorted(sorted(row[row > 0].tolist()) for row in counts)


def outcomes_of(files):
    return {
        path: outcome(path, lambda c, t=truth: partitions(c) == partitions(t), read_communities)
        for path, truth in files
    }


def check(files):
    outcomes = outcomes_of(files)
    shares = Counter(outcomes.values())
    print(f"\n{len(outcomes)} files: {dict(shares)}")
    assert not {path.name: what for path, what in outcomes.items() if what in ("stuck", "wrong")}
    assert shares["noted"] <= 0.02 * len(outcomes)
    assert shares["right"] >= 0.8 * len(outcomes)


def test_pandas(tmp_path):
    check(pandas_files(tmp_path, seed=0, communities=12))


@pytest.mark.slow
def test_pandas_at_length(tmp_path):
    check(pandas_files(tmp_path, seed=1, communities=100))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_r(tmp_path):
    check(r_files(tmp_path, seed=2, communities=40))
