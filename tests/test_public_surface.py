"""The promise that programs keep working: `public_surface.txt` lists all that they may rely on.

Add a line when you mean to promise it for good. A released line is never changed or removed.
"""

import contextlib
import dataclasses
import inspect
import io
import json
from pathlib import Path

import pyarrow.parquet as pq
import typer

import pipeline
import samplers
from pipeline.commands.app import app
from pipeline.config.shipped import shipped_configs
from pipeline.execution.batch.cluster_file import ClusterFile
from pipeline.experiments.kinds.registry import KINDS
from pipeline.experiments.planning.plan import make_plan
from pipeline.tablefiles import ReadOptions
from samplers._registry import SAMPLERS, parameters_of, sampler_class

FIXTURES = Path(__file__).parent / "fixtures/format_2"


def arguments(name, function):
    for place, p in enumerate(inspect.signature(function).parameters.values(), 1):
        where = "by keyword" if p.kind is p.KEYWORD_ONLY else f"in place {place}"
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name}({p.name}{default}) {where}"


def library():
    for name in samplers.__all__:
        yield from arguments(name, getattr(samplers, name))
    for name in set(pipeline.__all__) - {"Run"}:
        yield from arguments(f"pipeline.{name}", getattr(pipeline, name))
    Path("t.csv").write_text(",a,b\nx,1,2\ny,3,5\n")
    named = samplers.sampler("partitions.exact", n=5)
    table, swap = [[1, 2], [3, 4]], [[1, 0]]
    examples = {
        "Partition": samplers.Partition([1]),
        "BurnsideProcess": samplers.BurnsideProcess(max, max, 0),
        "FiniteAction": samplers.FiniteAction([0], [0], max),
        "DoubleCosets": samplers.DoubleCosets(swap, swap, swap),
        "count_tables()": samplers.count_tables([1], [1]),
        "volume_test()": samplers.volume_test(table, samples=100, rng=0),
        "fisher_test()": samplers.fisher_test(table),
        "besag_clifford()": samplers.besag_clifford(table, rng=0),
        "partition_test()": samplers.partition_test([4, 2, 1], rng=0),
        "sampler()": named,
        "sampler().exact_law()": named.exact_law("parts"),
        "pipeline.Run": pipeline.load(FIXTURES / "samples"),
        "pipeline.read_table()": pipeline.read_table("t.csv"),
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


def outputs():
    """The keys of all JSON, and the columns of all data."""
    Path("sites.csv").write_text("site,ant,bee,fly\nx,7,2,1\ny,3,5,1\n")
    for command, *words in [
        ["status", str(FIXTURES / "samples")],
        ["volume-test", "t.csv", "--samples", "100", "--besag-clifford", "serial"],
        ["partition-test", "sites.csv", "--samples", "100", "--out", "out.parquet"],
    ]:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            app([command, *words, "--json"], standalone_mode=False)
        yield from (f"JSON of {command}: {key}" for key in keys(json.loads(printed.getvalue())))
    yield from (f"column of partition-test: {name}" for name in pq.read_schema("out.parquet").names)
    for kind in KINDS:
        data, run = (
            make_plan(FIXTURES / kind / "config.yaml").columns,
            pipeline.load(FIXTURES / kind),
        )
        yield from (f"column of {kind}: {name} ({column.type})" for name, column in data.items())
        yield from (f"summary of {kind}: {name}" for name in run.summary.column_names)


def keys(value, above=""):
    for item in value if isinstance(value, list) else ():
        yield from keys(item, above)
    for key, item in value.items() if isinstance(value, dict) else ():
        yield above + key
        yield from keys(item, f"{above}{key}.")


def surface():
    return {*library(), *command_line(), *configs(), *outputs()}


def test_the_surface_is_what_was_promised(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    promised = set(Path(__file__).with_name("public_surface.txt").read_text().splitlines())
    found = surface()
    assert sorted(promised - found) == [], "a promise is broken"
    assert sorted(found - promised) == [], "make these private, or promise them"
