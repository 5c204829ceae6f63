"""Plots, through matplotlib."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._arrays import Floats
from ._errors import InputError
from ._jobs import finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _axes(ax: "Axes | None") -> "Axes":
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: `pip install matplotlib`") from error
    return pyplot.subplots(layout="constrained")[1] if ax is None else ax


def _position(nodes: Mapping[str, Floats], normal: str, at: float | None, noun: str) -> float:
    if normal not in nodes:
        raise InputError(f"`normal` must be x, y or z, not {normal!r}")
    low, high = nodes[normal][[0, -1]]
    at = (low + high) / 2 if at is None else at
    # A mesh generator leaves its nodes a little off the numbers that the user wrote.
    slack = 1e-9 * (high - low) if noun == "mesh" else 0
    if not low - slack <= at <= high + slack:
        raise InputError(
            f"{normal} = {at} lies outside the {noun}, which runs from {low} to {high}"
        )
    return at


def _frame(ax: "Axes", nodes: Mapping[str, Floats], normal: str, title: str) -> "Axes":
    across, up = (d for d in "xyz" if d != normal)
    # True proportions, unless they would leave a sliver.
    aspect = "equal" if 0.1 < np.ptp(nodes[up]) / np.ptp(nodes[across]) < 10 else "auto"
    ax.set(xlabel=across, ylabel=up, title=title, aspect=aspect)
    return ax


def cut(
    name: str,
    values: Floats,
    nodes: Mapping[str, Floats],
    normal: str | None,
    at: float | None,
    ax: "Axes | None",
    style: Mapping[str, Any],
) -> "Axes":
    if normal is None:
        normal = next((d for d in "zyx" if len(nodes[d]) == 2), "z")
    at = _position(nodes, normal, at, "grid")
    layer = np.searchsorted(nodes[normal][1:-1], at, "right")
    plane: Floats = np.asarray(values.take(layer, "zyx".index(normal)))
    if plane.ndim == 3:
        plane, name = np.linalg.norm(plane, axis=2), f"size of {name}"
    across, up = (d for d in "xyz" if d != normal)
    ax = _axes(ax)
    mesh = ax.pcolormesh(nodes[across], nodes[up], plane, **{"rasterized": True, **style})
    ax.figure.colorbar(mesh, ax=ax, label=name)
    return _frame(ax, nodes, normal, f"{normal} = {at:.4g}")


def cut_mesh(
    name: str,
    values: Floats,
    mesh: _native.Mesh,
    is_flat: bool,
    normal: str | None,
    at: float | None,
    ax: "Axes | None",
    style: Mapping[str, Any],
) -> "Axes":
    ends, normal = dict(zip("xyz", np.array(mesh.ends()), strict=True)), normal or "z"
    at = _position(ends, normal, at, "mesh")
    if is_flat and normal != "z":
        raise InputError(f"a flat mesh has no slice across {normal}, only across z")
    outlines = finish(mesh.cut(normal, at))
    title = "" if is_flat else f"{normal} = {at:.4g}"
    return _frame(_polygons(name, values, outlines, ends, normal, ax, style), ends, normal, title)


def layer(
    name: str,
    values: Floats,
    corners: _native.Corners,
    axis: str,
    at: float | None,
    ax: "Axes | None",
    style: Mapping[str, Any],
) -> "Axes":
    """The cells of a corner-point grid with one i, j or k, which counts from 1."""
    d = "ijk".index(axis)
    count = values.shape[2 - d]
    at = count // 2 + 1 if at is None else at
    if at not in range(1, count + 1):
        raise InputError(f"{axis} = {at} lies outside the grid, which runs from 1 to {count}")
    outlines, normal, extent = corners.layer(d, int(at) - 1)
    ends = dict(zip("xyz", np.array(extent), strict=True))
    values = values.reshape(-1, *values.shape[3:])
    ax = _polygons(name, values, outlines, ends, normal, ax, style)
    return downwards(_frame(ax, ends, normal, f"{axis} = {int(at)}"), normal)


def downwards(ax: "Axes", normal: str) -> "Axes":
    """A section of a deck, in which z is a depth."""
    if normal != "z":
        ax.yaxis.set_inverted(True)
        ax.set(ylabel="depth")
    return ax


def _polygons(
    name: str,
    values: Floats,
    outlines: Sequence[tuple[int, Any]],
    ends: Mapping[str, Floats],
    normal: str,
    ax: "Axes | None",
    style: Mapping[str, Any],
) -> "Axes":
    ax = _axes(ax)
    from matplotlib.collections import PolyCollection
    from matplotlib.path import Path

    values = values[[cell for cell, _ in outlines]]
    if values.ndim == 2:
        values, name = np.linalg.norm(values, axis=1), f"size of {name}"
    # Smoothing leaves pale seams between the cells, unless edges cover those.
    has_edges = bool(style.keys() & {"ec", "edgecolor", "edgecolors"})
    options = {"rasterized": True, "antialiased": has_edges, **style}
    limits = [options.pop(key, None) for key in ("vmin", "vmax")]
    cells = PolyCollection([], array=values, **options)
    cells.set_clim(*limits)
    # One path for each cell, so that a ring within another is a hole.
    points: list[Floats] = []
    codes: list[Any] = []
    for _, rings in outlines:
        points.append(np.array([point for ring in rings for point in (*ring, ring[0])]))
        steps = ([Path.MOVETO, *[Path.LINETO] * (len(ring) - 1), Path.CLOSEPOLY] for ring in rings)
        codes.append([code for step in steps for code in step])
    cells.set_verts_and_codes(points, codes)
    ax.add_collection(cells)
    ax.figure.colorbar(cells, ax=ax, label=name)
    across, up = (tuple(ends[d]) for d in "xyz" if d != normal)
    ax.set(xlim=across, ylim=up)
    return ax


def trends(levels: Sequence[Mapping[str, Any]], ax: "Axes | None") -> "Axes":
    ax, is_mesh = _axes(ax), bool(levels[0].get("mesh"))
    cells = [1 / level["mesh"]["h"] if is_mesh else max(level["cells"]) for level in levels]
    exact = levels[0]["errors"] is not None
    for key in ["errors"] if exact else ["inflow", "probes"]:
        for name in (n for n in levels[0][key] if all(n in level[key] for level in levels)):
            values = np.array([level[key][name] for level in levels])
            values = values if exact else np.abs(np.diff(values))
            # A name is text, and not a formula for matplotlib.
            label = (name if exact else f"{key} {name}").replace("$", r"\$")
            if values.any():
                ax.loglog(cells[: len(values)], values, "o-", label=label)
    across = "1 / h" if is_mesh else "cells along an axis"
    ax.set(xlabel=across, ylabel="error" if exact else "change to the next grid")
    if ax.lines:
        ax.legend()
    return ax
