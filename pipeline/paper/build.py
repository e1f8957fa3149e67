"""`paper`: run every config that the paper needs on one cluster, and gather the results."""

import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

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
from samplers._inputs import WIDTH

TITLE = "Diaconis and Howes (2025), regenerated"
REDUCED = "REDUCED RUN (--quick): not the paper's sizes"


class PaperRun(NamedTuple):
    title: str
    figure: int | None  # its number in the paper
    reductions: list[str]  # what --quick changes


RUNS = {  # by the name of the shipped config
    "table_timings": PaperRun(
        "Figure 3: the cost of a step on tables", 3, ["steps=2000", "chains=3"]
    ),
    "limit_laws": PaperRun("Figure 4: limit laws", 4, ["chains=4000"]),
    "partition_timings": PaperRun(
        "Figure 5: the cost of a step on partitions", 5, ["steps=100", "chains=3"]
    ),
    "mixing_traces": PaperRun("Figure 7: traces at n = 10¹⁰", 7, ["steps=60"]),
    "mixing_at_1e10": PaperRun("Mixing at n = 10¹⁰, over many chains", None, ["chains=12"]),
    "volume_tests": PaperRun("The paper's runs behind Table 3", None, ["steps=1e5"]),
    "precise_volumes": PaperRun(
        "The volumes of Tables 1 and 2, to 1%", None, ["relative_error=0.05"]
    ),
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


def build_paper(out: Path | None, quick: bool, placement: Placement, fresh: bool) -> str:
    """Returns what the command prints."""
    folder = destination(out, quick)
    warning = REDUCED if quick else ""
    results = _run_all(folder / ("quick-runs" if quick else "runs"), quick, placement, fresh)
    checked = claims.check({name: found.findings.summary for name, found in results.items()})
    verdicts = [list(claims.Claim._fields), *map(list, checked)]
    sections = [
        Section("The paper's claims", tables=[verdicts], notes=[claims.INTRODUCTION]),
        Section("Where we depart from the paper", notes=claims.DEPARTURES),
        *_figures_and_tables(folder, results, warning),
    ]
    report.write(folder / "report.html", TITLE, sections, warning)
    printed = _printed(checked)
    files = f"figures and tables: {folder}\nreport, with the evidence: {folder / 'report.html'}"
    return "\n".join(filter(None, [warning, printed, files]))


def _printed(checked: list[claims.Claim]) -> str:
    """Each verdict, beside its claim and what was found."""
    lines = [f"{claim.verdict:11}{claim.claim}: {claim.here}" for claim in checked]
    return "\n".join(textwrap.fill(line, WIDTH, subsequent_indent=" " * 11) for line in lines)


def _run_all(folder: Path, quick: bool, placement: Placement, fresh: bool) -> dict[str, Results]:
    """A run is analysed and drawn while the next is sampled. Only that one thread draws."""
    concluded = {}
    with ThreadPoolExecutor(1) as drawing, workers_on_demand(placement) as workers:
        for name, run in RUNS.items():
            overrides = ALWAYS.get(name, []) + (run.reductions if quick else [])
            plan = make_plan(str(shipped_configs()[name]), overrides, alias=name)
            running.complete(plan, folder / name, workers, fresh=fresh)
            warning = REDUCED if quick else ""
            concluded[name] = drawing.submit(conclude, folder / name, warning=warning)
    return {name: future.result() for name, future in concluded.items()}


def _figures_and_tables(folder: Path, results: dict[str, Results], warning: str) -> list[Section]:
    """Writes each to its own files. The paper's come first, by their numbers, and then ours."""
    figures = [_diagram(folder, name, warning) for name in DIAGRAMS]
    ours = []
    for name, run in RUNS.items():
        section = results[name].section(run.title)
        if run.figure is None:
            ours.append(section)
        else:
            section.figures = section.figures[:1]
            figures.append(section)
            _copy_figure(results[name], folder / f"figure_{run.figure}_{name}")
    figures.sort(key=lambda section: section.title)
    as_published = [r for r in results["volume_tests"].findings.summary if r["method"] == "lumped"]
    volumes = as_published + results["precise_volumes"].findings.summary
    return figures + tables.write_tables(folder, volumes, warning) + ours


def _diagram(folder: Path, name: str, warning: str) -> Section:
    title, draw = DIAGRAMS[name]
    with style.our_look():
        figure = draw()
        style.warn(figure, warning)
    style.save(figure, folder / name)
    return Section(title, [folder / name])


def _copy_figure(results: Results, target: Path) -> None:
    for suffix in (".png", ".pdf"):
        with whole_file(target.with_suffix(suffix)) as file:
            file.write(results.saved_figures[0].with_suffix(suffix).read_bytes())
