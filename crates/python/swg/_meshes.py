"""A mesh from meshio or from plain arrays. meshio's is known by its attributes, and not imported."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Floats, real
from ._cells import Block, Integers, blocks, joined, whole
from ._errors import invalid

_PHYSICAL = "gmsh:physical"

# A number, a name, and the cells, counted through all blocks.
_Group = tuple[int, str | None, Integers]


@dataclass
class HeldMesh:
    """A mesh as the compiled code takes it: the arrays of a VTK unstructured grid."""

    points: Floats
    types: Integers
    offsets: Integers
    connectivity: Integers
    faces: Integers
    groups: list[_Group] = field(default_factory=list)


def is_meshio(value: object) -> bool:
    return all(hasattr(value, key) for key in ("points", "cells", "cell_sets"))


def _points(value: object, name: str) -> Floats:
    points = real(value, name).astype(float)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not len(points):
        raise invalid(
            name, f"it needs a row of 2 or 3 coordinates for each node, not {points.shape}"
        )
    return np.ascontiguousarray(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]))


def _blocks(cells: Any, points: Floats, name: str) -> list[Block]:
    try:
        return blocks(cells, bool((points[:, 2] == points[0, 2]).all()), name)
    except (TypeError, AttributeError):
        raise invalid(
            name, "it must list the nodes of each cell, or a polyhedron's faces"
        ) from None


def _held(points: Floats, parts: list[Block], groups: list[_Group]) -> HeldMesh:
    types = joined([np.full(len(block.sizes), block.kind, np.int64) for block in parts])
    offsets = np.cumsum(joined([block.sizes for block in parts]))
    nodes, faces = joined([b.nodes for b in parts]), joined([b.faces for b in parts])
    return HeldMesh(points, types, offsets, nodes, faces, groups)


def _members(value: object, count: int, name: str) -> Integers:
    """The indices of some among `count` cells, from those or from a mask."""
    array = real(value, name)
    # As indices, more than two zeros and ones would repeat each other.
    is_mask = array.dtype.kind == "b" or count > 2 and np.isin(array, (0, 1)).all()
    if is_mask and array.shape == (count,):
        return np.flatnonzero(array).astype(np.int64)
    if array.dtype.kind == "b" or array.ndim != 1 or ((array < 0) | (array >= count)).any():
        raise invalid(name, f"it must hold indices from 0 to {count - 1}, or be a mask of {count}")
    # Sets that overlap may repeat some indices. Labels and other masks repeat nearly all.
    if 0 < 2 * len(np.unique(array)) <= len(array):
        raise invalid(
            name,
            f"most of its indices repeat; a mask holds {count} booleans, as `labels == 2` does",
        )
    return whole(array, name)


def _groups_of_meshio(mesh: Any, parts: list[Block], array: str, name: str) -> list[_Group]:
    """The groups that the values of a cell array make. The cell sets join Gmsh's."""
    firsts = np.cumsum([0, *(len(block.sizes) for block in parts)])
    # Gmsh's names, each with the number and the dimension of its group.
    named = {
        key: (int(value[0]), int(value[1]))
        for key, stated in mesh.field_data.items()
        if (value := np.ravel(stated)).size == 2 and value.dtype.kind in "iu" and array == _PHYSICAL
    }
    names = {group: key for key, group in named.items()}
    groups: list[_Group] = []
    for block, first, stated in zip(parts, firsts, mesh.cell_data.get(array, ()), strict=False):
        numbers = whole(stated, f"{name}.cell_data[{array!r}]").ravel()
        if len(numbers) != len(block.sizes):
            raise invalid(name, f"its cell array {array!r} does not have one value for each cell")
        order = np.argsort(numbers, kind="stable").astype(np.int64)
        values, starts = np.unique(numbers[order], return_index=True)
        for number, cells in zip(values.tolist(), np.split(order, starts)[1:], strict=True):
            # To Gmsh, 0 is no group.
            if number or array != _PHYSICAL:
                groups.append((number, names.get((number, block.dimension)), first + cells))
    if array != _PHYSICAL:
        return groups
    last = max([0, *(group[0] for group in groups), *(group[0] for group in names)])
    sets = {key: own for key, own in mesh.cell_sets.items() if not str(key).startswith("gmsh:")}
    for spare, (key, own) in enumerate(sets.items(), last + 1):
        members = [
            first + _members(cells, len(block.sizes), f"{name}.cell_sets[{key!r}]")
            for block, first, cells in zip(parts, firsts, own, strict=False)
            if cells is not None
        ]
        groups.append((named.get(key, (spare,))[0], str(key), joined(members)))
    return groups


def _of_meshio(mesh: Any, array: object, name: str) -> HeldMesh:
    if array is not None and not (isinstance(array, str) and array in mesh.cell_data):
        known = ", ".join(mesh.cell_data) or "none"
        raise invalid(name, f"the mesh has no cell array {array!r}; it has {known}")
    points = _points(mesh.points, f"{name}.points")
    parts = _blocks(mesh.cells, points, f"{name}.cells")
    return _held(points, parts, _groups_of_meshio(mesh, parts, str(array or _PHYSICAL), name))


def _of_arrays(table: dict[str, Any], name: str) -> HeldMesh:
    """Takes the keys that state the mesh out of `table`."""
    keys = ("points", "cells", "volumes", "surfaces", "scale")
    if table.keys() - keys or not table.keys() >= {"points", "cells"}:
        raise invalid(
            name, "a mesh has `points` and `cells`, and may have `" + "`, `".join(keys[2:]) + "`"
        )
    points = _points(table.pop("points"), f'{name}["points"]')
    parts = _blocks(table.pop("cells"), points, f'{name}["cells"]')
    count = total = sum(len(block.sizes) for block in parts)
    dimension = max((block.dimension for block in parts), default=3) - 1
    groups: list[_Group] = []
    for key in ("volumes", "surfaces"):
        if not isinstance(stated := table.pop(key, {}), Mapping):
            raise invalid(f'{name}["{key}"]', "it must be a dict, with a name for each group")
        for number, (label, members) in enumerate(stated.items(), 1):
            written = f'{name}["{key}"]["{label}"]'
            if key == "volumes":
                groups.append((number, str(label), _members(members, count, written)))
                continue
            parts += _blocks({"line" if dimension == 1 else "polygon": members}, points, written)
            first, total = total, total + len(parts[-1].sizes)
            groups.append((number, str(label), np.arange(first, total, dtype=np.int64)))
    return _held(points, parts, groups)


def mesh_of(grid: object, name: str) -> tuple[HeldMesh, dict[str, Any]] | None:
    """The mesh that `grid` holds, if it does, and the keys that it has besides."""
    if is_meshio(grid):
        return _of_meshio(grid, None, name), {}
    stated = grid.items() if isinstance(grid, Mapping) else ()
    table = {key: value for key, value in stated if value is not None}
    if is_meshio(table.get("file")):
        return _of_meshio(table.pop("file"), table.pop("groups", None), f'{name}["file"]'), table
    return (_of_arrays(table, name), table) if table.keys() & {"points", "cells"} else None
