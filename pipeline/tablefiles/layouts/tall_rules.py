"""The doubt that a file is tall, by how its columns repeat. The wide layout has 0 at best."""

from collections.abc import Sequence

import numpy as np

from pipeline.tablefiles import names, scores
from pipeline.tablefiles.cells import is_word
from pipeline.tablefiles.layouts.variables import Variable, are_crossed, distinct_lines
from samplers._inputs import Pattern, Role

# How many lines it takes before repeats say something
SOME_LINES = 6
SURVEY_OF_WORDS = 10
SURVEY_OF_CODES = 12
MANY_LINES = 20
SURVEY_WITHOUT_INDEX = 30

MOST_CODES = 10  # answers to one question
FEW_QUESTIONS = 5
MANY_QUESTIONS = 20


def against_long(a: Variable, b: Variable, count: Variable) -> int:
    """That each line is two labels and their count: north, low, 12."""
    once = distinct_lines(a, b) == len(a.codes)
    pandas_series = count.name in ("", "0") and is_word(a.name) and is_word(b.name) and once
    if (names.names_counts(count.name) or pandas_series) and a.repeats:
        return scores.NAMED_COUNTS if a.labelled or b.repeats else scores.AS_PLAUSIBLE
    if b.labelled or (a.labelled and a.repeats and b.repeats):
        if a.repeats or b.repeats:
            return scores.REPEATED_LABELS
        return scores.POSSIBLE if a.labelled else scores.NOTHING_REPEATS
    return _against_long_codes(a, b, count, once)


def _against_long_codes(a: Variable, b: Variable, count: Variable, once: bool) -> int:
    """The same for labels that are numbers: 1, 1, 9 / 1, 2, 5 / 2, 1, 7 / 2, 2, 30."""
    lines = len(a.codes)
    crossed = are_crossed(a.codes, b.codes)
    if crossed and count.levels > min(3, lines // 2):
        named = Role.VARIABLE.fits(a.name) and Role.VARIABLE.fits(b.name)
        return scores.REPEATED_LABELS if named else scores.AS_PLAUSIBLE
    sparse = once and lines >= MANY_LINES and 3 * max(a.levels, b.levels) <= lines
    if sparse:
        return scores.AS_PLAUSIBLE
    return scores.WORTH_A_NOTE if crossed else scores.RULED_OUT


def against_records(a: Variable, b: Variable, index: Variable | None) -> int:
    """That each line is a subject: north, low. `index` is a column that names the lines."""
    if a.labelled and b.labelled:
        return scores.REPEATED_LABELS if a.repeats or b.repeats else scores.NOTHING_REPEATS
    if a.labelled:
        return _against_label_and_code(a, b, few_labels=2 * a.levels <= len(a.codes))
    if b.labelled:  # a row's label does not follow its count
        return _against_label_and_code(b, a, few_labels=True)
    return _against_two_codes(a, b, index)


def _against_label_and_code(label: Variable, code: Variable, few_labels: bool) -> int:
    """north, 1 / north, 2 / south, 1 / south, 1 are records, unless 1 and 2 are under `count`."""
    if not label.repeats:
        return scores.RULED_OUT
    if few_labels and not names.names_counts(code.name):
        return scores.LABELS_AND_CODES
    return scores.LABEL_WITH_COUNT


def _against_two_codes(a: Variable, b: Variable, index: Variable | None) -> int:
    """Numbers are codes if they repeat more than counts are likely to: 1, 1 / 1, 2 / 1, 1."""
    lines = len(a.codes)
    pairs = distinct_lines(a, b)
    fewest, most = sorted((a.levels, b.levels))
    repeat = 2 * pairs <= lines if index else 3 * pairs <= 2 * lines or 5 * fewest <= lines
    if fewest < 2 or lines < SOME_LINES or not (repeat or 3 * most <= 2 * lines):
        return scores.RULED_OUT
    named = [Role.VARIABLE.fits(variable.name) for variable in (a, b)]
    if any(named):
        return scores.REPEATED_LABELS if repeat and all(named) else scores.AS_PLAUSIBLE
    if not repeat or (lines < MANY_LINES and not is_word(a.name)):
        return scores.WORTH_A_NOTE
    like_codes = all(variable.levels == 2 or not variable.has_zeros for variable in (a, b))
    if like_codes or not index or Role.SUBJECT.fits(index.name):
        return scores.AS_PLAUSIBLE
    return scores.POSSIBLE


def against_survey(variables: Sequence[Variable], index: Variable | None) -> int:
    """That each line is a subject, of whom more than two things are recorded: north, low, 31."""
    if all(variable.worded for variable in variables):
        return scores.REPEATED_LABELS
    factors = [v for v in variables if v.worded and v.repeats and v.levels > 1]
    return _against_worded_survey(factors) if factors else _against_coded_survey(variables, index)


def _against_worded_survey(factors: Sequence[Variable]) -> int:
    """Words that tell all the lines apart, or that leave gaps, are tiers of row labels instead."""
    lines = len(factors[0].codes)
    gaps = np.count_nonzero(factors[0].codes == 0)
    if distinct_lines(*factors) == lines or 4 * gaps >= lines:
        return scores.RULED_OUT
    if len(factors) > 1:
        return scores.REPEATED_LABELS
    return scores.AS_PLAUSIBLE if lines >= SURVEY_OF_WORDS else scores.UNLIKELY


def _against_coded_survey(variables: Sequence[Variable], index: Variable | None) -> int:
    """Answers such as 1 to 5 look like small counts, but have names and seldom a 0."""
    lines = len(variables[0].codes)
    coded = [v for v in variables if 1 < v.levels <= min(MOST_CODES, lines // 4)]
    headings = [variable.name for variable in variables]
    named = is_word(headings[0]) and not Pattern.are_siblings(headings)
    like_matrix = all(variable.has_zeros for variable in coded) or not is_word(headings[0])
    if len(coded) < 2 or lines < SURVEY_OF_CODES:
        return scores.RULED_OUT
    if len(variables) > MANY_QUESTIONS and like_matrix and not index:
        return scores.RULED_OUT
    likely = Role.SUBJECT.fits(index.name) if index else named and lines >= SURVEY_WITHOUT_INDEX
    zeros = any(variable.has_zeros for variable in variables)
    if likely or not zeros or sum(Role.VARIABLE.fits(v.name) for v in coded) > 1:
        return scores.AS_PLAUSIBLE
    return scores.WORTH_A_NOTE if len(variables) <= FEW_QUESTIONS else scores.UNLIKELY
