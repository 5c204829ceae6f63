"""From blocks of cells, as meshio or a user lists them, to the arrays in which VTK lists them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import real
from ._errors import invalid

Integers = NDArray[np.int64]

# By meshio's name: the dimension, and VTK's number for that shape with and without further nodes.
_SHAPES = {
    "empty": (0, 0, 0),
    "vertex": (0, 1, 1),
    "line": (1, 3, 21),
    "triangle": (2, 5, 22),
    "polygon": (2, 7, 7),
    "pixel": (2, 8, 8),
    "quad": (2, 9, 23),
    "tetra": (3, 10, 24),
    "voxel": (3, 11, 11),
    "hexahedron": (3, 12, 25),
    "wedge": (3, 13, 26),
    "pyramid": (3, 14, 27),
    "penta_prism": (3, 15, 15),
    "hexa_prism": (3, 16, 16),
    "polyhedron": (3, 42, 42),
}
_IN_VTK = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}
_SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}


@dataclass
class Block:
    """Cells of one of VTK's types, with the number of nodes of each."""

    dimension: int
    kind: int
    sizes: Integers
    nodes: Integers
    faces: Integers = field(default_factory=lambda: np.empty(0, np.int64))


def whole(value: object, name: str) -> Integers:
    array = real(value, name)
    if array.dtype.kind == "b" or array.dtype.kind == "f" and (array != np.rint(array)).any():
        raise invalid(name, "it must hold whole numbers")
    return array.astype(np.int64)


def joined(arrays: list[Integers]) -> Integers:
    return np.concatenate([np.empty(0, np.int64), *arrays])


def _rows(cells: Any, name: str) -> tuple[Integers, Integers]:
    """The length of each list of nodes, and all those nodes."""
    if isinstance(cells, np.ndarray) and cells.ndim == 2:
        return np.full(len(cells), cells.shape[1], np.int64), whole(cells, name).ravel()
    sizes, nodes = [len(cell) for cell in cells], whole([n for cell in cells for n in cell], name)
    if nodes.ndim != 1:
        raise invalid(name, "only a polyhedron is a list of faces; this needs a list of nodes")
    return np.array(sizes, np.int64), nodes


def _block(kind: str, cells: Any, name: str) -> Block:
    stem = re.sub(r"^vtk_(lagrange|bezier)_|\d+$", "", kind.lower())
    if (shape := _IN_VTK.get(stem, stem)) not in _SHAPES:
        raise invalid(name, f"there is no type of cell {kind!r}; there are {', '.join(_SHAPES)}")
    dimension, straight, curved = _SHAPES[shape]
    if shape != "polyhedron":
        return Block(dimension, straight if stem == kind.lower() else curved, *_rows(cells, name))
    stream: list[object] = []
    for faces in cells:
        stream += [len(faces), *(n for face in faces for n in (len(face), *face))]
    return Block(3, straight, np.zeros(len(cells), np.int64), joined([]), whole(stream, name))


def _guessed(cell: Any, is_flat: bool, name: str) -> str:
    if len(cell) and hasattr(cell[0], "__len__"):
        return "polyhedron"
    if is_flat:
        return {3: "triangle", 4: "quad"}.get(len(cell), "polygon")
    if len(cell) not in _SOLIDS:
        hint = 'name their type, as in {"tetra10": cells}; a flat mesh needs one value of z'
        raise invalid(name, f"no solid has {len(cell)} corners; {hint}")
    return _SOLIDS[len(cell)]


def blocks(cells: Any, is_flat: bool, name: str) -> list[Block]:
    """The blocks of cells given by type, in a dict or a list, or bare and known by corners."""
    if isinstance(cells, Mapping):
        cells = list(cells.items())
    if not len(cells):
        return []
    if hasattr(cells[0], "type"):
        return [_block(block.type, block.data, name) for block in cells]
    if len(cells[0]) == 2 and isinstance(cells[0][0], str):
        return [_block(kind, data, name) for kind, data in cells]
    if isinstance(cells, np.ndarray) and cells.ndim > 1:
        return [_block(_guessed(cells[0], is_flat, name), cells, name)]
    runs = groupby(cells, lambda cell: _guessed(cell, is_flat, name))
    return [_block(kind, list(run), name) for kind, run in runs]
