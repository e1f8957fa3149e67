"""A function, class or chain from a notebook or a script: packed, and given a digest."""

import hashlib
import sys
from pathlib import Path
from typing import Any

from pipeline.errors import BadInput
from pipeline.usercode.code import FROM_PYTHON, Pickled, describe, doubt_about, stamped
from pipeline.usercode.digest import Digester
from pipeline.usercode.packing import Packer

# Bytecode differs between versions of Python, so their digests cannot be compared.
METHOD = f"sent-{sys.implementation.cache_tag}"


def pickled(thing: Any, name: str | None = None) -> Pickled:
    """If the user's modules cannot be sent, the workers are left to import them."""
    reference = FROM_PYTHON + (name or _name_of(thing))
    try:
        return _pickled(thing, reference, Packer())
    except Exception as error:
        problem = describe(error)
    try:
        return _pickled(thing, reference, Packer(sends_modules=False))
    except Exception:
        raise BadInput(f"{reference} cannot be sent to the workers: {problem}") from None


def _name_of(thing: Any) -> str:
    named = getattr(thing, "func", thing)  # a functools.partial has no name of its own
    return str(getattr(named, "__name__", type(named).__name__))


def _pickled(thing: Any, reference: str, packer: Packer) -> Pickled:
    with packer:
        content = packer.pack(thing)
        digester = Digester(packer)
        try:
            hashed = hashlib.sha256(digester.digest(thing))
            doubt = doubt_about(digester.unseen)
        except Exception as error:  # such as an object that nests too deeply
            hashed = hashlib.sha256()
            doubt = f"cannot be hashed ({describe(error)})"
        for module in sorted(packer.left_behind):
            hashed.update(_contents(module))
            doubt = f"uses the module {module}, which cannot be sent: workers import their own"
    digest = stamped(METHOD, hashed.hexdigest(), is_whole=doubt is None)
    return Pickled(reference, digest, content, doubt and f"{reference} {doubt}")


def _contents(module: str) -> bytes:
    file = Path(getattr(sys.modules[module], "__file__", None) or "")
    return file.read_bytes() if file.is_file() else b""
