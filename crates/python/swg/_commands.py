"""The four functions. Each runs the command of its name."""

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from numpy.typing import ArrayLike

from . import _native
from ._errors import InputError, reworded, warn
from ._options import Options, SampleOptions, flags
from ._problem import Attached
from ._progress import reporter
from ._results import Convergence, Effective, Solution, Upscaled

Problem = str | os.PathLike[str] | Mapping[str, Any]

_SECTIONS = ("grid", "equation", "region", "contact", "labels", "boundary", "method", "probes")
_TERMS = ("diffusion", "reaction", "source", "exact")


def _attach(problem: object, options: dict[str, Any], attached: Attached) -> str:
    """Takes the keywords that state a problem out of `options`, and returns the problem's name."""
    sections = {key: options.pop(key) for key in _SECTIONS if key in options}
    terms = {key: options.pop(key) for key in _TERMS if key in options}
    if isinstance(options.get("solver"), Mapping):
        sections["solver"] = options.pop("solver")
    if problem is None or isinstance(problem, Mapping):
        stated = {**(problem or {}), **sections}
        equation = stated.get("equation") or {}
        if terms and isinstance(equation, Mapping):
            stated["equation"] = {**equation, **terms}
        return attached.problem(stated)
    if sections or terms:
        raise InputError(f"`{[*sections, *terms][0]}` cannot be added to a file or an array")
    if isinstance(problem, str | bytes | os.PathLike):
        return os.fsdecode(problem)
    return attached.array(problem, "array")


def _run(
    command: str, problem: object, keywords: Mapping[str, Any], kind: type, **own: Any
) -> _native.Answer:
    for unknown in keywords.keys() - kind.__annotations__.keys():
        raise TypeError(f"{command}() got an unexpected keyword argument {unknown!r}")
    options = {key: value for key, value in {**keywords, **own}.items() if value is not None}
    attached = Attached()
    name, fields = _attach(problem, options, attached), bool(options.pop("fields", False))
    threads = options.pop("threads", None)
    if threads is not None and not (
        isinstance(threads, numbers.Integral) and 0 < int(threads) <= 4096
    ):
        raise InputError(f"`threads` must be from 1 to 4096, not {threads!r}")
    progress, warnings = options.pop("progress", None), list[str]()
    arguments = ["swg", command, *(f for item in options.items() for f in flags(*item)), "--", name]
    try:
        with reporter(progress) as show, reworded():
            return _native.call(
                arguments, attached, int(threads or 0), fields, show, warnings.append
            )
    finally:
        warn(warnings, depth=2)


def solve(problem: Problem | None = None, **options: Unpack[Options]) -> Solution:
    """Solves ``-div(diffusion grad u) + reaction u = source``.

    Parameters
    ----------
    problem
        A problem file, or a dict with its keys. In a dict, `diffusion`, `reaction`, `source`
        and `labels` may be arrays. Those terms, and the values in conditions, may be functions
        of x, y and z, which are called on arrays of points.
    grid, equation, region, contact, labels, boundary, method, probes
        Sections, which replace those of the dict.
    diffusion, reaction, source, exact
        Keys of `equation`.
    refine, rho, degree, solver, tolerance, max_iterations, threads, ignore_tops, voxel_size
        As the flags of ``swg solve``.
    progress
        Whether to show progress; by default, in a terminal or a notebook, after a second.
        A function is called with the text of the current stage.

    Examples
    --------
    >>> import numpy as np, swg
    >>> wall = swg.solve(
    ...     grid={"x": np.linspace(0, 2, 5), "y": [0, 1], "z": [0, 1]},
    ...     diffusion=3.0,
    ...     boundary={"x_min": {"value": 10}, "x_max": {"value": 0}},
    ... )
    >>> round(wall.inflow["x_min"], 6), wall.u.shape
    (15.0, (1, 1, 4))
    """
    return Solution(_run("solve", problem, options, Options))


def converge(
    problem: Problem | None = None, levels: int = 4, **options: Unpack[Options]
) -> Convergence:
    """Solves on `levels` grids, each the bisection of the last. The rest is as for `solve`.

    Examples
    --------
    >>> import swg
    >>> axis = {"from": 0, "to": 1, "cells": 4}
    >>> study = swg.converge(grid={"x": axis, "y": axis, "z": [0, 1]}, exact="sin(x) * exp(2*y)")
    >>> round(study.rates["center_gradient"], 1)
    2.0
    """
    return Convergence(_run("converge", problem, options, Options, levels=levels))


def effective(
    sample: Problem | ArrayLike | None = None,
    phases: Mapping[Any, float] | None = None,
    *,
    fields: bool = False,
    **options: Unpack[SampleOptions],
) -> Effective:
    """Computes the conductivity of a uniform medium that would carry the same flow.

    Parameters
    ----------
    sample
        An array ``[z][y][x]`` or ``[y][x]``, an image, a deck, or a problem as `solve` takes it.
    phases
        The conductivity of each label, or of a closed range ``(low, high)``. All others are void.
        Without it, an array of floats holds the conductivities themselves.
    fields
        Whether to keep the arrays `u_x`, `flux_x` and `energy_x`, and so on for each axis.
    contacts
        The resistance per unit area between two labels or ranges, as in ``{(0, 1): 0.5}``.
    axis
        "x", "y" or "z", or several; by default all.
    conditions
        "fixed" (the default), "linear" or "periodic".
    bounds
        Whether to give an interval that is sure to hold the true value.
    accuracy
        The proved bound on the relative error at which to stop; 1e-7 by default.
    voxel_size
        One number, or those along x, y and z.
    shape, dtype, array
        The voxels along x, y and z and the type of a raw file; the name of an array in an .npz.

    The other keywords are those of `solve`.

    Examples
    --------
    >>> import numpy as np, swg
    >>> layers = np.array([[0, 0, 1, 1]] * 3)
    >>> result = swg.effective(layers, {0: 1.0, 1: 3.0}, bounds=True)
    >>> [round(result.tensor[name], 6) for name in ("xx", "yy")]
    [1.5, 2.0]
    """
    answer = _run("effective", sample, options, SampleOptions, phases=phases, fields=fields)
    return Effective(answer)


def upscale(
    sample: Problem | ArrayLike | None,
    cells: Sequence[int],
    phases: Mapping[Any, float] | None = None,
    **options: Unpack[SampleOptions],
) -> Upscaled:
    """Computes the effective conductivity of every block of a coarser grid.

    `cells` counts the blocks along x, y and z. The rest is as for `effective`.

    Examples
    --------
    >>> import numpy as np, swg
    >>> swg.upscale(np.array([[1.0, 3.0, 5.0, 5.0]]), cells=(2, 1, 1)).xx.round(6)
    array([[[1.5, 5. ]]])
    """
    return Upscaled(_run("upscale", sample, options, SampleOptions, cells=cells, phases=phases))
