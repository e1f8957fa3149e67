"""Our errors. A command turns each into one message and an exit status, without a traceback."""


class Failure(RuntimeError):
    """The work could not be done."""

    exit_status = 1


class BadInput(Failure, ValueError):
    """A config, file or option cannot be used as it stands."""

    exit_status = 2
