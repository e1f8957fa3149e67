import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pipeline
from samplers._inputs.tables import CLASSICS
from tests.pipeline.helpers import PROGRAM
from tests.samplers.harness import assert_near
from tests.samplers.reference_volumes import REFERENCE

LABELLED = ",black,brunette,red,blond\n" + "".join(
    f"{eye},{','.join(map(str, row))}\n"
    for eye, row in zip(["brown", "blue", "hazel", "green"], CLASSICS["eye_hair"], strict=True)
)


def test_json_from_standard_input():
    command = [*PROGRAM, "volume-test", "-", "--json", "--samples", "1e5", "--seed", "0"]
    found = json.loads(subprocess.check_output(command, input=LABELLED, text=True))
    assert found["table"] == CLASSICS["eye_hair"] and found["converged"] is True
    assert found["statistic"] == pytest.approx(138.2898, abs=1e-4) and found["method"] == "exact"
    assert_near(found["volume"], found["standard_error"], *REFERENCE["eye_hair"])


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
    assert_near(test["volume"], test["standard_error"], *REFERENCE["children_income"])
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


def test_the_bounds_are_named_in_words_in_json_and_in_the_figure(burnside):
    Path("moves.csv").write_text(",a,b,c\na,0,7,2\nb,3,0,8\nc,9,4,0\n")
    test = found(burnside, "moves.csv", "--empty-diagonal")
    assert test["at_most"] == [[0, None, None], [None, 0, None], [None, None, 0]]
    assert test["fisher"] is None and found(burnside, "moves.csv", "--at-most", 9)["at_most"] == 9
    out = burnside("volume-test", "moves.csv", "--empty-diagonal", "--plot", "law.svg").out
    assert "bounds             an empty diagonal" in out
    assert "among tables with an empty diagonal" in Path("law.svg").read_text()
    assert (
        "--fisher cannot"
        in burnside("volume-test", "moves.csv", "--at-most", 9, "--fisher", status=2).err
    )


def test_the_closing_lines_answer_the_question(burnside):
    Path("t.csv").write_text(LABELLED)
    out = burnside("volume-test", "t.csv", "--samples", 10_000, "--seed", 0).out
    closing = " ".join(out.split("\n\n")[-1].split())
    assert closing.startswith("The rows and columns are associated (n = 592")
    assert "blue / blond (94 against 46.1 expected)" in closing and "So V adds" in closing
    assert max(map(len, out.splitlines())) <= 100
    test = found(burnside, "t.csv", "--samples", 100)
    assert_near(test["fisher"]["log_p_value"], test["fisher"]["relative_error"], -61.076, 0.005)
    assert test["at_most"] is None
    assert found(burnside, "t.csv", "--samples", 100, "--no-fisher")["fisher"] is None


def test_a_vectorized_statistic_and_its_figure(burnside):
    Path("mine.py").write_text("def corner(t, axis):\n    return t[..., 0, 0]\n")
    Path("t.csv").write_text("1,3\n3,1\n")
    words = ["t.csv", "--statistic", "mine.py:corner", "--vectorized", "--plot", "law.svg"]
    assert found(burnside, *words)["volume"] == 2 / 5
    drawn = Path("law.svg").read_text()
    assert all(s in drawn for s in ("lower tail V = 0.4", "upper tail = 0.8", "effect size -0.71"))


def test_a_long_wait_is_announced(burnside, monkeypatch):
    monkeypatch.setattr("samplers._tables.testing.plan.LONG_WAIT", 0)
    assert "will take about" in burnside("volume-test", "eye_hair", "--samples", 100).err


def test_the_experiment_anneals_and_can_be_extended(client):
    config = {"experiment": "volume_test", "sampler": "tables.auto", "steps": 1000, "seed": 0}
    config |= {"sweep": {"table": ["eye_hair", "children_income"]}, "relative_error": 0.1}
    first = pipeline.run(config, "run", client=client, plot=False).summary.to_pylist()
    assert [row["estimator"] for row in first] == ["hits", "annealing"]
    more = pipeline.run(config | {"chains": 12}, "run", client=client, plot=False)
    row = more.summary.to_pylist()[1]
    assert row["chain_volumes"][:4] == first[1]["chain_volumes"] and row["relative_error"] < 0.1
    assert_near(row["volume"], row["standard_error"], *REFERENCE["children_income"])
    with pytest.raises(ValueError, match="must draw uniform tables"):
        pipeline.run(config | {"sampler": "tables.fisher_yates"}, "other", client=client)
