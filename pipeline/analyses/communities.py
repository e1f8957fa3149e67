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
from samplers._engine import Observable, Waiting
from samplers._inputs import MAX_N, BadValue, nearest, threads_for
from samplers._jit import draw_key
from samplers._partitions import STATISTICS, band, community, rank_sites
from samplers._partitions.testing import ranking

ENDINGS = ("", "_lower_tail", "_upper_tail")  # of the names of a statistic's columns


class Request(NamedTuple):
    statistics: list[Observable]
    samples: int
    seed: int
    threads: int

    @property
    def names(self) -> list[str]:
        return [statistic.name for statistic in self.statistics]


class Sites(NamedTuple):
    source: str  # the file's name, without its folder
    counts: Any  # a sparse table of sites by species
    labels: list[str]
    notes: list[str]


def request(
    names: Sequence[str], samples: int | None, seed: int | None, workers: int | None
) -> Request:
    """The options, checked. With no seed one is picked, so that the result can be repeated."""
    listed = [name.strip() for item in names for name in item.split(",")]
    wanted = [one for name in listed for one in (STATISTICS if name == "all" else [name])]
    try:
        statistics = list(map(ranking.find_statistic, dict.fromkeys(wanted)))
        samples, threads = ranking.SAMPLES if samples is None else samples, threads_for(workers)
        samples = ranking.checked_samples(samples, threads * len(statistics))
    except BadValue as bad:
        raise BadInput(f"--{bad}") from None
    return Request(statistics, samples, secrets.randbelow(10**9) if seed is None else seed, threads)


def read_sites(file: str, options: ReadOptions, transpose: bool, chosen: Sequence[str]) -> Sites:
    """All the sites, or those with the chosen labels. Without labels they are numbered from 1."""
    table = read_communities(file, options)
    counts: Any = table.counts
    named, species = table.row_labels, table.column_labels
    if transpose:
        counts, named, species = counts.T.tocsr(), species, named
    labels, notes = named or [str(k + 1) for k in range(counts.shape[0])], list(table.notes)
    if len(labels) > 1:
        notes.append(
            f"Read {len(labels):,} sites{_first(named)} and {counts.shape[1]:,} species"
            f"{_first(species)}. If it is the other way round, "
            f"{'leave out' if transpose else 'give'} --transpose."
        )
    for unknown in (label for label in chosen if label not in labels):
        hint = nearest(unknown, labels)
        advice = f"did you mean {hint!r}?" if hint else f"the first is {labels[0]!r}"
        raise BadInput(f"--site {unknown}: {file} has no such site; {advice}")
    if chosen:
        rows = [
            k for one in dict.fromkeys(chosen) for k, label in enumerate(labels) if label == one
        ]
        counts, labels = counts[rows], [labels[k] for k in rows]
    for site in np.flatnonzero(counts.astype(float).sum(axis=1) > MAX_N):
        raise BadInput(f"{file}: site {labels[site]!r} has over {MAX_N:,} individuals, the limit")
    return Sites("" if file == "-" else Path(file).name, counts, labels, notes)


def _first(labels: Sequence[str] | None) -> str:
    return f" (the first is {labels[0]!r:.40})" if labels else ""


def rank(sites: Sites, asked: Request, waiting: Waiting) -> pa.Table:
    """A row for each site. One that has no test has no tails, and a note that says why."""
    n, length, testable, results = rank_sites(
        sites.counts, asked.statistics, asked.samples, draw_key(asked.seed), asked.threads, waiting
    )
    columns = {"site": pa.array(sites.labels, pa.string()), "individuals": n, "species": length}
    results[~testable, :, 1:] = np.nan
    for name, numbers in zip(asked.names, results.transpose(1, 2, 0), strict=True):
        for ending, values in zip(ENDINGS, numbers, strict=True):
            columns[name + ending] = pa.array(values, mask=np.isnan(values))
    notes = [
        None if tested else f"no test: {ranking.why_no_test(*sizes)}"
        for tested, *sizes in zip(testable, n.tolist(), length.tolist(), strict=True)
    ]
    more = {"samples": asked.samples * testable, "note": pa.array(notes, pa.string())}
    return pa.table(columns | more)


def plot(sites: Sites, rows: Sequence[Row], asked: Request, path: Path) -> bool:
    """Draw the first sites that have a test. False if none has."""
    tested = [site for site, row in enumerate(rows) if row["samples"]]
    key, shown = draw_key(asked.seed), tested[: rank_abundance.MAX_PANELS]
    panels = [
        (rows[site], band(community(sites.counts, site), asked.samples, key, asked.threads))
        for site in shown
    ]
    if panels:
        figure = rank_abundance.draw(panels, asked.statistics[0], sites.source, len(tested))
        style.save(figure, path.with_suffix(""), formats=[path.suffix[1:]])
    return bool(panels)
