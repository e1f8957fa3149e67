"""`volume_test`: the volume statistic of a table, from several chains.

A row is a block of steps: the chi-square at its end, and its sums of chi-square, hits and ties.
A chain has at most 1,000 blocks, however long it is.
"""

from typing import Annotated, Any

from pipeline.config.document import BadKey
from pipeline.config.fields import Steps, between
from pipeline.config.user_code import Code
from pipeline.experiments.base import Experiment, Findings, Variant, walk_task
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from samplers._core.diagnostics import in_blocks
from samplers._core.sampler import Sampler
from samplers._tables.chains import CHI2, TableSampler
from samplers._tables.volume import SUMMED, burn_in_for, estimate

COLUMNS = {
    "chi2": Column("double", "chi-square"),
    "chi2_sum": Column("double"),
    "hit_sum": Column("int64"),
    "tie_sum": Column("int64"),
}
PRINTED = ("statistic", "volume", "standard_error", "low", "high", "ess", "rhat", "converged")


class VolumeTests(Experiment):
    """The volume statistic V of a table, with its error."""

    chains: Annotated[int, between(1, 1000)] = 4
    steps: Annotated[int, between(25)]
    burn_in: Steps | None = None

    preferred_params = {"start": "dispersed"}  # noqa: RUF012

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        if not isinstance(sampler, TableSampler) or sampler.observed is None:
            raise BadKey(("sampler",), "must be a table sampler, with the parameter table")
        burn_in = self.burn_in
        if burn_in is None or sampler.independent:
            burn_in = burn_in_for(sampler, self.steps)
        return [Variant({}, self.chains, in_blocks(burn_in, self.steps))]

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        return COLUMNS

    def compute(self, task: Task, clock: Clock) -> Computed:
        return walk_task(task, clock, task.point.build(task.code), [CHI2], SUMMED)

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        for point in run.points:
            if not len(blocks := run.all_chains(point, list(COLUMNS))):
                continue
            sampler: Any = point.known_sampler()
            test = estimate(sampler, blocks, point.schedule.thin)
            row = {k: v for k, v in vars(test).items() if k not in ("interval", "chi2_draws")}
            row["low"], row["high"] = test.interval
            row["chain_volumes"] = (blocks[:, :, 2].mean(1) / point.schedule.thin).tolist()
            printed = {name: row[name] for name in PRINTED}
            if not test.hits:
                printed["volume"] = f"< {row['high']:.2g}"
            findings.add(point, printed, row)
            findings.details.append((point, test))
            if not test.converged:
                findings.converged = False
                findings.notes.append(f"{point}: {test.message}")
        findings.notes.append(
            "volume is the share of tables with these margins whose chi-square is at most the "
            "observed one. low and high bound a 95% interval."
        )
        return findings
