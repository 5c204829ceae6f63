"""Conforming finite elements from NGSolve on Test Case 4, for `cargo xtask bench`.

Usage: conforming.py DEGREE MESH. Prints JSON: the error of the gradient at the centroids of the
tetrahedra, and the seconds for assembly and solve with the faster of two preconditioners.
"""

import contextlib
import json
import sys
import time
from typing import Any

import meshio
import netgen.meshing
import ngsolve as ng
import numpy as np

TENSOR = ((10, 3, 1), (3, 2, 1), (1, 1, 2))
AXES = (ng.x, ng.y, ng.z)


def read(path: str) -> Any:
    """The mesh, in an order that suits the cache, as ours has after reading."""
    with contextlib.redirect_stdout(sys.stderr):
        given = meshio.read(path)
    points, cells = given.points, given.cells_dict["tetra"]
    order = np.lexsort(np.round(points * len(points) ** (1 / 3)).T)
    points, cells = points[order], np.argsort(order)[cells]
    cells = cells[np.argsort(cells.min(axis=1), kind="stable")]
    faces = np.concatenate([np.delete(cells, corner, axis=1) for corner in range(4)])
    on_side = (points[faces] == 0).all(axis=1) | (points[faces] == 1).all(axis=1)
    mesh = netgen.meshing.Mesh(dim=3)
    mesh.AddPoints(np.ascontiguousarray(points))
    for dim, name, elements in [(3, "solid", cells), (2, "surface", faces[on_side.any(axis=1)])]:
        data = np.ascontiguousarray(elements, dtype=np.int32)
        mesh.AddElements(dim=dim, index=mesh.AddRegion(name, dim=dim), data=data, base=0)
    return ng.Mesh(mesh)


def solve(mesh: Any, degree: int, preconditioner: str, **flags: str) -> dict[str, float]:
    exact = ng.sin(ng.x) * ng.sin(ng.y) * ng.sin(ng.z)
    gradient = [exact.Diff(axis) for axis in AXES]
    source: Any = -sum(TENSOR[d][t] * gradient[t].Diff(AXES[d]) for d in range(3) for t in range(3))
    start = time.perf_counter()
    space = ng.H1(mesh, order=degree, dirichlet="surface")
    u, v = space.TnT()
    form = ng.BilinearForm(ng.CF(sum(TENSOR, ()), dims=(3, 3)) * ng.grad(u) * ng.grad(v) * ng.dx)
    inverse = ng.Preconditioner(form, preconditioner, **flags)
    form.Assemble()
    load = ng.LinearForm(source.Compile() * v * ng.dx).Assemble()
    found = ng.GridFunction(space)
    found.Set(exact, ng.BND)
    solver = ng.solvers.CGSolver(form.mat, inverse.mat, tol=1e-8, maxiter=5000)
    found.vec.data += solver * (load.vec - form.mat * found.vec).Evaluate()
    seconds = time.perf_counter() - start
    if solver.iterations >= 5000:
        sys.exit(f"CG with {preconditioner} did not converge")
    gap = ng.grad(found) - ng.CF(tuple(gradient))
    return {"error": ng.Integrate(gap * gap, mesh, order=0) ** 0.5, "seconds": seconds}


def main() -> None:
    degree, mesh = int(sys.argv[1]), read(sys.argv[2])
    ng.SetNumThreads(2)
    with ng.TaskManager():
        multilevel = ("h1amg", {}) if degree == 1 else ("bddc", {"coarsetype": "h1amg"})
        runs = [solve(mesh, degree, name, **flags) for name, flags in [("local", {}), multilevel]]
    print(json.dumps(min(runs, key=lambda run: run["seconds"])))


if __name__ == "__main__":
    main()
