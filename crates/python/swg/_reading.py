"""Images and decks as arrays."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._arrays import Floats
from ._errors import warn
from ._jobs import finish
from ._options import plain
from ._values import Arguments, Written


@dataclass(frozen=True, eq=False)
class Medium:
    """The array of an image or a deck, the nodes of its grid, and the voxel size that it states."""

    values: NDArray[Any]
    x: Floats
    y: Floats
    z: Floats
    voxel_size: tuple[float, ...] | None
    voxel_unit: str | None


def _read(path: str | os.PathLike[str], **options: object) -> Medium:
    keywords = {key: plain(key, value) for key, value in options.items() if value is not None}
    job = _native.read(Arguments(Written("path", os.fsdecode(path)), keywords))
    stored, dtype, is_float, nodes, size, unit, warnings = finish(job)
    x, y, z = map(np.array, nodes)
    values = np.frombuffer(stored, dtype).reshape(len(z) - 1, len(y) - 1, len(x) - 1, -1)
    # The reader keeps the narrowest type that holds the values, whatever their kind.
    if is_float and values.dtype.kind == "u":
        values = values.astype(np.float32)
    elif not is_float and values.dtype.kind == "f":
        largest = np.abs(values).max()
        if largest >= 2**53:
            warnings.append("its labels beyond 2^53 are rounded, and some may be merged")
        if largest < 2**63:
            values = values.astype(np.int32 if largest < 2**31 else np.int64)
    warn((f"{os.fsdecode(path)}: {warning}" for warning in warnings), depth=2)
    values = values[..., 0] if values.shape[3] == 1 else values
    return Medium(values, x, y, z, size and tuple(size), unit)


def read_medium(
    path: str | os.PathLike[str],
    *,
    shape: Sequence[int] | None = None,
    dtype: DTypeLike | None = None,
    array: str | None = None,
    ignore_tops: bool = False,
) -> Medium:
    """Reads what `read` does, with its grid and its voxel size."""
    return _read(path, shape=shape, dtype=dtype, array=array, ignore_tops=ignore_tops)


def read(
    path: str | os.PathLike[str],
    *,
    shape: Sequence[int] | None = None,
    dtype: DTypeLike | None = None,
    array: str | None = None,
    ignore_tops: bool = False,
) -> NDArray[Any]:
    """Reads an image or a folder of slices as ``[z][y][x]``, or a deck as ``[z][y][x][3]``.

    Values come in a narrow type that holds them, such as uint8 for labels, whatever the file's own.
    A deck gives xx, yy and zz, with zero in inactive cells. A raw file needs its `shape` along
    x, y and z, and its `dtype`. `array` names one of several in an .npz. An array has no voxel size,
    so there is a warning if the cells are not cubes.

    Examples
    --------
    >>> import numpy as np, swg
    >>> np.arange(24, dtype=">u2").tofile("scan.raw")
    >>> swg.read("scan.raw", shape=(4, 3, 2), dtype=">u2")[1, 2]
    array([20, 21, 22, 23], dtype=uint8)
    """
    medium = _read(path, shape=shape, dtype=dtype, array=array, ignore_tops=ignore_tops)
    widths = [
        w for nodes in (medium.x, medium.y, medium.z) if len(nodes) > 2 for w in np.diff(nodes)
    ]
    if widths and max(widths) > 1.01 * min(widths):
        note = (
            "its cells are not cubes, which the array does not show; `read_medium` gives their size"
        )
        warn([f"{os.fsdecode(path)}: {note}"], depth=1)
    return medium.values
