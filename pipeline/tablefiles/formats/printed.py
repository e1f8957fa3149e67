"""Take off what programs print around a table. Each form is one function from text to text.

A line that is dropped stays as a blank one, so that rows keep their numbers.
"""

import re
from itertools import product, takewhile, zip_longest

from pipeline.errors import BadInput

HEAD = 20_000  # characters in which a form shows itself
TAIL = 500  # and in which a print says that it was cut short
LONGEST_WRAPPED = 100 * HEAD  # nobody prints more than this
MOST_BLOCKS = 500
MOST_TITLES = 3  # lines above the first block
LONGEST_LABELS = 99  # characters


def _lines(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.MULTILINE)


CUT_SHORT = _lines(
    r"^# (ℹ|i|…|\.\.\.) .*more (rows?|variables?)|reached .*max\.print|^\s*---\s*\n\s*\d+: "  # noqa: RUF001
    r"|\d[ ┆]+(\.\.\.|…),?[ ┆]+\d|^[│ ]*(\.\.\.?|…)[ ┆]+(\.\.\.?|…)|^ *\.\.\.,?$"
)
KNITTED = _lines(r"^(##|#>)( |$)")
PROMPT = _lines(r"^(>>> .*|> [A-Za-z_][\w.$]*( <- .*|\(.*\))?|>|\. tab\w* .*|```.*) *$")
RULE = _lines(r"^(?=.*(---|===|-\||──|══))[-=+|: \t─-╿]+$")
RULED_HEADER = _lines(
    r"^.*\|.*\n[ |:]*-[-:| ]*\|[-:| ]*$|^│.*\n(│ ---|╞)|(?<=\\toprule\n).*\n(.*\n)?\\midrule"
    r"|^.* Total *\n *-+[+|]-"
)
TYPES = _lines(r"^( *<\w+>)+ *$|^shape: \(\d+, \d+\)$|^# (A tibble|Groups):.*")
ARRAY = re.compile(r"\s*(?:[\w.]+\()?(\[[^\"'a-df-z]*\]|(?<=c\()[\d\s,]+)(, *\w+=.*)?\)?\s*")


def undressed(text: str) -> str:
    for form in (
        _knitted,
        _whole,
        _array,
        _r_vector,
        _latex,
        _console,
        _crosstab,
        _boxed,
        _wrapped,
    ):
        text = form(text)
    return text


def ruled_header(text: str) -> int | None:
    """The number of the line that a Markdown, polars, LaTeX or Stata table marks as its header."""
    head = _crosstab(text)[:HEAD]
    header = RULED_HEADER.search(head)
    return head.count("\n", 0, header.start()) + 1 if header else None


def _knitted(text: str) -> str:
    """R's output behind ## or #>, among the code that made it."""
    if not re.search(r"(?m)^(##|#>) .*\d *\n(##|#>) .*\d *$", text[:HEAD]):
        return text
    if re.search(r"(?m)^[^#].*\d[ ,;\t]+\d+ *$", text[:HEAD]):
        return text  # these are comments above a table
    return "\n".join(line[3:] if KNITTED.match(line) else "" for line in text.split("\n"))


def _whole(text: str) -> str:
    """Refuse a print that does not show one whole table."""
    if CUT_SHORT.search(text[:HEAD]) or CUT_SHORT.search(text[HEAD:][-TAIL:]):
        raise BadInput("this print leaves out some rows or columns; save the whole table as CSV")
    if re.search(r"(?m)^, , \S|\[\s*\[\s*\[", text[:HEAD]):
        raise BadInput(
            "this array has three or more dimensions, and a table has two; sum over the others, "
            "or save one slice"
        )
    return text


def _array(text: str) -> str:
    """A list of rows in Python, NumPy, JSON or MATLAB, or one list."""
    array = ARRAY.fullmatch(text)
    if not array or re.match(r"\s*\[,?\d+,?\] ", text):
        return text
    rows = re.split(r"\]\s*,?\s*\[|;", array[1])
    return "\n".join("\t".join(re.findall(r"[^\s,\[\]]+", row)) for row in rows)


def _r_vector(text: str) -> str:
    """R begins each line of a vector with its position, as in [26]."""
    return " ".join(re.sub(r"\[\d+\]", "", text).split()) if re.match(r"\s*\[1\] ", text) else text


def _latex(text: str) -> str:
    if "\\begin{" not in text[:HEAD]:
        return text
    tabular = re.search(r"(?s)\\begin\{(tabular|longtable|array)[*x]?\}[^\n]*(.*?)\\end\{\1", text)
    if not tabular:
        return text
    body = re.sub(r"(?<!\\)%.*", "", tabular[2])
    body = re.sub(r"\\(\w*rule|hline|cline|addlinespace)(\(\w+\))?(\{[-\d]+\})?", "", body)
    body = re.sub(
        r"\\multicolumn\{(\d\d?)\}\{[^}]*\}(\{[^&\n]*\})",
        lambda m: m[2] + "&" * (int(m[1]) - 1),
        body,
    )
    body = re.sub(
        r"\\multirow(\[\w\])?\{\d+\}\{[^}]*\}|\\\\(\[\w+\])|\\[a-zA-Z]+|\\,|[{}$]",
        lambda m: "\\\\" * bool(m[2]),
        body,
    )
    lines = [""] * text.count("\n", 0, tabular.start(2))
    for row in body.split("\\\\"):
        cells = [re.sub(r"\\(.)", r"\1", " ".join(c.split())) for c in re.split(r"(?<!\\)&", row)]
        lines += [""] * (row.rstrip().count("\n") - bool(lines)) + ["\t".join(cells)]
    return "\n".join(lines)


