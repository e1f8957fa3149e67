"""Read a table file as a user would: take the options that a refusal offers, and check them."""

import re

from pipeline.errors import BadInput
from pipeline.tablefiles import ReadOptions, read_table

OFFER = re.compile(
    r"Python: (.*?)\) (?:gives|reads one of) (\S+) x (\S+) with total ([\d,]+)(:\n(?: {4}.*\n?)+)?"
)


def offered(path, message, **given):
    """The table of each option in the message, which must be the one that it describes."""
    tables = []
    for keywords, *figures, corner in OFFER.findall(message):
        table = read_table(path, ReadOptions(**given | eval(f"dict({keywords})")))
        assert [f"{n:,}" for n in (*table.counts.shape, table.counts.sum())] == figures, message
        shown = " ".join(corner.split())
        assert not corner or all(" ".join(map(str, row)) in shown for row in table.counts[:3, :5])
        tables.append(table)
    return tables


def outcome(path, is_right):
    """Right; asked or noted, if a refusal or a note offers the right table; else stuck or wrong."""
    try:
        table = read_table(path)
    except BadInput as refusal:
        return "asked" if any(is_right(t.counts) for t in offered(path, str(refusal))) else "stuck"
    others = offered(path, "\n".join(table.notes))
    if is_right(table.counts):
        return "right"
    return "noted" if any(is_right(other.counts) for other in others) else "wrong"
