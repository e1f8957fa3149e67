"""Each fault ends in the rows of an undisturbed run."""

import errno
import os
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import pipeline
from pipeline.execution.dispatch import dispatcher
from pipeline.store.shards import WHOLE, Locks
from tests.pipeline.helpers import are_gone, config, data_files, rows, slow_config, wait_until


def assert_resumes(burnside, name):
    Path("slow").unlink(missing_ok=True)
    burnside("run", name, "--no-plot")
    burnside("run", name, "--out", "calm", "--no-plot")
    assert rows("results/small") == rows("calm")


def half_done(start, name):
    process = start("run", name, "--workers", 2, "--no-plot")
    wait_until(lambda: data_files("results/small"))
    return process, psutil.Process(process.pid).children(recursive=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.killpg, signal.SIGKILL, -9),
        (os.kill, signal.SIGKILL, -9),
    ],
    ids=["ctrl-c", "sigterm", "kill-the-group", "kill-the-client"],
)
def test_a_signal(burnside, start, send, number, status):
    name, _ = slow_config()
    process, children = half_done(start, name)
    send(process.pid, number)
    assert process.wait(60) == status
    wait_until(lambda: are_gone(children), 60)
    if status > 0:
        log = process.log.read_text()
        assert f"python -m pipeline run {name} --workers 2" in log and "Traceback" not in log
    assert 0 < len(rows("results/small")) < 3000
    assert_resumes(burnside, name)


def test_a_crash_at_every_write(burnside, client, monkeypatch):
    """What kill -9 can leave: a draft that was never renamed, at each write in turn."""
    name = config(experiment="traces", chains=1, steps=4, thin=2, sweep={"n": [50]})
    monkeypatch.setattr(dispatcher, "LONGEST_TASK", 0)
    rename, allowance = Path.replace, [0]

    def crash(draft, target):
        if allowance[0] == 0:
            shutil.copy(draft, draft.with_name(draft.name + "left"))
            raise OSError(errno.EIO, "crashed")
        allowance[0] -= 1
        return rename(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", crash)
        for writes in (0, 1, 1, 1, 2, 1):
            allowance[0] = writes
            with pytest.raises(RuntimeError, match="crashed"):
                pipeline.run(name, client=client, plot=False)
    assert list(Path("results/small/checkpoints").glob("*.npz"))
    assert_resumes(burnside, name)


@pytest.mark.slow
def test_a_long_chain_goes_on_from_its_checkpoint(burnside, start, monkeypatch):
    Path("walker.py").write_text(
        "import os, time\n"
        "class Walker:\n"
        "    start = 0\n"
        "    def step(self, x, rng):\n"
        f"        time.sleep(0.02 * os.path.exists({str(Path('slow').absolute())!r}))\n"
        f"        with open({str(Path('steps').absolute())!r}, 'a') as log: log.write('.')\n"
        "        return x + int(rng.integers(10))\n"
    )
    Path("slow").touch()
    name = config(sampler="walker.py:Walker", sweep=None, chains=1, steps=3000, record="state")
    process = start("run", name, "--workers", 1)
    wait_until(lambda: list(Path("results/small/checkpoints").glob("*.npz")))
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    before = Path("steps").stat().st_size
    assert_resumes(burnside, name)
    # The resumed run, then the undisturbed one.
    assert 3000 < Path("steps").stat().st_size - before < 6000


@pytest.mark.slow
def test_a_full_disk(burnside, monkeypatch):
    name, sync, room = config(), os.fsync, iter(range(3))

    def fill_up(descriptor):
        if next(room, None) is None:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        assert "No space left on device" in burnside("run", name, "--workers", 2, status=1).err
    assert 0 < len(rows("results/small")) < 100 and not list(Path("results/small").glob(".unf*"))
    assert_resumes(burnside, name)


@pytest.mark.slow
def test_the_same_run_and_its_shards_all_at_once_without_a_seed(burnside, start):
    name, flag = slow_config(seed=None)
    shares = [[], [], ["--shard", "0/2"], ["--shard", "1/2"]]
    processes = [start("run", name, "--workers", 1, "--no-plot", *share) for share in shares]
    wait_until(lambda: sum("waiting for it" in p.log.read_text() for p in processes) >= 2)
    flag.unlink()
    assert [process.wait(180) for process in processes] == [0] * 4
    seed = Path("results/small/run.json").read_text().split('\n "seed": ')[1].split(",")[0]
    burnside("run", name, "--set", f"seed={seed}", "--out", "calm", "--no-plot")
    assert rows("results/small") == rows("calm")


@pytest.mark.parametrize("options", ["rw,localflock", "rw,nolock,hard", "rw,flock"])
def test_locks_that_other_nodes_do_not_see_are_not_trusted(tmp_path, monkeypatch, options):
    mounts = [SimpleNamespace(mountpoint="/", opts="nolock")]
    mounts.append(SimpleNamespace(mountpoint=str(tmp_path.resolve()), opts=options))
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    with (locks := Locks(tmp_path)).file:
        assert locks.take(WHOLE.stretch) and locks.supported == (options == "rw,flock")
