"""The volume test for someone who runs its parts elsewhere, stores their rows, and reads them back.

This is all that the pipeline knows of the test. The plan and the result are those of `volume_test`;
but a stored plan is never revised, so its error is an aim.
"""

from collections.abc import Callable, Sequence

import numpy as np

from samplers._engine.counting import CHAINS
from samplers._engine.sampler import Sampler
from samplers._engine.walk import Schedule, Walk
from samplers._estimates.tails import Tails
from samplers._jit.jit import Floats, Words
from samplers._tables.chains.base import CHI2, HIT, TIE
from samplers._tables.testing import plan as rules
from samplers._tables.testing.estimators.enumerated import Enumerated, Totals
from samplers._tables.testing.estimators.hits import Blocks, count_hits
from samplers._tables.testing.evidence import Evidence, UnderIndependence
from samplers._tables.testing.plan import Request, VolumePlan
from samplers._tables.testing.planner import VolumePlanner
from samplers._tables.testing.problem import ENUMERATION, HITS, Recording, VolumeProblem
from samplers._tables.testing.results.report import VolumeReport

# The columns of each kind of row, and whether they hold whole numbers. A row of hits is a block of
# a chain's steps, and carries some draws under independence too.
BLOCK = {"chi2": False, "chi2_sum": False, "hit_sum": True, "tie_sum": True}
SQUARES = {"chi2_square_sum": False}
CONDITIONAL = {
    "conditional_chi2": False,
    "conditional_hit_sum": True,
    "conditional_tie_sum": True,
    "conditional_draws": True,
}
TOTALS = {  # the one row of an enumeration, in the order of `Totals`
    "tables": True,
    "hit_sum": True,
    "tie_sum": True,
    "chi2_mean": False,
    "chi2_sd": False,
    "log_conditional_p": False,
}
LOG_WEIGHT = "log_weight"

Columns = dict[str, Floats]
Reader = Callable[[str, Sequence[str]], Floats]  # a part's whole chains, by chain, row and column


class DistributedVolumeTest:
    """Of chi-square, on the observed table of a sampler."""

    HITS = HITS
    ENUMERATION = ENUMERATION
    FIRST_COLUMNS = (*BLOCK, LOG_WEIGHT)  # the others are missing from runs of early releases
    LATER_COLUMNS = frozenset(SQUARES | CONDITIONAL | TOTALS) - set(FIRST_COLUMNS)

    def __init__(self, sampler: Sampler) -> None:
        self.problem = VolumeProblem(sampler)

    @property
    def start(self) -> str:
        """Where the chains had best start."""
        return rules.start_for(self.problem.tables)

    def sampler_for(self, chains: int, steps: int | None) -> Sampler:
        """The sampler, or a better one for so few samples if it was ours to choose."""
        return rules.sampler_for(self.problem.chain, None if steps is None else chains * steps)

    def plan(
        self,
        chains: int,
        steps: int | None,
        burn_in: int | None,
        error: float | None,
        names_a_method: bool,
    ) -> VolumePlan:
        samples = None if steps is None else chains * steps
        request = Request(samples, error, chains, burn_in, names_a_method, steps is not None)
        return VolumePlanner(self.problem, request).plan()

    @staticmethod
    def columns(with_weights: bool, with_totals: bool) -> dict[str, bool]:
        """Their names, and whether they hold whole numbers."""
        weights = {LOG_WEIGHT: False} if with_weights else {}
        return BLOCK | weights | SQUARES | CONDITIONAL | (TOTALS if with_totals else {})

    def recording(self, part: str, schedule: Schedule) -> Recording:
        return self.problem.recording(part, schedule)

    def totals(self) -> Columns:
        """The row of an enumeration."""
        totals = self.problem.enumerate().totals
        return {name: np.array([value]) for name, value in zip(TOTALS, totals, strict=True)}

    def rows(
        self, part: str, schedule: Schedule, key: Words, first: int, walked: Columns
    ) -> Columns:
        """What to store of a walk that followed `recording`, and began at the row `first`."""
        if part != HITS:
            (recorded,) = walked.values()
            return {LOG_WEIGHT: self.recording(part, schedule).log_weights(recorded, schedule)}
        rows = range(first, first + len(walked[CHI2.name]))
        return walked | self._under_independence(schedule, key, rows)

    def _under_independence(self, schedule: Schedule, key: Words, rows: range) -> Columns:
        """The first rows of each chain share its draws. Every row has a stream of its own."""
        steps = schedule.rows * schedule.thin
        in_a_chain = rules.conditional_draws(self.problem, CHAINS * steps) // CHAINS
        found = np.zeros((len(rows), len(CONDITIONAL)))
        found[:, 0] = np.nan
        in_a_row = -(-in_a_chain // schedule.rows)
        chain_starts = range(rows.start - rows.start % schedule.rows, rows.stop, schedule.rows)
        for start in chain_starts if in_a_chain else ():
            drawn = range(max(start, rows.start), min(start + in_a_chain // in_a_row, rows.stop))
            if drawn:
                sampler = self.problem.under_independence
                walk = Walk(sampler, ~key, Schedule(in_a_row, in_a_row), drawn, [CHI2], [HIT, TIE])
                its_rows = found[drawn.start - rows.start : drawn.stop - rows.start]
                its_rows[:, :-1] = walk.values()
                its_rows[:, -1] = in_a_row
        return dict(zip(CONDITIONAL, found.T, strict=True))

    def conclude(
        self, schedules: dict[str, Schedule], read: Reader
    ) -> tuple[VolumeReport, list[float]] | None:
        """From the stored parts: the result, and each chain's own V. None if no chain is whole."""
        recorded = read(HITS, [*BLOCK, *SQUARES])
        if not len(recorded):
            return None
        blocks = Blocks.of(recorded, schedules[HITS].thin, self.problem.observed)
        evidence = Evidence(self.problem)
        evidence.counted = count_hits(blocks, self.problem.chain.independent)
        evidence.conditional = _conditional(read(HITS, list(CONDITIONAL)))
        if ENUMERATION in schedules:
            evidence.enumerated = _enumerated(read(ENUMERATION, list(TOTALS)), evidence)
        for part in schedules.keys() - {HITS, ENUMERATION}:
            log_weights = read(part, [LOG_WEIGHT])[:, :, 0]
            if len(log_weights):
                evidence.log_weights[part] = log_weights
        test = evidence.result()
        by_chain = evidence.chain_volumes(test.estimator)
        if by_chain is None:
            by_chain = blocks.hits.mean(1) / blocks.length
        return VolumeReport(test), by_chain.tolist()


def _conditional(stored: Floats) -> UnderIndependence | None:
    values, hits, ties, draws = stored.reshape(-1, len(CONDITIONAL)).T
    drawn = draws > 0  # and not missing
    if not drawn.any():
        return None
    tails = Tails(*(int(sums[drawn].sum()) for sums in (draws, hits, ties)))
    return UnderIndependence(tails, values[drawn])


def _enumerated(stored: Floats, evidence: Evidence) -> Enumerated | None:
    """Sampled values stand in for the listed ones, in a figure."""
    if not len(stored) or np.isnan(stored).any():
        return None
    tables, hits, ties, *others = stored[0, 0].tolist()
    totals = Totals(int(tables), int(hits), int(ties), *others)
    assert evidence.counted is not None
    conditional = evidence.conditional.draws if evidence.conditional else np.zeros(0)
    return Enumerated(totals, evidence.counted.draws, conditional)
