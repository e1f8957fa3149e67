"""What Fisher's test finds, and the words for it."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from samplers._estimates.estimate import ERRORS_IN_95, Estimate, scientific
from samplers._estimates.tails import LEVEL, Tails
from samplers._inputs.words import counted, wrapped
from samplers._jit.jit import Floats, Ints
from samplers._tables.fisher import cells
from samplers._tables.fisher.cells import Cell

MOST_NAMED = 3  # cells in the message
MOST_LISTED = 10  # cells in the display
LONGEST_LABEL = 28

Labels = tuple[Sequence[str] | None, Sequence[str] | None]  # of the rows and of the columns


class Bound(NamedTuple):
    """An upper bound, in place of an estimate that cannot be trusted."""

    log_value: float
    hits: Tails | None  # the plain draws that it comes from; None if it is certain
    more_may_help: bool


@dataclass(frozen=True, repr=False)
class FisherTest:
    """The result of `fisher_test`, whose docstring explains the fields."""

    p_value: float
    log_p_value: float
    relative_error: float
    exact: bool
    converged: bool
    expected: Floats = field(compare=False)
    residuals: Floats = field(compare=False)
    _cells: list[Cell] = field(compare=False)
    _labels: Labels = field(compare=False)
    _found: Estimate | Bound = field(compare=False)

    @property
    def message(self) -> str:
        """The result in words."""
        named = [self._in_words(cell) for cell in self._cells[:MOST_NAMED]]
        if len(self._cells) > MOST_NAMED:
            named.append(f"and {len(self._cells) - MOST_NAMED:,} more")
        which = f" These cells stand out: {'; '.join(named)}." if named else ""
        return _verdict(self) + which

    def __repr__(self) -> str:
        lines = [_title(self), wrapped(_verdict(self))]
        if self._cells:
            rows = self._listing()
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines += ["", self._caption()]
            for name, *numbers in rows:
                aligned = map(str.rjust, numbers, widths[1:])
                lines.append("  ".join([name.ljust(widths[0]), *aligned]))
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        parts = [_tag("p", _tag("b", html.escape(_title(self))))]
        parts.append(_tag("p", html.escape(_verdict(self))))
        if self._cells:
            header, *rows = self._listing()
            table = _html_row("th", header) + "".join(_html_row("td", row) for row in rows)
            parts += [_tag("p", html.escape(self._caption())), _tag("table", table)]
        return "\n".join(parts)

    def _caption(self) -> str:
        shown = f" (the first {MOST_LISTED})" if len(self._cells) > MOST_LISTED else ""
        verb = "stands" if len(self._cells) == 1 else "stand"
        return f"{counted(len(self._cells), 'cell')} {verb} out{shown}:"

    def _listing(self) -> list[list[str]]:
        rows = [["cell", "observed", "expected", "adjusted residual"]]
        for cell in self._cells[:MOST_LISTED]:
            numbers = f"{cell.observed:,}", _mean_text(cell.expected), f"{cell.residual:+,.1f}"
            rows.append([self._name(cell), *numbers])
        return rows

    def _in_words(self, cell: Cell) -> str:
        return (
            f"({self._name(cell)}) has {cell.observed:,} for {_mean_text(cell.expected)} expected"
        )

    def _name(self, cell: Cell) -> str:
        rows, columns = self._labels
        return f"{_label(rows, cell.row, 'row')}, {_label(columns, cell.column, 'column')}"


def result_of(table: Ints, labels: Labels, found: Estimate | Bound) -> FisherTest:
    estimate = Estimate(found.log_value, math.inf, False) if isinstance(found, Bound) else found
    return FisherTest(
        p_value=math.exp(estimate.log_value),
        log_p_value=estimate.log_value,
        relative_error=estimate.relative_error,
        exact=estimate.exact,
        converged=estimate.converged,
        expected=cells.expected_counts(table),
        residuals=cells.adjusted_residuals(table),
        _cells=cells.cells_that_stand_out(table),
        _labels=labels,
        _found=found,
    )


def p_text(test: FisherTest) -> str:
    """As in "= 0.7827 (exact)", "= 3.0e-27 +- 2%" and "< 1e-30"."""
    if not test.converged:  # rounding to two digits may take off a twentieth
        return f"< {scientific(min(test.log_p_value + math.log(1.05), 0), 2)}"
    if test.exact:
        return f"= {scientific(test.log_p_value, 4)} (exact)"
    return f"= {scientific(test.log_p_value)} +- {100 * test.relative_error:.2g}%"


def as_dict(test: FisherTest) -> dict[str, Any]:
    """The public fields, as JSON can hold them."""
    return {
        "p_value": test.p_value,
        "log_p_value": test.log_p_value,
        "relative_error": test.relative_error if test.converged else None,
        "exact": test.exact,
        "converged": test.converged,
        "message": test.message,
        "expected": test.expected.tolist(),
        "residuals": test.residuals.tolist(),
    }


def _title(test: FisherTest) -> str:
    rows, columns = test.expected.shape
    return f"Fisher's test, {rows:,} x {columns:,}: p {p_text(test)}"


def _verdict(test: FisherTest) -> str:
    if min(test.expected.any(0).sum(), test.expected.any(1).sum()) < 2:
        return "There is no test: no other table has these margins."
    chance = f"Under independence, a table as unlikely as this one has the chance p {p_text(test)}."
    if isinstance(test._found, Bound):
        chance += f" {_why_a_bound(test._found)}"
    return f"{_finding(test)} {chance}"


def _finding(test: FisherTest) -> str:
    reach = ERRORS_IN_95 * test.relative_error if test.converged else 0.0
    if test.log_p_value + reach <= math.log(LEVEL):
        return "The rows and the columns are associated, at the 5% level."
    if test.converged and test.log_p_value - reach > math.log(LEVEL):
        return "There is no evidence of association, at the 5% level."
    return "This does not settle whether there is an association at the 5% level."


def _why_a_bound(bound: Bound) -> str:
    text = "That is only a bound: no estimate could be trusted within the work allowed."
    if bound.hits is not None:
        hits = f"{counted(bound.hits.at_most, 'hit')} in {bound.hits.draws:,} draws"
        text += f" It has 95% confidence, from {hits}."
    if bound.more_may_help:
        text += " Giving relative_error allows more work."
    return text


def _mean_text(mean: float) -> str:
    return f"{mean:,.1f}" if mean >= 1 else f"{mean:.2g}"


def _label(labels: Sequence[str] | None, place: int, line: str) -> str:
    """Users' text is cut short, and loses the characters that could steer a terminal."""
    if labels is None:
        return f"{line} {place + 1}"
    text = "".join(c if c.isprintable() else " " for c in str(labels[place]))
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 3] + "..."


def _tag(name: str, content: str) -> str:
    return f"<{name}>{content}</{name}>"


def _html_row(tag: str, texts: Sequence[str]) -> str:
    return _tag("tr", "".join(_tag(tag, html.escape(text)) for text in texts))
