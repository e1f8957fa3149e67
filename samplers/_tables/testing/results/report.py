"""A volume test for people: its figures, and then a conclusion that can be pasted into a report.

The command, `print` and a notebook all show this.
"""

import html
import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from samplers._estimates.estimate import ERRORS_IN_95, scientific
from samplers._inputs.words import counted, wrapped
from samplers._jit.streams import Seed
from samplers._tables.fisher import as_dict, p_text, quick_fisher_test
from samplers._tables.testing.results.conclusion import conclusion
from samplers._tables.testing.results.readout import Readout
from samplers._tables.testing.results.result import VolumeFields

NAME_WIDTH = 18

Facts = dict[str, str]


class VolumeReport(Readout):
    def with_quick_fisher(self, rng: Seed = 0, workers: int | None = None) -> "VolumeReport":
        """With Fisher's test, where that asks the same question and takes about a second."""
        if not (self.allows_fisher and self.measures_independence and self.test.testable):
            return self
        labels = self.table.rows, self.table.columns
        return replace(
            self, fisher=quick_fisher_test(self.table.cells, rng, workers, labels=labels)
        )

    def headline(self) -> str:
        test = self.test
        if not test.testable:
            return f"{self.label} {self.observed()}, no test"
        doubt = "" if test.converged else ", NOT CONVERGED"
        volume = f"V {self.related(self.volume())}{self._volume_error()}"
        return f"{self.label} {self.observed()}, {volume}, by {test.estimator}{doubt}"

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
            return [{self.label: self.observed()} | self._bounds_facts() | self._fisher_facts()]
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
        facts = self._bounds_facts() | {self.label: self.observed()}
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
        return "\n\n".join([*groups, "\n".join(map(wrapped, conclusion(self)))])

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


class VolumeTest(VolumeFields):
    """The result of `volume_test`. It shows itself as a report."""

    def __repr__(self) -> str:
        return f"<VolumeTest: {VolumeReport(self).headline()}>"

    def __str__(self) -> str:
        return VolumeReport(self).with_quick_fisher().text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return VolumeReport(self).with_quick_fisher().html()
