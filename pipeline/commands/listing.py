"""`list` and `init`: what a config can name, and the shipped configs to start from."""

import inspect
import itertools
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument

from pipeline.commands.terminal import show
from samplers._inputs import WIDTH

NAME_WIDTH = 28


def _line(name: str, text: str) -> str:
    heading = f"  {name} ".ljust(NAME_WIDTH)
    return textwrap.fill(heading + text, WIDTH, subsequent_indent=" " * NAME_WIDTH)


def _summary_of(described: object) -> str:
    return (inspect.getdoc(described) or "").partition("\n")[0]


def list_names() -> None:
    """List the shipped configs, experiments, samplers and observables."""
    from pipeline.config.shipped import shipped_configs
    from pipeline.experiments.kinds.registry import KINDS
    from samplers._registry import SAMPLERS

    lines = ["Shipped configs"]
    lines += [_line(name, _opening_comment(path)) for name, path in shipped_configs().items()]
    lines += ["", "Experiments"]
    lines += [_line(name, _summary_of(kind)) for name, kind in KINDS.items()]
    families: dict[str, list[str]] = {}
    for name in SAMPLERS:
        families.setdefault(name.partition(".")[0], []).append(name)
    for family, names in families.items():
        lines += ["", f"Samplers of {family.replace('_', ' ')}", *_family_lines(names)]
    show("\n".join(lines))


def _opening_comment(path: Path) -> str:
    lines = path.read_text("utf-8").split("\n")
    comment = itertools.takewhile(lambda line: line.startswith("#"), lines)
    return " ".join(line.lstrip("# ") for line in comment)


def _family_lines(names: list[str]) -> list[str]:
    """The first sampler's parameters and observables are taken for those of all."""
    from samplers._registry import parameters_of, sampler_class

    first = sampler_class(names[0])
    shared = parameters_of(first)
    lines = []
    for name in names:
        kind = sampler_class(name)
        own = [parameter for parameter in parameters_of(kind) if parameter not in shared]
        also = f" Also takes {', '.join(own)}." if own else ""
        lines.append(_line(name, _summary_of(kind) + also))
    observables = [*(o.name for o in first.observables), first.observable_pattern, "state"]
    lines.append(_line("(parameters)", ", ".join(shared)))
    lines.append(_line("(observables)", ", ".join(filter(None, observables))))
    return lines


def init(folder: Annotated[Path, Argument(metavar="[DIR]")] = Path("configs")) -> None:
    """Copy the shipped configs into a folder, to edit. Overwrites nothing."""
    from pipeline.config.shipped import copy_shipped

    copies = copy_shipped(folder).items()
    show("\n".join(f"{'wrote' if is_new else 'kept'} {path}" for path, is_new in copies))
