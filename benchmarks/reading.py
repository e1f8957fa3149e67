"""Reading a million records."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import Row, alone, seconds
from pipeline.tablefiles import read_table

RECORDS = 10**6
FORMS = {
    "plain CSV": ("a,b\n", "{a},{b}\n"),
    "R's write.csv": ('"","a","b"\n', '"{k}","{a}","{b}"\n'),
    "R's write.table": ('"a" "b"\n', '"{k}" "{a}" "{b}"\n'),
}


def measure() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    rows = rng.choice(["north", "south", "east", "west"], RECORDS).tolist()
    columns = rng.choice(["low", "mid", "high"], RECORDS).tolist()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records"
        for name, (header, line) in FORMS.items():
            pairs = enumerate(zip(rows, columns, strict=True), 1)
            path.write_text(header + "".join(line.format(k=k, a=a, b=b) for k, (a, b) in pairs))
            yield alone(f"a million records, {name}", partial(seconds, read_table, path), rounds=3)
