"""What a function takes from outside itself, as its bytecode shows."""

import dis
import types
from collections.abc import Iterator
from typing import NamedTuple

LOADS_A_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME")
LOADS_AN_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")


class Import(NamedTuple):
    module: str  # with its leading dots, if it is relative
    names: tuple[str, ...]  # after `from module import`; none for a plain `import module`


def dotted_names(code: types.CodeType) -> list[tuple[str, ...]]:
    """Each global with the attributes that are taken of it at once: ("mylib", "stats", "g")."""
    found: list[list[str]] = []
    for instructions in _instructions(code):
        in_a_name = False
        for instruction in instructions:
            if instruction.opname in LOADS_A_GLOBAL:
                found.append([instruction.argval])
                in_a_name = True
            elif in_a_name and instruction.opname in LOADS_AN_ATTRIBUTE:
                found[-1].append(instruction.argval)
            else:
                in_a_name = False
    return sorted(set(map(tuple, found)))


def imports(code: types.CodeType) -> Iterator[Import]:
    """The import statements in a function's body."""
    for instructions in _instructions(code):
        for k, instruction in enumerate(instructions):
            if instruction.opname == "IMPORT_NAME":  # after its two arguments
                dots = "." * instructions[k - 2].argval
                yield Import(dots + instruction.argval, instructions[k - 1].argval or ())


def _instructions(code: types.CodeType) -> Iterator[list[dis.Instruction]]:
    """Of a function, and then of each function or comprehension inside it."""
    yield [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)
