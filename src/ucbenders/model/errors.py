"""Errors that the user can mend. The command line prints them without a traceback."""


class InputError(ValueError):
    """A file, an option or a strategy cannot be used. The message says where and why."""


class CaseError(InputError):
    """A case is faulty. The message lists every fault found."""
