"""The promise that programs keep working: `public_surface.txt` lists all that they may rely on.

Add a line when you mean to promise it for good. A released line is never changed or removed.
"""

import dataclasses
import inspect
from pathlib import Path

import typer

import samplers
from pipeline.commands.app import app
from pipeline.config.shipped import shipped_configs
from pipeline.execution.jobqueue import ClusterFile
from pipeline.experiments.kinds import KINDS
from pipeline.tablefiles import ReadOptions
from samplers._registry import SAMPLERS, parameters_of, sampler_class


def arguments(name, function):
    for place, p in enumerate(inspect.signature(function).parameters.values(), 1):
        where = "by keyword" if p.kind is p.KEYWORD_ONLY else f"in place {place}"
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name}({p.name}{default}) {where}"


def library():
    for name in samplers.__all__:
        yield from arguments(name, getattr(samplers, name))
    table, swap = [[1, 2], [3, 4]], [[1, 0]]
    examples = {
        "Partition": samplers.Partition([1]),
        "BurnsideProcess": samplers.BurnsideProcess(max, max, 0),
        "FiniteAction": samplers.FiniteAction([0], [0], max),
        "DoubleCosets": samplers.DoubleCosets(swap, swap, swap),
        "count_tables()": samplers.count_tables([1], [1]),
        "volume_test()": samplers.volume_test(table, samples=100, rng=0),
        "besag_clifford()": samplers.besag_clifford(table, rng=0),
    }
    for name, example in examples.items():
        for member, value in inspect.getmembers(example):
            if not member.startswith("_"):
                yield f"{name}.{member}"
                yield from arguments(f"{name}.{member}", value) if callable(value) else ()


def command_line():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"burnside {name}"
        for parameter in command.params:
            flags = parameter.opts + parameter.secondary_opts
            yield from (f"burnside {name} {flag}" for flag in flags if flag.startswith("--"))


def configs():
    yield from (f"shipped config: {name}" for name in shipped_configs())
    for kind in KINDS:
        yield from (f"key of {kind}: {key}" for key in KINDS[kind].model_fields)
    yield from (f"key of a table: {field.name}" for field in dataclasses.fields(ReadOptions))
    yield from (f"key of a cluster: {key}" for key in ClusterFile.model_fields)
    for name in SAMPLERS:
        family, kind = name.partition(".")[0], sampler_class(name)
        yield f"sampler: {name}"
        for parameter, default in parameters_of(kind).items():  # a point's id leaves defaults out
            shown = "" if default is inspect.Parameter.empty else f"={default!r}"
            yield f"parameter of {family}: {parameter}{shown}"
        names = [*(known.name for known in kind.observables), kind.observable_pattern]
        yield from (f"observable of {family}: {name}" for name in filter(None, names))


def test_the_surface_is_what_was_promised():
    promised = set(Path(__file__).with_name("public_surface.txt").read_text().splitlines())
    found = {*library(), *command_line(), *configs()}
    assert sorted(promised - found) == [], "a promise is broken"
    assert sorted(found - promised) == [], "make these private, or promise them"
