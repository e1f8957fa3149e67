"""`partition-test`: a line for each site of a user's file, or JSON."""

import json
from pathlib import Path

from pipeline.analyses import communities
from pipeline.analyses.communities import Sites
from pipeline.analyses.site_files import write_sites
from pipeline.commands.terminal import say, show
from pipeline.figures.rank_abundance import in_tail
from pipeline.text import GUTTER, Row, aligned, cell, printable
from samplers._engine import Waiting
from samplers._estimates import LEVEL
from samplers._inputs import WIDTH, counted, wrapped
from samplers._partitions import SiteTests

ABOUT_THE_COLUMNS = (
    "lower and upper are the shares of all partitions with as many individuals and species whose "
    "statistic is at most, and at least, the site's. Both count ties. effect_size is the site's "
    "distance from their mean, in standard deviations."
)
ABOUT_SKEWNESS = (
    "Skewness measures asymmetry alone: 21, 20, 20, 20, 20 has as much as 97, 1, 1, 1, 1. To ask "
    "how even the sites are, give --statistic evenness."
)


def run_partition_test(
    sites: Sites, tests: SiteTests, out: Path | None, plot: Path | None, as_json: bool
) -> None:
    for note in sites.notes:
        say(wrapped(f"Note: {note}"))
    with Waiting(f"testing {counted(len(sites.labels), 'site')}", logged=True):
        table = communities.rank(sites, tests)
    try:
        if out:
            write_sites(table, out)
    finally:  # a file that cannot be written does not cost the results
        rows = table.to_pylist()
        if as_json:
            about = {"statistics": tests.names, "samples": tests.samples, "seed": tests.seed}
            print(json.dumps(about | {"notes": sites.notes, "sites": rows}))
        else:
            show(_table(rows, tests.names))
            say("\n" + "\n".join(map(wrapped, _meaning(rows, tests))))
    if out:
        say(f"results: {out}")
    if plot:
        drawn = communities.plot(sites, rows, tests, plot)
        say(f"figure: {plot}" if drawn else "There is no figure, because no site has a test.")


def _table(rows: list[Row], names: list[str]) -> str:
    """A line for each site and statistic. A site with no test has one line, which says why."""
    several = len(names) > 1
    value_titles = ["statistic", "value"] if several else names
    lines = [["", "individuals", "species", *value_titles, "lower", "upper", "effect_size"]]
    labels = ["site"]
    notes = [""]
    for row in rows:
        for name in names if row["samples"] else names[:1]:
            sizes = [str(row["individuals"]), str(row["species"])]
            lines.append(["", *sizes, *_results(row, name, several)])
            labels.append(printable(row["site"].replace("\n", " ")))
            notes.append(row["note"] or "")
    numbers = aligned(lines).split("\n")
    room = min(max(map(len, labels)), WIDTH - len(numbers[0]))
    return "\n".join(
        _with_note(_shortened(label, room).ljust(room) + line, note)
        for label, line, note in zip(labels, numbers, notes, strict=True)
    )


def _results(row: Row, name: str, several: bool) -> list[str]:
    value = [name, cell(row[name])] if several else [cell(row[name])]
    if not row["samples"]:
        return [""] * 5 if several else [*value, "", "", ""]
    tails = [f"{row[f'{name}_{side}_tail']:.4g}" for side in ("lower", "upper")]
    effect_size = row[f"{name}_effect_size"]
    return [*value, *tails, "-" if effect_size is None else f"{effect_size:+.2f}"]


def _shortened(label: str, room: int) -> str:
    """In the middle, since the labels of sites often differ only at their ends."""
    if len(label) <= room:
        return label
    half = (room - len("...")) // 2
    return f"{label[:half]}...{label[-half:]}"


def _with_note(line: str, note: str) -> str:
    if not note:
        return line
    noted = line + GUTTER + note
    return noted if len(noted) <= WIDTH else f"{line}{GUTTER}no test"


def _meaning(rows: list[Row], tests: SiteTests) -> list[str]:
    draws = f"{counted(tests.samples, 'draw')} for each site (--seed {tests.seed})"
    least = 1 / (tests.samples + 1)
    paragraphs = [f"{ABOUT_THE_COLUMNS} They come from {draws}, so no share is below {least:.3g}."]
    tested = [row for row in rows if row["samples"]]
    if len(tested) > 1:
        paragraphs += [_tally(tested, name) for name in tests.names]
    if tested and tests.names == ["skewness"]:
        paragraphs.append(ABOUT_SKEWNESS)
    return paragraphs


def _tally(tested: list[Row], name: str) -> str:
    low = sum(in_tail(row, name, "lower") for row in tested)
    high = sum(in_tail(row, name, "upper") for row in tested)
    verb = "is" if low == 1 else "are"
    return (
        f"{name}: of {len(tested):,} sites tested, {low:,} {verb} in the lowest {LEVEL:.0%} and "
        f"{high:,} in the highest."
    )
