"""submit and --cluster. The marked tests need the real one-node SLURM of .ci/with-slurm."""

import os
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from pipeline.execution import jobqueue
from tests.pipeline.helpers import ROOT, config, data_files, rows, slow_config, wait_until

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


@pytest.mark.parametrize("kind", ["slurm", "pbs", "sge", "lsf"])
def test_one_cluster_file_serves_every_batch_system(kind):
    Path("c.yaml").write_text(
        (ROOT / "configs/clusters/slurm.yaml").read_text().replace("type: slurm", f"type: {kind}")
        + "scheduler_options: {host: 127.0.0.1}\n"
    )
    handler = signal.getsignal(signal.SIGINT)
    settings = jobqueue.read_cluster_file(Path("c.yaml"))
    assert signal.getsignal(signal.SIGINT) is handler
    with jobqueue._cluster_class(kind)(
        **jobqueue.cluster_options(settings, os.getcwd())
    ) as cluster:
        script = cluster.job_script()
    assert "tls://127.0.0.1" in script and "--nworkers 8" in script and "01:00" in script


def test_a_bad_cluster_file(burnside):
    Path("c.yaml").write_text(CLUSTER + "qeueu: long\n")
    message = burnside("run", config(), "--cluster", "c.yaml", status=2).err
    assert "c.yaml:5: qeueu: unknown key; did you mean 'queue'?" in message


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
