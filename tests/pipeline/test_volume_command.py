import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeline
from pipeline.experiments.planning.plan import make_plan
from samplers._inputs.tables import CLASSICS
from tests.pipeline.helpers import PROGRAM
from tests.samplers.harness import assert_near

LABELLED = ",black,brunette,red,blond\n" + "".join(
    f"{eye},{','.join(map(str, row))}\n"
    for eye, row in zip(["brown", "blue", "hazel", "green"], CLASSICS["eye_hair"], strict=True)
)


def test_json_from_standard_input():
    command = [*PROGRAM, "volume-test", "-", "--json", "--samples", "1e5", "--seed", "0"]
    found = json.loads(subprocess.check_output(command, input=LABELLED, text=True))
    assert found["table"] == CLASSICS["eye_hair"] and found["converged"] is True
    assert found["statistic"] == pytest.approx(138.2898, abs=1e-4) and found["method"] == "exact"
    assert_near(found["volume"], found["standard_error"], 0.15381)


def test_words_and_a_figure(burnside):
    Path("$t$.csv").write_text(LABELLED)
    words = ["--samples", "10^4", "--plot", "law.v2.png", "--besag-clifford", "serial"]
    out = burnside("volume-test", "$t$.csv", *words).out
    assert "hazel     15        54   14     10" in out and "exact (picked by auto)" in out
    assert "Of all tables with these margins" in out and "Besag-Clifford p" in out
    assert Path("law.v2.png").read_bytes().startswith(b"\x89PNG")


def test_an_unmixed_chain_exits_3(burnside):
    np.savetxt("big.txt", np.array(CLASSICS["eye_hair"]) * 2**15, "%d")
    out = burnside(
        "volume-test", "big.txt", "--method", "lumped", "--samples", 40_000, "--seed", 0, status=3
    ).out
    assert "have not mixed" in out


def test_no_hits_print_a_bound(burnside):
    Path("flat.csv").write_text("1000000,1000000\n1000000,1000000\n")
    assert (
        "volume V           < 0.0037"
        in burnside("volume-test", "flat.csv", "--samples", 1000, "--seed", 0).out
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.csv"], "missing.csv"),
        (["eye_hair", "--method", "best"], "--method must be one of"),
        (["eye_hair", "--samples", "5"], "--samples must be at least 100"),
        (["eye_hair", "--plot", "law.doc"], "must end in"),
        (["eye_hair", "--relative-error", "5"], "--relative-error must be a number from"),
        (["eye_hair", "--statistic", "gini"], "--statistic must be chi2"),
        (["eye_hair", "--at-most", "2.5"], "--at-most must be a whole number"),
        (["children_income", "--empty-diagonal"], "needs a square table"),
    ],
)
def test_bad_input_exits_2(burnside, words, message):
    assert message in burnside("volume-test", *words, status=2).err


def found(burnside, *words):
    return json.loads(burnside("volume-test", *words, "--seed", 0, "--json").out)


def test_a_rare_volume_is_annealed(burnside):
    words = ["children_income", "--samples", 1000, "--relative-error", 0.05]
    test = found(burnside, *words)
    assert test["estimator"] == "annealing" and test["conditional_p_value"] == 1 / 1001
    assert_near(test["volume"], test["standard_error"], 1.987e-5, 1.7e-7)
    out = burnside("volume-test", *words, "--seed", 0).out
    assert f"{test['volume']:.2e} +- " in out and "annealing" in out and "<= 0.001" in out


def test_a_statistic_from_a_file(burnside):
    Path("mine.py").write_text("def corner(t):\n    return t[0, 0]\n\ndef bad(t):\n    1 / 0\n")
    Path("t.csv").write_text("1,3\n3,1\n")
    test = found(burnside, "t.csv", "--statistic", "mine.py:corner", "--samples", 4000)
    assert (test["statistic_name"], test["p_value"]) == ("corner", None)
    assert_near(test["volume"], test["standard_error"], 2 / 5)
    failure = burnside("volume-test", "t.csv", "--statistic", "mine.py:bad", status=2).err
    assert "ZeroDivisionError" in failure and "mine.py, line 5" in failure


