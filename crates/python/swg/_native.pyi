from collections.abc import Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._values import Arguments

__all__ = [
    "VERSION",
    "Answer",
    "Job",
    "converge",
    "effective",
    "main",
    "read",
    "save",
    "solve",
    "upscale",
]

VERSION: str

@final
class Job:
    def wait(self) -> tuple[str, Any] | None: ...
    def reply(self, bytes: bytes) -> None: ...
    def stage(self) -> str: ...
    def cancel(self) -> None: ...

@final
class Answer:
    def texts(self) -> tuple[str, str, list[tuple[str, str]]]: ...
    def shapes(self) -> list[tuple[str, list[int]]]: ...
    def array(self, name: str) -> Job: ...

def solve(arguments: Arguments) -> Job: ...
def converge(arguments: Arguments) -> Job: ...
def effective(arguments: Arguments) -> Job: ...
def upscale(arguments: Arguments) -> Job: ...
def read(arguments: Arguments) -> Job: ...
def save(
    path: str,
    nodes: Sequence[Sequence[float]],
    arrays: Sequence[tuple[str, NDArray[np.float64]]],
    unit: tuple[str, float] | None,
) -> Job: ...
def main(arguments: Sequence[str]) -> int: ...
