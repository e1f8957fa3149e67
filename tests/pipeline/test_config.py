from importlib import metadata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.config.document import Document
from pipeline.config.scalars import read_scalar
from pipeline.config.shipped import shipped_configs
from pipeline.errors import BadInput
from pipeline.experiments.planning.plan import make_plan
from tests.pipeline.helpers import config

GOOD = """\
experiment: samples
sampler: partitions.reflected
sweep:
  n: [10, 20]
chains: 5
steps: 3
record: [ones]
"""


def plan_of(text, *settings, encoding="utf-8"):
    Path("c.yaml").write_bytes(text.encode(encoding))
    return make_plan("c.yaml", settings)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("chains", "chians", "c.yaml:5: chians: unknown key; did you mean 'chains'?"),
        (
            "experiment",
            "experimant",
            "c.yaml:1: experimant: unknown key; did you mean 'experiment'?",
        ),
        (
            "samples",
            "sample",
            "c.yaml:1: experiment: unknown kind 'sample'; did you mean 'samples'?",
        ),
        (
            "reflected",
            "reflect",
            "c.yaml:2: sampler: unknown sampler 'partitions.reflect'; did you",
        ),
        ("samples", "", "c.yaml:1: experiment: must be given"),
        ("[ones]", "[one]", "c.yaml:7: record: unknown observable 'one'; did you mean 'ones'?"),
        ("[ones]", "[ones, ones]", "c.yaml:7: record: lists ones twice"),
        ("[ones]", "[]", "c.yaml:7: record: must be a name"),
        ("[ones]", "[no.py:f]", "c.yaml:7: record: no.py cannot be read"),
        ("  n:", "  m:", "c.yaml:4: sweep.m: partitions.reflected has no such parameter"),
        ("steps: 3", "chains: 6", "c.yaml:6: chains: duplicate key, first given at c.yaml:5"),
        ("chains: 5", "chains: 2.5", "c.yaml:5: chains: must be a whole number, not 2.5"),
        ("chains: 5", "chains: true", "c.yaml:5: chains: must be a whole number, not True"),
        ("chains: 5", "chains: 0", "c.yaml:5: chains: must be at least 1"),
        ("chains: 5", "chains: 10,000", "leave out the commas"),
        ("chains: 5", "chains: 9^999999999", "c.yaml:5: chains: 9^999999999 is too large"),
        ("chains: 5", "chains:", "c.yaml:5: chains: must be given"),
        ("chains: 5", "chains: !!python/name:os.system", "c.yaml:5: chains: tags such as"),
        ("[10, 20]", "[10,000]", "c.yaml:4: sweep.n: 000 starts with a zero"),
        ("[10, 20]", "[10, 1e1]", "has the point partitions.reflected, n = 10, start = ones twice"),
        ("[10, 20]", "[]", "c.yaml:4: sweep.n: has no values"),
        (
            "[10, 20]",
            "\n    - 10\n    - 1e13",
            "c.yaml:6: sweep.n: must be at most 1,000,000,000,000",
        ),
        ("[10, 20]", "[10, false]", "c.yaml:4: sweep.n: must be a whole number"),
        ("[10, 20]", "[10, 20", "not valid YAML"),
        ("[10, 20]", "&a [*a]", "nests too deeply"),
        (
            "[10, 20]",
            f"{list(range(200))}\n  start: {list(range(200))}",
            "sweep: makes 40,000 points",
        ),
        ("steps: 3", "params: {n: 4}", "c.yaml:4: sweep.n: is in both params and sweep"),
        (
            "sweep:\n  n: [10, 20]\n",
            "",
            "c.yaml:2: sampler: partitions.reflected needs the parameter n",
        ),
        (GOOD, "", "c.yaml:1: the file is empty"),
        (GOOD, "# nothing\n", "c.yaml:1: the file is empty"),
        (GOOD, "- a\n", "c.yaml:1: the file must be lines of"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_config_names_file_line_key_and_cause(old, new, message):
    with pytest.raises(BadInput) as refusal:
        plan_of(GOOD.replace(old, new))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "text", ["1e6", "10^6", "10**6", "1_000_000", "1.0e6", "1E+6", "1000000.0"]
)
def test_a_million_however_it_is_written(text):
    plan = plan_of(
        GOOD.replace("[10, 20]", f"[{text}, 2^18]").replace("chains: 5", f"chains: {text}")
    )
    assert [(p.columns["n"], p.chains) for p in plan.points] == [(10**6, 10**6), (2**18, 10**6)]
    assert plan.points[0].id == plan_of(GOOD, "sweep.n=1000000").points[0].id


