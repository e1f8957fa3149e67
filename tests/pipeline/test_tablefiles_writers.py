"""Random tables through the real writers of pandas, polars and R. `pytest -s` shows the shares."""

import shutil
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.pipeline.table_offers import outcome

WORDS = "ash|red clay|loam|Far North|b|NY|no|yes|very low|Öl|x-ray|type 2|18-24|65+|<5|St. Ives|A"
VARIABLES = ["site", "year", "dose", "Var1", "soil", "exposed", "answer", "arm", "eye", "q7"]


def random_labels(rng, size):
    kinds = [
        lambda: rng.choice(WORDS.split("|"), size, replace=False),
        lambda: rng.choice(WORDS.split("|"), size, replace=False),
        lambda: [f"g{k}" for k in range(size)],
        lambda: np.arange(size) + rng.integers(2),
        lambda: np.arange(size) + rng.integers(1990, 2020),
        lambda: np.sort(rng.choice(200, size, replace=False)),
    ]
    return np.array(kinds[rng.integers(len(kinds))]()).tolist()


def random_frame(rng):
    """Labels of text or numbers, and counts of one to six digits, all alike or mixed."""
    shape = rng.integers(2, 7, 2)
    digits = rng.integers(1, 7, shape if rng.random() < 0.3 else None)
    counts = rng.integers(10 ** (digits - 1), 10**digits, shape)
    names = rng.choice(VARIABLES, 2, replace=False).tolist()
    rows, columns = (
        pd.Index(random_labels(rng, n), name=s) for n, s in zip(shape, names, strict=True)
    )
    return pd.DataFrame(counts, rows, columns)


def long(frame):
    return frame.stack().rename("count").reset_index()


def records(frame):
    lines = long(frame)
    return lines.loc[lines.index.repeat(lines.pop("count"))].reset_index(drop=True)


def margins(frame):
    return long(frame).pivot_table(
        "count", frame.index.name, frame.columns.name, "sum", margins=True
    )


def polars(frame):
    return pl.DataFrame(frame.rename(columns=str).to_dict("list"))


def pivot(frame):
    return polars(long(frame)).pivot(frame.columns.name, index=frame.index.name, values="count")


WRITERS = {
    "to_csv": lambda t, path: t.to_csv(path),
    "to_tsv": lambda t, path: t.to_csv(path, sep="\t"),
    "to_spaced": lambda t, path: t.to_csv(path, sep=" "),
    "to_excel": lambda t, path: t.to_excel(path, engine="openpyxl"),
    "to_parquet": lambda t, path: t.rename(columns=str).to_parquet(path),
    "to_string": lambda t, path: t.to_string(path),
    "to_latex": lambda t, path: t.to_latex(path),
    "wrapped": lambda t, path: t.to_string(path, line_width=36),
    "margins_csv": lambda t, path: margins(t).to_csv(path),
    "margins_string": lambda t, path: margins(t).to_string(path),
    "reset_index": lambda t, path: t.reset_index().to_csv(path),
    "two_levels": lambda t, path: pd.concat({"u": t.T[:1], "v": t.T[1:]}).T.to_csv(path),
    "series_csv": lambda t, path: t.stack().to_csv(path),
    "series_print": lambda t, path: path.write_text(str(t.stack())),
    "long_csv": lambda t, path: long(t).to_csv(path, index=False),
    "long_string": lambda t, path: long(t).to_string(path),
    "records_csv": lambda t, path: records(t).to_csv(path),
    "shuffled_records": lambda t, path: (
        records(t).sample(frac=1, random_state=0, ignore_index=True).to_csv(path)
    ),
    "numpy_print": lambda t, path: path.write_text(repr(t.to_numpy())),
    "polars_csv": lambda t, path: pivot(t).write_csv(path),
    "polars_parquet": lambda t, path: pivot(t).write_parquet(path),
    "polars_print": lambda t, path: path.write_text(str(pivot(t))),
    "polars_long": lambda t, path: polars(long(t)).write_csv(path),
}


def python_files(folder, seed, tables):
    rng = np.random.default_rng(seed)
    for k in range(tables):
        frame = random_frame(rng)
        for name, write in WRITERS.items():
            if "records" not in name or frame.to_numpy().sum() < 2000:
                write(frame, path := folder / f"{k}.{name}")
                yield path, frame.to_numpy()


def r_files(folder, seed, tables):
    rng = np.random.default_rng(seed)
    frames = {str(k): random_frame(rng) for k in range(tables)}
    for k, frame in frames.items():
        long(frame).to_csv(folder / f"{k}.in", index=False)
    subprocess.run(["Rscript", Path(__file__).with_name("write_tables.R"), folder], check=True)
    truths = frames | {path.stem: np.loadtxt(path, int) for path in folder.glob("*.truth")}
    for path in sorted(folder.iterdir()):
        if path.suffix not in (".in", ".truth"):
            yield path, np.asarray(truths[path.stem])


def equal_but_for_order(truth):
    """pandas' pivot_table sorts the labels."""

    def lines(table):
        return [sorted(map(sorted, lines.tolist())) for lines in (table, table.T)]

    return lambda counts: lines(counts) == lines(truth)


def check(files):
    outcomes = {path: outcome(path, equal_but_for_order(truth)) for path, truth in files}
    shares = Counter(outcomes.values())
    print(f"\n{len(outcomes)} files: {dict(shares)}")
    assert not {path.name: what for path, what in outcomes.items() if what in ("stuck", "wrong")}
    # Numeric labels with no pattern under an unknown name look just like counts, and get a note.
    assert shares["noted"] <= 0.01 * len(outcomes)
    assert shares["right"] >= 0.85 * len(outcomes)


def test_pandas_and_polars(tmp_path):
    check(python_files(tmp_path, seed=0, tables=12))


@pytest.mark.slow
def test_pandas_and_polars_at_length(tmp_path):
    check(python_files(tmp_path, seed=1, tables=60))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_r(tmp_path):
    check(r_files(tmp_path, seed=2, tables=60))
