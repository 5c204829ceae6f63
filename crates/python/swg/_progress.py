"""A line on standard error that tells how far a long run is."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 1.0


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def reporter(progress: bool | Callable[[str], object] | None) -> Iterator[Callable[[str], object]]:
    if callable(progress):
        yield progress
        return
    start, shown = time.monotonic(), ""
    visible = _is_watched() if progress is None else progress

    def show(stage: str) -> None:
        nonlocal shown
        seconds = time.monotonic() - start
        line = f"swg: {seconds:.0f} s, {stage}"
        if visible and (progress or seconds > _QUIET_SECONDS) and line != shown.rstrip():
            shown = line.ljust(len(shown))
            print(f"\r{shown}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