def test_bounds_are_matched_by_their_labels(burnside):
    Path("moves.csv").write_text(",b,a,c\na,7,0,2\nb,0,3,8\nc,4,9,0\n")
    Path("free.csv").write_text(",a,c,b\nc,inf,0,inf\nb,inf,inf,0\na,0,inf,inf\n")
    by_file, by_option = (
        found(burnside, "moves.csv", "--samples", 20_000, *words)
        for words in (["--at-most", "free.csv"], ["--empty-diagonal"])
    )
    assert by_file == by_option and by_file["degrees_of_freedom"] == 1
    assert by_file["conditional_p_value"] is None
    refusal = burnside("volume-test", "moves.csv", "--at-most", 8, status=2).err
    assert "row 'c', column 'a' of the table is 9" in refusal
    Path("other.csv").write_text(",a,c,d\nc,9,0,9\nb,9,9,0\na,0,9,9\n")
    assert (
        "no column 'b'"
        in burnside("volume-test", "moves.csv", "--at-most", "other.csv", status=2).err
    )


MOVES = pd.DataFrame([[7, 1, 2], [1, 3, 8], [4, 9, 1]], list("abc"), list("xyz"))
CAPS = pd.DataFrame([[np.inf, 9, 10], [np.inf, 11, np.inf], [12, 13, 14]], list("abc"), list("xyz"))
SHUFFLED = CAPS.loc[list("cab"), list("zxy")]


@pytest.mark.parametrize(
    "save",
    [
        lambda path: SHUFFLED.to_csv(path, encoding="utf-16"),
        lambda path: SHUFFLED.to_excel(path, engine="openpyxl"),
        lambda path: SHUFFLED.to_parquet(path),
        lambda path: SHUFFLED.to_string(path),
    ],
)
def test_a_config_matches_a_file_of_bounds_by_its_labels(tmp_path, save):
    MOVES.to_csv(tmp_path / "moves.csv")
    save(tmp_path / "caps.data")
    assert (
        planned_bounds(tmp_path / "moves.csv", tmp_path / "caps.data") == CAPS.to_numpy().tolist()
    )


def test_a_config_matches_data_frames_by_their_labels():
    assert planned_bounds(MOVES, SHUFFLED) == CAPS.to_numpy().tolist()
    with pytest.raises(ValueError, match=r"at_most.*other row or column labels"):
        planned_bounds(MOVES, SHUFFLED.rename(index=str.upper))
    with pytest.raises(ValueError, match="to_numpy"):
        planned_bounds(MOVES.to_numpy(), SHUFFLED)


def test_a_refusal_of_bounds_offers_only_what_works(burnside):
    MOVES.to_csv("moves.csv")
    gap = Path("gap.csv").resolve()
    gap.write_text(",x,y,z\na,inf,,9\nb,9,9,inf\nc,9,9,9\n")
    refusal = burnside("volume-test", "moves.csv", "--at-most", gap, status=2).err
    assert "row 2, column 3" in refusal and "inf in a free one" in refusal
    assert "--empty-as-zero" not in refusal
    with pytest.raises(ValueError, match=r"(?s)empty_as_zero: true.* gives 3 x 3:.*a +inf +0 +9"):
        planned_bounds(gap.with_name("moves.csv"), gap)
    gap.write_text(",x,y,z\na,inf,,1500001\nb,9,9,inf\nc,9,9,9\n")  # holds inf's stand-in
    with pytest.raises(ValueError, match=r"a +inf +0 +1500001"):
        planned_bounds(gap.with_name("moves.csv"), gap)


def planned_bounds(table, at_most):
    config = {"experiment": "samples", "sampler": "tables.bounded", "chains": 1, "steps": 1}
    plan = make_plan(
        config | {"record": "chi2", "params": {"table": table, "at_most": at_most}}, {}
    )
    return plan.points[0].known_sampler().bounds.at_most.tolist()


def test_a_long_wait_is_announced(burnside, monkeypatch):
    monkeypatch.setattr("samplers._tables.testing.rare.LONG_WAIT", 0)
    assert "will take about" in burnside("volume-test", "eye_hair", "--samples", 100).err


def test_the_experiment_anneals_and_can_be_extended(client):
    config = {"experiment": "volume_test", "sampler": "tables.auto", "steps": 1000, "seed": 0}
    config |= {"sweep": {"table": ["eye_hair", "children_income"]}, "relative_error": 0.1}
    first = pipeline.run(config, "run", client=client, plot=False).summary.to_pylist()
    assert [row["estimator"] for row in first] == ["hits", "annealing"]
    more = pipeline.run(config | {"chains": 12}, "run", client=client, plot=False)
    row = more.summary.to_pylist()[1]
    assert row["chain_volumes"][:4] == first[1]["chain_volumes"] and row["relative_error"] < 0.1
    assert_near(row["volume"], row["standard_error"], 1.987e-5, 1.7e-7)
    with pytest.raises(ValueError, match="must draw uniform tables"):
        pipeline.run(config | {"sampler": "tables.fisher_yates"}, "other", client=client)
