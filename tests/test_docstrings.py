"""`help()` is enough: every public name has a docstring with an example, and the example runs."""

import doctest
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import pipeline
import samplers
from samplers._named import NamedSampler

PUBLIC = {name: getattr(home, name) for home in (samplers, pipeline) for name in home.__all__}


def entries(section):
    """The names that head an entry, as in "rows, cols : list of int"."""
    headings = re.findall(r"^\**(\w+(?:, \**\w+)*)(?: :.*)?$", section, re.MULTILINE)
    return {name for heading in headings for name in re.findall(r"\w+", heading)}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_is_explained(name):
    text = inspect.getdoc(PUBLIC[name])
    explained = text.partition("Parameters\n")[2].partition("Examples\n")[0]
    parameters = {p for p in inspect.signature(PUBLIC[name]).parameters if p[0] != "_"}
    assert ">>> " in text and parameters - entries(explained) == set()


def test_a_name_in_passing_is_no_entry():
    assert entries("rows, cols : lists\n    They add up to n.\n**options\n") == {
        "rows",
        "cols",
        "options",
    }


@pytest.mark.slow
@pytest.mark.parametrize("thing", [*PUBLIC.values(), NamedSampler], ids=lambda x: x.__name__)
def test_examples(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"samplers": samplers, "pipeline": pipeline, "np": np, "Path": Path}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(thing, module=False, globs=names):
        runner.run(test)
    assert runner.tries and not runner.failures
