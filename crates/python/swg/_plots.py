"""Plots, through matplotlib."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Floats
from ._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _axes(ax: "Axes | None") -> "Axes":
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: `pip install matplotlib`") from error
    return pyplot.subplots(layout="constrained")[1] if ax is None else ax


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
    if normal not in nodes:
        raise InputError(f"`normal` must be x, y or z, not {normal!r}")
    low, high = nodes[normal][[0, -1]]
    at = (low + high) / 2 if at is None else at
    if not low <= at <= high:
        raise InputError(f"{normal} = {at} lies outside the grid, which runs from {low} to {high}")
    plane = values.take(np.searchsorted(nodes[normal][1:-1], at, "right"), "zyx".index(normal))
    if plane.ndim == 3:
        plane, name = np.linalg.norm(plane, axis=2), f"size of {name}"
    across, up = (d for d in "xyz" if d != normal)
    ax = _axes(ax)
    mesh = ax.pcolormesh(nodes[across], nodes[up], plane, **{"rasterized": True, **style})
    ax.figure.colorbar(mesh, ax=ax, label=name)
    # True proportions, unless they would leave a sliver.
    aspect = "equal" if 0.1 < np.ptp(nodes[up]) / np.ptp(nodes[across]) < 10 else "auto"
    ax.set(xlabel=across, ylabel=up, title=f"{normal} = {at:.4g}", aspect=aspect)
    return ax


def trends(levels: Sequence[Mapping[str, Any]], ax: "Axes | None") -> "Axes":
    ax, cells = _axes(ax), [max(level["cells"]) for level in levels]
    exact = levels[0]["errors"] is not None
    for key in ["errors"] if exact else ["inflow", "probes"]:
        for name in levels[0][key]:
            values = np.array([level[key][name] for level in levels])
            values = values if exact else np.abs(np.diff(values))
            # A name is text, and not a formula for matplotlib.
            label = (name if exact else f"{key} {name}").replace("$", r"\$")
            if values.any():
                ax.loglog(cells[: len(values)], values, "o-", label=label)
    ax.set(xlabel="cells along an axis", ylabel="error" if exact else "change to the next grid")
    if ax.lines:
        ax.legend()
    return ax
