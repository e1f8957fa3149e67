"""--scheduler, against real `dask scheduler` and `dask worker` processes on loopback."""

import json
import os
import shutil
import socket
import sys
from pathlib import Path

import pytest
from distributed import Security

from tests.pipeline.helpers import ROOT, config, rows, slow_config, wait_until

pytestmark = pytest.mark.slow

DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def scheduler(start, *options, code=ROOT):
    file = Path("scheduler.json")
    words = ["scheduler", *LOCAL, "--port", 0, "--scheduler-file", file, *options]
    process = start(*words, program=DASK, env=os.environ | {"PYTHONPATH": str(code)})
    wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    return process, json.loads(file.read_text())["address"]


def worker(start, address, *options, code=ROOT):
    """In a folder of its own, where there is no config and no file of the user's."""
    Path("elsewhere").mkdir(exist_ok=True)
    environment = os.environ | {"PYTHONPATH": str(code)}
    words = ["worker", address, *LOCAL, "--nthreads", 2, "--no-nanny", *options]
    return start(*words, program=DASK, cwd="elsewhere", env=environment)


def test_over_tls_with_the_users_code(burnside, start):
    security = Security.temporary()
    Path("cert.pem").write_text(security.tls_client_cert)
    Path("key.pem").write_text(security.tls_client_key)
    cert, key = Path("cert.pem").absolute(), Path("key.pem").absolute()
    tls = ["--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key]
    _, address = scheduler(start, *tls)
    worker(start, address, *tls)
    name, flag = slow_config(chains=100)
    flag.unlink()
    assert address.startswith("tls://")
    assert "--tls-ca-file" in burnside("run", name, "--scheduler", address, status=2).err
    burnside("run", name, "--scheduler", address, *tls, "--no-plot")
    burnside("run", name, "--out", "local", "--no-plot")
    assert rows("results/small") == rows("local")
    assert not list(Path("elsewhere").rglob("*.parquet"))


def test_no_workers_then_other_code_then_ours(burnside, start):
    _, address = scheduler(start)
    command = ["run", config(), "--scheduler", address, "--no-plot"]
    assert "no workers came" in burnside(*command, "--wait", 0.5, status=1).err

    for package in ("samplers", "pipeline"):
        shutil.copytree(ROOT / package, Path("other", package))
    with Path("other/samplers/_sticks.py").open("a") as source:
        source.write("EDITED = True\n")
    stranger = worker(start, address, code=Path("other").absolute())
    assert "has other code" in burnside(*command, status=1).err
    stranger.kill()
    stranger.wait()

    worker(start, address)
    burnside(*command)
    burnside("run", "small.yaml", "--out", "local", "--no-plot")
    assert rows("results/small") == rows("local")


def test_a_worker_needs_our_package_and_the_scheduler_does_not(burnside, start):
    bare = Path("bare").absolute()
    bare.mkdir()
    (bare / "pipeline.py").write_text("raise ModuleNotFoundError('not installed here')\n")
    _, address = scheduler(start, code=bare)
    command = ["run", config(), "--scheduler", address, "--no-plot"]
    stranger = worker(start, address, code=bare)
    assert "no usable burnside package" in burnside(*command, status=1).err
    assert stranger.poll() is None
    stranger.kill()
    stranger.wait()
    worker(start, address)
    burnside(*command)
    assert len(rows("results/small")) == 100


def test_an_unreachable_scheduler(burnside, monkeypatch):
    monkeypatch.setattr("pipeline.execution.workers.CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:  # ours, and never listening
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert "cannot reach" in burnside("run", config(), "--scheduler", address, status=1).err
