"""Read a table file as a user would: take the options that a refusal offers, and check them."""

import re

from scipy.sparse import issparse

from pipeline.errors import BadInput
from pipeline.tablefiles import ReadOptions, read_table

OFFER = re.compile(
    r"Python: (.*?)\) (?:gives|reads one of) (\S+) x (\S+) with total ([\d,]+)(:\n(?: {4}.*\n?)+)?"
)
IGNORING = re.compile(r"If that is wrong, use .*Python: (.*)\)\.$", re.MULTILINE)


def dense(table):
    return table.counts.toarray() if issparse(table.counts) else table.counts


def offered(path, message, read=read_table, **given):
    """The table of each option in the message, which must be the one that it describes."""

    def with_options(keywords):
        return read(path, ReadOptions(**given | eval(f"dict({keywords})")))

    tables = []
    for keywords, *figures, corner in OFFER.findall(message):
        table = with_options(keywords)
        assert [f"{n:,}" for n in (*table.counts.shape, table.counts.sum())] == figures, message
        shown = " ".join(corner.split())
        assert not corner or all(" ".join(map(str, row)) in shown for row in dense(table)[:3, :5])
        tables.append(table)
    return tables + list(map(with_options, IGNORING.findall(message)))


def outcome(path, is_right, read=read_table):
    """Right; asked or noted, if a refusal or a note offers the right table; else stuck or wrong."""
    try:
        table = read(path)
    except BadInput as refusal:
        tables = offered(path, str(refusal), read)
        return "asked" if any(is_right(dense(table)) for table in tables) else "stuck"
    others = offered(path, "\n".join(table.notes), read)
    if is_right(dense(table)):
        return "right"
    return "noted" if any(is_right(dense(other)) for other in others) else "wrong"
