"""Trilinear finite elements on Test Cases 3, 4 and 8, for `cargo xtask study`.

Usage: trilinear.py CASE BISECTIONS. Prints JSON: for each mesh, the error of the gradient at the
cell centres and the seconds for assembly and solve.
"""

import json
import sys
import time
from typing import Any

import numpy as np
import pyamg
import skfem
from numpy.typing import NDArray

Array = NDArray[Any]


def exact(case: int, p: Array) -> Array:
    x, y, z = p
    if case == 3:
        return np.asarray(np.cos(np.pi * x) * np.cos(np.pi * y) * np.exp(z))
    return np.asarray(np.sin(x) * np.sin(y) * np.sin(z))


def gradient(case: int, p: Array) -> Array:
    """By the complex step, which is exact to rounding."""
    steps = 1e-30j * np.eye(3).reshape((3, 3) + (1,) * (p.ndim - 1))
    return np.array([exact(case, p + step).imag * 1e30 for step in steps])


def tensor(case: int, p: Array) -> Array:
    one = np.ones_like(p[0])
    if case == 8:
        a = p[:, None] * p[None, :] / 4
        a[range(3), range(3)] = 1 + p**2
        return np.asarray(a)
    constant = np.array([[10, 3, 1], [3, 2, 1], [1, 1, 2]]) if case == 4 else np.eye(3)
    return np.asarray(np.multiply.outer(constant, one))


def solve(case: int, shape: list[int]) -> dict[str, object]:
    mesh = skfem.MeshHex.init_tensor(*(np.linspace(0, 1, n + 1) for n in shape))
    start = time.perf_counter()
    basis = skfem.Basis(mesh, skfem.ElementHex1(), intorder=3)
    points = np.asarray(basis.global_coordinates())
    a = tensor(case, points)
    # For a test function that vanishes on the boundary, (f, v) = (A grad u, grad v).
    flux = np.einsum("ij...,j...->i...", a, gradient(case, points))
    form = skfem.BilinearForm(lambda u, v, _: np.einsum("ij...,i...,j...", a, u.grad, v.grad))
    load = skfem.LinearForm(lambda v, _: np.einsum("i...,i...", flux, v.grad))
    u = exact(case, mesh.p)
    matrix, rhs, _, free = skfem.condense(
        form.assemble(basis), load.assemble(basis), x=u, D=mesh.boundary_nodes()
    )
    solver = pyamg.smoothed_aggregation_solver(matrix)
    u[free], status = solver.solve(rhs, tol=1e-11, maxiter=500, accel="cg", return_info=True)
    if status != 0:
        sys.exit(f"CG did not converge on {shape}")
    seconds = time.perf_counter() - start

    centers = skfem.Basis(mesh, skfem.ElementHex1(), quadrature=(np.full((3, 1), 0.5), np.ones(1)))
    gap = centers.interpolate(u).grad - gradient(case, np.asarray(centers.global_coordinates()))
    return {"mesh": shape, "error": float(np.sqrt(np.sum(gap**2 * centers.dx))), "seconds": seconds}


def main() -> None:
    case, bisections = map(int, sys.argv[1:])
    shapes = [[n << level for n in (3, 4, 5)] for level in range(bisections + 1)]
    print(json.dumps([solve(case, shape) for shape in shapes]))


if __name__ == "__main__":
    main()
