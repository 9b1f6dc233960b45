"""What goes wrong, in the words of the `mguc` command."""

import inspect
import warnings


class MgucError(Exception):
    """Any error of mguc's. An infeasible case is none: it is a result with that status."""

    __module__ = "mguc"


class InputError(MgucError, ValueError):
    """Bad input. The message names the place, the cause and the fix."""

    __module__ = "mguc"


class RunError(MgucError, RuntimeError):
    """A solver failed or crashed before any schedule, or a file could not be written."""

    __module__ = "mguc"


class MgucWarning(UserWarning):
    """A doubt about the input or the result, such as a likely mistake in units."""

    __module__ = "mguc"


def refusal(place: str, cause: str, fix: str) -> InputError:
    """For a value that cannot even be handed to the program."""
    return InputError(f"{place}: {cause}\n  fix: {fix}")


def warn(message: str) -> None:
    """Warns at the caller's line, however deep in this package the call is."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, MgucWarning, stacklevel=level)
