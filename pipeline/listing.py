"""What a config can name."""

import inspect

from pipeline.config.shipped import shipped_configs
from pipeline.experiments import KINDS, kind_named
from samplers._registry import SAMPLERS, method_class, methods_of, parameters_of


def _first_line(thing: object) -> str:
    return (inspect.getdoc(thing) or "").splitlines()[0]


def listing() -> str:
    lines = ["Shipped configs"]
    for name, path in shipped_configs().items():
        lines.append(f"  {name:24}{path.read_text('utf-8').splitlines()[0].lstrip('# ')}")
    lines += ["", "Experiments", *(f"  {k:24}{_first_line(kind_named(k))}" for k in KINDS)]
    for family in dict.fromkeys(name.partition(".")[0] for name in SAMPLERS):
        members = {f"{family}.{m}": method_class(family, m) for m in methods_of(family)}
        first = next(iter(members.values()))
        observables = [*(o.name for o in first.observables), first.observable_pattern, "state"]
        lines += ["", f"Samplers of {family.replace('_', ' ')}"]
        lines += [f"  {name:24}{_first_line(kind)}" for name, kind in members.items()]
        lines.append(f"  {'(parameters)':24}{', '.join(parameters_of(first))}")
        lines.append(f"  {'(observables)':24}{', '.join(filter(None, observables))}")
    return "\n".join(lines)
