"""The partition test on a user's file of communities: read the sites, rank them, and draw some."""

import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.errors import BadInput
from pipeline.figures import rank_abundance, style
from pipeline.tablefiles import ReadOptions, read_communities
from pipeline.text import Row
from samplers._inputs import LIMITS, BadValue, nearest
from samplers._partitions import SiteTests

SEEDS = 10**9  # one that we pick is below this, and so is easy to type again


class Sites(NamedTuple):
    source: str  # the file's name, without its folder
    counts: Any  # a sparse table of sites by species
    labels: list[str]
    notes: list[str]


def request(
    names: Sequence[str], samples: int | None, seed: int | None, workers: int | None
) -> SiteTests:
    """The options, checked. With no seed one is picked, so that the result can be repeated."""
    listed = [name.strip() for item in names for name in item.split(",")]
    if seed is None:
        seed = secrets.randbelow(SEEDS)
    try:
        return SiteTests(listed, samples, seed, workers)
    except BadValue as bad:
        raise BadInput(bad.for_command()) from None


def read_sites(
    file: str, options: ReadOptions, transpose: bool | None, chosen: Sequence[str]
) -> Sites:
    """All the sites, or those with the chosen labels. Without labels they are numbered from 1."""
    table = read_communities(file, options, transpose)
    counts: Any = table.counts
    labels = table.row_labels or [str(k + 1) for k in range(counts.shape[0])]
    if chosen:
        rows = [k for label in dict.fromkeys(chosen) for k in _sites_called(label, labels, file)]
        counts = counts[rows]
        labels = [labels[k] for k in rows]
    too_large = np.flatnonzero(counts.astype(float).sum(axis=1) > LIMITS.total)
    if too_large.size:
        site = labels[too_large[0]]
        raise BadInput(f"{file}: site {site!r} has over {LIMITS.total:,} individuals, the limit")
    return Sites("" if file == "-" else Path(file).name, counts, labels, list(table.notes))


def _sites_called(wanted: str, labels: Sequence[str], file: str) -> list[int]:
    rows = [k for k, label in enumerate(labels) if label == wanted]
    if not rows:
        hint = nearest(wanted, labels)
        advice = f"did you mean {hint!r}?" if hint else f"the first is {labels[0]!r}"
        raise BadInput(f"--site {wanted}: {file} has no such site; {advice}")
    return rows


def rank(sites: Sites, tests: SiteTests) -> pa.Table:
    """A row for each site. One that has no test has no tails, and a note that says why."""
    ranked = tests.rank(sites.counts)

    def columns_of(*fields: str) -> dict[str, pa.Array]:
        columns = {}
        for k, name in enumerate(tests.names):
            for field in fields:
                values = ranked.results[field][:, k]
                title = name if field == "statistic" else f"{name}_{field}"
                columns[title] = pa.array(values, mask=np.isnan(values))
        return columns

    reasons = ranked.why_no_test
    return pa.table(
        {
            "site": pa.array(sites.labels, pa.string()),
            "individuals": ranked.n,
            "species": ranked.length,
            **columns_of("statistic", "lower_tail", "upper_tail"),
            "samples": pa.array([0 if why else tests.samples for why in reasons], pa.int64()),
            "note": pa.array([why and f"no test: {why}" for why in reasons], pa.string()),
            **columns_of("null_mean", "null_sd", "effect_size"),
        }
    )


def plot(sites: Sites, rows: Sequence[Row], tests: SiteTests, path: Path) -> bool:
    """Draw the sites that have a test: all in one view, and the first few singly. False if none."""
    tested = [site for site, row in enumerate(rows) if row["samples"]]
    if not tested:
        return False
    bands = [tests.band(sites.counts, site) for site in tested[: rank_abundance.MAX_PANELS]]
    statistic = tests.statistics[0]
    figure = rank_abundance.draw(
        [rows[site] for site in tested], bands, statistic.name, statistic.label, sites.source
    )
    style.save(figure, path.with_suffix(""), formats=[path.suffix[1:]])
    return True
