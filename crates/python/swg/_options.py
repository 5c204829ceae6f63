"""Keyword arguments, and the flags of the command that they stand for."""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from ._errors import InputError

Axis = Literal["x", "y", "z"]


class Options(TypedDict, total=False):
    """The keywords of all four functions."""

    # The sections of a problem file, and the keys of its [equation].
    grid: Mapping[str, Any]
    equation: Mapping[str, Any]
    region: Sequence[Mapping[str, Any]]
    contact: Sequence[Mapping[str, Any]]
    labels: Any
    boundary: Mapping[str, Any]
    method: Mapping[str, Any]
    probes: Mapping[str, Any]
    diffusion: Any
    reaction: Any
    source: Any
    exact: str
    # A name, or that section.
    solver: str | Mapping[str, Any] | None
    refine: int
    rho: float | None
    degree: int | None
    ignore_tops: bool
    voxel_size: float | Sequence[float] | None
    tolerance: float | None
    max_iterations: int | None
    threads: int | None
    progress: bool | Callable[[str], object] | None


class SampleOptions(Options, total=False):
    """Those that `effective` and `upscale` have besides."""

    contacts: Mapping[Any, float] | None
    axis: Axis | Sequence[Axis] | None
    conditions: Literal["fixed", "linear", "periodic"]
    accuracy: float | None
    bounds: bool
    shape: Sequence[int] | None
    dtype: DTypeLike | None
    array: str | None


def _word(value: object) -> str:
    if isinstance(value, numbers.Integral | np.bool_):
        return str(int(value))
    return repr(float(value)).removesuffix(".0") if isinstance(value, numbers.Real) else str(value)


def triple(value: object) -> str:
    many = isinstance(value, Iterable) and not isinstance(value, str) and np.ndim(value) == 1  # type: ignore[arg-type, unused-ignore]
    return "x".join(map(_word, value)) if many and isinstance(value, Iterable) else _word(value)


def dtype_name(dtype: Any) -> str:
    """NumPy's code for a type. The command has names of its own, such as uint16be."""
    try:
        return str(np.dtype(dtype).str)
    except TypeError:
        return str(dtype)


def _labels(labels: object) -> str:
    if isinstance(labels, range) and labels.step == 1:
        labels = (labels.start, labels.stop - 1)
    return "..".join(map(_word, labels)) if isinstance(labels, tuple) else _word(labels)


def _pair(pair: object) -> str:
    return ":".join(map(_labels, pair)) if isinstance(pair, tuple) else _word(pair)


def _assignments(flag: str, table: object, key: Callable[[object], str], form: str) -> list[str]:
    if not isinstance(table, Mapping) or not table:
        raise InputError(f"`{flag}s` must be a dict such as {form}")
    return [f"--{flag}={key(labels)}={_word(value)}" for labels, value in table.items()]


def flags(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    match name:
        case "phases":
            return _assignments("phase", value, _labels, "{0: 1.0, (1, 255): 40.0}")
        case "contacts":
            return _assignments("contact", value, _pair, "{(0, 1): 0.5}")
        case "axis":
            axes = (list(value) or [""]) if isinstance(value, Iterable) else [value]
            return [f"{flag}={axis}" for axis in axes]
        case "bounds" | "ignore_tops":
            return [flag] if value else []
        case "voxel_size" | "shape" | "cells":
            return [f"{flag}={triple(value)}"]
        case "dtype":
            return [f"{flag}={dtype_name(value)}"]
    return [f"{flag}={_word(value)}"]
