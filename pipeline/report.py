"""report.html: one page that needs no other file."""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader
from ruamel.yaml import YAML

from pipeline.store.files import write_text
from pipeline.terminal import TextTable, text_table

if TYPE_CHECKING:
    from pipeline.results import Results

MAX_ROWS = 500


@dataclass
class Section:
    title: str
    figures: list[Path] = field(default_factory=list)  # each without its suffix
    tables: list[TextTable] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    provenance: dict[str, str] = field(default_factory=dict)


def section(results: "Results", title: str = "Findings") -> Section:
    manifest, printed = results.run.manifest, results.findings.printed
    fields = manifest.config.model_dump(exclude_none=True) | {"seed": manifest.seed}
    yaml, config = YAML(typ="safe"), io.StringIO()
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    yaml.dump(fields, config)
    seed_option = f" --set seed={manifest.seed}" if manifest.config.seed is None else ""
    provenance = {
        "Reproduce with": manifest.command + seed_option,
        "Seed": str(manifest.seed),
        "Config": config.getvalue(),
        "Versions": ", ".join(f"{name} {version}" for name, version in manifest.versions.items()),
    }
    notes = list(results.findings.notes)
    if len(printed) > MAX_ROWS:
        notes.append(f"These are the first {MAX_ROWS} rows; summary.parquet has all.")
    tables = [text_table(printed[:MAX_ROWS])] if printed else []
    return Section(title, list(results.figures), tables, notes, provenance)


def _embedded(figure: Path) -> str:
    return base64.b64encode(figure.with_name(f"{figure.name}.png").read_bytes()).decode()


def write(path: Path, title: str, sections: Sequence[Section], warning: str = "") -> None:
    environment = Environment(loader=PackageLoader("pipeline"), autoescape=True)
    environment.filters["embedded"] = _embedded
    page = environment.get_template("report.html")
    write_text(path, page.render(title=title, sections=sections, warning=warning))
