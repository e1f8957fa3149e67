"""`paper`: run every config that the paper needs on one cluster, and gather the results."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pipeline.config.shipped import shipped_configs
from pipeline.execution.placement import Placement
from pipeline.execution.workers import workers_on_demand
from pipeline.experiments.planning.plan import make_plan
from pipeline.figures import diagrams, report, style
from pipeline.figures.report import Section
from pipeline.paper import claims, tables
from pipeline.runs import running
from pipeline.runs.results import Results, conclude
from pipeline.store.files import whole_file
from pipeline.text import aligned

TITLE = "Diaconis and Howes (2025), regenerated"
REDUCED = "REDUCED RUN (--quick): not the paper's sizes"

# For each config: its heading, the number of its figure, and what --quick changes.
RUNS: dict[str, tuple[str, int | None, list[str]]] = {
    "table_timings": ("Figure 3: the cost of a step on tables", 3, ["steps=2000", "chains=3"]),
    "limit_laws": ("Figure 4: limit laws", 4, ["chains=4000"]),
    "partition_timings": (
        "Figure 5: the cost of a step on partitions",
        5,
        ["steps=100", "chains=3"],
    ),
    "mixing_traces": ("Figure 7: traces at n = 10¹⁰", 7, ["steps=60"]),
    "mixing_at_1e10": ("Mixing at n = 10¹⁰, over many chains", None, ["chains=12"]),
    "volume_tests": ("The paper's runs behind Table 3", None, ["steps=1e5"]),
    "precise_volumes": ("The volumes of Tables 1 and 2, to 1%", None, ["relative_error=0.05"]),
}
# Its exact draws would only repeat, less precisely, what precise_volumes finds.
ALWAYS = {"volume_tests": ["sampler=tables.lumped"]}
DIAGRAMS = {
    "figure_1_labelled_trees": ("Figure 1: labelled trees", diagrams.labelled),
    "figure_2_unlabelled_trees": ("Figure 2: unlabelled trees", diagrams.unlabelled),
    "figure_6_young_diagrams": ("Figure 6: a partition and its transpose", diagrams.young),
}


def destination(out: Path | None, quick: bool) -> Path:
    """Reduced results never go where full ones are, or are expected."""
    folder = out or Path("results", "paper")
    is_reduced = (folder / "quick-runs").exists()
    is_full = (folder / "runs").exists() or ((folder / "report.html").exists() and not is_reduced)
    return folder / "quick" if quick and (out is None or is_full) else folder


def build_paper(
    out: Path | None, quick: bool, placement: Placement, fresh: bool, display: object = None
) -> str:
    folder, warning = destination(out, quick), REDUCED if quick else ""
    runs = folder / ("quick-runs" if quick else "runs")
    concluded = {}
    # A run is analysed and drawn while the next is sampled. Only that one thread draws.
    with ThreadPoolExecutor(1) as drawing, workers_on_demand(placement) as workers:
        for name, (_, _, reductions) in RUNS.items():
            overrides = ALWAYS.get(name, []) + (reductions if quick else [])
            plan = make_plan(str(shipped_configs()[name]), overrides, alias=name)
            running.complete(plan, runs / name, workers, fresh=fresh)
            concluded[name] = drawing.submit(conclude, runs / name, warning=warning)
    results = {name: future.result() for name, future in concluded.items()}

    sections = [_diagram(folder, name, warning) for name in DIAGRAMS]
    for name, (title, number, _) in RUNS.items():
        sections.append(results[name].section(title))
        if number:
            _copy_figure(results[name], folder / f"figure_{number}_{name}")
    as_published = [r for r in results["volume_tests"].findings.summary if r["method"] == "lumped"]
    volumes = as_published + results["precise_volumes"].findings.summary
    sections += tables.write_tables(folder, volumes, warning)
    sections.sort(key=lambda s: (not s.title.startswith(("Figure", "Table")), s.title))

    checked = claims.check({name: found.findings.summary for name, found in results.items()})
    verdicts = [["claim", "published", "here", "test", "verdict"], *map(list, checked)]
    front = [
        Section("The paper's claims", tables=[verdicts], notes=[claims.INTRODUCTION]),
        Section("Where we depart from the paper", notes=claims.DEPARTURES),
    ]
    report.write(folder / "report.html", TITLE, front + sections, warning)
    printed = aligned([[row[0], row[2], row[4]] for row in verdicts])
    files = f"figures and tables: {folder}\nreport: {folder / 'report.html'}"
    return "\n".join(filter(None, [warning, printed, files]))


def _diagram(folder: Path, name: str, warning: str) -> Section:
    title, draw = DIAGRAMS[name]
    with style.our_look():
        style.warn(figure := draw(), warning)
    style.save(figure, folder / name)
    return Section(title, [folder / name])


def _copy_figure(results: Results, target: Path) -> None:
    for suffix in (".png", ".pdf"):
        with whole_file(target.with_suffix(suffix)) as file:
            file.write(results.saved_figures[0].with_suffix(suffix).read_bytes())
