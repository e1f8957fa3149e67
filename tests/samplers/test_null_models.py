"""The manual's page on null models, against R's vegan."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.samplers.fisher_tables import as_r_matrix, run_r

PAGE = Path(__file__).parents[2] / "docs" / "null-models.md"
DRAWS = 9999


def has_vegan():
    command = ["Rscript", "-e", "library(vegan)"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


@pytest.mark.slow
def test_the_page_agrees_with_vegan():
    if not has_vegan():
        pytest.skip("needs R and vegan")
    page = {}
    for code in re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.M | re.S):
        exec(code, page)
    (call,) = re.findall(r"^```text\n(.*?)^```", PAGE.read_text(), re.M | re.S)
    c_score, effect_size, *p_values = run_r(
        [
            f"library(vegan); set.seed(1); presence <- {as_r_matrix(page['presence'])}",
            f"whole <- {call}",
            "cat(whole$statistic$C.score, whole$oecosimu$z, whole$oecosimu$pval, '')",
            "units <- function(x) c(designdist(t(x), '(A-J)*(B-J)', 'binary'))",
            "pairs <- oecosimu(t(presence), units, 'curveball', alternative = 'greater',",
            f"                 nsimul = {DRAWS}, burnin = 1000, thin = 100)",
            "cat(pairs$oecosimu$pval)",
        ]
    )
    assert page["c_score"] == pytest.approx(c_score, rel=1e-6)
    error_of_effect = np.sqrt(2 * (1 + effect_size**2) / DRAWS)
    assert abs(page["effect_size"] - effect_size) < 4 * error_of_effect
    ours = np.array([page["p_value"], *page["avoidance"]])
    shares = (ours + p_values) / 2
    assert (np.abs(ours - p_values) <= 4 * np.sqrt(2 * shares * (1 - shares) / DRAWS)).all()
