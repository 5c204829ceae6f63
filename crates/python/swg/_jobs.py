"""Waiting for the compiled code, and running the user's functions for it.

They run here, on the calling thread and with no compiled code beneath them. So Ctrl-C ends them as
it ends any Python code, and the interpreter can exit at any time.
"""

import time
from collections.abc import Callable
from typing import Any

from . import _native
from ._errors import InputError, SolveError, warn
from ._progress import reporter

_TICK_SECONDS = 0.05


def _serve(job: _native.Job, show: Callable[[str], object], warnings: list[str]) -> Any:
    shown = time.monotonic()
    while True:
        match job.wait():
            case "call", (function, argument):
                job.reply(function(argument))
            case "warning", text:
                warnings.append(text)
            case "result", result:
                return result
        if time.monotonic() - shown >= _TICK_SECONDS:
            shown = time.monotonic()
            show(job.stage())


def finish(
    job: _native.Job, depth: int = 1, progress: bool | Callable[[str], object] | None = False
) -> Any:
    """The result of `job`. Its warnings point at the line `depth` calls above the caller."""
    warnings: list[str] = []
    try:
        with reporter(progress) as show:
            result = _serve(job, show, warnings)
    except BaseException as error:
        job.cancel()
        if isinstance(error, InputError | SolveError):
            # They may explain it.
            warn(warnings, depth + 1)
        raise
    warn(warnings, depth + 1)
    return result
