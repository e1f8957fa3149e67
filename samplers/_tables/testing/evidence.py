"""From what the parts of a plan found to the result, whoever carried them out."""

import math
import sys
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from samplers._estimates.estimate import (
    Estimate,
    exactly,
    exactly_log,
    log_interval,
    power,
    product,
)
from samplers._estimates.tails import NullMoments, Tails
from samplers._inputs.labelled import Labelled
from samplers._jit.jit import Floats
from samplers._registry import method_of
from samplers._tables.testing.estimators.enumerated import Enumerated
from samplers._tables.testing.estimators.hits import HitCount, Share
from samplers._tables.testing.plan import is_large
from samplers._tables.testing.problem import (
    ANNEALING,
    COUNTING,
    COUNTING_HITS,
    COUNTING_TABLES,
    ENUMERATION,
    HITS,
    VolumeProblem,
    mean_weight,
)
from samplers._tables.testing.results import wording
from samplers._tables.testing.results.report import VolumeTest
from samplers._tables.testing.results.result import Context, Obstacle, Remark
from samplers._tables.testing.statistic import CHI_SQUARE

TINY = sys.float_info.min  # stands for a positive number that is too small for a double
CHANCE_ROUNDING = 1e-11  # of a sum of ten million chances, each made of log factorials


class UnderIndependence(NamedTuple):
    """The observed table among tables that were drawn under independence."""

    tails: Tails
    draws: Floats


@dataclass
class Evidence:
    problem: VolumeProblem
    labelled: Labelled | None = None  # the table, if it came with labels
    counted: HitCount | None = None
    conditional: UnderIndependence | None = None
    enumerated: Enumerated | None = None
    log_weights: dict[str, Floats] = field(default_factory=dict)  # by part, chain and row
    obstacle: Obstacle | None = None

    def weighed(self) -> tuple[str, Estimate] | None:
        """The estimator for rare volumes and its V; if there are two, the one that converged."""
        means = {name: mean_weight(name, logs) for name, logs in self.log_weights.items()}
        found = []
        if COUNTING_HITS in means and COUNTING_TABLES in means:
            ratio = product([means[COUNTING_HITS], power(means[COUNTING_TABLES], -1)])
            found.append((COUNTING, ratio))
        if ANNEALING in means:
            found.append((ANNEALING, means[ANNEALING]))
        return max(found, key=lambda pair: pair[1].converged, default=None)

    def chain_volumes(self, estimator: str) -> Floats | None:
        """Each chain's own estimate of V, if that is by weights."""
        if estimator == ANNEALING:
            return np.exp(self.log_weights[ANNEALING]).mean(1)
        if estimator == COUNTING:
            tables = mean_weight(COUNTING_TABLES, self.log_weights[COUNTING_TABLES])
            return np.exp(self.log_weights[COUNTING_HITS] - tables.log_value).mean(1)
        return None

    def result(self) -> VolumeTest:
        obstacle = self.obstacle
        if self.enumerated is not None:
            totals = self.enumerated.totals
            test = self._from_hits(ENUMERATION, self._as_exact_count(self.enumerated))
            conditional = exactly_log(totals.log_conditional, CHANCE_ROUNDING)
            test = _with_conditional(test, conditional, self.enumerated.conditional_draws)
        else:
            assert self.counted is not None
            test = self._from_hits(HITS, self.counted)
            if self.conditional is not None:
                tails, draws = self.conditional
                error = tails.upper_error / tails.upper
                conditional = Estimate(math.log(tails.upper), error, converged=True)
                test = _with_conditional(test, conditional, draws, tails.upper)
            weighed = self.weighed()
            if weighed is not None and weighed[1].converged:
                test = _with_weights(test, *weighed)
            elif weighed is not None:
                obstacle = Obstacle("uneven")
        context = test._context._replace(remarks=self._remarks(test), obstacle=obstacle)
        test = replace(test, _context=context)
        return replace(test, message=wording.message(test))

    def _as_exact_count(self, enumerated: Enumerated) -> HitCount:
        totals = enumerated.totals
        tails = Tails(totals.tables, totals.hits, totals.ties)
        return HitCount(
            tails=tails,
            lower=_exact_share(tails.at_most / tails.draws),
            upper=_exact_share(tails.at_least / tails.draws),
            ess=float(tails.draws),
            rhat=1.0,
            converged=True,
            moments=NullMoments.of(totals.mean, totals.sd, self.problem.observed),
            draws=enumerated.draws,
        )

    def _from_hits(self, estimator: str, counted: HitCount) -> VolumeTest:
        problem = self.problem
        tables = problem.tables
        if not tables.freedom:
            whole = _exact_share(1.0)
            counted = counted._replace(lower=whole, upper=whole, converged=True)
        p_value = self._classical_p_value()
        return VolumeTest(
            statistic=problem.observed,
            volume=counted.lower.value,
            standard_error=counted.lower.standard_error,
            interval=counted.lower.interval,
            upper_tail=counted.upper.value,
            ess=counted.ess,
            rhat=counted.rhat,
            converged=counted.converged,
            method=method_of(tables) if problem.chain is tables else "composed",
            samples=counted.tails.draws,
            hits=counted.tails.at_most,
            degrees_of_freedom=tables.degrees_of_freedom,
            p_value=p_value,
            message="",
            chi2_draws=counted.draws,
            log_volume=math.log(counted.lower.value) if counted.lower.value else -math.inf,
            relative_error=counted.lower.relative_error,
            upper_interval=counted.upper.interval,
            statistic_name=problem.statistic.name,
            _context=self._context(),
            estimator=estimator,
            p_value_reliable=p_value is not None and self._expects_enough(),
            null_mean=counted.moments.mean,
            null_sd=counted.moments.sd,
            effect_size=counted.moments.effect_size,
            testable=not counted.tails.all_tied,
        )

    def _context(self) -> Context:
        tables = self.problem.tables
        has_bounds = tables.bounds is not None and np.isfinite(tables.bounds.at_most).any()
        return Context(
            table=self.labelled or Labelled(tables.observed),
            at_most=tables.bounds.at_most if tables.bounds and has_bounds else None,
            is_bounded=tables.is_bounded,
            expected=tables.reference().expected.reshape(tables.margins.shape),
            conditional=None,
            conditional_tails=self.conditional.tails if self.conditional else None,
            remarks=(),
            obstacle=None,
            is_only_table=not tables.freedom,
            is_best_chain=method_of(tables) in ("hybrid", "bounded") or is_large(tables),
        )

    def _classical_p_value(self) -> float | None:
        """From the chi-square law, which holds for neither a user's statistic nor capped cells."""
        from scipy.special import chdtrc

        tables = self.problem.tables
        if not self.problem.is_compiled or (tables.bounds is not None and tables.bounds.caps):
            return None
        freedom = tables.degrees_of_freedom
        return float(chdtrc(freedom, max(self.problem.observed, 0))) if freedom else 1.0

    def _expects_enough(self) -> bool:
        """Cochran's (1954) rule: no expected count is below 1, and at most a fifth are below 5."""
        tables = self.problem.tables
        if not tables.degrees_of_freedom:
            return True
        expected = tables.reference().expected
        expected = expected[expected > 0]
        return bool(expected.min() >= 1 and np.mean(expected < 5) <= 0.2)

    def _remarks(self, test: VolumeTest) -> tuple[Remark, ...]:
        tables = self.problem.tables
        assert tables.observed is not None
        if tables.bounds is None:
            largest = min(tables.margins.rows.max(), tables.margins.cols.max())
        else:
            largest = tables.bounds.most.max()  # that any cell of any table can hold
        remarks = []
        if tables.observed.max() == 1 < largest and tables.freedom:
            remarks.append(Remark.ZERO_ONE_WITHOUT_BOUNDS)
        if largest == 1 and self.problem.statistic is CHI_SQUARE and test.testable:
            remarks.append(Remark.LINEAR_ON_ZERO_ONE)
        has_advice = test.conditional_p_value is not None or tables.is_bounded
        if test.p_value is not None and not test.p_value_reliable and has_advice and test.testable:
            remarks.append(Remark.SMALL_COUNTS)
        return tuple(remarks)


