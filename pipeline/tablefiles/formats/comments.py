"""Lines that begin with #. They are comments, whatever they contain, unless they fit the table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from pipeline.tablefiles.cells import ERRORS, is_number
from pipeline.tablefiles.grid import MAX_PROSE
from samplers._inputs import Role

HASHED = re.compile(r'^[ \t]*(?:#|"# ).*', re.MULTILINE)  # a spreadsheet may have quoted it
AFTER_COUNT = re.compile(r"(?<=\d)[ \t]+# [^\W\d].*$", re.MULTILINE)
ENDS_IN_COUNTS = re.compile(r".*[,;\t] ?\d+ *")
NUMBERED = re.compile(r"# ?\d*")  # a label such as #1, or the heading of such labels


@dataclass
class Comments:
    """Decides on each such line, once the other lines have shown the delimiter."""

    plain: list[str]  # the first lines that do not begin with #
    delimiter: str
    keep_rows: bool  # the user names the cells, so that a row such as #ridge,14,11 stays

    def removed(self, text: str) -> tuple[str, list[int]]:
        """The text with blank lines in place of comments, and the numbers of those lines."""
        if "#" not in text:
            return text, []
        widths = Counter(len(self._cells(line)) for line in self.plain)
        self.width = max(widths, key=widths.__getitem__, default=0)
        self.plain = [line for line in self.plain if len(self._cells(line)) >= self.width - 1]
        lines = text.split("\n")
        hashed = [k for k, line in enumerate(lines) if HASHED.match(line)]
        rows = [k for k in hashed if self._is_like_a_row(lines[k])]
        if self.keep_rows or len(rows) >= max(len(self.plain), 2):  # the labels may be hashtags
            kept = set(rows)
        else:
            kept = {k for k in hashed if self._is_data(lines[k])}
        kept |= self._header(lines)
        comments = [k for k in hashed if k not in kept]
        for k in comments:
            lines[k] = ""
        return AFTER_COUNT.sub(_unless_counts, "\n".join(lines)), [k + 1 for k in comments]

    def _cells(self, line: str) -> list[str]:
        if self.delimiter == " ":
            return line.split()
        try:
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
        return [cell.strip() for cell in cells]

    def _is_like_a_row(self, line: str) -> bool:
        """As `#ridge,14,11` is. With a space after the #, a row has been commented out."""
        cells = self._cells(line)
        fits = len(cells) == self.width or not self.plain
        return fits and not _is_spaced(line) and is_number(cells[-1])

    def _is_data(self, line: str) -> bool:
        """As `#,oak,ash` and `#1,14,11` are, and a line that begins with a spreadsheet's error."""
        cells = self._cells(line)
        if self.delimiter == " " and cells[0] == "#":
            return line.startswith(" ") and "#  " in line  # a heading, flush right
        numbered = len(cells) == self.width and NUMBERED.fullmatch(cells[0])
        return bool(numbered or ERRORS.fullmatch(cells[0]))

    def _header(self, lines: list[str]) -> set[int]:
        """The last such line above the data, if it names their columns, as `#OTU ID` does."""
        filled = (k for k, line in enumerate(lines) if line.strip(" \t,;"))
        above = None
        for k in filled:
            if HASHED.match(lines[k]) and not self._is_data(lines[k]):
                above = k
            elif len(self._cells(lines[k])) >= self.width - 1 or k > MAX_PROSE:  # it is no title
                break
        if above is None or not self.plain or not self._names_columns(lines[above]):
            return set()
        lines[above] = re.sub(r"^# (?!of )", "", lines[above])  # as NumPy writes a header
        return {above}

    def _names_columns(self, line: str) -> bool:
        cells = self._cells(line)
        below = self._cells(self.plain[0])
        if self.delimiter == " ":
            return self._names_spaced_columns(cells, below)
        prose = f"{self.delimiter} " in line and f"{self.delimiter} " not in self.plain[0]
        if len(cells) != self.width or not all(cells[1:]) or prose or self.width < 2:
            return False
        if any(map(is_number, cells)):  # `#OTU ID,1,2`, but not a row that is commented out
            corner = cells[0].lstrip("# ")
            named = (
                Role.SPECIES.fits(corner) or Role.SITE.fits(corner) or Role.VARIABLE.fits(corner)
            )
            if not (named or not corner or corner.startswith("of ")):
                return False
        if any(map(is_number, below)):
            return bool(below[0]) and not Role.VARIABLE.fits(below[0])  # as in site,2019,2020
        return not _is_spaced(line) and not self._has_header()

    def _has_header(self) -> bool:
        """Whether the first plain line has only words, and the last one does not."""
        first, last = (self._cells(self.plain[k]) for k in (0, -1))
        return not any(map(is_number, first)) and any(map(is_number, last))

    def _names_spaced_columns(self, cells: list[str], below: list[str]) -> bool:
        """Between spaces, any sentence has cells. So it must be `#name ...`, or name roles."""
        if not any(map(is_number, below)) or any(map(is_number, cells)):
            return False
        if cells[0] != "#":
            return len(cells) == self.width
        roles = (Role.SITE, Role.SPECIES, Role.COUNT)
        named = sum(any(role.fits(cell) for role in roles) for cell in cells[1:])
        return len(cells) == self.width + 1 and named > 1


def _is_spaced(line: str) -> bool:
    return line.lstrip(' \t"').startswith("# ")


def _unless_counts(comment: re.Match[str]) -> str:
    """`Room 2 # east,14,11` is a row with a # in its label."""
    return comment[0] if ENDS_IN_COUNTS.fullmatch(comment[0]) else ""
