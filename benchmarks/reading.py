"""Reading a million records, against counting the pairs of Python's own CSV reader."""

import csv
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import Row, compare, seconds
from pipeline.tablefiles import read_table

RECORDS = 10**6
FORMS = {
    "plain CSV": ("a,b\n", "{a},{b}\n", ","),
    "R's write.csv": ('"","a","b"\n', '"{k}","{a}","{b}"\n', ","),
    "R's write.table": ('"a" "b"\n', '"{k}" "{a}" "{b}"\n', " "),
}


def count_pairs(path: Path, delimiter: str) -> Counter[tuple[str, str]]:
    """The plainest reader, which is told the form and checks nothing."""
    with path.open(newline="") as file:
        return Counter((row[-2], row[-1]) for row in csv.reader(file, delimiter=delimiter))


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    rows = rng.choice(["north", "south", "east", "west"], RECORDS).tolist()
    columns = rng.choice(["low", "mid", "high"], RECORDS).tolist()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records"
        for name, (header, line, delimiter) in FORMS.items():
            pairs = enumerate(zip(rows, columns, strict=True), 1)
            path.write_text(header + "".join(line.format(k=k, a=a, b=b) for k, (a, b) in pairs))
            ours = partial(seconds, read_table, path)
            plain = partial(seconds, count_pairs, path, delimiter)
            yield compare(f"a million records, {name}", ours, "csv and Counter", plain, 0.5, 3)
