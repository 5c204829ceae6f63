"""The exceptions and the warning."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_FLAGS = re.compile(
    r"--(accuracy|array|axis|bounds|cells|conditions|contact|degree|dtype|ignore-tops|levels"
    r"|max-iterations|phase|refine|rho|shape|solver|tolerance|voxel-size)\b( <\S+>)?"
)


_ADVICE = {
    "swg effective FILE --phase 0=1": "phases={0: 1.0}",
    r"each (\w+) starts with \[\[\w+\]\], in double brackets": r"`\1` must be a list of dicts",
    "`swg example` lists problem files to start from": "pass grid={'x': nodes, 'y': ..., 'z': ...}",
    "use `swg effective`, or name it .*": "use `swg.effective`, or pass it as `diffusion` or `labels`",
    "must be one value, or named": "must be one value, a NumPy array, or named",
}


class InputError(ValueError):
    """Something is wrong with a problem, a file or an argument, or it does not fit in memory."""


class SolveError(RuntimeError):
    """A solve did not converge, or its result could not be written."""


class InputWarning(UserWarning):
    """The input is valid, but may not have the effect that was meant."""


def _in_python(message: str) -> str:
    """A message of the command, with keywords for its flags."""
    for pattern, replacement in _ADVICE.items():
        message = re.sub(pattern, replacement, message)
    message = message.removesuffix("For more information, try '--help'.").rstrip()
    plural = {"phase": "phases", "contact": "contacts"}
    return _FLAGS.sub(lambda flag: plural.get(flag[1], flag[1].replace("-", "_")), message)


@contextmanager
def reworded() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (_in_python(str(error)),)
        raise


def warn(messages: Iterable[str], depth: int) -> None:
    """Warns at the user's line, which is `depth` calls above the caller."""
    for message in messages:
        warnings.warn(_in_python(message), InputWarning, stacklevel=depth + 2)
