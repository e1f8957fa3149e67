import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from samplers._tables.inputs import CLASSICS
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
    ],
)
def test_bad_input_exits_2(burnside, words, message):
    assert message in burnside("volume-test", *words, status=2).err
