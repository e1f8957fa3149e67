"""report.html, one page that needs no other file; and the same findings in a notebook."""

import base64
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Environment, PackageLoader

from pipeline.store.files import write_text
from pipeline.text import TextTable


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


@functools.cache
def _templates() -> Environment:
    environment = Environment(loader=PackageLoader("pipeline.figures"), autoescape=True)
    environment.filters["embedded"] = _embedded
    return environment


def write(path: Path, title: str, sections: Sequence[Section], warning: str = "") -> None:
    page = _templates().get_template("report.html")
    write_text(path, page.render(title=title, sections=sections, warning=warning))


def fragment(section: Section, warning: str) -> str:
    """With no style sheet, which would restyle the notebook around it."""
    template = _templates().get_template("sections.html")
    return template.render(sections=[section], warning=warning, in_notebook=True)
