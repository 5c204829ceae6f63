"""From anything that NumPy takes for an array to values indexed ``[z][y][x]``.

`numpy.asarray` drops masks, the names of axes, spacings and pages. Here each is kept, or reported.
Objects are known by their attributes, so that none of their packages is imported.
"""

import numbers
import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import invalid

Floats = NDArray[np.float64]

_DIRECTIONS = {
    **dict.fromkeys(["x", "col", "column"], "x"),
    **dict.fromkeys(["y", "row"], "y"),
    **dict.fromkeys(["z", "depth", "layer", "page", "plane", "slice"], "z"),
}
_COLOUR = re.compile(r"c|s|rgba?|(band|channel|colou?r|sample)s?")
# What xarray and netCDF call an axis that has no name.
_UNNAMED = re.compile(r"((phony_)?dim_\d+)?")
_DEEPEST = 8


@dataclass
class Array:
    """An array as the compiled code takes it. It is read in pieces, and never copied whole."""

    name: str
    values: NDArray[Any]
    # The voxel's edge along each index, the fastest first.
    spacing: tuple[float | None, ...] = (None, None, None)
    warnings: list[str] = field(default_factory=list)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    @property
    def dtype(self) -> str:
        return (self.values.dtype if self.values.itemsize <= 8 else np.dtype(float)).str

    def fetch(self, stretch: tuple[int, int]) -> bytes:
        (start, stop), row = stretch, self.values[0].size
        # Copying whole planes is several times faster than an iterator over the elements.
        if row <= 4 * (stop - start):
            first = start // row
            piece = self.values[first : -(-stop // row)].ravel()[start - first * row :]
        else:
            piece = self.values.flat[start:stop]
        return piece[: stop - start].astype(self.dtype, copy=False).tobytes()


def _unmasked(value: Any, depth: int = 0) -> Any:
    """`value`, or None if it hides entries behind a mask, at any depth."""
    if isinstance(value, list | tuple | deque):
        if depth == _DEEPEST or set(map(type, value)) <= {bool, int, float}:
            return value
        items = [_unmasked(item, depth + 1) for item in value]
        return None if any(item is None for item in items) else items
    array = np.asanyarray(value.compute() if hasattr(value, "__dask_graph__") else value)
    masks = (getattr(holder, "mask", None) for holder in (value, array))
    is_masked = any(isinstance(mask, np.ndarray | np.bool_) and mask.any() for mask in masks)
    return None if array.dtype.kind in "biuf" and is_masked else array


def real(value: object, name: str, subject: str = "it") -> NDArray[Any]:
    """The numbers of `value`, in the order that it has them."""
    try:
        found = _unmasked(value)
        array = np.asarray(found)
    except (TypeError, ValueError) as error:
        raise invalid(name, f"{subject} is no array: {error}") from None
    if found is None:
        raise invalid(name, f"{subject} has masked entries; give them values with `.filled`")
    if array.dtype.kind not in "biuf":
        what = array.dtype if array.ndim else type(value).__name__
        raise invalid(name, f"{subject} must hold real numbers, and not {what}")
    return array


def axis_names(value: Any) -> list[str]:
    """The names that xarray, netCDF, HDF5, Zarr, PyTorch, pandas or tifffile gives the axes."""
    stated = [getattr(value, key, None) for key in ("dims", "dimensions", "names", "axes")]
    stated.append(getattr(getattr(value, "metadata", None), "dimension_names", None))
    for axes in stated:
        if isinstance(axes, Iterable):
            labels = (getattr(axis, "label", getattr(axis, "name", axis)) for axis in axes)
            names = [label if isinstance(label, str) else "" for label in labels]
            if not all(map(_UNNAMED.fullmatch, names)):
                return names
    return []


def _grey(values: NDArray[Any], axis: int, name: str) -> NDArray[Any]:
    """A picture without its colour axis, by the rule that holds for files."""
    channels = list(np.moveaxis(values, axis, 0))
    if len(channels) in (2, 4) and np.unique(channels[-1]).size == 1:
        channels.pop()
    if not channels or not all(np.array_equal(channels[0], other) for other in channels[1:]):
        raise invalid(name, "its colour channels differ; pass one of them, or an array of labels")
    return np.asarray(channels[0])


def _coordinates(value: Any, axis: str) -> tuple[Floats, object]:
    """The numbers that xarray or pandas has along an axis, and their unit."""
    if axis in getattr(value, "coords", ()):
        found = value.coords[axis]
    else:
        indexes = getattr(value, "axes", ())
        found = next((index for index in indexes if getattr(index, "name", None) == axis), ())
    places = np.asarray(found)
    is_usable = places.ndim == 1 and places.dtype.kind in "iuf"
    unit = getattr(found, "attrs", {}).get("units")
    return places.astype(float) if is_usable else np.empty(0), unit


def _by_names(value: Any, array: Array, names: list[str], is_grid: bool) -> None:
    """Transposes `array` by the names of its axes, and takes their direction and their spacing."""
    values, names = array.values, list(names)
    for n in reversed(range(len(names))):
        is_spare = values.shape[n] == 1 and names[n].lower() not in _DIRECTIONS
        if is_spare or _COLOUR.fullmatch(names[n].lower()):
            values = _grey(values, n, array.name)
            del names[n]
    known = [_DIRECTIONS.get(name.lower()) for name in names]
    free = [d for d in "zyx" if d not in known]
    if len(names) + len(free) > 3 + known.count(None) or len(names) > 3:
        raise invalid(array.name, f"its axes {', '.join(names)} cannot be x, y and z")
    directions = [d or free.pop() for d in reversed(known)][::-1]
    steps, units = {}, set()
    for n, (name, d) in enumerate(zip(names, directions, strict=True)):
        if not known[n]:
            if not _UNNAMED.fullmatch(name):
                array.warnings.append(f"its axis {name!r} is taken as {d}; rename it to be sure")
            continue
        places, unit = _coordinates(value, name)
        widths = np.diff(places)
        if widths.size and (widths < 0).all():
            values, widths = np.flip(values, n), -widths
        if widths.size and 0 < widths.max() <= 1.01 * widths.min():
            steps[d] = float(widths.mean())
            units.add(unit)
        elif widths.size and (is_grid or not (widths > 0).all()):
            array.warnings.append(f"its coordinates {name!r} are uneven, and are not used")
    if len(units - {None}) > 1:
        array.warnings.append("its coordinates are in different units, and are not used")
    else:
        array.spacing = tuple(map(steps.get, "xyz"))
    missing = [d for d in "zyx" if d not in directions]
    order = [[*directions, *missing].index(d) for d in "zyx"]
    array.values = values[(..., *[None] * len(missing))].transpose(order)


def _of_itk(image: Any, array: Array) -> None:
    spacing = [float(edge) for edge in image.GetSpacing()]
    if array.values.ndim < len(spacing):
        raise invalid(array.name, "NumPy does not see its shape; use `GetArrayFromImage`")
    if array.values.ndim > len(spacing):
        array.values = _grey(array.values, -1, array.name)
    array.spacing = (*spacing, None, None)[:3]


def _of_pillow(picture: Any, array: Array) -> None:
    if array.values.ndim == 3:
        array.values = _grey(array.values, -1, array.name)
    # A loop over the frames passes the same object, so the other pages may be left out on purpose.
    if (pages := getattr(picture, "n_frames", 1)) > 1:
        array.warnings.append(
            f"only page {picture.tell() + 1} of its {pages} is read; pass the file's path for all "
            "of them, or `numpy.asarray` of it for this one"
        )
    stated = (picture.info.get(key) for key in ("dpi", "resolution", "aspect"))
    across, down = map(float, next(filter(None, stated), (1, 1)))
    if across > 0 and down > 0 and abs(across / down - 1) > 1e-3:
        array.spacing = (1, across / down, None)


def _may_be_picture(values: NDArray[Any]) -> bool:
    if values.ndim != 3 or values.shape[2] not in (3, 4) or min(values.shape[:2]) <= 4:
        return False
    is_scaled = values.dtype.kind == "f" and 0 <= values.min() and values.max() <= 1
    return bool(values.dtype.kind in "iu" or is_scaled)


def _stacked(slices: Iterable[Any], name: str, is_grid: bool) -> Array:
    """An array from a list of pictures, or of other objects that say more than their values."""
    arrays = [_single(item, name, is_grid) for item in slices]
    planes = [a.values[0] if a.values.ndim == 3 and a.shape[0] == 1 else a.values for a in arrays]
    warnings = list(dict.fromkeys(warning for array in arrays for warning in array.warnings))
    if len({array.spacing for array in arrays}) > 1:
        warnings.append("its slices state different spacings, and that of the first is taken")
    return Array(name, real(planes, name), (*arrays[0].spacing[:2], None), warnings)


def _single(value: Any, name: str, is_grid: bool) -> Array:
    array, names = Array(name, real(value, name)), axis_names(value)
    if hasattr(value, "GetSpacing"):
        _of_itk(value, array)
    elif hasattr(value, "getbands"):
        _of_pillow(value, array)
    elif names and len(names) == array.values.ndim:
        _by_names(value, array, names, is_grid)
    elif is_grid and _may_be_picture(array.values):
        array.warnings.append(
            f"it is taken as a volume {array.shape[2]} voxels wide; if its last axis holds colours, "
            "pass `array[..., 0]`, and if not, `array[..., None]` says so"
        )
    return array


def arranged(value: Any, name: str, is_grid: bool) -> Array:
    """`value` as an array on the cells. If it `is_grid`, nothing else says what shape it needs."""
    plain = (numbers.Number, np.generic, np.ndarray, list, tuple)
    if isinstance(value, list | tuple | deque) and not all(isinstance(v, plain) for v in value):
        return _stacked(value, name, is_grid)
    return _single(value, name, is_grid)


def agrees(names: list[str], axes: object) -> bool:
    """Whether an array with these names of axes is indexed as `axes`, such as "xyz", states."""
    return (
        re.search(".*".join(_DIRECTIONS.get(n.lower(), "") for n in names), str(axes)) is not None
    )


def at_points(function: Any, name: str, coordinates: bytes) -> bytes:
    """The doubles that a user's function gives at points, which come as x, y, z, x, y, z and on."""
    # With three indices, as for any array here, `x[0]` is no number that would pass for a constant.
    points = np.frombuffer(coordinates).reshape(-1, 3).T.copy()[:, None, None]
    try:
        result = function(*points)
    except Exception as error:
        error.add_note(f"swg calls {name} with arrays for x, y and z")
        raise
    values = real(result, name, "its result")
    if values.shape not in ((), points.shape[1:]):
        shapes = f"{values.shape} for x, y and z of shape {points.shape[1:]}"
        raise invalid(name, f"it returned the shape {shapes}")
    points[0] = values
    return points[:1].tobytes()
