"""The closing lines of a report, in the order in which users ask.

Are the variables associated? In which cells? And what does V add? No sentence goes beyond the
evidence: a verdict needs every p-value that can be trusted to agree, Monte Carlo error included.
"""

import math
from statistics import NormalDist

import numpy as np

from samplers._estimates.estimate import ERRORS_IN_95, scientific
from samplers._estimates.tails import LEVEL
from samplers._tables.fisher.cells import Cell, cells_that_stand_out
from samplers._tables.testing.results import wording
from samplers._tables.testing.results.readout import Readout

NAMED_CELLS = 5
FEWEST_EXPECTED = 5  # for a Pearson residual to be about normal


def conclusion(readout: Readout) -> list[str]:
    """A paragraph each."""
    test = readout.test
    paragraphs = []
    if test.testable and readout.measures_independence:
        is_associated, verdict = _association(readout)
        paragraphs.append(verdict)
        if is_associated is not False:
            paragraphs.append(_cells(readout))
        paragraphs.append(f"{wording.meaning(test)} {_what_v_adds(readout, is_associated)}")
        paragraphs.append(_why_fisher_differs(readout))
    else:
        is_users = test.statistic_name not in wording.LABELS
        if is_users and test.testable and test.converged:
            paragraphs.append(_how_unusual(readout))
        paragraphs.append(wording.meaning(test))
    return [text.strip() for text in paragraphs + wording.warnings(test) if text]


def _p_value_ranges(readout: Readout) -> list[tuple[float, float]]:
    """Where each p-value that can be trusted may lie."""
    test = readout.test
    found = []
    if test.p_value is not None and test.p_value_reliable and test.estimator != "enumeration":
        found.append((test.p_value, 0.0))
    if test.conditional_p_value is not None and test.conditional_error is not None:
        found.append((test.conditional_p_value, test.conditional_error))
    if readout.fisher is not None and readout.fisher.converged:
        found.append(
            (readout.fisher.p_value, readout.fisher.p_value * readout.fisher.relative_error)
        )
    return [(p - ERRORS_IN_95 * error, p + ERRORS_IN_95 * error) for p, error in found]


def _association(readout: Readout) -> tuple[bool | None, str]:
    """True, False, or None if the evidence does not say; and the sentence."""
    ranges = _p_value_ranges(readout)
    if not ranges:
        return None, (
            "Whether the rows and columns are associated is not tested here: with these bounds "
            "no p-value of independence can be trusted."
        )
    beyond = ", beyond what the bounds impose" if readout.test._context.is_bounded else ""
    evidence = _evidence(readout)
    if all(high <= LEVEL for _, high in ranges):
        return True, f"The rows and columns are associated{beyond} ({evidence})."
    if all(low > LEVEL for low, _ in ranges):
        claim = f"There is no clear evidence that the rows and columns are associated{beyond}"
        return False, f"{claim} ({evidence}). That does not show that they are independent."
    claim = f"The evidence of an association{beyond} is borderline at the {LEVEL:.0%} level"
    return None, f"{claim} ({evidence})."


def _evidence(readout: Readout) -> str:
    test = readout.test
    parts = [f"n = {int(readout.table.cells.sum()):,}", f"{readout.label} = {test.statistic:,.2f}"]
    is_classical = test.p_value_reliable and test.estimator != "enumeration"
    if is_classical:
        parts[-1] += f" on {readout.freedom()}"
        parts.append(f"p {readout.related(readout.classical())}")
    conditional = readout.conditional()
    if conditional is not None and not (is_classical and readout.no_draw_reached()):
        kind = "exact" if test.estimator == "enumeration" else "Monte Carlo"
        parts.append(f"{kind} conditional p {readout.related(conditional)}")
    if readout.fisher is not None and readout.fisher.converged:
        return f"{', '.join(parts)}; Fisher's p = {scientific(readout.fisher.log_p_value)}"
    return ", ".join(parts)


def _cells(readout: Readout) -> str:
    if not readout.test._context.is_bounded:
        cells = cells_that_stand_out(readout.table.cells)
    elif readout.test.p_value is not None:
        cells = _cells_under_quasi_independence(readout)
    else:
        return ""  # the expected counts know nothing of caps
    if not cells:
        return "No single cell stands out, once the number of cells is allowed for."
    named = "; ".join(_cell(readout, cell) for cell in cells[:NAMED_CELLS])
    if len(cells) > NAMED_CELLS:
        return f"Of the {len(cells):,} cells that stand out, these do most: {named}."
    return f"{'This cell stands' if len(cells) == 1 else 'These cells stand'} out: {named}."


def _cells_under_quasi_independence(readout: Readout) -> list[Cell]:
    """By Pearson's residuals, whose variance is below 1, so that the choice is cautious."""
    counts = readout.table.cells
    expected = readout.test._context.expected
    limit = -NormalDist().inv_cdf(LEVEL / 2 / np.count_nonzero(expected))
    cells = []
    for i, j in np.argwhere(expected >= FEWEST_EXPECTED).tolist():
        residual = (counts[i, j] - expected[i, j]) / math.sqrt(expected[i, j])
        if abs(residual) > limit:
            cells.append(Cell(i, j, int(counts[i, j]), expected[i, j], residual))
    return sorted(cells, key=lambda cell: -abs(cell.residual))


def _cell(readout: Readout, cell: Cell) -> str:
    row = _name(readout.table.rows, cell.row, "row")
    column = _name(readout.table.columns, cell.column, "column")
    expected = f"{cell.expected:,.1f}" if cell.expected >= 1 else f"{cell.expected:.2g}"
    return f"{row} / {column} ({cell.observed:,} against {expected} expected)"


def _what_v_adds(readout: Readout, is_associated: bool | None) -> str:
    low, high = readout.test.interval
    if not readout.test.converged or not is_associated:
        return ""
    if high < LEVEL:
        return "So V adds that the association is weak, beside what these margins allow."
    if low > 1 - LEVEL:
        return "So V adds that the association is among the strongest that these margins allow."
    if low > LEVEL:
        return "So V adds that an association of this strength is common among such tables."
    return ""


def _why_fisher_differs(readout: Readout) -> str:
    if readout.fisher is None:
        return ""
    return (
        f"Fisher's p-value can differ from that of {readout.label}: it ranks tables by their "
        f"probability under independence, and not by {readout.label}."
    )


def _how_unusual(readout: Readout) -> str:
    test = readout.test
    if test.upper_interval[1] <= LEVEL / 2:
        verdict = "is unusually large"
    elif test.interval[1] <= LEVEL / 2:
        verdict = "is unusually small"
    elif min(test.interval[0], test.upper_interval[0]) > LEVEL / 2:
        verdict = "is not unusual"
    else:
        verdict = "is on the border of the unusual"
    parts = [f"lower tail {readout.volume()}", f"upper tail {readout.upper_tail()}"]
    if math.isfinite(test.effect_size):
        parts.append(f"standardised effect size {test.effect_size:+.2f}")
    subject = f"The observed value of {readout.label}, {test.statistic:.5g},"
    return f"{subject} {verdict} for a table with these margins ({', '.join(parts)})."


def _name(labels: list[str] | None, place: int, side: str) -> str:
    return (labels[place] if labels else "") or f"{side} {place + 1}"
