"""Functions and samplers from users' own files, which a config names as `file.py:name`.

The source travels with each task, so workers need no shared disk. Only running a config executes
it; a stored run keeps a digest of it and nothing that could run.
"""

import ast
import functools
import hashlib
import sys
import tokenize
import types
from pathlib import Path
from typing import Any

from pipeline.errors import BadInput
from samplers._core.checks import suggestion

Code = dict[str, str]  # the source of each file, by the name that the config gives it


def is_reference(name: str) -> bool:
    return ".py:" in name


def split(reference: str) -> tuple[str, str]:
    file, _, name = reference.rpartition(":")
    return file, name


def short_name(name: str) -> str:
    return split(name)[1] if is_reference(name) else name


def read_source(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            source = file.read()
        ast.parse(source, str(path))
    except OSError as error:
        raise BadInput(f"{path} cannot be read: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise BadInput(f"{path} is not valid Python: {error}") from None
    return source


def digest(source: str) -> str:
    """The same for sources that differ only in comments and layout."""
    return hashlib.sha256(ast.unparse(ast.parse(source)).encode()).hexdigest()[:16]


@functools.lru_cache(32)
def _module(file: str, source: str) -> types.ModuleType:
    module = types.ModuleType(f"burnside_user_{digest(source)}")
    sys.modules[module.__name__] = module  # so that its classes can be pickled
    try:
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise BadInput(f"{file} failed when it was run: {describe(error)}") from None
    return module


def resolve(reference: str, code: Code) -> Any:
    file, name = split(reference)
    names = {k: v for k, v in vars(_module(file, code[file])).items() if callable(v)}
    if name not in names:
        raise BadInput(f"{file} has no function or class {name!r}; {suggestion(name, names)}")
    return names[name]


def describe(error: BaseException) -> str:
    """An exception in one line, with the last place in a user's file that it passed."""
    place, trace = "", error.__traceback__
    while trace:
        if trace.tb_frame.f_globals.get("__name__", "").startswith("burnside_user_"):
            place = f" ({trace.tb_frame.f_code.co_filename}, line {trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {error}{place}"
