"""A dict as the text of a problem file, with names that stand for its arrays and functions.

Nothing here checks what a problem means. The reader of problem files does that.
"""

import json
import numbers
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Floats = NDArray[np.float64]
_Held = tuple[tuple[int, ...], str, Callable[[], Iterator[bytes]]]
_Products = Callable[[Sequence[float]], Floats]

# The keys whose value a problem file can give as { file = ... }.
_ARRAY_KEYS = {"labels", "diffusion", "reaction", "source", "xx", "yy", "zz", "xy", "xz", "yz"}
_PIECE = 1 << 18
_DEEPEST = 16


def _real(value: object, name: str) -> NDArray[Any]:
    if np.ma.is_masked(value):  # type: ignore[arg-type, unused-ignore]
        raise InputError(f"{name} has masked entries; give them values with `.filled`")
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is no array: {error}") from None
    if array.dtype.kind not in "biuf":
        what = array.dtype if array.ndim else type(value).__name__
        raise InputError(f"{name} must hold real numbers, and not {what}")
    return array


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: object) -> str:
    if not isinstance(key, str):
        raise InputError(f"the keys of a problem are strings, and {key!r} is none")
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _quoted(key)


@dataclass
class Attached:
    """What a command takes in place of files."""

    text: str | None = None
    arrays: dict[str, _Held] = field(default_factory=dict)
    functions: dict[str, _Products] = field(default_factory=dict)
    # One array or function under several keys is read once. Each is kept, so that its id stays its own.
    _names: dict[int, tuple[str, object]] = field(default_factory=dict)

    def array(self, value: object, label: str) -> str:
        """Attaches an array of any layout. It is read in pieces, and never copied whole."""
        name = self._names.setdefault(id(value), (f"<{label}>", value))[0]
        array = _real(value, name)
        dtype = array.dtype if array.dtype.itemsize <= 8 else np.dtype(float)

        def pieces() -> Iterator[bytes]:
            flags: Any = ["external_loop", "buffered"]
            pieces: Any = np.nditer(array, flags, order="C", buffersize=_PIECE)
            for piece in pieces:
                yield piece.astype(dtype, copy=False).tobytes()

        self.arrays[name] = (array.shape, dtype.str, pieces)
        return name

    def function(self, function: Callable[..., object], label: str) -> str:
        name = self._names.setdefault(id(function), (f"<function for {label}>", function))[0]

        def on_products(flat: Sequence[float]) -> Floats:
            points = np.reshape(flat, (-1, 3)).T.copy()[:, None, None]
            try:
                result = function(*points)
            except Exception as error:
                error.add_note(f"swg calls {name} with arrays for x, y and z")
                raise
            values = _real(result, f"the result of {name}")
            if values.shape not in ((), points.shape[1:]):
                shapes = f"{values.shape} for x, y and z of shape {points.shape[1:]}"
                raise InputError(f"{name} returned the shape {shapes}")
            points[0] = values
            return points.ravel()[: points[0].size]

        self.functions[name] = on_products
        return name

    def problem(self, problem: Mapping[str, Any]) -> str:
        """Attaches a problem, and returns its name."""
        plain, tables = [], []
        for key, value in problem.items():
            many = isinstance(value, list | tuple) and key in ("region", "contact")
            items = list(value) if many else [value]
            if not all(isinstance(item, Mapping) for item in items):
                plain += self._entries({key: value}, ())
                continue
            for n, item in enumerate(items):
                tables.append(f"[[{key}]]" if many else f"[{_key(key)}]")
                tables += self._entries(item, (key, str(n)) if many else (key,))
        self.text = "\n".join(plain + tables) + "\n"
        return "<problem>"

    def _entries(self, table: Mapping[str, Any], path: tuple[str, ...]) -> list[str]:
        stated = ((key, value) for key, value in table.items() if value is not None)
        return [f"{_key(key)} = {self._value(value, (*path, key))}" for key, value in stated]

    def _value(self, value: Any, path: tuple[str, ...]) -> str:
        label = ".".join(path)
        if len(path) > _DEEPEST:
            raise InputError(f"`{path[0]}` is nested too deeply")
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        takes_array = path[-1] in _ARRAY_KEYS and path[0] != "probes"
        if isinstance(value, bool):
            return "true" if value else "false"
        if isinstance(value, numbers.Real):
            return str(value) if isinstance(value, int) else repr(float(value))
        if isinstance(value, os.PathLike) and takes_array:
            return self._value({"file": value}, path)
        if isinstance(value, str | os.PathLike):
            return _quoted(os.fsdecode(value))
        if isinstance(value, Mapping):
            return "{ " + ", ".join(self._entries(value, path)) + " }"
        if callable(value):
            return _quoted(self.function(value, label))
        if isinstance(value, list | tuple | range) and path[-1] != "labels":
            items = (self._value(item, (*path, str(n))) for n, item in enumerate(value))
            return "[" + ", ".join(items) + "]"
        if takes_array:
            return f"{{ file = {_quoted(self.array(value, label))} }}"
        if path[-1] != "file" and _real(value, f"`{label}`").ndim == 1:
            return self._value(np.asarray(value).tolist(), path)
        return _quoted(self.array(value, label))
