"""The errors that a user can cause and mend. Each message gives the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class GprError(Exception):
    """Root of every error that is not a fault of the program."""


class FileError(GprError):
    """A file is missing, damaged, of the wrong kind, or cannot be written."""


class DataError(GprError, ValueError):
    """The data lack something that a step needs."""


class ParameterError(GprError, ValueError):
    """A parameter is unknown or has an impossible value."""

    def __init__(self, message: str, parameter: str | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter


class GprWarning(UserWarning):
    """The result was made, but something about it needs a look."""


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the `known` names, or all of them."""
    names = {name.lower(): name for name in known}
    typed = str(word).lower()
    close = get_close_matches(typed, names, n=1) or [name for name in names if name.startswith(typed)]
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    return f"Choose from: {', '.join(names.values())}." if names else "There is none to choose from."
