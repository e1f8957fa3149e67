"""report.html, one page that needs no other file; and the same findings in a notebook."""

import base64
import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Environment, PackageLoader

from pipeline.store.files import write_text
from pipeline.text import TextTable

NUMBER = re.compile(r"[-+.,0-9e]*")

# Headings for the summaries' columns, where spaces for the underscores are not enough.
HEADINGS = {
    "sd": "standard deviation",
    "sd_slope": "slope of the deviation",
    "mean_slope": "slope of the mean",
    "from_exact": "distance from the exact law",
    "from_limit": "distance from the limit",
    "exact_from_limit": "exact law from the limit",
    "limit_mean": "mean of the limit",
    "against": "compared with",
    "mixed_at": "mixed at step",
    "tau": "autocorrelation time (tau)",
    "us_per_step": "µs for a step",
    "us_per_ess": "µs for an effective draw",
    "fastest_repeat": "fastest repeat (µs)",
    "slowest_repeat": "slowest repeat (µs)",
    "p_value": "p-value",
    "rhat": "R-hat",
    "ess": "effective draws",
}


@dataclass
class Section:
    title: str
    figures: Sequence[Path | bytes] = ()  # a saved figure without its suffix, or a PNG itself
    tables: list[TextTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    provenance: dict[str, str] = field(default_factory=dict)


def _embedded(figure: Path | bytes) -> str:
    png = figure if isinstance(figure, bytes) else Path(f"{figure}.png").read_bytes()
    return base64.b64encode(png).decode()


def _heading(column: str) -> str:
    return HEADINGS.get(column) or column.replace("_", " ")


def _numeric_columns(table: TextTable) -> list[bool]:
    """Which are set flush right."""
    return [all(NUMBER.fullmatch(text) for text in cells) for _, *cells in zip(*table, strict=True)]


@functools.cache
def _templates() -> Environment:
    environment = Environment(loader=PackageLoader("pipeline.figures"), autoescape=True)
    environment.filters["embedded"] = _embedded
    environment.filters["heading"] = _heading
    environment.filters["numeric_columns"] = _numeric_columns
    return environment


def write(path: Path, title: str, sections: Sequence[Section], warning: str = "") -> None:
    page = _templates().get_template("report.html")
    write_text(path, page.render(title=title, sections=sections, warning=warning))


def fragment(section: Section, warning: str) -> str:
    """With no style sheet, which would restyle the notebook around it."""
    template = _templates().get_template("sections.html")
    return template.render(sections=[section], warning=warning, in_notebook=True)
