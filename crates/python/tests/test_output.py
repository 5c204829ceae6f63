"""VTK, NumPy and SciPy read what the command writes."""

import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
from conftest import SWG
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPRectilinearGridReader, vtkXMLRectilinearGridReader

Array = NDArray[Any]

NODES = [np.array([0, 1, 3, 4.0]), np.array([0, 1, 2, 4, 7.0]), np.array([-1, 0, 2, 3, 5, 6.0])]
GRADIENT = np.array([2.0, -3.0, 5.0])
TENSOR = np.array([[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]])
# The method is exact for a linear solution, so every value has a known place.
PROBLEM = f"""
[grid]
x = {NODES[0].tolist()}
y = {NODES[1].tolist()}
z = {NODES[2].tolist()}
[equation]
diffusion = {{ xx = 4, yy = 3, zz = 2, xy = 1, xz = 0.5, yz = -1 }}
exact = "1 + 2*x - 3*y + 5*z"
[solver]
tolerance = 1e-13
[[region]]
y = [4, 7]
[[region]]
x = [0, 1]
y = [1, 2]
z = [2, 5]
void = {{ value = "exact" }}
"""
REGION = np.zeros((5, 4, 3), dtype=int)
REGION[:, 3, :] = 1
REGION[2:4, 1, 0] = 2


def swg(*arguments: object, launcher: tuple[str, ...] = ()) -> str:
    command = [*launcher, SWG, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def exact(on_faces: int | None = None) -> Array:
    x, y, z = (n if d == on_faces else (n[1:] + n[:-1]) / 2 for d, n in enumerate(NODES))
    return np.asarray(1 + 2 * x - 3 * y[:, None] + 5 * z[:, None, None])


def check_cells(arrays: dict[str, Array]) -> None:
    solid = np.where(REGION == 2, np.nan, 1.0)
    for name, nodes in zip("xyz", NODES, strict=True):
        assert_array_equal(arrays[name], nodes)
    assert_array_equal(arrays["region"], REGION)
    assert_allclose(arrays["u"], solid * exact(), atol=1e-9)
    assert_allclose(arrays["gradient"], solid[..., None] * GRADIENT, atol=1e-9)
    assert_allclose(arrays["flux"], solid[..., None] * (-TENSOR @ GRADIENT), atol=1e-9)


def check_vtk(path: Path) -> None:
    parallel = path.suffix == ".pvtr"
    reader: Any = vtkXMLPRectilinearGridReader() if parallel else vtkXMLRectilinearGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    arrays = {d: vtk_to_numpy(getattr(grid, f"Get{d.upper()}Coordinates")()) for d in "xyz"}
    for name in ("u", "gradient", "flux", "region"):
        values = vtk_to_numpy(grid.GetCellData().GetArray(name))
        arrays[name] = values.reshape(REGION.shape + values.shape[1:])
    check_cells(arrays)
    assert_array_equal([grid.IsCellVisible(n) for n in range(60)], REGION.ravel() != 2)


@pytest.mark.parametrize("ranks", "23")
def test_pieces_of_several_ranks(ranks):
    Path("a.toml").write_text(PROBLEM)
    if subprocess.run([SWG, "solve", "a.toml", "--solver", "boomeramg"], check=False).returncode:
        pytest.skip("this build has no MPI")
    swg("solve", "a.toml", "-o", "a.pvtr", launcher=("mpirun", "--oversubscribe", "-np", ranks))
    check_vtk(Path("a.pvtr"))


def test_fields_of_effective():
    np.save("a.npy", np.random.default_rng(1).integers(0, 3, (5, 4, 3)))
    for name in ("a.vtr", "a.npz"):
        swg("effective", "a.npy", "--phase", "0=1", "--phase", "1=7", "-o", name)
    reader = vtkXMLRectilinearGridReader()
    reader.SetFileName("a.vtr")
    reader.Update()
    for name in ("u_x", "flux_y", "energy_z"):
        values = vtk_to_numpy(reader.GetOutput().GetCellData().GetArray(name))
        assert_array_equal(values.ravel(), np.load("a.npz")[name].ravel())


@pytest.mark.parametrize("degree", [1, 2])
def test_output(tmp_path, degree):
    folder, problem = tmp_path, tmp_path / "linear.toml"
    problem.write_text(f"{PROBLEM}[method]\ndegree = {degree}\n")
    for name in ("a.vtr", "a & b.pvtr"):
        swg("solve", problem, "-o", folder / name)
        check_vtk(folder / name)

    swg("solve", problem, "-o", folder / "a.npz")
    arrays = dict(np.load(folder / "a.npz"))
    check_cells(arrays)
    for d, name in enumerate("xyz"):
        live = np.isfinite(arrays[f"face_u_{name}"])
        assert (~live).sum() == [2, 0, 1][d]
        assert_allclose(arrays[f"face_u_{name}"][live], exact(d)[live], atol=1e-9)
        assert_allclose(arrays[f"face_flux_{name}"], live * (-TENSOR @ GRADIENT)[d], atol=1e-9)


def test_export(tmp_path):
    folder, problem = tmp_path, tmp_path / "bar.toml"
    problem.write_text(swg("example", "iron-bar"))
    swg("solve", problem, "--tolerance", 1e-13, "-o", folder / "bar.npz")
    swg("export", problem, "-o", folder / "bar")
    matrix, rhs, faces = (
        scipy.io.mmread(folder / f"bar-{n}.mtx") for n in ("matrix", "rhs", "faces")
    )
    with np.load(folder / "bar.npz") as arrays:
        values = np.concatenate([arrays[f"face_u_{d}"].ravel() for d in "xyz"])
    assert_allclose(
        scipy.sparse.linalg.spsolve(matrix.tocsc(), rhs), values[faces.ravel()], atol=1e-9
    )
