"""The arguments of a call as a tree of plain values, each with its name as the user wrote it.

Nothing here checks what a problem means. The reader of problem files does that.
"""

import decimal
import functools
import json
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, agrees, arranged, at_points, axis_names, real
from ._errors import invalid
from ._meshes import HeldMesh, mesh_of

# A key, the argument as it was written, a kind and a content.
_Item = tuple[str, str, str, Any]

# The keys whose value a problem file can give as { file = ... }.
_ARRAY_KEYS = {"labels", "diffusion", "reaction", "source", "xx", "yy", "zz", "xy", "xz", "yz"}
_DEEPEST = 16


@dataclass
class Written:
    """A value that the user wrote under another name than its place in the tree gives it."""

    name: str
    value: Any


class Arguments:
    """What a compiled function takes. `problem` is a path, a dict or an array."""

    def __init__(self, problem: Written, keywords: Mapping[str, Any]) -> None:
        self.arrays: list[Array] = []
        self.functions: list[Callable[[bytes], bytes]] = []
        # One array or function under several keys is read once. Each is kept, so that its id stays its own.
        self._known: dict[int, tuple[int, object]] = {}
        self._has_grid = False
        items = [self._item(key, key, value, ()) for key, value in keywords.items()]
        name, stated = problem.name, problem.value
        if isinstance(stated, str | bytes | os.PathLike):
            self.path = os.fsdecode(stated)
        elif isinstance(stated, Mapping):
            self.path, self._has_grid = "<problem>", stated.get("grid") is not None
            items.append(("problem", name, "table", self._entries(name, stated, ())))
        else:
            self.path = "<array>"
            items.append(("problem", name, "array", self._array(name, stated)))
        self.root: _Item = ("the call", "", "table", items)

    def _array(self, written: str, value: object) -> int:
        if id(value) not in self._known:
            self._known[id(value)] = (len(self.arrays), value)
            self.arrays.append(arranged(value, written, is_grid=not self._has_grid))
        return self._known[id(value)][0]

    def _function(self, written: str, function: object) -> int:
        if id(function) not in self._known:
            self._known[id(function)] = (len(self.functions), function)
            self.functions.append(functools.partial(at_points, function, written))
        return self._known[id(function)][0]

    def _entries(
        self, written: str, table: Mapping[Any, Any], above: tuple[str, ...]
    ) -> list[_Item]:
        entries = {key: value for key, value in table.items() if value is not None}
        for key in entries:
            if not isinstance(key, str):
                raise invalid(written, f"the keys of a problem are strings, and {key!r} is none")
        # An array whose axes have names is transposed by those.
        names = axis_names(entries.get("file")) if "axes" in entries else []
        if names and not agrees(names, entries.pop("axes")):
            raise invalid(written, f"`axes` differs from the array's own {', '.join(names)}")
        return [
            self._item(key, f"{written}[{json.dumps(key, ensure_ascii=False)}]", value, above)
            for key, value in entries.items()
        ]

    def _item(self, key: str, written: str, value: Any, above: tuple[str, ...]) -> _Item:
        if isinstance(value, Written):
            written, value = value.name, value.value
        if len(above) > _DEEPEST:
            raise invalid(written, "it is nested too deeply")
        return (key, written, *self._content(written, value, (*above, key)))

    def _content(self, written: str, value: Any, path: tuple[str, ...]) -> tuple[str, Any]:
        # A probe may have any name.
        key = path[0] if path[0] == "probes" else path[-1]
        takes_array = key in _ARRAY_KEYS
        if path == ("grid",) and (found := mesh_of(value, written)):
            value = {**found[1], "file": Written(written, found[0])}
        if isinstance(value, HeldMesh):
            return "mesh", value
        if isinstance(value, np.ndarray) and value.dtype.kind == "U":
            value = value.tolist()
        if isinstance(value, bool | np.bool_):
            return "flag", bool(value)
        if isinstance(value, numbers.Real | decimal.Decimal):
            try:
                return "number", float(value)
            except OverflowError:
                raise invalid(written, f"`{key}` must be finite") from None
        if isinstance(value, Mapping):
            return "table", self._entries(written, value, path)
        if isinstance(value, str) or (isinstance(value, os.PathLike) and not takes_array):
            return "text", os.fsdecode(value)
        if callable(value):
            return "function", self._function(written, value)
        if isinstance(value, list | tuple | range) and key not in ("labels", "file"):
            items = enumerate(value)
            return "list", [self._item(key, f"{written}[{n}]", v, path) for n, v in items]
        if key == "file":
            return "array", self._array(written, value)
        if takes_array and getattr(value, "ndim", None) != 0:
            return "table", [self._item("file", written, value, path)]
        if (values := real(value, written)).ndim <= 1:
            return self._content(written, values.tolist(), path)
        return "array", self._array(written, value)
