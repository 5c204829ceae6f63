"""Results. Each has the command's JSON keys and the arrays of its .npz file as attributes."""

import copy
import html
import json
import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import NDArray

from . import _native, _plots
from ._arrays import Floats
from ._errors import InputError, warn
from ._jobs import finish
from ._meshes import HeldMesh
from ._options import Axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The arrays that list the cells of a mesh.
_LISTING = ("cell_types", "cell_offsets", "cell_connectivity", "polyhedron_faces")
# The arrays that list the cells of a corner-point grid.
_CORNERS = ("coord", "zcorn", "actnum")
# The starts of the names of those that describe a mesh or stand on faces.
_NOT_ON_CELLS = (*_CORNERS, "points", "cell_", "face_", "polyhedron_")


class Result:
    """What a function found. An array is computed when it is first used."""

    warnings: list[str]
    voxel_size: list[float] | None
    voxel_unit: str | None
    # The files that were read, by absolute paths. A pickle may be older than this list.
    _inputs: Sequence[str] = ()

    def __init__(self, answer: _native.Answer) -> None:
        self._answer = answer
        self._text, self._keys = answer.text(), answer.keys()
        self._shapes = dict(answer.shapes())
        self._inputs = answer.inputs()
        self._tables = dict(answer.tables())
        vars(self).update(self.to_dict())

    def __getattr__(self, name: str) -> NDArray[Any]:
        if name not in vars(self).get("_shapes", ()):
            raise AttributeError(self._missing(name), name=name, obj=self)
        values = np.frombuffer(*finish(self._answer.array(name))).reshape(self._shapes[name])
        array: NDArray[Any] = vars(self).setdefault(name, values)
        return array

    def _missing(self, name: str) -> str:
        return f"{type(self).__name__!r} object has no attribute {name!r}"

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._shapes})

    def __getstate__(self) -> dict[str, Any]:
        arrays = self.to_arrays()
        compiled = ("_answer", "_built_mesh", "_built_corners")
        return {key: value for key, value in vars(self).items() if key not in compiled} | arrays

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # Older pickles hold the keys as text.
        if "_json" in state:
            self._keys = json.loads(vars(self).pop("_json"))

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with ``--json``."""
        return copy.deepcopy(self._keys)

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """The arrays of the command's .npz file."""
        return {name: getattr(self, name) for name in self._shapes}


