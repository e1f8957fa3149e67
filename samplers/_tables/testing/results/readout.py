"""Each figure of a volume test as it is to be shown: a bound where there is only one, never 0."""

import math
from dataclasses import dataclass
from typing import Any

from samplers._estimates.estimate import scientific
from samplers._inputs.labelled import Labelled
from samplers._inputs.words import counted
from samplers._tables.testing.estimators.hits import FEW_HITS
from samplers._tables.testing.results import wording
from samplers._tables.testing.results.result import VolumeFields


@dataclass(frozen=True)
class Readout:
    test: VolumeFields
    fisher: Any = None  # the result of `fisher_test`
    labelled: Labelled | None = None  # the table, if the test did not get its labels

    UNMIXED = wording.UNMIXED

    @property
    def table(self) -> Labelled:
        return self.labelled or self.test._context.table

    @property
    def label(self) -> str:
        return wording.label_of(self.test)

    @property
    def measures_independence(self) -> bool:
        return wording.measures_independence(self.test)

    @property
    def allows_fisher(self) -> bool:
        return not self.test._context.is_bounded

    @property
    def has_uneven_weights(self) -> bool:
        """Whether an estimator for rare volumes was run in vain."""
        obstacle = self.test._context.obstacle
        return obstacle is not None and obstacle.cause == "uneven"

    @property
    def has_few_hits(self) -> bool:
        return self.test.hits < FEW_HITS

    def cautions(self) -> list[str]:
        """The warnings that bear on V."""
        return wording.warnings(self.test, about_volume=True)

    @staticmethod
    def related(figure: str) -> str:
        """As in "= 0.03", or "< 0.001" for a bound."""
        return figure if figure.startswith("<") else f"= {figure}"

    def volume(self) -> str:
        """A bound if nothing hit, and never 0."""
        test = self.test
        if test.log_volume == -math.inf:
            return f"< {test.interval[1]:.2g}"
        is_share = test.estimator in ("hits", "enumeration")
        return f"{test.volume:.4g}" if is_share else scientific(test.log_volume)

    def upper_tail(self) -> str:
        test = self.test
        return f"{test.upper_tail:.4g}" if test.upper_tail else f"< {test.upper_interval[1]:.2g}"

    def conditional(self) -> str | None:
        found = self.test._context.conditional
        if found is None:
            return None
        if self.no_draw_reached():
            return f"<= {found.value:.2g}"
        return scientific(found.log_value, 4 if found.exact else 3)

    def bounds(self) -> str | None:
        at_most = self.test._context.at_most
        return None if at_most is None else wording.bounds_text(at_most)

    def no_draw_reached(self) -> bool:
        tails = self.test._context.conditional_tails
        return self.test.estimator != "enumeration" and tails is not None and not tails.at_least

    def classical(self) -> str:
        return f"{self.test.p_value:.3g}" if self.test.p_value else "< 1e-300"

    def observed(self) -> str:
        value = self.test.statistic
        return format(value, ".4f" if 0.01 <= abs(value) < 1e12 else ".6g")

    def freedom(self) -> str:
        return counted(self.test.degrees_of_freedom, "degree of freedom", "degrees of freedom")
