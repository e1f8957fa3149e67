"""A limit law of one's own: formulas, fits, verdicts, and the figures of a sweep."""

import math
import re
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import pipeline
from benchmarks.limit_verdicts import random_verdict
from pipeline.experiments.conjectures.conjecture import Conjecture
from pipeline.experiments.conjectures.formula import BadFormula, evaluate
from pipeline.experiments.conjectures.verdict import Gap, Reason, judge
from pipeline.experiments.planning.plan import make_plan
from tests.pipeline.helpers import SMALL, snapshot
from tests.pipeline.test_figures import words
from tests.pipeline.test_summaries import gathered

EXACT = {"experiment": "samples", "sampler": "partitions.exact", "seed": 1}
LOGISTIC = {"law": "logistic", "loc": 0, "scale": "sqrt(6*n)/pi"}


def rank(partition) -> int:
    return partition.sizes[-1] - partition.counts.sum()


def test_a_formula_is_arithmetic():
    assert evaluate("-2^2 + sqrt(6*n)/pi * log(n, 10)", {"n": 100}) == pytest.approx(
        -4 + 2 * math.sqrt(600) / math.pi
    )
    assert evaluate("max(n, 3) ** -0.5", {"n": 4}) == evaluate(0.5, {}) == 0.5


@pytest.mark.parametrize(
    ("formula", "complaint"),
    [
        ("9**9**9**9", "too large"),
        ("n^n^n", "too large"),
        ("1e200 * 1e200 / 1e200", "too large"),
        (10**400, "too large"),
        ("1 / (n - 100)", "divides by zero"),
        ("(-n)^0.5", "no real value"),
        ("6n", "cannot be read"),
        ("sqrt(m)", "unknown name 'm'"),
        ("sqrt(n, 2)", "wrong number"),
        ("open('made', 'w')", "not arithmetic"),
        ("n.real", "not arithmetic"),
        ("[n][0]", "not arithmetic"),
        ("1 << n", "not arithmetic"),
        ("'n' * n", "not arithmetic"),
        ("-" * 5000 + "n", "longer than"),
        ([1], "neither"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_a_formula_may_not_be(formula, complaint):
    with pytest.raises(BadFormula, match=complaint):
        evaluate(formula, {"n": 100})
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"limits": {"parts": "normal"}}, "calls it 'norm'"),
        ({"limits": {"parts": "logistik"}}, "did you mean 'logistic'"),
        ({"limits": {"parts": "poisson"}}, "discrete"),
        ({"limits": {"parts": "kstest"}}, "unknown law"),
        ({"limits": {"parts": "gamma"}}, "needs a value for a"),
        ({"limits": {"parts": {"law": "gamma", "a": "100 - n"}}}, "does not allow a = -100"),
        ({"limits": {"parts": {"law": "norm", "sigma": 2}}}, "no argument of norm"),
        ({"limits": {"parts": {"law": "norm", "scale": "100 - n"}}}, "must be positive.*n = 200"),
        ({"limits": {"parts": {"law": "norm", "loc": "n^n^n"}}}, "too large"),
        ({"limits": {"parts": {"loc": 1}}}, "needs a law"),
        ({"limits": {"largest": "norm"}}, "not a number that record lists"),
        ({"limits": "norm"}, "a law for each observable"),
        ({"joint": [["parts"]]}, "pairs of different"),
        ({"joint": [["parts", "state"]]}, "not a number that record lists"),
    ],
)
def test_a_bad_key_is_refused_before_anything_is_sampled(keys, complaint):
    with pytest.raises(ValueError, match=complaint):
        make_plan(SMALL | keys)


@pytest.mark.parametrize(
    ("entry", "true"),
    [
        ("norm", stats.norm(5, 2)),
        ("expon", stats.expon(-3, 4)),
        ("arcsine", stats.arcsine(2, 5)),  # its density has poles
        ("cauchy", stats.cauchy(1, 3)),
        ({"law": "rayleigh", "loc": 0}, stats.rayleigh(0, 7)),
        ({"law": "gamma", "a": "n", "loc": "fit", "scale": 2}, stats.gamma(3, 9, 2)),
    ],
)
def test_the_floor_of_a_fitted_law_is_passed_one_time_in_twenty(entry, true):
    conjecture = Conjecture(("limits",), entry)
    point = SimpleNamespace(columns={"n": 3}, family=None)
    passed = 0
    for values in true.rvs((400, 3000), random_state=6):
        draws = gathered(values)
        law = conjecture.law_for(point, draws)
        passed += draws.distance_from_limit(law.cdf) > law.noise_floor
    assert stats.binomtest(int(passed), 400, 0.05).pvalue > 1e-3


@pytest.mark.parametrize("is_fitted", [False, True])
def test_verdicts_on_random_sweeps(is_fitted):
    """The benchmark has more. Undecided is no error, but must not be the usual answer."""
    rng = np.random.default_rng(7)
    right, wrong = (
        Counter(random_verdict(rng, 10_000, is_right, is_fitted) for _ in range(25))
        for is_right in (True, False)
    )
    assert right["away"] == wrong["near"] == 0
    assert right["near"] > 12 and wrong["away"] > 12


