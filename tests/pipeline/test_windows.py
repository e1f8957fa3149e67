"""Local workers under what Windows does otherwise, imitated."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import pipeline
from pipeline.execution.local import launcher
from pipeline.execution.placement import Placement
from pipeline.execution.workers import workers_on_demand
from tests.pipeline.helpers import SMALL, are_gone, wait_until

pytestmark = pytest.mark.slow


@pytest.fixture
def like_a_windows_venv(monkeypatch):
    """Python is started by a redirector, which stays; there is no fork, and no process group."""
    redirector = Path("redirector").absolute()
    redirector.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    redirector.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(redirector))
    monkeypatch.setattr(launcher, "START_METHOD", "spawn")
    monkeypatch.setattr(launcher, "HAS_SESSIONS", False)
    monkeypatch.delattr("os.killpg")


def test_workers_start_give_the_same_rows_and_are_stopped(client, like_a_windows_venv):
    run = pipeline.run(SMALL, "windows", workers=1, plot=False)
    assert run.data.equals(pipeline.run(SMALL, "here", client=client, plot=False).data)
    left = psutil.Process().children(recursive=True)
    assert not [process for process in left if "local.host" in " ".join(process.cmdline())]


@pytest.mark.parametrize("ending", ["stopped", "the client dies"])
def test_nothing_is_left_behind(like_a_windows_venv, ending):
    with Placement(workers=1) as placement, workers_on_demand(placement) as workers:
        workers().client.wait_for_workers(1, timeout=180)
        host = placement.launcher.host
        family = psutil.Process(host.pid).children(recursive=True)
        assert len(family) >= 2  # behind the redirector, the host and its worker
        if ending == "stopped":
            placement.launcher.stop()
        else:
            host.stdin.close()
        wait_until(lambda: are_gone(family), 60)


def test_the_host_has_one_thread_when_it_forks():
    """Otherwise Python 3.12 and later warn, and a worker may inherit a lock that is held."""
    script = (
        "import psutil, pyarrow, pipeline.execution.local.host\n"
        "pyarrow.array([0])\n"
        "print(psutil.Process().num_threads())"
    )
    environment = launcher.WORKER_ENVIRONMENT | {"PYTHONPATH": ":".join(sys.path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == b"1\n"
