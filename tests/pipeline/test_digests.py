"""An edit of anything that a function reaches changes its digest and what the workers run."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pipeline.config import points
from pipeline.errors import BadInput
from pipeline.usercode import files
from pipeline.usercode.code import Match, compare
from pipeline.usercode.files import read_user_file
from pipeline.usercode.objects import pickled

HEADER = """
import abc, collections, dataclasses, enum, functools, operator, types, typing
import numpy as np, samplers
"""
# Each defines f, and f(0) is the number that is put in place of K.
CASES = {
    "a module's member": "import mylib.stats\ndef f(x): return mylib.stats.g()",
    "a module that is passed on": "import mylib.stats as s\ndef f(x): return getattr(s, 'g')()",
    "an import in the body": "def f(x):\n import mylib.stats\n return mylib.stats.g()",
    "an import under an alias": "def f(x):\n import mylib.stats as s\n return s.g()",
    "a name imported in the body": "def f(x):\n from mylib.stats import g\n return g()",
    "a module imported by name": "def f(x):\n from mylib import stats\n return stats.g()",
    "a relative import in a body": "from mylib import late\ndef f(x): return late()",
    "an import in an inner function": "def f(x):\n def h():\n  from mylib.stats import g\n"
    "  return g()\n return h()",
    "a module's class": "from mylib.stats import C\ndef f(x): return C().value()",
    "a module beside a lock": "import mylib.locked\ndef f(x): return mylib.locked.g()",
    "np.vectorize": "v = np.vectorize(lambda x: K, otypes=[int])\nv(1)\ndef f(x): return v(x)",
    "a bound built-in": "get = {0: K}.get\ndef f(x): return get(x)",
    "a factory": "d = collections.defaultdict(lambda: K)\ndef f(x): return d[x]",
    "a namespace": "n = types.SimpleNamespace(g=lambda: K)\ndef f(x): return n.g()",
    "slots": "@dataclasses.dataclass(slots=True)\nclass C: k: int\nc = C(K)\ndef f(x): return c.k",
    "a named tuple's method": "class C(typing.NamedTuple):\n a: int\n def g(self): return K\n"
    "c = C(0)\ndef f(x): return c.g()",
    "a cached property": "class C:\n @functools.cached_property\n def k(self): return K\n"
    "def f(x): return C().k",
    "a property": "class C(abc.ABC):\n @property\n def k(self): return K\ndef f(x): return C().k",
    "a class method": "class C:\n @classmethod\n def k(cls): return K\ndef f(x): return C.k()",
    "a base class": "class B:\n def k(self): return K\nclass C(B):\n"
    " def k(self): return super().k()\ndef f(x): return C().k()",
    "an enum": "class E(enum.Enum):\n A = K\ndef f(x): return E.A.value",
    "a cache": "@functools.cache\ndef g(n): return g(n - 1) if n else K\ng(2)\n"
    "def f(x): return g(3)",
    "a huge integer": "N = 10**5000 + K\ndef f(x): return N % 10",
    "a set of words": "S = {'a', 'b', 'c', 'd' * K}\ndef f(x): return max(map(len, S))",
    "an array": "A = np.full(5000, 0)\nA[2500] = K\ndef f(x): return A.sum()",
    "an array of functions": "A = np.array([lambda: K])\ndef f(x): return A[0]()",
    "a closure": "def make(k): return lambda x: k\nf = make(K)",
    "a wrapper": "@functools.wraps(np.median)\ndef g(x): return K\ndef f(x): return g(x)",
    "a default": "def f(x, *, k=K): return k",
    "a function's attribute": "def f(x): return f.k\nf.k = K",
    "a partial": "f = functools.partial(lambda k, x: k, K)",
    "an object that is called": "class C:\n def __call__(self, x): return self.k\nf = C()\nf.k = K",
    "a list in itself": "L = [K]\nL.append(L)\ndef f(x): return L[1][1][0]",
    "a library's submodule": "import xml.dom\ndef f(x): return xml.dom.Node.ELEMENT_NODE * K",
    "a frozen law": "import scipy.stats\nlaw = scipy.stats.norm(K)\ndef f(x): return law.mean()",
    "a law": "from scipy.stats import poisson\ndef f(x): return poisson.mean(K)",
    "a data frame": "import pandas\nD = pandas.DataFrame({'a': [K]})\ndef f(x): return D.a[0]",
    "Numba": "import numba\ng = numba.njit(lambda: K)\ndef f(x): return g.py_func()",
    "a process": "P = samplers.BurnsideProcess(lambda x, rng: 0, lambda g, rng: K, 0)\n"
    "def f(x): return P.step(x, np.random.default_rng(0))",
}
LIBRARY = {
    "__init__": "def late():\n from .stats import g\n return g()",
    "stats": "def g(): return K\nclass C:\n def value(self): return g()\n",
    "locked": "import threading\nLOCK = threading.Lock()\ndef g(): return K",
}


@pytest.fixture(autouse=True)
def importable(in_a_scratch_folder, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    forget_the_library()


def forget_the_library():
    for name in [name for name in sys.modules if name.startswith("mylib")]:
        del sys.modules[name]


def write_the_library(k, folder="mylib", more=""):
    Path(folder).mkdir(exist_ok=True, parents=True)
    for name, text in LIBRARY.items():
        Path(folder, f"{name}.py").write_text(text.replace("n K", f"n {k}") + "\n" + more)


def cell(source, k=1, before="", more=""):
    """The names that a notebook has after it has run this."""
    forget_the_library()
    write_the_library(k, more=more)
    names = {"__name__": "__main__"}
    exec(before + HEADER + source.replace("K", str(k)), names)
    return names


def packed(*arguments, **options):
    return pickled(cell(*arguments, **options)["f"])


@pytest.mark.parametrize("case", CASES)
def test_an_edit_is_seen_and_sent(case):
    first, second = packed(CASES[case], 1), packed(CASES[case], 2)
    moved = packed(CASES[case], 1, before="\n\n# moved down\nunused = 1\n")
    assert compare(first.digest, moved.digest) is Match.SAME
    assert compare(first.digest, second.digest) is Match.CHANGED
    forget_the_library()
    write_the_library(3)  # a worker's own copy is not what runs
    assert [source.find("f")(0) for source in (first, second)] == [1, 2]


@pytest.mark.slow
def test_digests_are_the_same_in_other_processes(monkeypatch):
    code = (
        "import json, tests.pipeline.test_digests as t\n"
        "print(json.dumps({name: t.packed(case).digest for name, case in t.CASES.items()}))"
    )
    ours = {name: packed(case).digest for name, case in CASES.items()}
    monkeypatch.setenv("PYTHONHASHSEED", "5")
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    assert json.loads(subprocess.check_output([sys.executable, "-B", "-c", code])) == ours


def test_the_rest_of_a_module_may_change():
    source = CASES["a module's member"]
    assert packed(source).digest == packed(source, more="def unused(): pass").digest


def test_a_module_that_only_a_body_imports_is_read_anew():
    f = cell(CASES["an import in the body"])["f"]
    first = pickled(f)
    write_the_library(2)
    assert [source.find("f")(0) for source in (first, pickled(f))] == [1, 2]
    assert "mylib" not in sys.modules


def test_unpacking_leaves_the_users_class_alone():
    names = cell("def g(): return 1\nclass f:\n def value(self): return g()")
    first = pickled(names["f"])
    first.find("f")
    exec("def g(): return 2", names)
    assert names["f"]().value() == 2 and pickled(names["f"]).digest != first.digest


@pytest.mark.parametrize(
    "source",
    [
        "import importlib\ndef f(x): return importlib.import_module('mylib.stats').g()",
        "import mylib.locked as m\ndef f(x): return getattr(m, 'g')()",
    ],
)
def test_what_cannot_be_followed_is_in_doubt(source):
    sent = packed(source)
    assert sent.doubt.startswith("python:f ") and sent.find("f")(0) == 1
    assert compare(sent.digest, sent.digest) is Match.UNKNOWN


def test_a_digest_of_format_2_can_only_be_replayed():
    assert compare("0123456789abcdef", packed("def f(x): return 1").digest) is Match.UNKNOWN


def test_what_cannot_be_sent_is_refused():
    with pytest.raises(BadInput, match=r"python:f cannot be sent.*lock"):
        packed("import threading\nL = threading.Lock()\ndef f(x): return L.locked()")


def test_a_library_that_pip_put_elsewhere_goes_by_name():
    Path("mylib-1.dist-info").mkdir()
    Path("mylib-1.dist-info/METADATA").write_text("Name: mylib\nVersion: 1\n")
    Path("mylib-1.dist-info/RECORD").write_text("mylib/__init__.py,,\n")
    sent = packed("import mylib.locked as m\ndef f(x): return getattr(m, 'g')()")
    assert sent.doubt is None and sent.find("f").__globals__["m"] is sys.modules["mylib.locked"]


@pytest.mark.parametrize(
    "source",
    [
        "rng = np.random.default_rng(0)\ndef f(x): return rng.random()",
        "rng = np.random.RandomState(0)\ndef f(x): return rng.rand()",
        "from numpy.random import rand\ndef f(x): return rand()",
        "import scipy.stats\nlaw = scipy.stats.norm()\ndef f(x): return law.rvs()",
    ],
)
def test_a_generator_that_is_held_follows_the_global_one(source):
    def draw(code, seed):
        f = pickle.loads(pickle.dumps(code)).find("f")
        np.random.seed(seed)
        return f(0)

    Path("held.py").write_text(HEADER + source)
    for code in (packed(source), read_user_file(Path(), "held.py")):
        assert draw(code, 1) == draw(code, 1) != draw(code, 2)


def test_a_files_digests_cover_the_users_modules_elsewhere(monkeypatch):
    Path("study").mkdir()
    Path("study/s.py").write_text("import numpy, mylib.stats\nN = 0x" + "f" * 5000)
    write_the_library(1, "far/mylib")
    monkeypatch.syspath_prepend(Path("far").absolute())
    before = read_user_file(Path("study"), "s.py").digests
    write_the_library(2, "far/mylib")
    after = read_user_file(Path("study"), "s.py").digests
    assert [name for name in before if before[name] != after[name]] == ["sys.path/mylib/stats.py"]


def test_every_worker_makes_the_same_random_environment():
    Path("walk.py").write_text(
        "import numpy as np\nrng = np.random.default_rng(0)\nSHIFT = np.random.rand()\n"
        "class Walk:\n def __init__(self, n): self.start = [SHIFT, rng.random()]\n"
        " def step(self, x, rng): return x\n"
    )

    def start_in_a_new_worker(n):
        files._loaded.cache_clear()
        points._build.cache_clear()
        np.random.seed(None)
        code = {"walk.py": read_user_file(Path(), "walk.py")}
        return points.build("walk.py:Walk", {"n": n}, code).starts()

    assert start_in_a_new_worker(1) == start_in_a_new_worker(1) != start_in_a_new_worker(2)
