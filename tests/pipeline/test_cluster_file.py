"""--cluster without a batch system: the job scripts, and a queue of our own making."""

import os
import re
import shlex
import signal
import sys
from pathlib import Path

import dask
import pytest

from pipeline.errors import Failure
from pipeline.execution.batch import jobqueue
from pipeline.execution.batch.cluster_file import read_cluster_file
from pipeline.execution.batch.systems import SYSTEMS, BatchSystem, Refusal, State
from tests.pipeline.helpers import ROOT, config

WAITING, RUNNING, ENDED = State


def script_of(text, *options):
    Path("c.yaml").write_text(text)
    handler = signal.getsignal(signal.SIGINT)
    file = read_cluster_file(Path("c.yaml"))
    assert signal.getsignal(signal.SIGINT) is handler
    return file.job_script("tls://127.0.0.1:1", "job0", options)


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("slurm", ["-N 1", "--cpus-per-task=8", "--mem=8G", "-t 01:00:00"]),
        ("pbs", ["-l select=1:ncpus=8:mem=7630MB", "-l walltime=01:00:00"]),
        ("sge", ["-pe smp 8", "-l mem_free=954M", "-l h_rt=01:00:00", "-S /bin/bash", "-cwd"]),
        ("lsf", ["-n 8", '-R "span[hosts=1]"', "-W 01:00"]),
    ],
)
def test_one_cluster_file_serves_every_batch_system(kind, lines):
    shipped = (ROOT / "configs/clusters/slurm.yaml").read_text()
    script = script_of(shipped.replace("type: slurm", f"type: {kind}"))
    assert set(lines) <= set(re.findall(r"(?m)^#\S+ (.*)", script)) and "--nworkers 8" in script


@pytest.mark.parametrize(
    ("kind", "given", "line"),
    [
        ("lsf", "walltime: '1-02:59:01'", "#BSUB -W 27:00"),
        ("lsf", "walltime: '3:30'", "#BSUB -W 3:30"),
        ("lsf", "walltime: 90", "#BSUB -W 90"),
        ("pbs", "walltime: '2-00:00:00'", "#PBS -l walltime=48:00:00"),
        ("sge", "job_extra_directives: [-pe threads 2]", "#$ -pe threads 2"),
        ("sge", "resource_spec: h_vmem=4G", "#$ -l h_vmem=4G"),
    ],
)
def test_a_request_takes_the_systems_form_and_is_made_once(kind, given, line):
    script = script_of(f"type: {kind}\ncores: 2\nmemory: 2GB\n{given}")
    assert line in script.splitlines() and script.count("-pe ") <= 1
    assert not ("h_vmem" in script and "mem_free" in script)


def test_paths_stay_one_word(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my env/python")
    words = shlex.split(script_of("cores: 1\nmemory: 1GB", "--tls-key", "/a b/$k"), comments=True)
    assert "/my env/python" in words and words[words.index("--tls-key") + 1] == "/a b/$k"


def test_the_sites_settings_hold_unless_the_file_has_its_own():
    script_of("cores: 1\nmemory: 1GB")  # loads dask-jobqueue's defaults
    site = {
        "cores": 4,
        "memory": "3GiB",
        "processes": 2,
        "queue": "long",
        "name": "ours",
        "log-directory": "site-logs",
        "shared-temp-directory": "~/shared",
        "job-script-prologue": ["module load python"],
        "job-extra-directives": ["--qos=low"],
        "worker-extra-args": ["--lifetime", "55m"],
        "scheduler-options": {"host": "127.0.0.1"},
    }
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in site.items()}):
        script = script_of("jobs: 2")
        for part in ("task=4", "--mem=3G", "--nworkers 2", "-p long", "site-logs/ours-", "=low"):
            assert part in script
        assert "module load python" in script and "--lifetime 55m" in script
        file = read_cluster_file(Path("c.yaml"))
        assert file.for_the_scheduler()["host"] == "127.0.0.1"
        assert file.shared_folder == Path.home() / "shared"
        script = script_of("cores: 3\nqueue: short\njob_extra_directives: []")
        assert "-p short" in script and "--nworkers 3" in script and "qos" not in script


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("qeueu: long", "c.yaml:3: qeueu: unknown key; did you mean 'queue'?"),
        ("processes: 3", "must be from 1 to the job's 2 cores"),
        ("log_directory: my logs", "cannot hold a space"),
    ],
)
def test_a_bad_cluster_file(burnside, line, message):
    Path("c.yaml").write_text(f"cores: 2\nmemory: 2GB\n{line}\n")
    assert message in burnside("run", config(), "--cluster", "c.yaml", status=2).err
    assert not Path("results").exists()


