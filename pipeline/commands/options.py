"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from pipeline.config.scalars import read_scalar


def whole_number(text: str) -> int:
    try:
        number = read_scalar(str(text))
    except ValueError as error:
        raise BadParameter(str(error)) from None
    if type(number) is int and number >= 0:
        return number
    raise BadParameter(f"must be a whole number, such as 100000 or 1e5, not {text!r}")


Text = str | None
Config = Annotated[str, Argument(help="A YAML file, or the name of a shipped config.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="A run's folder.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="[default: results/<config name>]")]
Overrides = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a key of the config.")
]
Fresh = Annotated[bool, Option("--fresh", help="Move the stored run aside, and start again.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Seed = Annotated[
    int | None, Option(parser=whole_number, metavar="S", help="For a result that repeats.")
]
Workers = Annotated[int | None, Option(help="Local workers.  [default: the allocated cores]")]
Scheduler = Annotated[Text, Option(metavar="ADDRESS", help="Use a running Dask cluster.")]
Cluster = Annotated[Path | None, Option(metavar="FILE", help="Start workers as batch jobs.")]
Wait = Annotated[float, Option(min=0, metavar="SECONDS", help="Give up if no workers come.")]
Tls = Annotated[Path | None, Option(metavar="FILE", help="For a tls:// scheduler.")]
