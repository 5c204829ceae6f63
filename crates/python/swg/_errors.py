"""The exceptions and the warning."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Something is wrong with a problem, a file or an argument, or it does not fit in memory.

    `argument` is the keyword or the entry of a dict that is at fault, as it was written, such as
    ``boundary["x_min"]``. It is None if the fault lies in a file, or in no single argument.
    """

    def __init__(self, message: str = "", argument: str | None = None) -> None:
        super().__init__(message)
        self.argument = argument


class SolveError(RuntimeError):
    """A solve did not converge, or its result could not be written."""


class InputWarning(UserWarning):
    """The input is valid, but may not have the effect that was meant."""


def invalid(argument: str, message: str) -> InputError:
    return InputError(f"invalid input for '{argument}': {message}", argument)


def warn(messages: Iterable[str], depth: int) -> None:
    """Warns at the user's line, which is `depth` calls above the caller."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=depth + 2)
