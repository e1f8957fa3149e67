"""What the user says about a file, and how options are spelled in a message."""

import json
import re
import shlex
from dataclasses import dataclass
from typing import Any

from pipeline.errors import BadInput
from samplers._inputs import suggestion

Choice = dict[str, Any]  # some fields of ReadOptions

DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
THOUSANDS = {",": ",", ".": ".", "comma": ",", "dot": ".", "none": ""}
THOUSANDS |= {" ": " ", "space": " ", "'": "'", "apostrophe": "'"}

# Each layout, with the numbers of names that --columns may then have.
LAYOUTS: dict[str, tuple[int, ...]] = {"wide": (), "records": (2,), "long": (3,)}
TABLE_LAYOUTS = LAYOUTS | {"trials": ()}
COMMUNITY_LAYOUTS = LAYOUTS | {"records": (1, 2), "list": (1, 2), "frequencies": (2, 3)}


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file; None leaves it to the reader."""

    header: bool | None = None
    row_labels: bool | None = None
    totals: bool | None = None
    layout: str | None = None
    columns: tuple[str, ...] | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    thousands: str | None = None
    cells: str | None = None
    empty_as_zero: bool | None = None
    ignore: tuple[str, ...] | None = None
    skip_missing: bool | None = None
    presence: bool | None = None


@dataclass(frozen=True)
class Request(ReadOptions):
    """The user's options, and what the caller expects the file to hold."""

    communities: bool = False  # sites by species of any size, or one list of abundances
    transpose: bool | None = None  # whether the file has the species first, or in its rows
    bounds: bool = False  # a cell may be infinite

    @property
    def may_be_wide(self) -> bool:
        return self.layout in (None, "wide", "trials") and not self.columns

    @property
    def may_be_tall(self) -> bool:
        return self.layout not in ("wide", "trials")

    def check(self) -> None:
        """Refuse options that no file can satisfy."""
        layouts = COMMUNITY_LAYOUTS if self.communities else TABLE_LAYOUTS
        _check_word("layout", self.layout, list(layouts))
        _check_word("thousands", self.thousands, list(THOUSANDS))
        mark = self.delimiter
        if mark and mark not in DELIMITERS and (len(mark) > 1 or mark in '"\r\n'):
            known = suggestion("", DELIMITERS)
            raise bad_option("delimiter", f"takes one character or a name; {known}")
        if self.ignore and not all(self.ignore):
            raise bad_option("ignore", "has an empty name; give a column's name or its number")
        if self.cells and (self.columns or not self.may_be_wide):
            problem = "names the counts of a wide table; leave out --columns and --layout"
            raise bad_option("cells", problem)
        if self.columns is not None:
            self._check_columns(self.columns, layouts)

    def _check_columns(self, names: tuple[str, ...], layouts: dict[str, tuple[int, ...]]) -> None:
        if not any(len(names) in sizes for sizes in layouts.values()):
            raise bad_option("columns", "takes ROW,COLUMN or ROW,COLUMN,COUNT")
        if self.layout and len(names) not in layouts[self.layout]:
            problem = f"with {len(names)} names contradicts the {self.layout} layout"
            raise bad_option("columns", problem)
        if len(set(names)) < len(names):
            raise bad_option("columns", "names the same column twice")


def _check_word(key: str, word: str | None, known: list[str]) -> None:
    if word is not None and word not in known:
        raise bad_option(key, f"cannot be {word!r}; {suggestion(word, filter(str.isalpha, known))}")


def bad_option(key: str, problem: str) -> BadInput:
    return BadInput(f"--{key} (config: {key}) {problem}")


def spelled(choice: Choice) -> str:
    """Options as they are written on the command line, in a config and in Python."""
    flags = " ".join(_as_flag(key, value) for key, value in choice.items())
    keys = ", ".join(f"{key}: {_in_yaml(value)}" for key, value in choice.items())
    keywords = ", ".join(f"{key}={value!r}" for key, value in choice.items())
    return f"{flags} (config: {keys}; Python: {keywords})"


def option(key: str, value: Any) -> str:
    return spelled({key: value})


def _as_flag(key: str, value: bool | str | tuple[str, ...]) -> str:
    flag = key.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    text = ",".join(value) if isinstance(value, tuple) else value
    return f"--{flag} {shlex.quote(text)}"


def _in_yaml(value: bool | str | tuple[str, ...]) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return f"[{', '.join(map(_in_yaml, value))}]"
    plain = re.fullmatch(r"(?!(true|false|null)$)[a-z][\w+]*|[1-9]\d*", value, re.IGNORECASE)
    return value if plain else json.dumps(value, ensure_ascii=False)
