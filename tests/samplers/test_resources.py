"""Cores and memory in containers and batch jobs, whose files are imitated."""

import math

import joblib
import pytest

from samplers._inputs import cgroups, resources

GB = 10**9
LAYOUTS = {
    "a batch job, version 2": (
        "0::/slurm/job_7/step_0/task_0",
        {
            "slurm/memory.max": 9 * GB,
            "slurm/job_7/memory.max": 2 * GB,
            "slurm/job_7/cpu.max": "250000 100000",
            "slurm/job_7/step_0/task_0/memory.max": "max",
            "slurm/job_7/step_0/task_0/cpu.max": "max 100000",
        },
    ),
    "a batch job, version 1": (
        "5:memory:/slurm/job_7/step_0\n4:cpu,cpuacct:/slurm/job_7/step_0\n1:name=systemd:/other",
        {
            "memory/slurm/job_7/memory.limit_in_bytes": 2 * GB,
            "memory/slurm/job_7/step_0/memory.limit_in_bytes": 2**63 - 4096,
            "memory/other/memory.limit_in_bytes": 1,
            "cpu,cpuacct/slurm/job_7/cpu.cfs_quota_us": 300000,
            "cpu,cpuacct/slurm/job_7/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/slurm/job_7/step_0/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/slurm/job_7/step_0/cpu.cfs_period_us": 100000,
        },
    ),
    "a container, version 2": ("0::/", {"memory.max": 2 * GB, "cpu.max": "300000 100000"}),
    "a container that sees only its own part of version 1": (
        "5:memory:/docker/abc\n4:cpuacct,cpu:/docker/abc",
        {
            "memory/memory.limit_in_bytes": 2 * GB,
            "cpu/cpu.cfs_quota_us": 300000,
            "cpu/cpu.cfs_period_us": 100000,
        },
    ),
}


@pytest.fixture(autouse=True)
def a_large_bare_machine(tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
    for name in ("memory_limit", "core_limit"):
        monkeypatch.setattr(cgroups, name, getattr(cgroups, name).__wrapped__)
    for name in resources.ALLOCATION_VARIABLES + resources.THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_least_limit_along_the_path_holds(layout, tmp_path):
    membership, files = LAYOUTS[layout]
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert (resources.memory(), resources.allocated_cores()) == (2 * GB, 3)


def test_a_system_without_control_groups_has_no_limit():
    assert (cgroups.memory_limit(), resources.allocated_cores()) == (math.inf, 64)


def test_a_batch_jobs_allocation_is_respected(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert resources.allocated_cores() == 3


@pytest.mark.slow
def test_a_joblib_worker_keeps_to_its_share():
    with joblib.parallel_config("loky", inner_max_num_threads=1):
        shares = joblib.Parallel(2)(joblib.delayed(resources.threads_for)(None) for _ in "ab")
    assert shares == [1, 1]
