"""Compiled kernels are reused, and never when they are stale, damaged or another processor's."""

import importlib
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from samplers._jit import cache, jit
from samplers._jit.digest import digest_of
from tests.samplers.test_package import python

BLOCK = 512  # bytes: a disk's smallest unit
TRIPLE = """
from samplers._jit.jit import kernel

@kernel
def triple(x):
    return 3 * x

print(triple(5), sum(triple.compiled.stats.cache_hits.values()))
"""
DRAW = """
import samplers
print(*samplers.random_partition(50, method="lumped", steps=9, rng=0).sizes)
"""


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path)
    return tmp_path


def triple(x):
    return 3 * x


def is_loaded(function=triple):
    """Whether a new copy of the kernel comes from the cache. It must be right either way."""
    fresh = jit.kernel(function)
    assert fresh(5) == 15
    return bool(fresh.compiled.stats.cache_hits)


def test_damage_to_any_block_costs_only_a_compilation(root):
    assert [is_loaded(), is_loaded()] == [False, True]
    (file,) = root.rglob("*.kernel")
    whole = file.read_bytes()
    for start in range(0, len(whole), BLOCK):
        block = whole[start : start + BLOCK]
        damaged = bytes(len(block)) if any(block) else b"\xff" * len(block)
        file.write_bytes(whole[:start] + damaged + whole[start + BLOCK :])
        assert not is_loaded()
    for cut in (0, len(whole) // 2):
        file.write_bytes(whole[:cut])
        assert [is_loaded(), is_loaded()] == [False, True]


def test_another_processors_code_is_never_loaded(root, monkeypatch):
    monkeypatch.setattr(cache, "platform_name", cache.platform_name.__wrapped__)
    is_loaded()
    (theirs,) = root.rglob("*.kernel")
    monkeypatch.setattr(cache.llvm, "get_host_cpu_name", lambda: "another")
    assert not is_loaded()
    (ours,) = set(root.rglob("*.kernel")) - {theirs}
    ours.write_bytes(theirs.read_bytes())
    assert [is_loaded(), is_loaded()] == [False, True]


@pytest.mark.parametrize(
    "use",
    [
        "from parts_of_it import part\ndef f(x): return part(x)",
        "import parts_of_it\ndef f(x): return parts_of_it.part(x)",
        "import parts_of_it as p\ndef f(x): return (lambda: p.part(x))()",
    ],
)
def test_the_digest_follows_a_callee_however_it_is_imported(use, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    source = (
        "import numpy as np\nfrom samplers._jit.jit import inline, kernel\n"
        "K, TABLE, UNUSED = 2, np.arange(3), 0\n"
        "@kernel\ndef part(x, y=1): return K * x + TABLE[y]\n"
    )

    def digest(old="", new=""):
        (tmp_path / "parts_of_it.py").write_text(source.replace(old, new))
        importlib.invalidate_caches()
        names = {"__name__": "caller"}
        exec(use, names)
        del sys.modules["parts_of_it"]
        return digest_of(jit.kernel(names["f"]))

    assert digest() == digest("(3), 0", "(3), 1") == digest("@kernel", "# why\n@kernel")
    edits = [("= 2", "= 2.0"), ("(3)", "(4)"), ("y=1", "y=2"), ("+", "-"), ("@kernel", "@inline")]
    assert len({digest(), *(digest(*edit) for edit in edits)}) == 1 + len(edits)


def test_kernels_run_with_nowhere_to_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "file"))
    monkeypatch.setattr(cache, "cache_root", cache.cache_root.__wrapped__)
    assert cache.cache_root() is None
    assert not is_loaded()


def test_only_our_own_long_unused_kernels_are_cleared(tmp_path):
    days_unused = {
        "0123456789abcdef-numba0.1/old.kernel": 31,
        "fedcba9876543210-numba0.1/old.kernel": 31,
        "fedcba9876543210-numba0.1/used.kernel": 29,
        "someone-elses/old.kernel": 400,
    }
    for name, days in days_unused.items():
        file = tmp_path / name
        file.parent.mkdir(exist_ok=True)
        file.touch()
        for path in (file, file.parent):
            os.utime(path, (time.time() - 86_400 * days,) * 2)
    cache.clear_unused(tmp_path)
    left = [file.relative_to(tmp_path).as_posix() for file in tmp_path.rglob("*.kernel")]
    assert sorted(left) == list(days_unused)[2:]


@pytest.mark.slow
def test_of_processes_that_start_together_only_one_compiles(tmp_path):
    with ThreadPoolExecutor(3) as threads:
        runs = threads.map(lambda _: python(TRIPLE, NUMBA_CACHE_DIR=str(tmp_path)), range(3))
    assert sorted(runs) == [["15", "0"], ["15", "1"], ["15", "1"]]


@pytest.mark.slow
def test_draws_are_the_same_without_numbas_private_names(tmp_path):
    without_them = """
import sys, numba
from numba.core import compiler, cpu
del compiler.CompileResult._reduce, compiler.CompileResult._rebuild
options, cpu.CPUTargetOptions = cpu.CPUTargetOptions, object
locks, sys.modules["numba.core.compiler_lock"] = sys.modules["numba.core.compiler_lock"], None
from samplers._jit.compiler import OPTIONS
assert "_nrt" not in OPTIONS
cpu.CPUTargetOptions, sys.modules["numba.core.compiler_lock"] = options, locks  # for Numba
"""
    assert python(without_them + DRAW, NUMBA_CACHE_DIR=str(tmp_path)) == python(DRAW)
    assert not list(tmp_path.rglob("*.kernel"))


@pytest.mark.slow
def test_disabling_numba_leaves_our_kernels_compiled(tmp_path):
    users_own = "import numba\nassert numba.njit(abs_ := lambda x: x) is abs_"
    environment = {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(DRAW + users_own, **environment) == python(DRAW)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_during_an_abandoned_compilation_can_compile(tmp_path):
    code = """
import os, signal, threading, time, warnings
from samplers._jit import jit, notices
warnings.simplefilter("ignore", DeprecationWarning)
begun = threading.Event()
def dawdle():
    if not begun.is_set():
        begun.set()
        time.sleep(1)
notices.listeners.append(dawdle)
threading.Thread(target=jit.kernel(lambda: 1), daemon=True).start()
begun.wait()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(jit.kernel(lambda: 7)())
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["7"]
