"""Imports, privacy, and the cache of compiled kernels."""

import os
import pickle
import pkgutil
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import samplers
from samplers._jit import cache, jit

BREAK_A_STICK = """
import samplers, samplers._sticks as sticks
print(len(samplers.stick_breaking(50, rng=0)))
print(sum(sticks._next_piece.compiled.stats.cache_hits.values()))
"""


def python(code, folder=None, **environment):
    command, env = [sys.executable, "-c", code], os.environ | environment
    return subprocess.check_output(command, cwd=folder, env=env, text=True).split()


def test_every_module_is_private():
    assert all(module.name.startswith("_") for module in pkgutil.iter_modules(samplers.__path__))


def test_a_pickled_partition_names_nothing_private():
    partition = samplers.Partition([3, 1, 1])
    pickled = pickle.dumps(partition)
    assert b"samplers" in pickled and b"samplers._" not in pickled
    assert pickle.loads(pickled) == partition and not pickle.loads(pickled).sizes.flags.writeable


def test_importing_is_light_and_never_reaches_the_pipeline():
    code = """
import sys, samplers
print('numba' in sys.modules)
from samplers import *
print(*{'pipeline', 'dask', 'pyarrow', 'matplotlib', 'sympy'} & set(sys.modules))
print(len(samplers._jit.streams.seed.compiled.signatures))
"""
    assert python(code) == ["False", "0"]


@pytest.mark.slow
def test_the_cache_is_reused_mended_and_dropped_when_a_callee_changes(tmp_path):
    shutil.copytree(Path(samplers.__file__).parent, tmp_path / "samplers")

    def run():
        return python(BREAK_A_STICK, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache"))

    pieces, hits = run()
    assert hits == "0" and run() == [pieces, "1"]
    for entry in (tmp_path / "cache").rglob("*_next_piece*.nbc"):
        entry.write_bytes(b"half")
    assert run() == [pieces, "0"]
    streams = tmp_path / "samplers" / "_jit" / "streams.py"
    streams.write_text(streams.read_text().replace("return int64(high)", "return int64(0)"))
    assert run() == ["50", "0"]


def test_kernels_run_with_nowhere_to_cache(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "file"))
    monkeypatch.setattr(cache, "cache_root", cache.cache_root.__wrapped__)
    assert cache.cache_root() is None
    assert jit.kernel(lambda x: x + 1)(1) == 2


@pytest.mark.slow
def test_of_processes_that_start_together_only_one_compiles(tmp_path):
    with ThreadPoolExecutor(3) as threads:
        cache_here = {"NUMBA_CACHE_DIR": str(tmp_path)}
        runs = list(threads.map(lambda _: python(BREAK_A_STICK, **cache_here), range(3)))
    assert sorted(hits for _, hits in runs) == ["0", "1", "1"]


def test_only_our_own_long_unused_folders_are_cleared(tmp_path):
    names = ["0123456789abcdef-numba0.1", "fedcba9876543210-numba0.1", "someone-elses"]
    for name, days in zip(names, (31, 29, 400), strict=True):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - 86_400 * days,) * 2)
    cache.clear_unused(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == names[1:]
