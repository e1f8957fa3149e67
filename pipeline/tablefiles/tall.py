"""Readings of the tall layouts: a line for each cell with its count (long), or for each subject."""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

import numpy as np
from scipy.sparse import coo_array

from pipeline.errors import BadInput
from pipeline.tablefiles import evidence, names
from pipeline.tablefiles.cells import MISSING, NUMBER, is_word, missing_count, read_counts
from pipeline.tablefiles.evidence import Variable
from pipeline.tablefiles.grid import SAMPLE, Frame, Indices
from pipeline.tablefiles.model import (
    Choice,
    Fault,
    LabelledTable,
    Reading,
    ReadOptions,
    check_shape,
    excerpt,
    option,
)
from pipeline.tablefiles.totals import find_totals
from samplers._inputs import suggestion

LAYOUTS = {"wide": 0, "records": 2, "long": 3}  # with the number of columns that each picks
NO_LABEL = ("", "NA", "<NA>", "NaN", "nan", "#N/A")  # "None" or "-" can be a category

Pick = tuple[int, list[Variable], bool]  # the doubt, the variables, whether others are left out


def tall_readings(frame: Frame, options: ReadOptions, lists: bool) -> Iterator[Reading]:
    grid, start = frame.grid, frame.start
    if frame.stop - start < 2 and not (options.layout or options.columns):
        return
    like_next = frame.stop - start == 1 or (
        NUMBER in grid.kinds[start] and (grid.kinds[start] == grid.kinds[start + 1]).all()
    )
    body = slice(
        start + (frame.stop - start > 1 and bool(options.header or not like_next)), frame.stop
    )
    variables = [
        Variable(
            j,
            name,
            grid.codes[body, j],
            grid.kinds[body, j],
            j < grid.named_columns,
            "0" in grid.words[grid.codes[body, j][:SAMPLE]],
        )
        for j, name in zip(frame.columns.tolist(), grid.text(start, frame.columns), strict=True)
    ]
    if options.columns:
        picks = [(0, [_named(name, variables) for name in options.columns], False)]
    else:
        picks = list(_picks(frame, variables, options.layout))
    if not picks and options.layout:
        raise BadInput(
            f"the {options.layout} layout has {LAYOUTS[options.layout]} columns and this file has "
            f"{len(variables)} ({excerpt(*(v.name for v in variables))}); choose with "
            f"{option('columns', ('ROW', 'COLUMN', 'COUNT')[: LAYOUTS[options.layout]])}"
        )
    for doubt, chosen, incomplete in picks:
        if doubt >= 2 * evidence.DECISIVE and not options.layout:
            continue
        if lists and incomplete and len(chosen) == 2 and not any(v.worded for v in chosen):
            continue  # small abundances look like coded answers
        for header in _headers(frame, chosen, options):
            ways = _ways(chosen, header, incomplete, grid.choice)
            build = partial(_read, frame, chosen, header, options, lists)
            yield Reading(grid.doubt + doubt, ways, build, incomplete)


def _ways(chosen: list[Variable], header: bool, incomplete: bool, given: Choice) -> list[Choice]:
    picks: list[Choice] = (
        [] if incomplete else [{}, {"layout": "long" if chosen[2:] else "records"}]
    )
    if header and all(is_word(v.name) and "," not in v.name for v in chosen):
        picks.append({"columns": tuple(v.name for v in chosen)})
    picks.append({"columns": tuple(str(v.column + 1) for v in chosen)})
    return [given | pick | more for pick in picks for more in ({}, {"header": header})]


def _named(name: str, variables: list[Variable]) -> Variable:
    found = [v for v in variables if v.name == name]
    if name.isdecimal() and not (found and any(is_word(v.name) for v in variables)):
        found = [v for v in variables if v.column + 1 == int(name)]
    if len(found) > 1:
        raise BadInput(f"two columns are named {name!r}; give --columns their numbers")
    if not found:
        known = suggestion(name, [v.name for v in variables[:50] if v.name])
        raise BadInput(f"--columns (config: columns) names {name!r}, which is no column; {known}")
    return found[0]


