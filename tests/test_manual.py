"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from pipeline.commands.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(kind, text) for kind, text in found if kind not in ("text", "console")]


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for number, (kind, text) in enumerate(blocks(page)):
        if text.startswith("# file: "):
            heading, _, content = text.partition("\n")
            Path(heading.removeprefix("# file: ")).write_text(content)
        elif kind == "python":
            Path(f"example_{number}.py").write_text(text)
            names = runpy.run_path(f"example_{number}.py", names)
        else:
            assert kind == "sh"
            for line in text.splitlines():
                program, *words = shlex.split(line, comments=True)
                assert program == "burnside" and not app(words, standalone_mode=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