def _exact_share(share: float) -> Share:
    error = exactly(share).standard_error
    return Share(share, error, (share - 2 * error, min(share + 2 * error, 1.0)))


def _with_conditional(
    test: VolumeTest, found: Estimate, draws: Floats, fraction: float | None = None
) -> VolumeTest:
    """A Monte Carlo p-value is given as its very fraction, which exp(log) would round."""
    return replace(
        test,
        conditional_p_value=max(fraction or found.value, TINY),
        conditional_error=max(found.standard_error, TINY),
        conditional_draws=draws,
        _context=test._context._replace(conditional=found),
    )


def _with_weights(test: VolumeTest, estimator: str, volume: Estimate) -> VolumeTest:
    """The test, with this estimate in place of its share of hits."""
    volume = replace(volume, log_value=min(volume.log_value, 0.0))
    low, high = (math.exp(min(end, 0.0)) for end in log_interval(volume))
    ties = max(0.0, test.upper_tail + test.volume - 1)

    def upper_tail(lower_tail: float) -> float:
        return min(1 - lower_tail + ties, 1.0)

    return replace(
        test,
        volume=volume.value,
        standard_error=volume.standard_error,
        interval=(low, max(high, TINY)),
        upper_tail=upper_tail(volume.value),
        upper_interval=(upper_tail(high), upper_tail(low)),
        log_volume=volume.log_value,
        relative_error=volume.relative_error,
        estimator=estimator,
        converged=True,
    )
