"""Only until partition-test shows its progress by `Waiting`."""

from collections.abc import Callable

from pipeline.execution.dispatch.progress import Status

Show = Callable[[Status], None]
