"""Workers that die, stall, hang or never come. The run goes on, or says why it cannot."""

import contextlib
import os
import resource
import signal
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import LocalCluster
from distributed.core import Status

import pipeline
from pipeline.execution import workers
from pipeline.execution.dispatch import dispatcher, remote, watch
from pipeline.execution.placement import NO_DASHBOARD
from pipeline.experiments import tasks
from tests.pipeline.helpers import (
    SMALL,
    are_gone,
    config,
    data_files,
    rows,
    slow_config,
    wait_until,
)


@contextlib.contextmanager
def cluster_of_threads(count):
    options = {"processes": False, "threads_per_worker": 1, "host": "127.0.0.1", "protocol": "tcp"}
    options |= {"dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    options |= {"memory_limit": 0, "scheduler_kwargs": NO_DASHBOARD}
    with LocalCluster(n_workers=count, **options) as cluster, cluster.get_client() as client:
        yield cluster, client


def pause(cluster, worker):
    """As Dask's memory monitor does."""
    cluster.loop.add_callback(setattr, worker, "status", Status.paused)
    wait_until(lambda: cluster.scheduler.workers[worker.address].status == Status.paused)


def local_workers(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        hosts = psutil.Process(process.pid).children()
        return [w for host in hosts for w in host.children() if not are_gone([w])]
    return []


def test_an_adaptive_cluster_starts_from_no_workers():
    with cluster_of_threads(0) as (cluster, client):
        cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=100)
        assert pipeline.run(SMALL, client=client, plot=False).complete


def test_paused_workers_end_the_run_with_the_reason(monkeypatch):
    monkeypatch.setattr(watch, "LONGEST_PAUSE", 0.2)
    with cluster_of_threads(1) as (cluster, client):
        pause(cluster, cluster.workers[0])
        with pytest.raises(RuntimeError, match="all workers are paused for lack of memory"):
            pipeline.run(SMALL, client=client, plot=False)
        wait_until(lambda: not cluster.scheduler.tasks)  # none is left on the user's cluster


def test_tasks_are_taken_back_from_a_worker_that_pauses():
    name, flag = slow_config(chains=300)
    with cluster_of_threads(2) as (cluster, client):
        cluster.loop.add_callback(cluster.scheduler.extensions["stealing"].stop)
        worker, held = cluster.workers[0], []

        def pause_when_it_has_a_task_waiting():
            held.extend(wait_until(lambda: list(worker.state.ready)))
            pause(cluster, worker)
            flag.unlink()

        threading.Thread(target=pause_when_it_has_a_task_waiting, daemon=True).start()
        assert pipeline.run(name, client=client, plot=False).data.num_rows == 600 and held


def test_workers_that_come_and_go_without_a_result(client, monkeypatch):
    """As under a nanny that kills each for its memory; Dask blames no task for that."""
    watched = watch.Workers(client, 3600, "", are_ours=True)
    addresses = iter(range(1000))
    worker = {"name": 0, "nthreads": 1, "status": "running"}
    monkeypatch.setattr(watched, "_ask", lambda *_, **__: {"workers": {next(addresses): worker}})

    def look(times):
        for _ in range(times):
            watched.interval = 0
            watched.threads()

    for _ in range(5):
        look(watch.SPARE_LIVES)
        watched.note_a_result()
    with pytest.raises(RuntimeError, match="workers keep dying"):
        look(2 * watch.SPARE_LIVES)


def test_a_result_shows_that_a_worker_came_though_no_look_found_it(client, monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(watch, "time", clock)
    watched = watch.Workers(client, 100, "", are_ours=True)
    monkeypatch.setattr(watched, "_ask", lambda *_, **__: {"workers": {}})
    for _ in range(5):
        watched.note_a_result()
        clock.now += 60
        assert watched.threads() == 0
    clock.now += 60
    with pytest.raises(RuntimeError, match="no workers came in 2"):
        watched.threads()


def test_another_python_is_named_when_it_joins_and_is_sent_no_task(client, monkeypatch):
    ours = f"Python 3.{sys.version_info.minor},"
    ours_in_full = tasks.fingerprint()

    async def answer(check, address):
        return ours_in_full.replace(ours, "Python 3.99,")

    monkeypatch.setattr(watch.CodeCheck, "_fingerprint_of", answer)
    monkeypatch.setattr(client, "get", None)
    with pytest.raises(RuntimeError, match=f"has other code: .*Python 3.99,.*{ours}"):
        pipeline.run(SMALL, client=client, plot=False)


def test_a_task_that_reaches_a_worker_before_its_check_is_refused_there(client, monkeypatch):
    def from_another_release(task):
        call, function, _, pickled = remote.dask_task(task)
        return call, function, "code of another release", pickled

    monkeypatch.setattr(dispatcher, "dask_task", from_another_release)
    with pytest.raises(RuntimeError, match=r"has other code: .* has code of another release"):
        pipeline.run(SMALL, client=client, plot=False)


def test_a_statistic_that_hangs_is_named(client, monkeypatch, caplog):
    monkeypatch.setattr(dispatcher, "OVERDUE_SECONDS", 0)
    Path("stuck.py").write_text(
        "import os, time\n"
        "def parts(partition):\n"
        f"    while not os.path.exists({str(Path('go').absolute())!r}): time.sleep(0.02)\n"
        "    return 1\n"
    )

    def let_go_once_named():
        with contextlib.suppress(AssertionError):
            wait_until(lambda: "Overdue" in caplog.text, 60)
        Path("go").touch()

    threading.Thread(target=let_go_once_named, daemon=True).start()
    name = config(record="stuck.py:parts", sweep={"n": [7]})
    assert pipeline.run(name, client=client, plot=False).complete
    assert "Overdue: partitions.reflected, n = 7, start = ones, at or after chain 0" in caplog.text


@pytest.mark.slow
def test_a_step_that_holds_the_gil_is_no_death(burnside):
    """The first chain's result cannot be fetched for as long as the second one holds on."""
    calls = Path("calls").absolute()
    Path("hog.py").write_text(
        "import ctypes, os\n"
        "def parts(partition):\n"
        f"    with open({str(calls)!r}, 'a') as log: log.write('.')\n"
        f"    if os.path.getsize({str(calls)!r}) == 2: ctypes.PyDLL(None).sleep(34)\n"
        "    return 1\n"
    )
    name = config(record="hog.py:parts", sweep={"n": [7]}, chains=2)
    assert "after 1" in burnside("run", name, "--workers", 1, "--no-plot").err
    assert len(rows("results/small")) == 2 and calls.read_text() == ".."


@pytest.mark.slow
def test_the_only_worker_and_its_host_are_replaced_every_time(burnside, start):
    name, flag = slow_config(chains=3000)
    process = start("run", name, "--workers", 1, "--no-plot")
    for victim in ["worker"] * 8 + ["host", "worker"]:
        stored = len(data_files("results/small"))
        wait_until(lambda stored=stored: len(data_files("results/small")) > stored)
        (worker,) = wait_until(lambda: local_workers(process))
        (worker if victim == "worker" else worker.parent()).kill()
        wait_until(lambda worker=worker: are_gone([worker]))
    flag.unlink()
    assert process.wait(120) == 0, process.log.read_text()
    burnside("run", name, "--out", "calm", "--no-plot", "--workers", 1)
    assert rows("results/small") == rows("calm")


@pytest.mark.slow
def test_workers_that_can_never_start(burnside, monkeypatch):
    monkeypatch.setitem(workers.DASK_SETTINGS, "distributed.worker.preload", ["no_such_module"])
    message = burnside("run", config(), "--workers", 1, status=1).err
    assert "the local workers cannot start" in message and "no_such_module" in message


@pytest.mark.slow
def test_workers_that_a_task_kills_at_once_did_start(burnside, fleeting_workers):
    message = burnside("run", fleeting_workers, "--workers", 1, status=1).err
    assert dispatcher.WORKERS_DIE in message


def test_a_host_that_can_never_start(burnside, monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    message = burnside("run", config(), "--workers", 1, status=1).err
    assert "cannot start: their parent process ended with status 1" in message


@pytest.mark.slow
@pytest.mark.parametrize(("hard", "expected"), [(4096, 24), (98, 10)])
def test_many_workers_under_a_low_limit_of_open_files(start, hard, expected):
    name, flag = slow_config(chains=10_000)
    process = start(
        *("run", name, "--workers", 24, "--no-plot"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, hard)),
    )
    wait_until(lambda: len(data_files("results/small")) > 2 * expected or process.poll())
    assert len(local_workers(process)) == expected, process.log.read_text()
    flag.unlink()
    assert process.wait(180) == 0 and len(rows("results/small")) == 20_000
    assert ("Using 10 of 24 workers" in process.log.read_text()) == (expected < 24)


@pytest.mark.slow
@pytest.mark.parametrize(
    "module", ["ast", "pipeline.commands.exits", "samplers", "typer", "numpy", "distributed.client"]
)
def test_ctrl_c_during_an_import(start, module):
    Path("early.py").write_text(
        "import os, runpy, signal, sys\n"
        "def strike(event, details):\n"
        f"    if event == 'import' and details[0] == {module!r}:\n"
        "        os.kill(os.getpid(), signal.SIGINT)\n"
        "sys.addaudithook(strike)\n"
        "runpy.run_module('pipeline', run_name='__main__')\n"
    )
    process = start("run", config(), program=[sys.executable, "early.py"])
    assert process.wait(60) == 130 and "Traceback" not in process.log.read_text()


@pytest.mark.slow
@pytest.mark.parametrize("delay", [0, 0.03, 0.1, 0.3])
def test_ctrl_c_while_the_cluster_starts(start, delay):
    process = start("run", slow_config()[0], "--workers", 1)
    wait_until(lambda: "rows to do" in process.log.read_text())
    family = psutil.Process(process.pid).children(recursive=True)
    time.sleep(delay)
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(60) == 130 and "Traceback" not in process.log.read_text()
    wait_until(lambda: are_gone(family), 60)
