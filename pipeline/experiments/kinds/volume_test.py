"""`volume_test`: the volume statistic of a table, from several chains.

A row is a block of steps: the chi-square at its end, and its sums of chi-square, hits and ties.
A chain has at most 1,000 blocks, however long it is. Where hits would be too few for the error
that is wanted, a point has a second variant, in which a row is the weight of one annealing run.
"""

import copy
import functools
import json
import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from pipeline.config.document import BadKey
from pipeline.config.fields import Steps, between
from pipeline.config.points import Point, build
from pipeline.experiments.base import Experiment, Findings, Variant, walk_task
from pipeline.experiments.tasks import Clock, Computed, Task
from pipeline.store.manifest import Column
from pipeline.store.run import StoredRun
from pipeline.text import Row
from pipeline.usercode.code import Code
from samplers._engine import Sampler, in_blocks
from samplers._inputs import BadValue
from samplers._tables import (
    CHI2,
    CHI_SQUARE,
    EXACT_IS_CHEAPER,
    LOG_WEIGHT,
    SUMMED,
    Annealing,
    TableSampler,
    VolumeTest,
    as_relative_error,
    volume_text,
    with_estimate,
    with_remark,
)
from samplers._tables.testing import hits, rare

COLUMNS = {
    "chi2": Column("double", "chi-square"),
    "chi2_sum": Column("double"),
    "hit_sum": Column("int64"),
    "tie_sum": Column("int64"),
}
ANNEALING = {"estimator": "annealing"}
TOO_FEW = "hits are too few. With relative_error: 0.1, V is annealed if that can be done."
PRINTED = ("statistic", "volume", "standard_error", "low", "high", "ess", "rhat", "converged")


def _error(value: Any) -> float | None:
    try:
        return as_relative_error(value)
    except BadValue as bad:
        raise ValueError(bad.problem) from None


class VolumeTests(Experiment):
    """The volume statistic V of a table, with its error."""

    chains: Annotated[int, between(1, 1000)] = 4
    steps: Annotated[int, between(25)] | None = None  # without it, what the error needs
    burn_in: Steps | None = None
    relative_error: Annotated[float | None, BeforeValidator(_error)] = None

    preferred_params = {"start": "dispersed"}  # noqa: RUF012

    def _may_anneal(self) -> bool:
        return self.steps is None or self.relative_error is not None

    def variants(self, sampler: Sampler, code: Code) -> list[Variant]:
        if not isinstance(sampler, TableSampler) or sampler.observed is None:
            raise BadKey(("sampler",), "must be a table sampler, with the parameter table")
        hits.check_uniform(sampler, "sampler")
        samples = self.chains * self.steps if self.steps else hits.default_samples(sampler)
        annealed: list[Variant] = []
        if self._may_anneal() and sampler.freedom:
            samples, annealed = self._for_the_error(sampler, samples)
        steps, burn_in = self.steps or max(1000, -(-samples // self.chains)), self.burn_in
        if burn_in is None or sampler.independent:
            burn_in = hits.burn_in_for(sampler, steps)
        counted = {"estimator": "hits"} if self._may_anneal() else {}
        return [Variant(counted, self.chains, in_blocks(burn_in, steps)), *annealed]

    def _for_the_error(self, sampler: TableSampler, samples: int) -> tuple[int, list[Variant]]:
        """The samples among which to count hits, and the annealing if that will not do."""
        annealing = Annealing(sampler, CHI_SQUARE)
        try:
            plan = rare.plan(annealing, self.relative_error, self.chains)
        except rare.OutOfReach:
            return samples, []
        volume, error = math.exp(plan.log_volume), rare.MARGIN * (self.relative_error or rare.ERROR)
        hits_needed = (1 if sampler.independent else EXACT_IS_CHEAPER) / error**2
        if samples * volume >= hits_needed:
            return samples, []
        if volume >= rare.COMMON and self.steps is None:
            return math.ceil(hits_needed / volume), []
        annealing.spell = plan.spell
        variant = Variant(ANNEALING, self.chains, annealing.schedule(plan.runs))
        return samples // 10, [variant]  # these are now only for the figure

    def own_columns(self, sampler: Sampler, code: Code) -> dict[str, Column]:
        if self._may_anneal():
            return COLUMNS | {LOG_WEIGHT.name: Column("double")}
        return COLUMNS

    def sampler_at(self, point: Point, code: Code) -> Sampler:
        if point.variant == ANNEALING:
            return _annealing(json.dumps([point.chosen or point.sampler, point.arguments]))
        return point.build(code)

    def compute(self, task: Task, clock: Clock) -> Computed:
        sampler: Any = self.sampler_at(task.point, task.code)
        if task.point.variant != ANNEALING:
            return walk_task(task, clock, sampler, [CHI2], SUMMED)
        if not sampler.ladder.any():  # found once on each worker
            sampler.ladder = rare.find_ladder(sampler)
        annealing = copy.copy(sampler)
        annealing.follow(task.point.schedule)
        return walk_task(task, clock, annealing, [LOG_WEIGHT])

    def analyse(self, run: StoredRun) -> Findings:
        findings = Findings(run.points)
        annealed = {repr(p.description): p for p in run.points if p.variant == ANNEALING}
        for point in (point for point in run.points if point.variant != ANNEALING):
            if not len(blocks := run.all_chains(point, list(COLUMNS))):
                continue
            sampler: Any = point.known_sampler()
            test = hits.estimate(sampler, CHI_SQUARE, blocks, point.schedule.thin)
            if not test.converged:
                test = replace(test, message=_advice(test))
            by_chain = blocks[:, :, 2].mean(1) / point.schedule.thin
            other = annealed.get(repr(point.description))
            if other and len(logs := run.all_chains(other, [LOG_WEIGHT.name])[:, :, 0]):
                if (volume := rare.mean_weight(logs)).converged:
                    test, by_chain = with_estimate(test, volume, "annealing"), np.exp(logs).mean(1)
                else:
                    findings.converged = False
                    test = with_remark(test, f"There is no better estimate, because {rare.UNEVEN}.")
                    findings.notes.append(f"{point}: {test.message} Run more chains.")
            elif not other and test.hits < hits.FEW_HITS and test.converged:
                findings.notes.append(f"{point}: {TOO_FEW}")
            row = _summary(test) | {"chain_volumes": by_chain.tolist()}
            printed = {name: row[name] for name in PRINTED}
            if not test.volume:
                printed["volume"] = volume_text(test)
            if not test.volume and test.estimator == "annealing":  # beyond a double
                printed |= dict.fromkeys(["standard_error", "low", "high"])
            if annealed:
                printed |= {name: row[name] for name in ("estimator", "relative_error")}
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


@functools.lru_cache(16)
def _annealing(recipe: str) -> Annealing:
    name, arguments = json.loads(recipe)
    tables: Any = build(name, arguments, {})
    return Annealing(tables, CHI_SQUARE)


def _advice(test: VolumeTest) -> str:
    other = "" if test.method in ("hybrid", "bounded") else ", or set sampler: tables.auto"
    return f"{hits.UNMIXED} Make steps ten times as large{other}."


def _summary(test: VolumeTest) -> Row:
    left_out = ("interval", "draws", "conditional_p_value", "statistic_name")
    row = {name: value for name, value in vars(test).items() if not name.endswith(left_out)}
    row["low"], row["high"] = test.interval
    row["upper_low"], row["upper_high"] = test.upper_interval
    return row
