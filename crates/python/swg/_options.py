"""Keyword arguments, and the plain values that they stand for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from ._errors import invalid
from ._values import Written

Axis = Literal["x", "y", "z"]


class MeshLike(Protocol):
    """A ``meshio.Mesh``."""

    points: Any
    cells: Any
    cell_sets: Any


class Options(TypedDict, total=False):
    """The keywords of all four functions."""

    # The sections of a problem file, and the keys of its [equation].
    grid: Mapping[str, Any] | MeshLike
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
    permeability_axes: Literal["layers", "global"] | None
    voxel_size: float | Sequence[float] | None
    tolerance: float | None
    max_iterations: int | None
    threads: int | None
    progress: bool | Callable[[str], object] | None


class SampleOptions(Options, total=False):
    """The keywords that `effective` and `upscale` have besides."""

    contacts: Mapping[Any, float] | None
    axis: Axis | Sequence[Axis] | None
    conditions: Literal["fixed", "linear", "periodic"]
    accuracy: float | None
    bounds: bool
    shape: Sequence[int] | None
    dtype: DTypeLike | None
    array: str | None


def _dtype_name(dtype: Any) -> str:
    """NumPy's code for a type. The command has names of its own, such as uint16be."""
    try:
        return str(np.dtype(dtype).str)
    except TypeError:
        return str(dtype)


def _number(value: object) -> object:
    """True is the label 1, and a number may come as text."""
    try:
        return float(value) if isinstance(value, bool | np.bool_ | str) else value
    except ValueError:
        return value


def _labels(labels: object) -> object:
    if isinstance(labels, range) and labels.step == 1:
        labels = (labels.start, labels.stop - 1)
    elif isinstance(labels, range):
        return str(labels)
    elif isinstance(labels, str) and ".." in labels:
        labels = tuple(labels.split(".."))
    limits = [*map(_number, labels if isinstance(labels, tuple) else [labels])]
    return limits[0] if len(limits) == 1 else limits


def _pair(pair: object) -> list[object]:
    sides = pair.split(":") if isinstance(pair, str) else pair
    return [*map(_labels, sides if isinstance(sides, list | tuple) else [sides])]


def _rows(name: str, table: object, key: Callable[[object], list[object]], form: str) -> object:
    """A list for each entry of a dict: the parts of its key, and then its value."""
    if not isinstance(table, Mapping) or not table:
        raise invalid(name, f"`{name}` must be a dict such as {form}")
    rows = []
    for labels, value in table.items():
        written = f"{name}[{labels!r}]"
        rows.append(Written(written, [Written(written, v) for v in (*key(labels), _number(value))]))
    return rows


def plain(name: str, value: Any) -> object:
    """The value of a keyword, in the forms that a problem file has."""
    match name:
        case "phases":
            return _rows(name, value, lambda labels: [_labels(labels)], "{0: 1.0, (1, 255): 40.0}")
        case "contacts":
            return _rows(name, value, _pair, "{(0, 1): 0.5}")
        case "axis":
            axes = (list(value) or [""]) if isinstance(value, Iterable) else [value]
            return [Written(name, str(axis)) for axis in axes]
        case "meshes":
            return [Written(f"meshes[{n}]", path) for n, path in enumerate(value)]
        case "bounds" | "fields" | "ignore_tops":
            return bool(value)
        case "array" | "conditions" | "solver" | "permeability_axes":
            return str(value)
        case "dtype":
            return _dtype_name(value)
    return _number(value)
