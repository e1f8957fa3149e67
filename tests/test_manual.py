"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import pipeline
import samplers
from pipeline.commands.app import app

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def all_blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def blocks(page):
    return [(kind, text) for kind, text in all_blocks(page) if kind not in ("text", "console")]


def shows(excerpt, output):
    """Whether these lines stand in the output in this order, with "..." for any that are cut."""
    parts = [" ".join(part.split()) for part in re.split(r"^\.\.\.$", excerpt, flags=re.MULTILINE)]
    return bool(re.fullmatch(".*".join(map(re.escape, parts)), " ".join(output.split())))


def test_an_excerpt_must_match_to_the_digit():
    assert shows("...\nV  0.15\n...", "title\nV 0.15\nend")
    assert not shows("...\nV  0.16\n...", "title\nV 0.15\nend")
    assert not shows("V  0.15", "title\nV 0.15")


@pytest.mark.slow
def test_the_readme_shows_real_outputs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    compared = 0
    names = {}
    for kind, text in all_blocks(README):
        if kind == "python":
            exec(text, names)
            shown = re.findall(r"^print\(.*\)  # (.*)$", text, re.MULTILINE)
            assert capsys.readouterr().out.splitlines() == shown
            compared += len(shown)
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
            program, *words = shlex.split(command)
            if program == "cat":
                Path(*words).write_text(shown)
                continue
            assert program == "burnside" and not app(words, standalone_mode=False)
            output = capsys.readouterr().out
            assert shows(shown, output), output
            compared += 1
    assert compared > 5


def test_the_citation_names_this_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: (.*)", (ROOT / "docs/reference.md").read_text(), re.MULTILINE)
    public = {f"{home.__name__}.{name}" for home in (samplers, pipeline) for name in home.__all__}
    assert public <= set(listed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", list(filter(blocks, PAGES)), ids=lambda page: str(page.relative_to(ROOT))
)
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    links = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
