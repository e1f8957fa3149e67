"""`partition-test`: a line for each site of a user's file, or JSON."""

import json
import time
from pathlib import Path

from pipeline.analyses import communities
from pipeline.analyses.communities import Request, Sites
from pipeline.analyses.site_files import write_sites
from pipeline.commands.terminal import progress_display, say, show
from pipeline.execution.progress import Show, Status
from pipeline.text import Row, aligned, cell, printable
from samplers._engine import Waiting, duration


class _Progress(Waiting):
    """Hands the library's progress to the display that the commands use."""

    def __init__(self, display: Show) -> None:
        super().__init__("")
        self.display = display

    def update(self, share: float | None = None) -> None:
        now = time.monotonic()
        if not self.share:
            self.working_since = now  # which leaves compiling out of the estimate
        super().update(share)
        remark = "starting; the first use compiles"
        if self.share:
            remark = f"about {duration((now - self.working_since) * (1 / self.share - 1))} left"
        self.display(Status(now - self.began, self.share or None, remark))


def run_partition_test(
    sites: Sites, asked: Request, out: Path | None, plot: Path | None, as_json: bool
) -> None:
    for note in sites.notes:
        say(f"Note: {note}")
    what = f"testing {len(sites.labels):,} site{'s' * (len(sites.labels) != 1)}"
    with progress_display(what) as display:
        table = communities.rank(sites, asked, _Progress(display))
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
        lines.append([label, str(row["individuals"]), str(row["species"])])
        for name in names:
            value, *tails = (row[name + ending] for ending in communities.ENDINGS)
            lines[-1] += [cell(value), *("-" if tail is None else f"{tail:.4g}" for tail in tails)]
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
