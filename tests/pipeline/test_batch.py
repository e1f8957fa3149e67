"""submit and --cluster. The marked tests need the real one-node SLURM of .ci/with-slurm."""

import os
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from pipeline.execution.batch import arrays, jobqueue
from pipeline.execution.dispatch import dispatcher
from tests.pipeline.helpers import config, data_files, rows, slow_config, snapshot, wait_until

CLUSTER = "cores: 2\nmemory: 2GB\nwalltime: 00:10:00\nscheduler_options: {host: 127.0.0.1}\n"
LOOPBACK_WORKERS = "worker_extra_args: [--host, 127.0.0.1]\n"


def needs_slurm(test):
    reason = "no test SLURM here; run `.ci/with-slurm make test-slurm` as root"
    return pytest.mark.slurm(
        pytest.mark.skipif("WITH_SLURM_INSIDE" not in os.environ, reason=reason)(test)
    )


def queue():
    return subprocess.check_output(["squeue", "-h", "-o", "%i"], text=True).split()


def test_the_printed_script_passes_options_on_and_keeps_text_as_text(burnside):
    name, folder = config("a $(b); 'c'.yaml"), "out `x`\n#SBATCH --y"
    options = ["--partition", "long", "--account", "lab", "--time", "1-00:00:00", "--mem", "4G"]
    script = burnside("submit", name, "--print", "--shards", 7, "--out", folder, *options).out
    header = script.split("exec ")[0]
    for directive in ("array=0-6", "partition=long", "account=lab", "time=1-00:00:00", "mem=4G"):
        assert f"#SBATCH --{directive}\n" in header
    words = shlex.split(script.split("exec ", 1)[1], comments=True)
    assert words[4:] == [
        str(Path(name).resolve()),
        "--out",
        str(Path(folder).resolve()),
        "--shard",
        "$SLURM_ARRAY_TASK_ID/7",
    ]
    assert (
        "SLURM does not allow"
        in burnside("submit", name, "--print", "--account", "a\nrm x", status=2).err
    )
    assert [path.name for path in Path().iterdir()] == [name]


def failing_once(fake_command, after_submitting):
    """An sbatch with a banner, whose first call times out."""
    real, mark = shutil.which("sbatch"), shlex.quote(str(Path("failed").absolute()))
    fake_command(
        "sbatch",
        f"""echo 'Welcome! 3 nodes are down until 12 May'
        if mkdir {mark} 2>/dev/null; then
          {f'{real} "$@" >/dev/null' if after_submitting else ""}
          echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1
        fi
        exec {real} "$@" """,
    )


def test_an_array_is_never_stranded_in_silence(burnside, fake_command):
    fake_command("sbatch", 'case "$*" in *afterany:7*) echo No >&2; exit 1;; *) echo 7;; esac')
    for command in ("squeue", "scontrol"):
        fake_command(command, "true")
    message = burnside("submit", config(), status=1).err
    assert "The array 7 was submitted" in message and "burnside plot results/small" in message


@needs_slurm
@pytest.mark.parametrize("after_submitting", [False, True])
def test_submit_beats_variables_banners_and_a_timeout(
    burnside, fake_command, monkeypatch, after_submitting
):
    failing_once(fake_command, after_submitting)
    monkeypatch.setattr(arrays, "RETRY_SECONDS", [0])
    variables = {"PARTITION": "none", "TIMELIMIT": "1", "ARRAY_INX": "5-9", "WAIT": "1"}
    for name, value in (variables | {"MEM_PER_CPU": "3G", "NO_REQUEUE": "1"}).items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    options = ["--shards", 2, "--partition", "main", "--time", "10", "--mem", "1G"]
    subprocess.run(["scontrol", "update", "PartitionName=main", "State=DOWN"], check=True)
    try:
        said = burnside("submit", config(), *options).out
        listing = subprocess.check_output(["squeue", "-h", "-o", "%i %l %m %E"], text=True)
    finally:
        subprocess.run(["scancel", *queue()], check=False)
        subprocess.run(["scontrol", "update", "PartitionName=main", "State=UP"], check=True)
    first = int(said.split()[3])
    assert sorted(listing.splitlines(), key=len) == [
        f"{first}_[0-1] 10:00 1G (null)",
        f"{first + 1} 10:00 1G afterany:{first}_*(unfulfilled)",
    ]


@needs_slurm
def test_a_refused_array_leaves_the_stored_run_in_place(burnside):
    burnside("run", config(), "--no-plot", "--workers", 1)
    before, again = snapshot("results"), ["submit", "small.yaml", "--fresh"]
    assert "allows 1,001 jobs in an array" in burnside(*again, "--shards", 1002, status=2).err
    assert "invalid partition" in burnside(*again, "--partition", "none", status=1).err
    assert snapshot("results") == before and not queue()


