import copy
import csv
from pathlib import Path

import pytest

from pipeline.paper import build, claims
from tests.pipeline.helpers import snapshot, summary


@pytest.mark.slow
def test_the_quick_paper(burnside, monkeypatch):
    titles = []

    def save(figure, file, **options):  # rendering is slow, and is tested with the experiments
        titles.append(figure.get_suptitle())
        file.write(b"figure")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save)
    shorter = build.PaperRun("Figure 5", 5, ["steps=20", "chains=1"])
    monkeypatch.setitem(build.RUNS, "partition_timings", shorter)
    assert max(map(len, burnside("paper", "--quick").out.splitlines())) <= 100
    folder = Path("results/paper/quick")
    for suffix in ("pdf", "png"):
        assert sorted(path.name[:8] for path in folder.glob(f"figure_*.{suffix}")) == [
            f"figure_{k}" for k in range(1, 8)
        ]
    assert len(titles) >= 14 and all("REDUCED" in title for title in titles)
    with (folder / "table_2_children_income.csv").open() as file:
        assert list(csv.reader(file))[-1] == ["Total", "6116", "10928", "5173", "3046", "25263"]
    assert r"$1.35 \times 10^{-5}$" in (folder / "table_3_volumes.tex").read_text()
    assert "Table 2,annealing" in (folder / "table_3_volumes.csv").read_text()
    page = (folder / "report.html").read_text()
    assert "138.2898" in page and "REDUCED" in page and "http" not in page.replace("data:image", "")

    stored = {path: data for path, data in snapshot(folder).items() if path.parent.name == "data"}
    monkeypatch.setattr("pipeline.execution.workers.connect", None)  # drawing again samples nothing
    assert burnside("paper", "--quick").err.count("nothing is missing") == len(build.RUNS)
    assert stored.items() <= snapshot(folder).items()

    summaries = {name: summary(folder / "quick-runs" / name) for name in build.RUNS}
    assert_verdicts_follow_the_data(summaries)


def assert_verdicts_follow_the_data(summaries):
    def verdict(claim, run=None, **changes):
        changed = copy.deepcopy(summaries)
        for row in changed.get(run, []):
            row.update(changes)
        return next(c.verdict for c in claims.check(changed) if c.claim.startswith(claim))

    assert verdict("Volume of Table 1") == verdict("20 reflected") == "agrees"
    assert verdict("V is the upper tail") == verdict("Figure 7") == "differs"
    assert verdict("Volume of Table 1", "precise_volumes", volume=0.17) == "differs"
    assert verdict("Chi-square of Table 1", "precise_volumes", statistic=138.2) == "differs"
    assert verdict("20 reflected", "limit_laws", from_exact=0.1) == "differs"
    assert verdict("The reflected chain", "mixing_at_1e10", chains=200, distance=0.3) == "differs"
    for claim, run, good in [
        ("Cost of a step of the lumped", "partition_timings", 0.5),
        ("Cost of a step on multiples", "table_timings", 0.1),
    ]:
        found = [verdict(claim, run, slope=s, slope_error=0.01) for s in (good, 1, None)]
        assert found == ["agrees", "differs", "undecided"]


def test_reduced_results_never_replace_full_ones():
    assert build.destination(Path("new"), quick=True) == Path("new")
    Path("full/runs").mkdir(parents=True)
    assert build.destination(Path("full"), quick=True) == Path("full/quick")
    assert build.destination(Path("full"), quick=False) == Path("full")