@given(st.integers(1, 10**20), st.integers(0, 9))
def test_no_digit_is_lost(digits, exponent):
    assert (
        read_scalar(f"{digits}e{exponent}")
        == read_scalar(f"{digits * 10**exponent:_}")
        == digits * 10**exponent
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_saved_on_windows(encoding):
    plan = plan_of(("# Pólya\n" + GOOD + "seed: 0\n").replace("\n", "\r\n"), encoding=encoding)
    assert plan.config.seed == 0 and plan.points == plan_of(GOOD).points


def test_set_overrides_and_takes_the_blame():
    plan = plan_of(GOOD, "chains=1e9", "sweep=null", "params.n=7", "params.start=[4,3]")
    assert [(p.columns, p.chains) for p in plan.points] == [({"n": 7, "start": "[4,3]"}, 10**9)]
    for setting, message in [
        ("chains=x", "--set chains=x: chains: must"),
        ("chains", "KEY=VALUE"),
        ("chains.x=1", "no keys"),
    ]:
        with pytest.raises(BadInput, match=message):
            plan_of(GOOD, setting)


def test_long_parameters_are_abbreviated_but_stay_distinct():
    starts = [{str(k): 1 for k in (*range(1, 99), *last)} for last in ((99, 102), (100, 101))]
    points = make_plan(config(params={"n": 5052}, sweep={"start": starts})).points
    assert len({point.columns["start"] for point in points}) == 2
    assert all(len(point.columns["start"]) < 100 for point in points)


def test_a_table_file_is_found_beside_its_config():
    Path("study").mkdir()
    Path("study/t.csv").write_text("1,2\n3,4\n4,6\n")
    fields = {"sampler": "tables.hybrid", "sweep": None, "record": ["cell_2_1"]}
    with pytest.raises(BadInput, match=r"(?s)params\.table: .*--totals"):
        make_plan(config("study/c.yaml", params={"table": "t.csv"}, **fields))
    plan = make_plan(
        config("study/c.yaml", params={"table": {"file": "t.csv", "totals": False}}, **fields)
    )
    assert plan.points[0].arguments["table"] == [[1, 2], [3, 4], [4, 6]]


@pytest.mark.parametrize("name", shipped_configs())
def test_every_shipped_config_plans(name):
    assert all(point.rows > 0 for point in make_plan(name).points)


def test_the_program_exits_2_without_a_traceback_or_a_folder(start):
    process = start("run", config(chains=1.5))
    assert process.wait() == 2 and not Path("results").exists()
    assert (
        process.log.read_text() == "error: small.yaml:4: chains: must be a whole number, not 1.5\n"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("chains", "samples", "c.yaml:5: samples: unknown key; here it is called 'chains'"),
        ("sweep", "params", "move n from params to sweep"),
        ("sweep:\n  n: [10, 20]", "n: 10", "c.yaml:3: n: is a parameter of the sampler: put it"),
        ("n: [10, 20]", "n:10", "c.yaml:4: a colon needs a space after it: write `n: 10`"),
        ("\n  n: [10, 20]", " {n:10}", "c.yaml:3: a colon needs a space"),
        ("chains: 5", "chains:5", "c.yaml:5: a colon needs a space"),
        ("chains: 5", "chains:\xa05", "c.yaml:5: has a no-break space at column 8"),
        ("  n:", "\xa0\xa0n:", "c.yaml:4: has a no-break space at column 1"),
        ("  n:", "  steps: [1, 2]\n  n:", "use the experiment traces or mixing"),
        ("[10, 20]", "{from: 1, to: 5}", "a range must be like {from: 10"),
        ("[10, 20]", "{from: 0, to: 5, factor: 2}", "a start above 0"),
        ("[10, 20]", "{from: 1, to: 1e12, step: 1}", "over 10,000 values"),
        ("[10, 20]", "[" * 5000, "nests too deeply"),
        ("chains: 5", "chains: 0  # a:b, c:\xa0d", "c.yaml:5: chains: must be at least 1"),
    ],
    ids=lambda value: value[:20],
)
def test_the_usual_slips_name_their_fix(old, new, message):
    with pytest.raises(BadInput) as refusal:
        plan_of(GOOD.replace(old, new))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("setting", "start", "fix"),
    [
        ("n=100", "--set n=100: n: ", "its key is sweep.n"),
        ("start=single", "--set start=single: ", "its key is params.start"),
        ("params.n=100", "--set params.n=100 does not fit", "set sweep.n"),
        ("sampler=trees.burnside", "--set sampler=trees.burnside does not fit", "observable"),
        ("sweep={n:5}", "--set sweep={n:5}: ", "write `n: 5`"),
    ],
)
def test_a_fault_in_set_is_blamed_on_the_option(setting, start, fix):
    with pytest.raises(BadInput) as refusal:
        plan_of(GOOD, setting)
    assert str(refusal.value).startswith(start) and fix in str(refusal.value)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("{from: 10, to: 35, step: 10}", [10, 20, 30]),
        ("{from: 1e2, to: 1e5, factor: 10}", [100, 1000, 10_000, 100_000]),
        ("{from: 10, to: 100, factor: 3.1623}", [10, 32, 100]),
        ("{from: 1, to: 3, factor: 1.1}", [1, 2, 3]),
    ],
)
def test_ranges(given, values):
    assert [p.columns["n"] for p in plan_of(GOOD, f"sweep.n={given}").points] == values


def test_aliases_are_counted_without_being_expanded(monkeypatch):
    levels = "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(9))
    built, build = [], Document._build
    monkeypatch.setattr(Document, "_build", lambda *given: built.append(1) or build(*given))
    with pytest.raises(BadInput, match="too many values"):
        plan_of(f"a0: &a0 [1]\n{levels}")
    assert len(built) < 20


def test_an_edited_copy_of_a_shipped_config_is_not_passed_over_in_silence(burnside):
    burnside("init")
    assert "edited" not in burnside("submit", "limit_laws", "--print").err
    Path("configs/limit_laws.yaml").write_text(GOOD)
    assert "your edited configs/limit_laws.yaml" in burnside("submit", "limit_laws", "--print").err


def test_version(burnside):
    assert burnside("--version").out.startswith(f"burnside {metadata.version('burnside')} ")
