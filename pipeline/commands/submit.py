"""`submit`: a run as a SLURM array."""

from typing import Annotated

from typer import Option

from pipeline.commands.options import Config, Fresh, Out, Overrides, Text
from pipeline.commands.terminal import show


def submit(
    config: Config,
    out: Out = None,
    overrides: Overrides = None,
    shards: Annotated[int, Option(min=1, help="Jobs in the array.")] = 10,
    cores: Annotated[int, Option(min=1, help="Cores for each job.")] = 1,
    partition: Annotated[Text, Option(help="Passed to sbatch.")] = None,
    account: Annotated[Text, Option(help="Passed to sbatch.")] = None,
    time: Annotated[Text, Option(help="For each job, such as 08:00:00.")] = None,
    mem: Annotated[Text, Option("--mem", "--memory", help="For each job, such as 4G.")] = None,
    print_only: Annotated[bool, Option("--print", "--dry-run", help="Print the scripts.")] = False,
    fresh: Fresh = False,
) -> None:
    """Submit a run as a SLURM array, and a job after it for the summary and figures."""
    from pipeline.config.shipped import find_config
    from pipeline.execution.batch import arrays
    from pipeline.experiments.planning.plan import make_plan
    from pipeline.runs.running import claim_for

    plan = make_plan(config, overrides or (), out=out)
    folder = plan.folder
    request = arrays.Request(shards, cores, partition, account, time, mem)
    array, final = arrays.scripts(find_config(config), overrides or (), folder, request)
    if print_only:
        after = "".join(f"# {line}\n" for line in final.split("\n")[:-1])
        return print(
            f"{array}\n# Then, with sbatch --dependency=afterany:<the array>:\n{after}", end=""
        )
    arrays.check_site(request)
    if fresh:
        arrays.check_array(array)
    with claim_for(plan, folder, fresh=fresh):
        jobs = arrays.submit(array, final, folder / "logs")
    show(f"Submitted the array {jobs[0]} of {shards} shards, and job {jobs[1]} for the figures.")
    show(f"Logs are in {folder / 'logs'}. To follow the run: burnside status {folder}")
