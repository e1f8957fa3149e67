import csv
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy import sparse

import pipeline
import samplers
from pipeline.figures import rank_abundance
from samplers._partitions import SiteTests
from samplers._partitions.statistics import STATISTICS
from tests.pipeline.helpers import PROGRAM, wait_until

SITES = {
    "=1+1": [40, 11, 0, 3, 1],
    "café $x$": [7, 7, 6, 5, 0],
    "007": [0, 0, 9, 0, 0],
    "bare": [0, 0, 0, 0, 0],
}
SPECIES = ["oak", "ash", "elm", "yew", "fir"]
QUICK = ["--samples", "300", "--seed", "4"]


def write(rows, name="sites.csv"):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return name


def wide():
    return write([["site", *SPECIES], *([site, *row] for site, row in SITES.items())])


def long():
    cells = ([s, *cell] for s, row in SITES.items() for cell in zip(SPECIES, row, strict=True))
    return write([["site", "species", "count"], *cells])


@pytest.mark.parametrize("file", [wide, long])
def test_each_site_gets_the_librarys_result(burnside, file):
    found = json.loads(burnside("partition-test", file(), "--json", "--statistic=all", *QUICK).out)
    assert [row["site"] for row in found["sites"]] == list(SITES)
    for row, parts in zip(found["sites"], SITES.values(), strict=True):
        for name in STATISTICS:
            test = samplers.partition_test(parts, statistic=name, samples=300, rng=4)
            tails = [test.lower_tail, test.upper_tail] if test.testable else [None, None]
            assert [row[f"{name}_lower_tail"], row[f"{name}_upper_tail"]] == tails
            for field in ("null_mean", "null_sd", "effect_size"):
                assert row[f"{name}_{field}"] == (getattr(test, field) if test.testable else None)
            assert row[name] == (test.statistic if test.n else None)
            assert (row["individuals"], row["species"]) == (test.n, test.length)


def test_a_line_for_each_site_and_a_figure(burnside):
    result = burnside("partition-test", wide(), "--plot", "curves.v2.png", *QUICK)
    header, *lines = result.out.splitlines()
    assert header.split() == [
        "site",
        "individuals",
        "species",
        "skewness",
        "lower",
        "upper",
        "effect_size",
    ]
    assert len(lines) == 4 and lines[2].endswith("no test: 9 has only one partition into 1 part")
    assert "--seed 4" in result.err and Path("curves.v2.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("statistic", ["all", "share_of_ones"])
def test_the_table_fits_a_terminal(burnside, statistic):
    rows = [[f"{'long name ' * 9}{k}", *row] for k, row in enumerate(SITES.values())]
    file = write([["site", *SPECIES], *rows])
    result = burnside("partition-test", file, "--statistic", statistic, *QUICK)
    header, *lines = result.out.splitlines()
    assert max(map(len, (result.out + result.err).splitlines())) <= 100
    assert header.count("lower") == 1
    assert len(lines) == 2 + 2 * (len(STATISTICS) if statistic == "all" else 1)
    assert "name 2 " in lines[-2] and "no test" in lines[-2]


def test_files_keep_labels_as_text(burnside):
    for name in ("out/tails.csv", "tails.parquet"):
        burnside("partition-test", wide(), "--out", name, *QUICK)
    stored = pq.read_table("tails.parquet").to_pylist()
    with open("out/tails.csv", encoding="utf-8-sig") as file:
        written = list(csv.DictReader(file))
    assert [row["site"] for row in stored] == list(SITES)
    assert [row["site"] for row in written] == ["'=1+1", "café $x$", "007", "bare"]
    assert float(written[0]["skewness_upper_tail"]) == stored[0]["skewness_upper_tail"]
    assert written[2]["skewness_upper_tail"] == "" and "no test" in written[2]["note"]


def test_a_chosen_site_keeps_its_result(burnside):
    every, one = (
        json.loads(burnside("partition-test", wide(), "--json", *QUICK, *more).out)["sites"]
        for more in ([], ["--site", "café $x$", "--workers", "3"])
    )
    assert one == [every[1]]


def test_species_in_rows(burnside):
    rows = [["species", *SITES], *zip(SPECIES, *SITES.values(), strict=True)]
    turned = burnside("partition-test", write(rows, "turned.csv"), "--transpose", *QUICK)
    assert turned.out == burnside("partition-test", wide(), *QUICK).out


def test_one_list_from_standard_input():
    command = [*PROGRAM, "partition-test", "-", "--json", *QUICK]
    (row,) = json.loads(subprocess.check_output(command, input=b"40\n11\n0\n3\n1\n"))["sites"]
    assert (row["individuals"], row["species"], row["samples"]) == (55, 4, 300)


def test_the_figure_shows_the_observed_curve_and_every_site():
    band = SiteTests(["largest"], 50, 0, 1).band(sparse.csr_array([[40, 11, 3, 1]]), 0)
    row = {"site": "a", "individuals": 55, "species": 4, "largest": 40.0, "largest_lower_tail": 0.9}
    rows = [row | {"largest_upper_tail": 0.25 / k, "largest_effect_size": k} for k in range(1, 31)]
    figure = rank_abundance.draw(rows, [band] * 12, "largest", "largest part", "f.csv")
    first, *_, overview = figure.axes
    assert first.lines[0].get_ydata().tolist() == [40, 11, 3, 1]
    assert "upper tail 0.25" in first.texts[0].get_text()
    effects = {line.get_label(): list(line.get_ydata()) for line in overview.lines}
    assert effects["4 sites in neither tail"] == [1, 2, 3, 4]
    assert effects["26 sites in the highest 5%"] == list(range(5, 31))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--statistic", "shanon"], "did you mean 'shannon'"),
        (["--samples", "0"], "--samples must be at least 1"),
        (["--workers", "0"], "--workers must be at least 1"),
        (["--out", "tails.xlsx"], "must end in .csv or .parquet"),
        (["--out", "sites.csv"], "the file of abundances"),
        (["--plot", "sites.csv/a.png"], "not a folder"),
        (["--site", "bear"], "did you mean 'bare'"),
    ],
)
def test_bad_options_exit_2(burnside, words, message):
    assert message in burnside("partition-test", wide(), *words, status=2).err


@pytest.mark.slow
def test_a_long_file_beyond_any_dense_table(burnside):
    species = np.random.default_rng(0).permutation(50_000) % 5000
    cells = ([f"p{k // 2}", f"s{j}_{k % 2}", 1 + 5 * (k < 4)] for k, j in enumerate(species))
    out = burnside("partition-test", write([["site", "species", "n"], *cells]), *QUICK).out
    assert len(out.splitlines()) == 25_001 and out.count("no test") == 24_998


@pytest.mark.slow
def test_a_log_shows_progress_and_ctrl_c_stops_the_work(start):
    process = start("partition-test", write([[10**6], *[[1000]] * 500]), "--samples", "1e7")
    wait_until(lambda: "% done" in process.log.read_text() or process.poll() is not None)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130 and "Traceback" not in process.log.read_text()


def test_the_shipped_config_meets_the_exact_laws(client):
    overrides = {"chains": 2000}
    run = pipeline.run(
        "restricted_partitions", "run", overrides=overrides, client=client, plot=False
    )
    rows = run.summary.to_pylist()
    assert len(rows) == 6 and not any(row.get("limit") for row in rows)
    for row in rows:
        assert (row["exact_mean"] is not None) == (row["observable"] == "largest")
        assert (
            not row["exact_mean"]
            or abs(row["mean"] - row["exact_mean"]) < 3.9 * row["standard_error"]
        )
