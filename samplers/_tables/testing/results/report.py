"""A volume test for people: its figures, and then a conclusion that can be pasted into a report.

The command, `print` and a notebook all show this.
"""

import html
import math
import textwrap
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from samplers._estimates.estimate import ERRORS_IN_95, scientific
from samplers._inputs.labelled import Labelled
from samplers._inputs.words import counted
from samplers._jit.streams import Seed
from samplers._tables.fisher import as_dict, p_text, quick_fisher_test
from samplers._tables.testing.estimators.hits import FEW_HITS
from samplers._tables.testing.results import wording
from samplers._tables.testing.results.conclusion import conclusion
from samplers._tables.testing.results.result import VolumeTest

WIDTH = 100
NAME_WIDTH = 18

Facts = dict[str, str]


@dataclass(frozen=True)
class VolumeReport:
    test: VolumeTest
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

    def with_quick_fisher(self, rng: Seed = 0, workers: int | None = None) -> "VolumeReport":
        """With Fisher's test, where that asks the same question and takes about a second."""
        if not (self.allows_fisher and self.measures_independence and self.test.testable):
            return self
        labels = self.table.rows, self.table.columns
        return replace(
            self, fisher=quick_fisher_test(self.table.cells, rng, workers, labels=labels)
        )

    # Single figures.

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

    def _observed(self) -> str:
        value = self.test.statistic
        return format(value, ".4f" if 0.01 <= abs(value) < 1e12 else ".6g")

    def headline(self) -> str:
        test = self.test
        if not test.testable:
            return f"{self.label} {self._observed()}, no test"
        doubt = "" if test.converged else ", NOT CONVERGED"
        volume = f"V {self.related(self.volume())}{self._volume_error()}"
        return f"{self.label} {self._observed()}, {volume}, by {test.estimator}{doubt}"

    def as_data(self) -> dict[str, Any]:
        """The result's public fields that are not arrays."""
        found = {}
        for field in fields(self.test):
            value = getattr(self.test, field.name)
            if not (field.name.startswith("_") or isinstance(value, np.ndarray)):
                found[field.name] = value
        return found

    def fisher_as_data(self) -> dict[str, Any] | None:
        return None if self.fisher is None else as_dict(self.fisher)

    # The figures in groups.

    def facts(self) -> list[Facts]:
        if not self.test.testable:
            return [{self.label: self._observed()} | self._bounds_facts() | self._fisher_facts()]
        return [self._independence_facts(), self._volume_facts(), self._sampling_facts()]

    def _bounds_facts(self) -> Facts:
        bounds = self.bounds()
        return {} if bounds is None else {"bounds": bounds}

    def _fisher_facts(self) -> Facts:
        if self.fisher is None:
            return {}
        return {"Fisher's p-value": p_text(self.fisher).removeprefix("= ")}

    def _independence_facts(self) -> Facts:
        test = self.test
        facts = self._bounds_facts() | {self.label: self._observed()}
        if test.p_value is not None:
            model = " (quasi-independence)" if test._context.is_bounded else ""
            facts[self.label] += f" on {self.freedom()}{model}"
            doubt = (
                "" if test.p_value_reliable else " (not to be trusted: expected counts are small)"
            )
            facts["classical p-value"] = self.classical() + doubt
        if test.conditional_p_value is not None:
            facts["conditional p"] = f"{self.conditional()}{self._conditional_source()}"
        return facts | self._fisher_facts()

    def freedom(self) -> str:
        return counted(self.test.degrees_of_freedom, "degree of freedom", "degrees of freedom")

    def _conditional_source(self) -> str:
        test = self.test
        if test.estimator == "enumeration":
            return " (upper tail under independence; exact)"
        draws = f"{len(test.conditional_draws):,}"
        if self.no_draw_reached():
            return f" (upper tail under independence; none of {draws} Monte Carlo draws)"
        return (
            f" +- {test.conditional_error:.2g} (upper tail under independence; Monte Carlo error)"
        )

    def _volume_error(self) -> str:
        test = self.test
        if test.estimator == "enumeration" or test.log_volume == -math.inf:
            return ""
        if test.estimator == "hits":
            return f" +- {test.standard_error:.2g}"
        return f" +- {100 * test.relative_error:.2g}%"

    def _volume_facts(self) -> Facts:
        test = self.test
        if test.estimator == "enumeration":
            precision = "exact"
        elif test.estimator == "hits":
            precision = "95% interval {:.4g} to {:.4g}".format(*test.interval)
        else:
            reach = ERRORS_IN_95 * test.relative_error
            low = scientific(test.log_volume - reach)
            high = scientific(min(test.log_volume + reach, 0.0))
            precision = f"95% interval {low} to {high}"
        facts = {
            "volume V": f"{self.volume()}{self._volume_error()} ({precision})",
            "upper tail": f"{self.upper_tail()} (the share with a value at least as large)",
            "over all tables": f"mean {test.null_mean:.5g}, standard deviation {test.null_sd:.5g}",
        }
        if math.isfinite(test.effect_size):
            facts["effect size"] = f"{test.effect_size:+.2f} (standard deviations from that mean)"
        return facts

    def _sampling_facts(self) -> Facts:
        test = self.test
        if test.estimator == "enumeration":
            hits = f"{test.hits:,} of all {test.samples:,} tables have a value at most the observed"
            return {"estimator": f"enumeration: {hits}"}
        hits = f"{counted(test.hits, 'sampled table')} had a value at most the observed"
        if test.estimator != "hits":
            hits = f"hits were too few ({test.hits:,} among the samples)"
        worth = f", worth {test.ess:,.0f} independent ones (ESS); R-hat {test.rhat:.3f}"
        kind = " independent tables" if test.method == "exact" else worth
        return {
            "estimator": f"{test.estimator}: {hits}",
            "method": test.method,
            "samples": f"{test.samples:,}{kind}",
            "converged": "yes" if test.converged else "NO",
        }

    # The whole.

    def text(self, facts: list[Facts] | None = None) -> str:
        """With other groups of facts, if a command has added to them."""
        groups = [
            "\n".join(f"{name:{NAME_WIDTH}} {text}" for name, text in group.items())
            for group in facts or self.facts()
        ]
        return "\n\n".join([*groups, "\n".join(map(_wrapped, conclusion(self)))])

    def html(self) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'
        rows = [
            f"<tr>{cell.format('th', html.escape(name))}{cell.format('td', html.escape(text))}</tr>"
            for group in self.facts()
            for name, text in group.items()
        ]
        paragraphs = [f"<p>{html.escape(text)}</p>" for text in conclusion(self)]
        # These classes keep a notebook from typesetting what lies between dollar signs in labels.
        whole = '<div class="tex2jax_ignore mathjax_ignore">{}<table>{}</table></div>'
        return whole.format("".join(paragraphs), "".join(rows))


def _wrapped(paragraph: str) -> str:
    """A line does not break at an equals sign."""
    joined = paragraph.replace(" = ", "\0=\0")
    lines = textwrap.fill(joined, WIDTH, break_on_hyphens=False, break_long_words=False)
    return lines.replace("\0=\0", " = ")
