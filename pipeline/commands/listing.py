"""`list` and `init`: what a config can name, and the shipped configs to start from."""

import inspect
import itertools
from pathlib import Path
from typing import Annotated

from typer import Argument

from pipeline.commands.terminal import show


def _line(name: str, described: object) -> str:
    return f"  {name:26}{(inspect.getdoc(described) or '').splitlines()[0]}"


def list_names() -> None:
    """List the shipped configs, experiments, samplers and observables."""
    from pipeline.config.shipped import shipped_configs
    from pipeline.experiments.kinds.registry import KINDS
    from samplers._registry import SAMPLERS, method_class, methods_of, parameters_of

    lines = ["Shipped configs"]
    for name, path in shipped_configs().items():
        comment = itertools.takewhile(
            lambda line: line[:1] == "#", path.read_text("utf-8").split("\n")
        )
        lines.append(f"  {name:26}{' '.join(line.lstrip('# ') for line in comment)}")
    lines += ["", "Experiments", *(_line(*named) for named in KINDS.items())]
    for family in dict.fromkeys(name.partition(".")[0] for name in SAMPLERS):
        members = {f"{family}.{m}": method_class(family, m) for m in methods_of(family)}
        first = next(iter(members.values()))
        shared = parameters_of(first)
        lines += ["", f"Samplers of {family.replace('_', ' ')}"]
        for name, kind in members.items():
            own = [parameter for parameter in parameters_of(kind) if parameter not in shared]
            lines.append(_line(name, kind) + (f" Also takes {', '.join(own)}." if own else ""))
        observables = [*(o.name for o in first.observables), first.observable_pattern, "state"]
        lines.append(f"  {'(parameters)':26}{', '.join(shared)}")
        lines.append(f"  {'(observables)':26}{', '.join(filter(None, observables))}")
    show("\n".join(lines))


def init(folder: Annotated[Path, Argument(metavar="[DIR]")] = Path("configs")) -> None:
    """Copy the shipped configs into a folder, to edit. Overwrites nothing."""
    from pipeline.config.shipped import copy_shipped

    copies = copy_shipped(folder).items()
    show("\n".join(f"{'wrote' if is_new else 'kept'} {path}" for path, is_new in copies))
