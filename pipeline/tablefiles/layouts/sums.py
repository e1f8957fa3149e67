"""The library's rules for totals and trials, with their doubts as questions to the user."""

from collections.abc import Callable
from dataclasses import replace

from pipeline.tablefiles.options import Choice, Request
from pipeline.tablefiles.results import Fault
from samplers._inputs import Labelled

Place = Callable[[int, int], str]


def without_totals(
    table: Labelled,
    request: Request,
    place: Place,
    notes: list[str],
    ignoring: Callable[[str, list[int]], Choice] | None = None,
) -> Labelled:
    """Check and drop totals and subtotals. `ignoring` gives the option that leaves out a line."""
    totals = table.totals(request.totals)
    trials = table.trials(said=True) if request.layout == "trials" else None
    if trials:  # such a line may be called Total, and does not add up
        totals.doubts = [doubt for doubt in totals.doubts if doubt.kind != trials.kind]
    if totals.doubts:
        doubt = totals.doubts[0]
        remedies: list[Choice] = [{"totals": answer} for answer in doubt.answers]
        # The total may include what is no species, or what the user has left out.
        if ignoring and doubt.labelled and (request.communities or request.ignore):
            remedies = [ignoring(doubt.kind, [doubt.line])]
            remedies += [] if request.communities else [{"totals": a} for a in doubt.answers]
        if doubt.answers == (False,) and not request.communities and table.trials():
            remedies.insert(0, {"layout": "trials"})
        cause = f"{place(*doubt.cell)}: {doubt.problem}"
        if doubt.labelled and request.ignore:
            cause += ". If it includes what --ignore leaves out, leave it out too"
        raise Fault(cause, *remedies)
    dropped = [
        kind if len(lines) == 1 else f"{len(lines)} {kind}s"
        for kind, lines in (("row", totals.rows), ("column", totals.columns))
        if lines
    ]
    if dropped:
        notes.append(f"Checked and dropped the {' and the '.join(dropped)} of totals.")
    return table.without(totals.rows, totals.columns)


def without_trials(table: Labelled, request: Request, notes: list[str]) -> Labelled:
    """In the layout `trials`, the failures take the place of the trials. Otherwise, ask."""
    said = request.layout == "trials"
    if not said and (request.layout or request.cells or request.totals is False):
        return table
    trials = table.trials(said)
    if trials is None:
        if said:
            raise Fault("no column holds trials, since none is always at least the others' sum")
        return table
    lines = table if trials.kind == "row" else table.transposed()
    name = f"{trials.kind} {lines.rows[trials.line] if lines.rows else trials.line + 1!r}"
    if not said:
        cause = (
            f"{name} may hold numbers of trials, which include the successes, or it may be a "
            "category of its own"
        )
        raise Fault(cause, {"layout": "trials"}, {"layout": "wide"})
    notes.append(f"Took {name} for trials, and put the rest of them last, as 'failures'.")
    lines = _with_failures(lines, trials.line)
    return lines if trials.kind == "row" else lines.transposed()


def _with_failures(table: Labelled, trials: int) -> Labelled:
    order = [k for k in range(len(table.cells)) if k != trials]
    cells = table.cells[[*order, trials]]
    cells[-1] -= cells[:-1].sum(axis=0)
    rows = table.rows and [*(table.rows[k] for k in order), "failures"]
    return replace(table, cells=cells, rows=rows)
