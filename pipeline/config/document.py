"""A YAML file as plain values that remember their lines."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode

from pipeline.config.scalars import read_scalar
from pipeline.config.typos import first_typo, without_prose
from pipeline.errors import BadInput
from pipeline.tablefiles import decode_text

MAX_BYTES = 10**6
MAX_VALUES = 10**6  # aliases can make a small file stand for very many
MAX_DEPTH = 20
TOO_LARGE = "has too many values, or nests too deeply"
PLAIN_TAGS = {"str", "int", "float", "bool", "null", "timestamp", "merge", "value", "seq", "map"}

Key = tuple[str | int, ...]
Built = dict[int, tuple[Any, int]]  # for each node so far, its value and how many it stands for


class BadKey(Exception):
    """A problem with one key of a config. `Document.error` adds the file and the line."""

    def __init__(self, key: Key, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem


class UnknownKey(BadKey):
    """A key that has no meaning where it stands, though it may have one elsewhere."""


def set_options(overrides: Sequence[str]) -> list[str]:
    """Overrides as they are written on the command line."""
    return [word for override in overrides for word in ("--set", override)]


@dataclass
class Document:
    name: str
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[Key, str] = field(default_factory=dict)
    typo: str | None = None  # a typo that may be why the config is refused
    overridden: set[Key] = field(default_factory=set)
    from_python: bool = False  # and not from the command line

    @classmethod
    def read(cls, path: Path) -> "Document":
        document = cls(str(path))
        try:
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise BadInput(f"{path}: cannot be read: {error.strerror}") from None
        if len(data) > MAX_BYTES:
            raise BadInput(f"{path}: is over {MAX_BYTES:,} bytes; give large tables as files")
        try:
            text = decode_text(data, advice="save it as UTF-8")
        except BadInput as error:
            raise BadInput(f"{path}: {error}") from None
        values = document._parse(text, (), None)
        if not isinstance(values, dict) or not values:
            problem = "must be lines of `key: value`" if values else "is empty"
            raise BadInput(document.typo or f"{path}:1: the file {problem}")
        document.values = values
        return document

    def override(self, override: str) -> None:
        """Apply a KEY=VALUE of the command line."""
        name, equals, text = override.partition("=")
        place = f"--set {override}"
        if not equals:
            raise BadInput(f"{place}: must be KEY=VALUE, such as chains=1e4 or sweep.n=[10,20]")
        self.set(name, place, lambda key: self._parse(text, key, place))

    def set(self, name: str, place: str, value_at: Callable[[Key], Any]) -> Any:
        """Returns the value. A dot in the name goes down a level, and None removes a key."""
        key = tuple(name.strip().split("."))
        if not all(key):
            raise BadInput(f"{place}: must name a key, such as chains or sweep.n")
        holder = self.values
        for depth, part in enumerate(key[:-1], 1):
            self.places.setdefault(key[:depth], place)
            if holder.get(part) is None:
                holder[part] = {}
            if not isinstance(holder[part], dict):
                raise BadInput(f"{place}: {part} has no keys of its own; set it as a whole")
            holder[part] = dict(holder[part])  # an alias may share the original
            holder = holder[part]
        self.places = {k: at for k, at in self.places.items() if k[: len(key)] != key}
        self.places[key] = place
        self.overridden.add(key)
        value = holder[key[-1]] = value_at(key)
        if value is None:
            del holder[key[-1]]
        return value

    def is_overridden(self, key: Key) -> bool:
        return any(key[: len(changed)] == changed for changed in self.overridden)

    def place_of(self, key: Key) -> str:
        """Where the key was given, or else the nearest key above it."""
        while key and key not in self.places:
            key = key[:-1]
        return self.places.get(key, f"{self.name}:1")

    def error(self, key: Key, problem: str) -> BadInput:
        place = self.place_of(key)
        name = ".".join(part for part in key if isinstance(part, str))
        return BadInput(f"{place}: {name}: {problem}" if name else f"{place}: {problem}")

    def _parse(self, text: str, key: Key, place: str | None) -> Any:
        """`place` is that of an override; without it, each value's place is its line."""
        typo = first_typo(text)
        if typo and not self.typo:
            line, fix = typo
            self.typo = f"{place or f'{self.name}:{line}'}: {fix}"
        brackets = (1 if c in "[{" else -1 for c in re.findall(r"[][{}]", without_prose(text)))
        if max(itertools.accumulate(brackets), default=0) > MAX_DEPTH:  # the parser would crawl
            raise BadInput(f"{place or self.name}: {TOO_LARGE}")
        try:
            node = YAML(typ="base", pure=True).compose(text)
        except (YAMLError, RecursionError, AssertionError) as error:
            mark = getattr(error, "problem_mark", None)
            where = place or f"{self.name}:{mark.line + 1 if mark else 1}"
            cause = getattr(error, "problem", None) or str(error).splitlines()[0]
            raise BadInput(self.typo or f"{where}: not valid YAML: {cause}") from None
        return None if node is None else self._value(node, key, place, {})

    def _value(self, node: Any, key: Key, place: str | None, built: Built) -> Any:
        """An alias shares the value of its anchor, but counts for all that it stands for."""
        self.places.setdefault(key, place or f"{self.name}:{node.start_mark.line + 1}")
        if len(key) <= MAX_DEPTH and id(node) not in built:
            value = self._build(node, key, place, built)
            members = [] if isinstance(node, ScalarNode) else node.value
            inner = (member[1] if isinstance(member, tuple) else member for member in members)
            built[id(node)] = value, 1 + sum(built[id(member)][1] for member in inner)
        if len(key) > MAX_DEPTH or built[id(node)][1] > MAX_VALUES:
            raise self.error(key[:1], TOO_LARGE)
        return built[id(node)][0]

    def _build(self, node: Any, key: Key, place: str | None, built: Built) -> Any:
        if node.tag and str(node.tag).removeprefix("tag:yaml.org,2002:") not in PLAIN_TAGS:
            raise self.error(key, f"tags such as {node.tag} are not understood")
        if isinstance(node, ScalarNode):
            try:
                return node.value if node.style else read_scalar(node.value)
            except ValueError as error:
                raise self.error(key, str(error)) from None
        if not isinstance(node, MappingNode):
            return [self._value(item, (*key, i), place, built) for i, item in enumerate(node.value)]
        mapping = {}
        for name, value in node.value:
            if not isinstance(name, ScalarNode):
                raise self.error(key, "keys must be plain names")
            inner = (*key, name.value)
            earlier = self.places.get(inner)
            self.places[inner] = place or f"{self.name}:{name.start_mark.line + 1}"
            if name.value in mapping:
                raise self.error(inner, f"duplicate key, first given at {earlier}")
            mapping[name.value] = self._value(value, inner, place, built)
        return mapping