@pytest.mark.parametrize(
    ("gaps", "reason"),
    [
        ([(1e3, 0.06, 0.004, 0), (1e6, 0.012, 0.004, 0)], Reason.CLOSE_AND_FALLING),
        ([(1e3, 0.2, 0.004, 0), (1e6, 0.1, 0.004, 0)], Reason.FALLING),
        ([(1e3, 0.012, 0.004, 0), (1e6, 0.012, 0.004, 0)], Reason.LEVEL),
        ([(1e3, 0.2, 0.004, 0), (2e3, 0.2, 0.004, 0)], Reason.ONE_SIZE),
        ([(1e3, 0.09, 0.136, 0.01)], Reason.FEW_DRAWS),
        ([(1e3, 0.001, 0.004, 0.5)], Reason.LATTICE),
    ],
)
def test_each_doubt_has_its_reason(gaps, reason):
    verdict = judge([Gap(*gap) for gap in gaps])
    assert verdict.reason is reason and f"{gaps[-1][1]:g}" in verdict.sentence("norm", "n")


def test_the_rank_is_logistic_and_not_normal(client):
    study = EXACT | {"sweep": {"n": [1000, 10_000]}, "chains": 10_000, "record": [rank]}
    right = pipeline.run(study | {"limits": {"rank": LOGISTIC}}, client=client, plot=False)
    stored = snapshot(right.folder / "data")
    assert "rank: the draws near logistic" in repr(right)
    ranks = right.data["rank"].to_numpy()[-10_000:]
    whole = np.arange(ranks.min() - 1, ranks.max() + 1)
    gaps = stats.ecdf(ranks).cdf.evaluate(whole) - stats.logistic.cdf(whole, 0, 6e4**0.5 / math.pi)
    first, row = right.summary.to_pylist()
    assert (row["limit"], row["from_limit"]) == ("logistic", pytest.approx(np.abs(gaps).max()))
    assert row["sd_slope"] == pytest.approx(math.log10(row["sd"] / first["sd"]))
    assert first["sd_slope"] is None and row["mean_slope"] is None
    assert "the draws near logistic" in words(right.figures()["samples_limits"])

    wrong = pipeline.run(study | {"limits": {"rank": "norm"}}, client=client, plot=False)
    assert "rank: the draws stay away from norm" in repr(wrong)
    assert wrong.folder == right.folder and snapshot(wrong.folder / "data") == stored
    assert set(pipeline.load(wrong.folder).summary["limit"].to_pylist()) == {"norm"}


def test_a_sweep_has_every_figure_and_no_blank_panel(client):
    sizes = [10, 30, 100, 300, 1000]
    study = EXACT | {"sweep": {"n": sizes}, "chains": 300, "record": ["parts", "durfee", "state"]}
    run = pipeline.run(study | {"joint": [["parts", "durfee"]]}, client=client, plot=False)
    figures = run.figures()
    assert all(ax.has_data() for figure in figures.values() for ax in figure.axes)
    assert len(figures["samples"].axes) == len(figures["samples_2"].axes) == len(sizes)
    laws, scales, _ = figures["samples_growth"].axes[:3]
    assert len(laws.lines) == len(sizes) and scales.get_xscale() == scales.get_yscale() == "log"

    last = run.data.slice(1200)
    correlation = np.corrcoef(last["parts"], last["durfee"])[0, 1]
    assert f"{correlation:.3f}" in repr(run)
    assert f"{correlation:.3f}" in words(figures["samples_joint"])

    s = 6000**0.5 / math.pi
    mean, shape = (line.get_xydata() for line in figures["samples_diagram"].axes[-1].lines)
    states = [np.array(state) for state in last["state"].to_pylist()]
    for x, y in mean[::10]:
        assert y * s == pytest.approx(np.mean([p[p[:, 0] > x * s, 1].sum() for p in states]))
    assert np.exp(-shape).sum(axis=1) == pytest.approx(1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_law_that_a_few_draws_dominate_is_not_standardised(client):
    def huge(partition):
        return math.exp(partition.sizes[-1] / 5)

    study = EXACT | {"sweep": {"n": [10, 10_000]}, "chains": 500, "record": [huge]}
    figure = pipeline.run(study, client=client, plot=False).figures()["samples_growth"]
    assert len(figure.axes[0].lines) == 1 and "logarithm" in words(figure)


def test_restricted_partitions_get_no_limit_shape(client):
    study = EXACT | {"sampler": "partitions.restricted", "params": {"n": 60, "length": 4}}
    run = pipeline.run(study | {"chains": 20, "record": "state"}, client=client, plot=False)
    (figure,) = run.figures().values()
    assert "mean diagram" in words(figure) and "limit shape" not in words(figure)


def odd_largest(partition):
    return partition.sizes[-1] if partition.sizes[-1] % 2 else None


def never(partition):
    return math.nan


def constant(partition):
    return 0


@pytest.mark.parametrize("kind", ["samples", "traces", "mixing"])
def test_missing_values_are_counted_and_said_to_be_left_out(client, kind):
    study = SMALL | {"experiment": kind, "record": [odd_largest, never, constant]}
    if kind == "samples":
        study["limits"] = dict.fromkeys(["odd_largest", "never", "constant"], "norm")
        study["joint"] = [["odd_largest", "never"], ["odd_largest", "constant"]]
    run = pipeline.run(study, client=client, plot=False)
    rows = [row for row in run.data.to_pylist() if row.get("role", "chain") == "chain"]
    for name in ("odd_largest", "never", "constant"):
        counted = sum(r["missing"] for r in run.summary.to_pylist() if r["observable"] == name)
        assert counted == sum(row[name] is None for row in rows)
    assert "were left out" in repr(run) and not re.search(r"\bnan\b", repr(run))
    assert all("were left out" in words(figure) for figure in run.figures().values())


@pytest.mark.slow
def test_the_shipped_config_finds_both_laws(burnside):
    out = burnside("run", "rank_and_gap", "--set", "sweep.n=[1e3,1e5,1e7]", "--no-plot").out
    assert "rank: the draws near logistic" in out and "smallest_gap: the draws near rayleigh" in out