def _picks(frame: Frame, variables: list[Variable], layout: str | None) -> Iterator[Pick]:
    """The choices of columns that may be meant."""
    grid, index = frame.grid, None
    sample = slice(frame.start + 1, min(frame.stop, frame.start + SAMPLE))
    first = variables[0]
    if (
        len(variables) > LAYOUTS[layout or "records"]
        and not first.repeats
        and frame.stop > frame.start + 1
    ):
        cells = grid.text(sample, first.column)
        numbered = evidence.is_counting(cells) or evidence.is_counting([first.name, *cells])
        named = names.names_index(first.name) or (first.worded and len(cells) >= 6)
        if (named or numbered) and not names.names_counts(first.name):
            index, *variables = variables
    if len(variables) > 3:
        variables = [
            v for v in variables if not names.are_percentages(v.name, grid.text(sample, v.column))
        ]
    numeric = [v for v in variables if not v.labelled and NUMBER in v.kinds]
    counts = [v for v in numeric if names.names_counts(v.name, surely=len(variables) > 3)]
    if len(variables) == 2 and layout != "long":
        yield (
            evidence.against_records(variables[0], variables[1], index),
            variables,
            False,
        )
    elif len(variables) == 3 and layout != "records" and (numeric or layout):
        count = (counts or numeric or variables)[-1]
        a, b = (v for v in variables if v is not count)
        a = replace(a, codes=_carried_down(frame, a.codes, b.codes))
        doubt = evidence.against_long(a, b, count)
        # Where pairs repeat, the third column may be one more variable.
        vague = not (counts or layout) and evidence.combinations(a.codes, b.codes) < len(a.codes)
        yield doubt, [a, b, count], vague
        if vague:
            yield min(doubt, evidence.against_survey(variables, index)), [a, b], True
    elif len(variables) > 2:
        factors = [v for v in variables if v.repeats and v.levels > 1 and v not in counts[-1:]]
        factors.sort(key=lambda v: (not v.worded, 4 * v.levels > len(v.codes)))
        weighted = counts[-1:] if layout != "records" else []
        if weighted and len(factors) > 1 and 2 * factors[1].levels <= len(first.codes):
            doubt = -8 if len(numeric) == 1 or factors[1].worded is False else 0
        else:
            doubt, weighted = evidence.against_survey(variables, index), []
        if layout != "long" or weighted:
            for pair in islice(combinations(factors[:4], 2), 3):
                yield doubt, [*pair, *weighted], True


def _headers(frame: Frame, chosen: list[Variable], options: ReadOptions) -> list[bool]:
    """Whether the first row names the variables; both answers if that is unclear."""
    grid, start = frame.grid, frame.start
    if options.header is not None:
        return [options.header]
    by_name = options.columns == tuple(v.name for v in chosen) and is_word(chosen[0].name)
    over_index = not grid.codes[start, frame.columns[0]] and chosen[0].column > frame.columns[0]
    if grid.is_named(start) or by_name or over_index:
        return [True]
    # The name of a variable is not one of its values.
    recurs = [
        grid.codes[start, v.column] in grid.codes[start + 1 : frame.stop, v.column]
        for v in chosen[:2]
    ]
    if len(chosen) == 3:  # pandas calls an unnamed column of counts 0
        name = chosen[2].name
        return [(is_word(name) and not all(recurs)) or (name in ("", "0") and not any(recurs))]
    if all(recurs):
        return [False]
    return [True] if not any(recurs) and all(is_word(v.name) for v in chosen) else [True, False]


def _read(
    frame: Frame, chosen: list[Variable], header: bool, options: ReadOptions, lists: bool
) -> tuple[LabelledTable, bool]:
    """Cross the first two variables, weighted by the third if there is one."""
    grid, top, stop = frame.grid, frame.start + header, frame.stop
    if top == stop:
        raise Fault("the file holds a header but no data")
    grid.check_even(frame.start, stop, np.array([v.column for v in chosen]))
    a, b = (grid.codes[top:stop, v.column] for v in chosen[:2])
    by = " by ".join(repr(v.name) if header else f"column {v.column + 1}" for v in chosen[:2])
    notes = frame.notes(frame.start)
    if long := len(chosen) == 3:
        notes.append(f"Read the long form, {by}.")
        weights = _weights(frame, top, chosen[2].column, options, notes)
        if len(a) > 1 and not b[-1] and names.is_total(grid.words[a[-1]]):
            a, b, weights, total = a[:-1], b[:-1], weights[:-1], weights[-1]
            if total != weights.sum():
                cause = f"the total is {total} but the counts add up to {weights.sum()}"
                raise Fault(f"{grid.place(stop - 1, chosen[2].column)}: {cause}")
            notes.append("Checked and dropped the row of totals.")
        if not a.all() and (a := _carried_down(frame, a, b)).all():
            notes.append("Carried each row label down over the gaps below it.")
        if evidence.combinations(a, b) < len(a):
            notes.append("Added up the counts of lines with the same pair of labels.")
    else:
        weights = np.ones(len(a), np.int64)
        notes.append(f"Counted {len(a):,} records, {by}.")
        if options.header is None:
            _check_strays(frame, top, a, b)

    layout = None if options.layout else "long" if long else "records"
    (i, rows), (j, columns) = (
        _categories(frame, top, v.column, codes, long, layout)
        for v, codes in zip(chosen, (a, b), strict=False)
    )
    counts = coo_array((weights, (i, j)), shape=(len(rows), len(columns))).tocsr()
    if not lists:
        check_shape(len(rows), len(columns))
    if long and any(map(names.is_total, rows + columns)) and options.totals is not False:
        check_shape(len(rows), len(columns))
        kept = find_totals(
            counts.toarray(),
            rows,
            columns,
            None,
            lambda i, j: f"cell {excerpt(rows[i], columns[j])}",
        )
        counts, notes = counts[kept.rows][:, kept.columns], notes + kept.notes
        rows, columns = [rows[i] for i in kept.rows], [columns[j] for j in kept.columns]
    return LabelledTable(counts if lists else counts.toarray(), rows, columns, notes), False