@needs_slurm
def test_a_bad_start_for_batch_workers(burnside, start, fake_command, monkeypatch):
    """A space in the folder, a stray variable, a timeout, and jobs that die at once."""
    Path("my folder").mkdir()
    monkeypatch.chdir("my folder")
    monkeypatch.setenv("SBATCH_PARTITION", "none")
    failing_once(fake_command, after_submitting=True)
    die_twice = "job_script_prologue: ['if mkdir one || mkdir two; then exit 1; fi']\nqueue: main\n"
    Path("c.yaml").write_text(CLUSTER + LOOPBACK_WORKERS + die_twice)
    message = burnside("run", config(), "--cluster", "c.yaml", "--no-plot", "--wait", 200).err
    assert "timed out" in message and "ended before its workers connected" in message
    assert len(rows("results/small")) == 100 and len(list(Path("burnside-logs").glob("*.err"))) == 3
    wait_until(lambda: not queue(), 60)


@needs_slurm
def test_jobs_that_a_task_kills_at_once_did_connect(burnside, fleeting_workers, monkeypatch):
    monkeypatch.setattr(dispatcher, "MAX_DEATHS", 1)  # each takes several jobs
    one_life = CLUSTER.replace("cores: 2", "cores: 1") + "nanny: false\n"
    Path("c.yaml").write_text(one_life + LOOPBACK_WORKERS)
    message = burnside("run", fleeting_workers, "--cluster", "c.yaml", status=1).err
    assert dispatcher.WORKERS_DIE in message and "before its workers connected" not in message
    wait_until(lambda: not queue(), 60)


@needs_slurm
def test_a_replacement_may_queue_for_long(start):
    """Dask's own clusters close the job that has a lost worker's name, 15 s later."""
    Path("c.yaml").write_text(CLUSTER.replace("cores: 2", "cores: 1") + LOOPBACK_WORKERS)
    name, flag = slow_config()
    process = start("run", name, "--cluster", "c.yaml", "--no-plot")
    wait_until(lambda: data_files("results/small"), 300)
    (first,) = queue()
    subprocess.run(["scontrol", "update", "PartitionName=main", "State=DOWN"], check=True)
    try:
        subprocess.run(["scancel", first], check=True)
        wait_until(lambda: "No workers yet after 2" in process.log.read_text())
        assert len(set(queue()) - {first}) == 1
    finally:
        subprocess.run(["scontrol", "update", "PartitionName=main", "State=UP"], check=True)
    flag.unlink()
    assert process.wait(300) == 0 and len(rows("results/small")) == 3000
    wait_until(lambda: not queue(), 60)


@needs_slurm
def test_batch_workers_with_too_little_memory(burnside, monkeypatch):
    monkeypatch.setattr(jobqueue, "SPARE_JOBS", 0)
    monkeypatch.setattr(jobqueue, "LONGEST_START", 60)
    small = CLUSTER.replace("cores: 2", "cores: 1").replace("2GB", "100MB")
    Path("c.yaml").write_text(small + LOOPBACK_WORKERS)
    message = burnside("run", config(), "--cluster", "c.yaml", "--wait", 200, status=1).err
    assert "memory" in message
    wait_until(lambda: not queue(), 60)


@needs_slurm
def test_submit_runs_an_array_and_then_plots(burnside):
    name = config("my run.yaml")
    burnside("submit", name, "--shards", 3, "--partition", "main", "--time", "10", "--mem", "1G")
    wait_until(lambda: not queue(), 400)
    assert Path("results/my run/figures/my run.png").exists()
    assert "UNFINISHED" not in Path("results/my run/report.html").read_text()
    burnside("run", name, "--out", "local", "--no-plot")
    assert rows("results/my run") == rows("local")
    assert "invalid partition" in burnside("submit", name, "--partition", "none", status=1).err


@needs_slurm
def test_batch_workers_are_replaced_when_their_time_runs_out(burnside, start):
    Path("c.yaml").write_text(CLUSTER + LOOPBACK_WORKERS)
    name, flag = slow_config(chains=20_000)
    process = start("run", name, "--cluster", "c.yaml", "--no-plot")
    wait_until(lambda: data_files("results/small"), 300)
    (first,) = queue()
    script = subprocess.check_output(["scontrol", "write", "batch_script", first, "-"], text=True)
    assert "tls://" in script and "#SBATCH -N 1" in script
    subprocess.run(["scontrol", "update", f"JobId={first}", "EndTime=now"], check=True)
    wait_until(lambda: set(queue()) - {first}, 120)
    flag.unlink()
    assert process.wait(300) == 0, process.log.read_text()
    assert "TIME LIMIT" in next(Path("burnside-logs").glob(f"*-{first}.err")).read_text()
    wait_until(lambda: not queue(), 60)
    burnside("run", name, "--out", "local", "--no-plot")
    assert rows("results/small") == rows("local") and not list(Path().glob(".burnside-keys*"))


@needs_slurm
def test_a_queue_that_refuses_or_never_delivers(burnside, start):
    Path("c.yaml").write_text(CLUSTER + "queue: none\n")
    assert (
        "refused the job"
        in burnside("run", config(), "--cluster", "c.yaml", "--wait", 20, status=1).err
    )
    Path("c.yaml").write_text(CLUSTER + "job_extra_directives: [--hold]\n")
    message = burnside("run", config(), "--cluster", "c.yaml", "--wait", 7, status=1).err
    assert "No workers yet" in message and "no workers came" in message
    process = start("run", config(), "--cluster", "c.yaml")
    wait_until(lambda: "No workers yet" in process.log.read_text())
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    wait_until(lambda: not queue(), 60)
