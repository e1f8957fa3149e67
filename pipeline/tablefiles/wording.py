"""Notes, hints, offers and refusals as the sentences that a user reads."""

import numpy as np
from scipy.sparse import issparse

from pipeline.tablefiles.options import Request, option, spelled
from pipeline.tablefiles.results import Hint, Misplaced, Offer, Refusal, Table, listed
from samplers._inputs import counted

CORNER_ROWS = 3
CORNER_COLUMNS = 5
CELL_WIDTH = 14  # so that a corner fits 100 columns
COMMONEST = 4  # species that the summary names


def hint_text(hint: Hint) -> str:
    return f"{hint.before} {spelled(hint.choice)}{hint.after}"


def runner_up_hint(offer: Offer, request: Request) -> Hint:
    shape = _shape(offer.table, request)
    return Hint("If this is not the table,", offer.choice, f" reads one of {shape}.")


def pooling_text(table: Table, request: Request) -> list[str]:
    """The warning that goes with a table that adds up over other variables, if it does."""
    if not table.pooled:
        return []
    added = f"This adds up over {listed(table.pooled)}."
    if request.communities:
        return [f"{added} Pooled samples can be more or less even than each of them."]
    return [f"{added} Pooling can make or hide an association (Simpson's paradox)."]


def refusal_text(refusal: Refusal, request: Request) -> str:
    paragraphs = [refusal.fault.cause + ("." if refusal.offers else "")]
    paragraphs += [_offer_text(offer, request) for offer in refusal.offers]
    if refusal.has_more_variables:
        takes = "the sites, the species" if request.communities else "any two variables"
        paragraphs.append(
            f"--columns takes {takes}, and then any column of counts. A + joins two columns."
        )
    settled = request.cells or (refusal.has_more_variables and refusal.offers)
    if isinstance(refusal.fault, Misplaced) and not settled:
        paragraphs.append(
            f"To name the counts yourself, use {option('cells', 'FIRST:LAST')}. Cells are named "
            "as in a spreadsheet, such as B3:E6, or B3: for all the rest. "
            "--ignore NAME leaves out a column."
        )
    return "\n\n".join(paragraphs)


def _offer_text(offer: Offer, request: Request) -> str:
    heading = f"{spelled(offer.choice)} gives {_shape(offer.table, request)}:"
    warning = ["  " + sentence for sentence in pooling_text(offer.table, request)]
    return "\n".join([heading, *_corner(offer.table), *warning])


def _shape(table: Table, request: Request) -> str:
    shape = "{:,} x {:,}".format(*table.counts.shape)
    return shape if request.bounds else f"{shape} with total {table.counts.sum():,}"


def _corner(table: Table) -> list[str]:
    """The first rows and columns, as lines of text."""
    I, J = table.counts.shape
    corner = table.counts[:CORNER_ROWS, :CORNER_COLUMNS]
    cells = corner.toarray() if issparse(corner) else corner
    side = table.labelled.rows or [""] * I
    rows = [
        [label, *(f"{cell:.0f}" for cell in row)] for label, row in zip(side, cells, strict=False)
    ]
    if table.labelled.columns:
        rows.insert(0, ["", *table.labelled.columns[:CORNER_COLUMNS]])
    rows = [[" ".join(cell.split())[:CELL_WIDTH] for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    more = "  ..." if J > CORNER_COLUMNS else ""
    lines = ["  ".join(map(str.rjust, row, widths)) + more for row in rows]
    if I > CORNER_ROWS:
        lines.append("...")
    return ["    " + line for line in lines]


def community_summary(table: Table) -> list[str]:
    """Name the sites and the species, so that a column that is no species catches the eye."""
    sites, species = table.counts.shape
    labels = table.labelled.rows
    first = f" (the first is {labels[0]!r:.40})" if labels and sites > 1 else ""
    if table.listed:
        return [f"Read {counted(sites, 'site')}{first}; the file does not name the species."]
    read = f"Read {counted(sites, 'site')}{first} and {species:,} species"
    names = table.labelled.columns
    if names and species > 1:
        read += f", from {names[0]!r:.40} to {names[-1]!r:.40}"
    sentences = [read + "."]
    if sites > 1:
        flag = "--no-transpose" if table.turned else "--transpose"
        sentences[0] += f" If it is the other way round, give {flag}."
    totals = np.asarray(table.counts.sum(axis=0)).ravel()
    if totals.any() and species > 1 and (names or sites > 1):
        commonest = [k for k in np.argsort(-totals, kind="stable")[:COMMONEST] if totals[k]]
        shares = [
            (f"{names[k]!r:.40}" if names else f"number {k + 1}")
            + f" ({_percent(totals[k] / totals.sum())})"
            for k in commonest
        ]
        sentences.append(
            f"The commonest species: {listed(shares)}. --ignore leaves out what is no species."
        )
    return sentences


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if 0.01 <= share <= 0.99 else f"{100 * share:.3g}%"