def _carried_down(frame: Frame, outer: np.ndarray, inner: np.ndarray) -> np.ndarray:
    """Merged cells and printed series give an outer label once for its group."""
    if outer.all():
        return outer
    filled = outer[np.maximum.accumulate(np.where(outer > 0, np.arange(len(outer)), 0))]
    for_the_eye = frame.grid.printed or frame.grid.delimiter is None
    once = evidence.combinations(filled, inner) == len(outer)
    return filled if once and (for_the_eye or evidence.are_crossed(filled, inner)) else outer


def _weights(frame: Frame, top: int, j: int, options: ReadOptions, notes: list[str]) -> np.ndarray:
    grid = frame.grid
    codes, gaps = grid.codes[top : frame.stop, j], grid.kinds[top : frame.stop, j] <= MISSING
    if gaps[i := int(gaps.argmax())] and not options.empty_as_zero:
        raise missing_count(grid.place(top + i, j), grid.words[codes[i]])
    weights, more = read_counts(
        codes, grid.words, lambda i: grid.place(top + i, j), grid.delimiter, options.thousands
    )
    notes += more
    return weights


def _check_strays(frame: Frame, top: int, a: np.ndarray, b: np.ndarray) -> None:
    """A first or last line like none of many others is apt to be a header, total or footnote."""
    grid = frame.grid
    for i in (0, len(a) - 1):
        if np.count_nonzero(a == a[i]) == np.count_nonzero(b == b[i]) == 1:
            many = len(a) > 4 * (evidence.combinations(a) + evidence.combinations(b))
            if many or names.is_total(grid.words[a[i]]):
                raise Fault(
                    f"row {grid.lines[top + i]} ({excerpt(*grid.filled(top + i))}) shares no value "
                    "with any other record; remove it, unless it is a record too",
                    {"header": top > frame.start},
                )


def _categories(
    frame: Frame, top: int, j: int, codes: np.ndarray, long: bool, layout: str | None
) -> tuple[Indices, list[str]]:
    """Each line's category, and their labels in order of first appearance."""
    grid = frame.grid
    first = np.full(len(grid.words), len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    places = np.sort(first[first < len(codes)])
    labels = list(grid.words[codes[places]])
    spellings: dict[str, str] = {}
    for i, label in zip(places, labels, strict=True):
        # In the long form someone has counted the missing values as a category.
        if label in NO_LABEL[: 1 if long else None] or (
            label.startswith("#") and label.endswith("!")
        ):
            raise Fault(
                f"{grid.place(top + i, j)}: the label is missing{f' ({label!r})' * bool(label)}; "
                "remove the row, or name its category, for example 'unknown'"
            )
        plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
        other = spellings.setdefault(plain.removesuffix(".0").rstrip("."), label)
        alleles = len(label) <= 2 and label.lower() == other.lower()  # AA, Aa and aa differ
        if layout and other != label and not alleles:
            raise Fault(
                f"{grid.place(top + i, j)}: {excerpt(label)} is also spelled {excerpt(other)}; "
                "use one spelling, unless they are two categories",
                {"layout": layout},
            )
    return np.searchsorted(places, first[codes]), labels