def _console(text: str) -> str:
    """Prompts, and the lines on which tibbles and polars give sizes and types."""
    for pattern in (PROMPT, TYPES):
        text = pattern.sub("", text) if pattern.search(text[:HEAD]) else text
    return re.sub(r"(?m)^│ ---.*\n│.*", "\n", text) if "│ ---" in text[:HEAD] else text


def _crosstab(text: str) -> str:
    """Stata, SAS and R's CrossTable put a key above a table, and percentages under each row."""
    header = re.search(r"(?m)^ *[^ |][^|\n]*\|.*\bTotal[ |]*\n *-+[+|]-", text[:HEAD])
    if not header or not re.search(r"(?m)^[\w ]*Total[ |]+\d", text):
        return text
    body = re.sub(r"(?m)^  [ |]*(-?[\d,]*\.\d+%?([ |]+|$))+$", "", text[header.start() :])
    return "\n" * text.count("\n", 0, header.start()) + re.sub(r"(?<!-)\|", " ", body)


def _boxed(text: str) -> str:
    """Rules and bars, as in Markdown, Stata, polars and databases."""
    if not RULE.search(text[:HEAD]):
        return text
    text = re.sub("[│┆┃║]", "|", RULE.sub("", text))
    if re.search(r"\| *\d[\d,]* {2,}\d", text[:HEAD]):  # Stata draws bars only round the totals
        return text.replace("|", " ")
    return re.sub(r"(?m)^ *\|(.*)\| *$|\*\*", lambda m: (m[1] or "").replace("**", ""), text)


def _wrapped(text: str) -> str:
    """R and pandas print a wide table in blocks, each with the same row labels. Join them."""
    if len(text) > LONGEST_WRAPPED or not re.search(r"(?m)^ | \\$", text[:HEAD]):
        return text
    every = text.split("\n")
    filled = [n for n, line in enumerate(every) if line.strip()]
    while filled and not every[filled[-1]].rstrip()[-1].isdigit():
        filled.pop()
    numbers_of_blocks = range(min(len(filled) // 2, MOST_BLOCKS), 1, -1)
    for titles, count in product(range(MOST_TITLES + 1), numbers_of_blocks):
        size, rest = divmod(len(filled) - titles, count)
        if rest or size < 2:
            continue
        numbers = filled[titles:]
        blocks = [[every[n] for n in numbers[k : k + size]] for k in range(0, len(numbers), size)]
        if joined := _side_by_side(blocks):
            for n, line in zip_longest(numbers, joined, fillvalue=""):
                every[int(n)] = line
            return "\n".join(every)
    return text


def _side_by_side(blocks: list[list[str]]) -> list[str] | None:
    """The blocks as one table, if they have the same row labels or are a vector with names."""
    marked = blocks[0][0].rstrip().endswith(" \\")
    blocks = [[line.rstrip().removesuffix(" \\") for line in block] for block in blocks]
    rows = list(zip(*blocks, strict=True))
    cut = _end_of_labels(blocks[0], agreed=min(map(_agreed, rows)))
    labelled = cut and (marked or not blocks[0][0][:cut].strip())
    named_vector = len(rows) == 2 and all(
        not re.search(r"\b\d+$", names) and re.fullmatch(r"[\d ]+", counts)
        for names, counts in blocks
    )
    if not (labelled or named_vector) or all(len(set(row)) == 1 for row in rows[:-1][:2]):
        return None
    widths = [max(map(len, block)) for block in blocks]
    joined = [
        row[0][:cut].ljust(cut)
        + " ".join(s.ljust(w)[cut:] for s, w in zip(row, widths, strict=True))
        for row in rows
    ]
    return [rows[0][0] if len(set(rows[0])) == 1 else joined[0], *joined[1:]]  # a variable's name


def _end_of_labels(block: list[str], agreed: int) -> int:
    """The row labels end at the last gap before which all the blocks agree."""
    gaps = [k for k in range(agreed) if all(line[k : k + 1] in " " for line in block)]
    return max((k for k in gaps if any(line[k - 1 : k].strip() for line in block)), default=0)


def _agreed(lines: tuple[str, ...]) -> int:
    """The length of the start that the lines share."""
    places = zip(*(line[:LONGEST_LABELS].ljust(LONGEST_LABELS) for line in lines), strict=True)
    return len(list(takewhile(lambda letters: len(set(letters)) == 1, places)))
