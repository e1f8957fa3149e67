"""Imports and privacy."""

import os
import pickle
import pkgutil
import subprocess
import sys

import samplers


def python(code, folder=None, **environment):
    command, env = [sys.executable, "-c", code], os.environ | environment
    return subprocess.check_output(command, cwd=folder, env=env, text=True, timeout=300).split()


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
