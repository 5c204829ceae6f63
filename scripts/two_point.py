"""How far a simulator's two-point fluxes are off on a skewed grid: the table in docs/reservoirs.md.

The sample is a square section of 100 mD. Its inner pillars lean, the middle one by 30°.
"""

import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

import swg

PERMEABILITY = 100.0


def deck(n: int) -> str:
    """That of n × 1 × n cells."""
    x = np.linspace(0, 1, n + 1)
    shift = np.tan(np.radians(30)) / 2 * np.sin(np.pi * x)
    coord = [(a - b, y, 0, a + b, y, 1) for y in (0, 1) for a, b in zip(x, shift, strict=True)]
    zcorn = np.repeat(np.repeat(x, 2)[1:-1], 4 * n)
    arrays = {"COORD": np.ravel(coord), "ZCORN": zcorn}
    arrays |= {f"PERM{axis}": np.full(n * n, PERMEABILITY) for axis in "XYZ"}
    records = (f"{name}\n{' '.join(map(str, values))} /\n" for name, values in arrays.items())
    return f"SPECGRID\n{n} 1 {n} /\n" + "".join(records)


def two_point(result: swg.Solution) -> float:
    """The flow along x for a unit drop. A half cell has the transmissibility k |N · D| / |D|²."""
    cells, centers = result.face_cells, result.face_center
    normals = result.face_normal * result.face_area[:, None]
    ways = centers[:, None] - result.cell_center.reshape(-1, 3)[cells]
    halves = PERMEABILITY * abs((ways * normals[:, None]).sum(2)) / (ways**2).sum(2)
    count, inner = result.u.size, cells[:, 1] >= 0
    links = scipy.sparse.coo_array(
        (1 / (1 / halves[inner]).sum(1), tuple(cells[inner].T)), (count, count)
    )
    inlet, outlet = (
        np.bincount(cells[:, 0], halves[:, 0] * np.isclose(centers[:, 0], side)) for side in (0, 1)
    )
    links = links + links.T
    matrix = scipy.sparse.diags_array(links.sum(0) + inlet + outlet) - links
    return float(outlet @ scipy.sparse.linalg.spsolve(matrix.tocsc(), inlet))


def main() -> None:
    print("| Cells | Two-point, mD | swg, mD |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "skewed.grdecl")
        for n in (8, 16, 32, 128):
            path.write_text(deck(n))
            sides = {"x_min": {"value": 1}, "x_max": {"value": 0}}
            result = swg.solve(grid={"file": str(path)}, boundary=sides)
            print(f"| {n} × {n} | {two_point(result):.2f} | {result.inflow['x_min']:.2f} |")


if __name__ == "__main__":
    main()
