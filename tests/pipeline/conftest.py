import contextlib
import os
import signal
import subprocess
from pathlib import Path

import pytest
from distributed import Client

from pipeline.commands.app import app
from pipeline.errors import Failure
from pipeline.execution.dispatch.watch import Workers
from pipeline.execution.placement import NO_DASHBOARD
from tests.pipeline.helpers import PROGRAM, ROOT, Result, config


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


@pytest.fixture
def burnside(capsys):
    """The command line in this process, with real Dask workers."""

    def call(*words, status=0):
        capsys.readouterr()
        try:
            found, message = app([*map(str, words)], standalone_mode=False) or 0, ""
        except Failure as failure:
            found, message = failure.exit_status, str(failure)
        out, err = capsys.readouterr()
        assert found == status, err + message
        return Result(out, err + message)

    return call


@pytest.fixture
def fleeting_workers(monkeypatch):
    """A config whose statistic kills its worker, so quickly that no look ever finds a worker."""
    monkeypatch.setattr(Workers, "_ask", lambda *_, **__: {"workers": {}})
    Path("fatal.py").write_text("import os\ndef parts(partition):\n    os._exit(1)\n")
    return config(record="fatal.py:parts", chains=1, sweep={"n": [5]})


@pytest.fixture(scope="module")
def client():
    """A user's own Dask client. Its worker is a thread, which starts at once."""
    options = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1"}
    options |= {"protocol": "tcp", "dashboard_address": None, "scheduler_kwargs": NO_DASHBOARD}
    with Client(set_as_default=False, worker_dashboard_address="127.0.0.1:0", **options) as made:
        yield made


@pytest.fixture
def start(tmp_path):
    """Start a command in a process group of its own. Its output goes to `process.log`."""
    started = []

    def launch(*words, program=PROGRAM, **options):
        log = tmp_path / f"process-{len(started)}.log"
        with log.open("w") as file:
            command = [*program, *map(str, words)]
            process = subprocess.Popen(
                command, stdout=file, stderr=file, start_new_session=True, **options
            )
        process.log = log
        started.append(process)
        return process

    yield launch
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def fake_command(tmp_path, monkeypatch):
    """Put a shell script first on the PATH, under a command's name."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)

    def make(name, text):
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)

    return make