class _OnGrid(Result):
    cells: list[int]
    # A pickle may be older than this key.
    mesh: dict[str, Any] | None = None
    # The nodes of a grid.
    x: Floats
    y: Floats
    z: Floats
    # The arrays of a mesh.
    points: Floats
    cell_center: Floats
    cell_volume: Floats
    # The arrays of a corner-point grid.
    coord: Floats
    zcorn: Floats
    actnum: NDArray[np.int32]

    @property
    def _has_corners(self) -> bool:
        return "zcorn" in self._shapes

    @cached_property
    def _built_corners(self) -> _native.Corners:
        arrays = [self._doubles(name) for name in _CORNERS]
        corners: _native.Corners = finish(_native.build_corners(self.actnum.shape[::-1], arrays))
        return corners

    @cached_property
    def _built_mesh(self) -> _native.Mesh:
        """The mesh, built from the arrays, since a pickle holds nothing else."""
        if self._has_corners:
            return cast(_native.Mesh, finish(self._built_corners.mesh()))
        types, offsets, nodes, faces = (getattr(self, name).astype(np.int64) for name in _LISTING)
        held = HeldMesh(self._doubles("points"), types, offsets, nodes, faces)
        mesh: _native.Mesh = finish(_native.build_mesh(held))
        return mesh

    def _cell_arrays(self) -> list[str]:
        names = (name for name in self._shapes if name not in ("x", "y", "z"))
        return [name for name in names if not name.startswith(_NOT_ON_CELLS)]

    def _doubles(self, name: str) -> Floats:
        return np.ascontiguousarray(getattr(self, name), float)

    def _cells(self) -> _native.Corners | _native.Mesh | list[list[float]]:
        if self._has_corners:
            return self._built_corners
        return self._built_mesh if self.mesh else [self._doubles(d).tolist() for d in "xyz"]

    def _saving(self, path: str) -> _native.Job:
        if path.lower().endswith(".npz"):
            shaped = [(name, shape, self._doubles(name)) for name, shape in self._shapes.items()]
            return _native.save_npz(path, shaped)
        arrays = [(name, self._doubles(name)) for name in self._cell_arrays()]
        stated = getattr(self, "grid_unit", None)
        unit = (stated["name"], stated["length"]) if stated else None
        return _native.save(path, self._cells(), arrays, unit, getattr(self, "placement", None))

    def _need_arrays(self) -> None:
        if not self._shapes:
            raise InputError("this result has no arrays; ask for them with `fields=True`")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the arrays for ParaView, as .vtr for a grid or .vtu for any cells, or as .npz.

        The arrays of `upscale` may also be written as .grdecl. A file that was read for this
        result is never replaced: that is an `InputError`.
        """
        self._need_arrays()
        _native.check_output(os.fsdecode(path), self._inputs)
        if warning := finish(self._saving(os.fsdecode(path))):
            warn([warning], depth=1)

    def _plot_corners(
        self, name: str, normal: str | None, at: float | None, ax: "Axes | None", style: Any
    ) -> "Axes":
        values = getattr(self, name)
        normal = normal or next(
            (d for d, n in zip("kji", values.shape, strict=False) if n == 1), "k"
        )
        if normal in ("i", "j", "k"):
            return _plots.layer(name, values, self._built_corners, normal, at, ax, style)
        active = values[self.actnum != 0]
        ax = _plots.cut_mesh(name, active, self._built_mesh, False, normal, at, ax, style)
        return _plots.downwards(ax, normal)

    def plot(
        self,
        name: str | None = None,
        normal: Axis | Literal["i", "j", "k"] | None = None,
        at: float | None = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Draws a slice of a cell array, by default the first, or the size of a vector.

        The slice is across `normal`, by default a flat axis or z, at the coordinate `at` or in
        the middle. `style` goes to matplotlib's ``pcolormesh``, or for a mesh to its
        ``PolyCollection``. On a corner-point grid, `normal` may also be "i", "j" or the
        default "k", and `at` is then that index, counted from 1 as in the deck.
        """
        self._need_arrays()
        names = self._cell_arrays()
        if (name := name or names[0]) not in names:
            raise InputError(f"there is no cell array {name!r}; there are {', '.join(names)}")
        if self._has_corners:
            return self._plot_corners(name, normal, at, ax, style)
        if self.mesh:
            mesh, is_flat = self._built_mesh, self.mesh["dimension"] == 2
            return _plots.cut_mesh(name, getattr(self, name), mesh, is_flat, normal, at, ax, style)
        nodes = {"x": self.x, "y": self.y, "z": self.z}
        return _plots.cut(name, getattr(self, name), nodes, normal, at, ax, style)


class Solution(_OnGrid):
    """The result of `solve`. `inflow` has the flow into the solid through each surface.

    `u`, `gradient` and `flux` are cell means, with NaN in voids. On a mesh they come in the
    order of its cells, and on a corner-point grid as ``[k][j][i]``.
    """

    void_cells: int
    degree: int
    unknowns: int
    solver: dict[str, Any]
    inflow: dict[str, float]
    balance: dict[str, float]
    surface: dict[str, dict[str, float]]
    extremes: dict[str, float]
    probes: dict[str, float]
    errors: dict[str, float] | None
    u: Floats
    gradient: Floats
    flux: Floats
    region: NDArray[np.int32]


class Effective(_OnGrid):
    """The result of `effective`. `tensor` and `bounds` have keys such as "xx", the rest such as "x"."""

    conditions: str
    tensor: dict[str, float]
    bounds: dict[str, list[float]] | None
    active_fraction: float
    tortuosity: dict[str, float | None]
    directions: dict[str, dict[str, Any]]

    def _missing(self, name: str) -> str:
        is_field = name[:-1] in ("u_", "flux_", "energy_")
        return super()._missing(name) + is_field * "; it needs `fields=True`, and that axis"


class Upscaled(_OnGrid):
    """The result of `upscale`: the arrays `xx` and so on, with their statistics in `arrays`."""

    blocks: list[int]
    conditions: str
    # A pickle may be older than these keys.
    grid_unit: dict[str, Any] | None = None
    placement: dict[str, Any] | None = None
    arrays: dict[str, dict[str, float]]
    active_fraction: Floats


class Convergence(Result):
    """The result of `converge`. Each of the `levels` has the JSON keys of a solve."""

    levels: list[dict[str, Any]]
    rates: dict[str, float | None]
    extrapolated: dict[str, dict[str, dict[str, float | None]]]

    def table(self, format: Literal["text", "markdown", "csv", "latex"] = "text") -> str:
        """The table that the command prints."""
        if format not in self._tables:
            raise InputError(f"the formats are {', '.join(self._tables)}, and not {format!r}")
        return self._tables[format]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the errors, or else how each flow and probe changes from grid to grid."""
        return _plots.trends(self.levels, ax)
