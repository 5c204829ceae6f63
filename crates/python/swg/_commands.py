"""The four functions. Each does what the command of its name does."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Unpack

from numpy.typing import ArrayLike

from . import _native
from ._errors import invalid
from ._jobs import finish
from ._meshes import is_meshio
from ._options import MeshLike, Options, SampleOptions, plain
from ._results import Convergence, Effective, Solution, Upscaled
from ._values import Arguments, Written

Problem = str | os.PathLike[str] | Mapping[str, Any] | MeshLike

_SECTIONS = ("grid", "equation", "region", "contact", "labels", "boundary", "method", "probes")
_TERMS = ("diffusion", "reaction", "source", "exact")


def _merged(problem: Written, options: dict[str, Any]) -> Written:
    """`problem` with the keywords that state a part of it, which are taken out of `options`."""
    keys = [*_SECTIONS, "solver"] if isinstance(options.get("solver"), Mapping) else _SECTIONS
    sections = {key: Written(key, options.pop(key)) for key in keys if key in options}
    terms = {key: Written(key, options.pop(key)) for key in _TERMS if key in options}
    if is_meshio(problem.value):
        problem = Written(problem.name, {"grid": Written(problem.name, problem.value)})
    if problem.value is not None and not isinstance(problem.value, Mapping):
        for key in sections | terms:
            raise invalid(key, f"`{key}` cannot be added to a file or an array")
        return problem
    stated = dict(problem.value or {})
    if "meshes" in options and stated.get("grid") is None:
        stated["grid"] = {"file": options["meshes"][0]}
    own = Written(f'{problem.name}["equation"]', stated.get("equation"))
    equation = sections.get("equation", own)
    if terms and isinstance(equation.value or {}, Mapping):
        sections["equation"] = Written(equation.name, {**(equation.value or {}), **terms})
    return Written(problem.name, stated | sections)


def _paths(meshes: object) -> list[str]:
    files = list(meshes) if isinstance(meshes, Iterable) and not isinstance(meshes, str) else []
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise invalid("meshes", "`meshes` must be a list of mesh files")
    return [os.fsdecode(file) for file in files]


def _run(
    start: Callable[[Arguments], _native.Job],
    problem: Written,
    keywords: Mapping[str, Any],
    kind: type,
    **own: Any,
) -> _native.Answer:
    for unknown in keywords.keys() - kind.__annotations__.keys():
        raise TypeError(f"{start.__name__}() got an unexpected keyword argument {unknown!r}")
    options = {key: value for key, value in {**keywords, **own}.items() if value is not None}
    problem, progress = _merged(problem, options), options.pop("progress", None)
    arguments = Arguments(problem, {key: plain(key, value) for key, value in options.items()})
    answer: _native.Answer = finish(start(arguments), depth=2, progress=progress)
    return answer


def solve(problem: Problem | None = None, **options: Unpack[Options]) -> Solution:
    """Solves ``-div(diffusion grad u) + reaction u = source``.

    Parameters
    ----------
    problem
        A problem file, or a dict with its keys. In a dict, `diffusion`, `reaction`, `source`
        and `labels` may be arrays. Those terms, and the values in conditions, may be functions
        of x, y and z, which are called on arrays of points.
    grid, equation, region, contact, labels, boundary, method, probes
        Sections, which replace those of the dict. `grid` may be a mesh: a ``meshio.Mesh``,
        ``{"points": ..., "cells": ...}`` or ``{"file": ...}``. An array then has one value for
        each of its cells.
    diffusion, reaction, source, exact
        Keys of `equation`.
    refine, rho, degree, solver, tolerance, max_iterations, threads, voxel_size
        As the flags of ``swg solve``.
    ignore_tops, permeability_axes
        As those flags, for a deck.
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
    return Solution(_run(_native.solve, Written("problem", problem), options, Options))


def converge(
    problem: Problem | None = None,
    levels: int = 4,
    *,
    meshes: Iterable[str | os.PathLike[str]] | None = None,
    **options: Unpack[Options],
) -> Convergence:
    """Solves on `levels` grids, each the bisection of the last. The rest is as for `solve`.

    The cells of a mesh are split, which does not follow a curved surface. With `meshes`, it solves
    on each of those files instead, in place of the problem's own mesh. Their sizes need not halve.

    Examples
    --------
    >>> import swg
    >>> axis = {"from": 0, "to": 1, "cells": 4}
    >>> study = swg.converge(grid={"x": axis, "y": axis, "z": [0, 1]}, exact="sin(x) * exp(2*y)")
    >>> round(study.rates["center_gradient"], 1)
    2.0
    """
    stated = Written("problem", problem)
    files = None if meshes is None else _paths(meshes)
    answer = _run(_native.converge, stated, options, Options, levels=levels, meshes=files)
    return Convergence(answer)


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
        An array ``[z][y][x]`` or ``[y][x]``, an image, a deck, a mesh that fills a box, or a problem
        as `solve` takes it.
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
        One number, or those along x, y and z. A single slice may leave out z.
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
    stated = Written("sample", sample)
    answer = _run(_native.effective, stated, options, SampleOptions, phases=phases, fields=fields)
    return Effective(answer)


def upscale(
    sample: Problem | ArrayLike | None,
    cells: Sequence[int],
    phases: Mapping[Any, float] | None = None,
    **options: Unpack[SampleOptions],
) -> Upscaled:
    """Computes the effective conductivity of every block of a coarser grid.

    `cells` counts the blocks along x, y and z, or a deck's i, j and k. The rest is as for `effective`.

    Examples
    --------
    >>> import numpy as np, swg
    >>> swg.upscale(np.array([[1.0, 3.0, 5.0, 5.0]]), cells=(2, 1, 1)).xx.round(6)
    array([[[1.5, 5. ]]])
    """
    stated, blocks = Written("sample", sample), () if cells is None else cells
    answer = _run(_native.upscale, stated, options, SampleOptions, cells=blocks, phases=phases)
    return Upscaled(answer)
