"""Steady diffusion on grids and meshes: heat, Darcy flow, the effective conductivity of an image.

Arrays are indexed ``[z][y][x]``, or on a mesh by its cells. Sizes, counts and points are given in
the order x, y, z.

>>> import numpy as np, swg
>>> image = np.zeros((4, 6, 8), "uint8")
>>> image[:, :3] = 1
>>> round(swg.effective(image, phases={0: 1.0, 1: 3.0}).tensor["xx"], 6)
2.0
"""

from ._commands import converge, effective, solve, upscale
from ._errors import InputError, InputWarning, SolveError
from ._native import VERSION as _VERSION
from ._reading import Medium, read, read_medium
from ._results import Convergence, Effective, Result, Solution, Upscaled

__version__: str = _VERSION
__all__ = [
    "Convergence",
    "Effective",
    "InputError",
    "InputWarning",
    "Medium",
    "Result",
    "Solution",
    "SolveError",
    "Upscaled",
    "converge",
    "effective",
    "read",
    "read_medium",
    "solve",
    "upscale",
]

# Tracebacks and pickles should name the package, and not a private module.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
