"""Errors that reach the user as one message and an exit status, without a traceback."""


class Failure(Exception):
    """The work could not be done."""

    exit_status = 1


class BadInput(Failure):
    """A config, file or option cannot be used as it stands."""

    exit_status = 2