RECEIPTS = {
    "slurm": "11;north",
    "pbs": "11.head.example",
    "sge": 'Your job 11 ("burnside") has been submitted',
    "lsf": "Job <11> is submitted to default queue <normal>.",
}
LISTINGS = {  # a job's line, and its states when waiting, running and ended
    "slurm": ("{} {} /my folder/job0.sh", "PD R CG"),
    "pbs": ("{}.head me workq burnside 4242 1 8 8gb 01:00 {} 00:01", "Q R C"),
    "sge": ("   {} 0.55500 burnside me {} 05/06/2025 10:00:00 all.q@node 8", "qw r Eqw"),
    "lsf": ("{} me {} normal login 8*node burnside May  6 10:00", "PEND RUN EXIT"),
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_numbers_and_states_are_found_among_banners(kind, fake_command):
    system, (line, states) = SYSTEMS[kind](), LISTINGS[kind]
    lines = [line.format(number, state) for number, state in enumerate(states.split(), 11)]
    for command, output in [
        (system.submit_command, f"Maintenance on 3 May\n2 nodes are down\n{RECEIPTS[kind]}\nBye"),
        (system.list_command, "\n".join(["Job ID  Name  State", "------", *lines])),
    ]:
        fake_command(command, f"cat <<'END'\n{output}\nEND")
    fake_command(system.cancel_command, 'echo "$@" >cancelled')
    Path("job.sh").write_text("#!/bin/bash\n")
    assert system.submit(Path("job.sh")) == "11"
    assert system.states() == {"11": WAITING, "12": RUNNING, "13": ENDED}
    system.cancel(["11", "12"])
    scope = "--clusters=north " * (kind == "slurm")
    assert Path("cancelled").read_text() == f"{scope}11 12\n"


def test_what_bsub_says_is_heard(fake_command):
    fake_command("bsub", "grep -q BSUB && echo 'Bad queue name' >&2; exit 255")
    fake_command("bjobs", "echo 'No unfinished job found' >&2; exit 255")
    Path("job.sh").write_text("#BSUB -q none\n")
    with pytest.raises(Refusal, match="Bad queue name"):
        SYSTEMS["lsf"]().submit(Path("job.sh"))
    assert SYSTEMS["lsf"]().states() == {}


class Queue(BatchSystem):
    def __init__(self):
        self.jobs, self.count, self.refusal = {}, 0, None

    def submit(self, script, folder=None):
        if self.refusal:
            raise Refusal(self.refusal)
        self.count += 1
        self.jobs[str(self.count)] = WAITING
        return str(self.count)

    def states(self):
        if self.refusal == "not responding":
            raise Refusal(self.refusal)
        return dict(self.jobs)

    def cancel(self, numbers):
        for number in numbers:
            del self.jobs[number]


def stocked(wanted):
    jobs = jobqueue.BatchJobs(queue := Queue(), wanted, str, Path(), os.curdir)
    jobs.top_up()
    return jobs, queue


def test_only_jobs_that_have_ended_are_replaced():
    jobs, queue = stocked(3)
    jobs.maintain({"job0-0", "job0-1"})
    queue.jobs = {"2": WAITING}  # the first has workers, whatever the queue says
    for _ in range(5):
        jobs.top_up()
    assert list(jobs.jobs) == ["1", "2", "4"]


@pytest.mark.parametrize("refusal", ["not responding", "QOSMaxSubmitJobPerUserLimit"])
def test_a_run_outlasts_refusals(refusal, caplog):
    jobs, queue = stocked(2)
    queue.refusal = refusal
    del queue.jobs["1"]
    for _ in range(10):
        jobs.top_up()
    queue.refusal = None
    jobs.top_up()
    assert list(queue.jobs) == ["2", "3"] and caplog.text.count(refusal) == 1


def test_a_job_whose_worker_came_and_went_between_two_looks_did_start(caplog):
    jobs, queue = stocked(1)
    for serial in range(10):
        jobs.note_arrival(f"job{serial}-0")
        queue.jobs.clear()
        jobs.top_up()
    assert list(queue.jobs) == ["11"] and not caplog.text


def test_jobs_that_never_connect_are_not_submitted_for_ever(monkeypatch):
    monkeypatch.setattr(jobqueue, "LONGEST_START", -1)
    jobs, queue = stocked(1)
    Path("burnside-5.err").write_text("No module named distributed\n")
    with pytest.raises(Failure, match=r"(?s)5 jobs in a row.*No module named distributed"):
        for _ in range(10):
            queue.jobs = dict.fromkeys(queue.jobs, RUNNING)
            jobs.top_up()
    assert not queue.jobs
