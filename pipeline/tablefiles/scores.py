"""The one table of scores by which readings are weighed.

Scores are points that add up like log odds. They were tuned on random tables from real programs;
tests/pipeline/test_tablefiles_writers.py shows what a change does.
"""

from samplers._inputs import Pattern

# The scale
CLOSE = 2  # a reading within so many points of the best is as plausible: the user is asked
UNLIKELY = 5  # one within so many is worth a note
WORTH_A_NOTE = UNLIKELY - 1
DECISIVE = 12  # quotation marks, alignment, or an empty corner
RULED_OUT = 2 * DECISIVE

# The doubt about a printed grid
HEADER_MISFITS = 4  # the headings cannot be fitted to the columns
ROWS_UNEVEN = 4

# The doubt about a wide reading. The best corner for the counts begins with 0.
TOTALS_ADD_UP = 6  # taken off
NO_COUNTS = 6  # the file has only words
ONE_LINE = 6  # a table of one row or one column
TOO_TALL = 8  # beyond the limits and narrow, as records are
LABELS_REPEAT = 4
TEXT_AMONG_COUNTS = 6
BEYOND_THE_OPTION = 4  # --header speaks of one row, and the reading takes two

# The evidence that a row or column of numbers holds labels: first, by where it stands,
BEYOND_COMPLETE_LABELS = -11  # after north, south
BEYOND_ROW_NUMBERS = -7  # after 1, 2, 3
BEYOND_PANDAS_NUMBERS = -5  # after 0, 1, 2, which pandas writes unasked
UNDER_A_WORD = -4
UNDER_NO_WORD = -8
EMPTY_TIER = -4 * DECISIVE
# then by its name,
WORD_AMONG_NUMBERS = 9  # age | 1, 2, 3
BEFORE_THE_COUNTS = 12  # dose | Freq
NAMED_AS_VARIABLE = 7  # year | yes, no
NAMED_BUT_REPEATS = 3
ODD_AMONG_TWO = 1  # soil | A, B
ODD_AMONG_MORE = 3  # soil | A, B, C
# by what it tells apart,
INNER_TIER = 10  # 1, 2, 1, 2 within men, men, women, women
# and by its numbers.
PANDAS_HEADER = 7  # 0, 1, 2 across the top
PATTERNS = {
    Pattern.NONE: 0,
    Pattern.FRACTIONS: 8,
    Pattern.REGULAR_YEARS: 8,
    Pattern.YEARS_APART: 6,
    Pattern.YEARS_IN_ORDER: 3,
    Pattern.STEPS_LIKE_COUNTS: 3,
    Pattern.EQUAL_STEPS: 8,
    Pattern.CODES: 4,
    Pattern.TWO_CODES_APART: 5,
    Pattern.CODES_APART: 7,
    Pattern.SHORT_RUN: 3,
    Pattern.RUN_OF_FOUR: 4,
    Pattern.LONG_RUN: 5,
    Pattern.FAR_BELOW: 3,
}
SOME_PATTERN = 3
CLEAR_PATTERN = 4

# The doubt about a tall reading, against the wide reading's 0
NAMED_COUNTS = -8  # region, yield, Freq
REPEATED_LABELS = -4  # north, low / north, high
LABELS_AND_CODES = -2  # north, 1 / north, 2
AS_PLAUSIBLE = 0
POSSIBLE = 3
NOTHING_REPEATS = 9
LABEL_WITH_COUNT = ONE_LINE + LABELS_REPEAT  # north, 12 / north, 30 is no better as records

# The doubt about a reading of communities, likewise
MANY_SPECIES = 8  # columns of counts: a habitat beside so many is no label of a tall file
NAMED_ROLES = -DECISIVE  # site, species, abundance
SORTED_BY_SITE = -4  # 1, 802, 14 / 1, 541, 11 / 2, 802, 31
