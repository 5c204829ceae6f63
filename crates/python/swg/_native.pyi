from collections.abc import Callable, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._problem import Attached

__all__ = ["VERSION", "Answer", "call", "main", "read", "save"]

VERSION: str

@final
class Answer:
    @property
    def text(self) -> str: ...
    @property
    def json(self) -> str: ...
    def shapes(self) -> list[tuple[str, list[int]]]: ...
    def array(self, name: str) -> bytearray: ...
    def tables(self) -> list[tuple[str, str]]: ...

def call(
    arguments: Sequence[str],
    attached: Attached,
    threads: int,
    fields: bool,
    progress: Callable[[str], object],
    warn: Callable[[str], object],
) -> Answer: ...
def read(
    path: str, shape: str | None, dtype: str | None, array: str | None, ignore_tops: bool
) -> dict[str, Any]: ...
def save(
    path: str,
    nodes: Sequence[Sequence[float]],
    arrays: Sequence[tuple[str, NDArray[np.float64]]],
    unit: tuple[str, float] | None,
) -> str | None: ...
def main(arguments: Sequence[str]) -> int: ...
