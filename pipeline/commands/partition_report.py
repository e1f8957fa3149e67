"""`partition-test`: a line for each site of a user's file, or JSON."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from pipeline.commands.terminal import progress_display, say, show
from pipeline.runs import communities
from pipeline.runs.communities import Request
from pipeline.runs.site_files import WRITERS, check_output, write_sites
from pipeline.tablefiles import ReadOptions
from pipeline.text import Row, aligned, cell, printable
from samplers._core.waiting import Waiting, someone_is_watching

PICTURES = (".png", ".pdf", ".svg")


class _Logged(Waiting):
    """Progress for a batch log: a plain line now and then."""

    def __init__(self, what: str, log: Callable[[float, float, str], None]) -> None:
        super().__init__(what)
        self.log = log

    def update(self, share: float | None = None) -> None:
        super().update(share)
        self.log(time.monotonic() - self.began, self.share, self.what)


@contextlib.contextmanager
def _progress(what: str) -> Iterator[Waiting]:
    if someone_is_watching():
        with Waiting(what) as waiting:
            yield waiting
    else:
        with progress_display("partition-test") as log:
            yield _Logged(what, log)


def run_partition_test(
    file: str,
    options: ReadOptions,
    chosen: list[str],
    asked: Request,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    check_output("--out", out, WRITERS, file)
    check_output("--plot", plot, PICTURES, file)
    sites = communities.read_sites(file, options, chosen)
    for note in sites.notes:
        say(f"Note: {note}")
    what = f"testing {len(sites.labels):,} site{'s' * (len(sites.labels) != 1)}"
    with _progress(what) as progress:
        table = communities.rank(sites, asked, progress)
    try:
        if out:
            write_sites(table, out)
    finally:  # a file that cannot be written does not cost the results
        rows = table.to_pylist()
        if as_json:
            about = {"statistics": asked.names, "samples": asked.samples, "seed": asked.seed}
            print(json.dumps(about | {"notes": sites.notes, "sites": rows}))
        else:
            show(_lines(rows, asked.names))
            say(_meaning(rows, asked))
    if out:
        say(f"results: {out}")
    if plot:
        drawn = communities.plot(sites, rows, asked, plot)
        say(f"figure: {plot}" if drawn else "There is no figure, because no site has a test.")


def _lines(rows: list[Row], names: list[str]) -> str:
    header = ["site", "individuals", "species"]
    lines = [header + [title for name in names for title in (name, "lower", "upper")]]
    for row in rows:
        label = printable(row["site"].replace("\n", " "))
        numbers = [row[name + end] for name in names for end in communities.ENDINGS]
        lines.append([label, *map(cell, [row["individuals"], row["species"], *numbers])])
    notes = ["", *(row["note"] or "" for row in rows)]
    noted = zip(aligned(lines).split("\n"), notes, strict=True)
    return "\n".join(f"{line}  {note}".rstrip() for line, note in noted)


def _meaning(rows: list[Row], asked: Request) -> str:
    sentences = [
        "\nlower and upper are the shares of all partitions with as many individuals and species "
        "whose statistic is at most, and at least, the site's. Both count ties.",
        f"They come from {asked.samples:,} draws for each site (--seed {asked.seed}), "
        f"so none is below {1 / (asked.samples + 1):.3g}.",
    ]
    tested = [row for row in rows if row["samples"]]
    for name in asked.names if len(tested) > 1 else ():
        low, high = (
            sum(row[name + tail] <= 0.05 for row in tested) for tail in communities.ENDINGS[1:]
        )
        sentences.append(
            f"{name}: of {len(tested):,} sites tested, {low:,} are in the lowest 5% and "
            f"{high:,} in the highest."
        )
    return "\n".join(sentences)
