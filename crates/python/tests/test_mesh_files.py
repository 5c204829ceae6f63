"""Meshes that Gmsh, VTK and meshio write, and what VTK and scikit-fem make of the results."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
import scipy.io
import scipy.sparse.linalg
import skfem
from conftest import SWG
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree
from skfem.helpers import dot, grad
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkIdList, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkUnstructuredGrid
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkFiltersSources import vtkCellTypeSource
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter
from wheels import has_wheel, skip_without

if has_wheel("gmsh"):
    import gmsh

# The method is exact for it on any mesh.
LINEAR = '[equation]\nexact = "1 + 2*x - 3*y"\n[solver]\ntolerance = 1e-13\n'
GROUPS = "[[region]]\ngroup = 1\n[[region]]\ngroup = 2\n[boundary]\n7 = { value = 'exact' }\n"
CORNERS = {"tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
# Hexahedra and wedges side by side, and tetrahedra on top, which meet the hexahedra in pyramids.
MIXED = """
Point(1) = {0, 0, 0};
Extrude {1, 0, 0} { Point{1}; Layers{2}; }
a[] = Extrude {0, 1, 0} { Curve{1}; Layers{2}; Recombine; };
b[] = Extrude {0, 1, 0} { Curve{a[0]}; Layers{2}; };
c[] = Extrude {0, 0, 1} { Surface{a[1]}; Layers{2}; Recombine; };
d[] = Extrude {0, 0, 1} { Surface{b[1]}; Layers{2}; Recombine; };
e[] = Extrude {0, 0, 1} { Surface{c[0]}; };
Physical Volume("base", 1) = {c[1], d[1]};
Physical Volume("cap", 2) = {e[1]};
Physical Surface("floor", 7) = {a[1], b[1]};
"""
# An eighth of a sphere with two layers.
SPHERE = """
SetFactory("OpenCASCADE");
For n In {1:3}
  Sphere(n) = {0, 0, 0, 0.5 + 0.5 * n, 0, Pi / 2, Pi / 2};
EndFor
BooleanDifference(4) = { Volume{3}; Delete; }{ Volume{2}; };
BooleanDifference(5) = { Volume{2}; Delete; }{ Volume{1}; Delete; };
Coherence;
Physical Volume("lining") = {5};
Physical Volume("casing") = {4};
"""


def run(*arguments):
    return subprocess.run([SWG, *arguments], check=False, capture_output=True, text=True)


def solve(mesh, rest=LINEAR, output="out.npz"):
    Path("p.toml").write_text(f'[grid]\nfile = "{mesh}"\n{rest}')
    done = run("solve", "p.toml", "--json", "-o", output)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def results():
    with np.load("out.npz") as file:
        return dict(file)


def linear(points):
    return 1 + 2 * points[:, 0] - 3 * points[:, 1]


def centroids(points, cells):
    return np.array([points[cell].mean(axis=0) for cell in cells])


def cells_of(out):
    return np.split(out["cell_connectivity"], out["cell_offsets"][:-1])


@pytest.fixture
def model():
    """Opens the text of a .geo file in Gmsh."""
    skip_without("gmsh")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)

    def load(text, **options):
        Path("part.geo").write_text(text)
        gmsh.open("part.geo")
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        return gmsh.model

    yield load
    gmsh.finalize()


@pytest.fixture
def mixed(model):
    """The mixed mesh, as meshio reads it from mixed.msh."""
    model(MIXED, MeshSizeMax=0.5).mesh.generate(3)
    gmsh.write("mixed.msh")
    mesh = meshio.read("mixed.msh", "gmsh")
    assert set(mesh.cells_dict) == {*CORNERS, "triangle", "quad"}
    return meshio.Mesh(
        mesh.points, mesh.cells, cell_data={"gmsh:physical": mesh.cell_data["gmsh:physical"]}
    )


def check_against(mesh, name, in_order=True):
    """The file with this name must give the solids and the groups of a mesh of meshio's."""
    summary, out = solve(name, LINEAR + GROUPS), results()
    cells, groups = [], []
    for block, tags in zip(mesh.cells, mesh.cell_data["gmsh:physical"], strict=True):
        if block.dim == 3:
            cells.extend(block.data[:, : CORNERS[block.type.rstrip("0123456789")]])
            groups.extend(tags)
    found, expected = centroids(out["points"], cells_of(out)), centroids(mesh.points, cells)
    order = np.arange(len(cells)) if in_order else KDTree(found).query(expected)[1]
    assert len(found) == len(cells)
    # meshio's text has twelve digits.
    assert_allclose(found[order], expected, atol=1e-11)
    assert_array_equal(out["region"][order], groups)
    assert_allclose(out["cell_volume"].sum(), 3)
    assert_allclose(out["u"], linear(out["cell_center"]), atol=1e-9)
    # The values on the floor are those at z = 0.
    floor = out["face_u"][np.abs(out["face_center"][:, 2]) < 1e-9]
    span = summary["surface"].get("floor") or summary["surface"]["7"]
    assert_allclose([span["min"], span["max"]], [floor.min(), floor.max()], atol=1e-9)
    return summary["warnings"]


@pytest.mark.parametrize(
    ("version", "binary", "order"), list(itertools.product([2.2, 4.1], [0, 1], [1, 2]))
)
def test_files_of_gmsh_read_as_in_meshio(model, version, binary, order):
    options = {"MshFileVersion": version, "Binary": binary, "ElementOrder": order}
    model(MIXED, MeshSizeMax=0.5, **options).mesh.generate(3)
    gmsh.write("a.msh")
    warnings = check_against(meshio.read("a.msh", "gmsh"), "a.msh")
    assert ["only their corners" in warning for warning in warnings] == [True] * (order - 1)


@pytest.mark.parametrize(("version", "binary"), list(itertools.product([2.2, 4.1], [0, 1])))
def test_what_meshio_cannot_read_gives_the_same_mesh(mixed, version, binary):
    """Parameters, shared groups, partitions with ghosts, and high orders."""
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)], 3, "all")
    gmsh.option.setNumber("Mesh.SaveParametric", 1)
    gmsh.write("a.msh")
    assert check_against(mixed, "a.msh", in_order=False) == []
    gmsh.option.setNumber("Mesh.SaveParametric", 0)
    for order, incomplete in itertools.product([3, 4], [0, 1]):
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
        gmsh.model.mesh.setOrder(order)
        gmsh.write("a.msh")
        assert len(check_against(mixed, "a.msh", in_order=False)) == 1
    gmsh.model.mesh.setOrder(1)
    gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
    gmsh.model.mesh.partition(3)
    gmsh.write("a.msh")
    assert check_against(mixed, "a.msh", in_order=False) == []


def test_the_files_of_a_split_mesh_have_each_cell_once_and_a_warning(mixed):
    for option in ["PartitionCreateGhostCells", "PartitionSplitMeshFiles"]:
        gmsh.option.setNumber(f"Mesh.{option}", 1)
    gmsh.model.mesh.partition(2)
    gmsh.write("a.msh")
    volume = 0
    for name in ["a_1.msh", "a_2.msh"]:
        assert any("1 of the mesh's 2 partitions" in text for text in solve(name)["warnings"])
        volume += results()["cell_volume"].sum()
    assert_allclose(volume, 3)


def test_files_of_meshio(mixed):
    for binary in [False, True]:
        meshio.gmsh.write("a.msh", mixed, "2.2", binary)
        assert check_against(mixed, "a.msh") == []
    encodings = itertools.product([None, "zlib", "lzma"], ["UInt32", "UInt64"])
    for binary, (compression, header) in [(False, (None, None)), *((True, e) for e in encodings)]:
        meshio.vtu.write("a.vtu", mixed, binary, compression, header)
        assert check_against(mixed, "a.vtu") == []


def read_vtu(name):
    reader = vtkXMLUnstructuredGridReader(file_name=name)
    reader.Update()
    return reader.GetOutput()


def write_vtu(grid, *settings):
    writer = vtkXMLUnstructuredGridWriter(file_name="a.vtu")
    writer.SetInputData(grid)
    for setting in settings:
        getattr(writer, setting)()
    assert writer.Write()


def sizes(grid, name="Volume"):
    return vtk_to_numpy(vtkCellSizeFilter()(grid).GetCellData().GetArray(name))


@pytest.mark.parametrize("codec", ["None", "ZLib", "LZ4", "LZMA"])
def test_files_of_vtk_in_every_encoding(mixed, codec):
    mixed.write("source.vtu")
    grid = read_vtu("source.vtu")
    modes = [["SetDataModeToBinary"], ["EncodeAppendedDataOn"], ["EncodeAppendedDataOff"]]
    encodings = [
        [*mode, f"SetHeaderTypeToUInt{bits}", f"SetByteOrderTo{order}Endian"]
        for mode, bits, order in itertools.product(modes, [32, 64], ["Little", "Big"])
    ]
    for settings in [["SetDataModeToAscii"], *encodings]:
        write_vtu(grid, f"SetCompressorTypeTo{codec}", *settings)
        assert check_against(mixed, "a.vtu") == []


@pytest.mark.parametrize("ghosts", [0, 1])
def test_the_pieces_of_a_file_are_joined(mixed, ghosts):
    mixed.write("source.vtu")

    class Whole(VTKPythonAlgorithmBase):
        def RequestData(self, request, inputs, outputs):
            vtkUnstructuredGrid.GetData(outputs).ShallowCopy(read_vtu("source.vtu"))
            return 1

    whole = Whole(nInputPorts=0, outputType="vtkUnstructuredGrid")
    pieces = vtkExtractUnstructuredGridPiece(input_connection=whole.GetOutputPort())
    writer = vtkXMLUnstructuredGridWriter(file_name="a.vtu", number_of_pieces=3, ghost_level=ghosts)
    writer.SetInputConnection(pieces.GetOutputPort())
    assert writer.Write() and Path("a.vtu").read_bytes().count(b"<Piece") == 3
    assert check_against(mixed, "a.vtu", in_order=False) == []


@pytest.mark.parametrize(
    "kind",
    [5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 22, 23, 24, 25, 26, 27, 28, 29, 37, 42]
    + [69, 70, 71, 72, 73, 76, 77, 78, 79, 80],
)
def test_each_type_of_vtk_fills_its_box_and_is_written_back(kind):
    if kind in (8, 11):
        source = vtkAppendFilter()
        source.AddInputData(vtkImageData(dimensions=(3, 3, 1 if kind == 8 else 3)))
    else:
        source = vtkCellTypeSource(cell_type=kind, blocks_dimensions=(2, 2, 2), output_precision=1)
    source.Update()
    grid = source.GetOutput()
    assert grid.GetCellType(0) == kind
    write_vtu(grid)
    solve("a.vtu", output="out.vtu")
    back, is_flat = read_vtu("out.vtu"), grid.GetCell(0).GetCellDimension() == 2
    assert back.GetNumberOfCells() == grid.GetNumberOfCells()
    solve("out.vtu")
    out = results()
    assert_allclose(out["cell_volume"].sum(), 4 if is_flat else 8)
    assert_allclose(sizes(back, "Area" if is_flat else "Volume"), out["cell_volume"])
    assert_allclose(
        vtk_to_numpy(back.GetCellData().GetArray("u")), linear(out["cell_center"]), atol=1e-9
    )


def test_polyhedra_of_meshio_and_of_vtk_with_an_array(mixed):
    faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]
    tetrahedra = mixed.cells_dict["tetra"]
    source = np.arange(len(tetrahedra), dtype=float)
    cells = [("polyhedron4", [list(cell[faces]) for cell in tetrahedra])]
    meshio.Mesh(mixed.points, cells, cell_data={"q": [source]}).write("older.vtu")
    write_vtu(read_vtu("older.vtu"))
    assert b"faceoffsets" in Path("older.vtu").read_bytes()
    assert b"polyhedron_to_faces" in Path("a.vtu").read_bytes()
    corners = mixed.points[tetrahedra]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6
    for name in ["older.vtu", "a.vtu"]:
        rest = f"[equation]\nreaction = 1\nsource = {{ file = '{name}', array = 'q' }}"
        assert_allclose(solve(name, rest)["balance"]["source"], source @ volumes)
        assert_allclose(results()["cell_center"], corners.mean(axis=1), atol=1e-14)


def test_damaged_lzma_is_refused(mixed):
    mixed.write("source.vtu")
    write_vtu(read_vtu("source.vtu"), "SetCompressorTypeToLZMA", "EncodeAppendedDataOff")
    solve("a.vtu")
    valid, expected, refused = Path("a.vtu").read_bytes(), results()["u"], 0
    for at in np.random.default_rng(1).integers(valid.index(b"\xfd7zXZ"), len(valid), 40):
        Path("a.vtu").write_bytes(valid[:at] + bytes([valid[at] ^ 16]) + valid[at + 1 :])
        code = run("solve", "p.toml", "-o", "out.npz").returncode
        assert code == 2 or (code == 0 and np.array_equal(results()["u"], expected))
        refused += code == 2
    assert refused > 20


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a process its limit")
def test_a_mesh_that_cannot_fit_is_refused_with_the_estimate():
    meshio.write_points_cells("a.vtu", np.eye(3), [("vertex", np.zeros((4_000_000, 1), np.int32))])
    Path("p.toml").write_text('[grid]\nfile = "a.vtu"')
    limited = ["sh", "-c", 'ulimit -d 1000000 && exec "$0" solve p.toml --threads 1', SWG]
    done = subprocess.run(limited, check=False, capture_output=True, text=True)
    assert done.returncode == 2 and "a mesh of 4000000 cells is too large" in done.stderr


@pytest.mark.parametrize("mirror", [1, -1])
def test_vtk_and_meshio_read_our_results(mixed, mirror):
    mixed.points[:, 0] *= mirror
    mixed.write("a.vtu")
    rest = LINEAR + "[method]\ndegree = 2\n[[region]]\nz = [0, 0.5]\nvoid = { value = 'exact' }\n"
    solve("a.vtu", rest)
    solve("a.vtu", rest, "out.vtu")
    out, grid, by_meshio = results(), read_vtu("out.vtu"), meshio.read("out.vtu")
    arrays = {name: vtk_to_numpy(grid.GetCellData().GetArray(name)) for name in by_meshio.cell_data}
    is_void = out["cell_center"][:, 2] < 0.5
    assert_array_equal(arrays.pop("vtkGhostType"), 32 * is_void)
    assert set(arrays) == {"u", "gradient", "flux", "region", "center_u", "center_gradient"}
    for name, values in arrays.items():
        assert_array_equal(values, out[name])
        assert_array_equal(np.concatenate(by_meshio.cell_data[name]).ravel(), out[name].ravel())
    assert_allclose(out["u"], np.where(is_void, np.nan, linear(out["cell_center"])), atol=1e-9)
    grid.GetCellData().RemoveArray("vtkGhostType")
    assert_allclose(sizes(grid), out["cell_volume"])
    # The faces close each cell, and carry the exact flux.
    first, second = out["face_cells"].T
    outward, closure = out["face_normal"] * out["face_area"][:, None], np.zeros((len(is_void), 3))
    np.add.at(closure, first, outward)
    np.subtract.at(closure, second[second >= 0], outward[second >= 0])
    assert_allclose(closure, 0, atol=1e-14)
    solid = ~is_void[first]
    assert_allclose(out["face_flux"][solid], out["face_normal"][solid] @ [-2, 3, 0], atol=1e-8)


def test_the_arrays_of_an_npz_rebuild_polyhedra():
    source = vtkCellTypeSource(cell_type=16, blocks_dimensions=(2, 1, 1), output_precision=1)
    source.Update()
    write_vtu(source.GetOutput())
    solve("a.vtu")
    out, grid, stream = (
        results(),
        vtkUnstructuredGrid(),
        iter(results()["polyhedron_faces"].tolist()),
    )
    grid.SetPoints(vtkPoints(data=numpy_to_vtk(out["points"])))
    for kind in out["cell_types"]:
        faces = [[next(stream) for _ in range(next(stream))] for _ in range(next(stream))]
        listed = vtkIdList()
        for n in [len(faces), *(n for face in faces for n in [len(face), *face])]:
            listed.InsertNextId(n)
        grid.InsertNextCell(kind, listed)
    assert_allclose(sizes(grid), out["cell_volume"])


def test_a_grid_is_written_as_hexahedra_but_no_mesh_as_a_grid(mixed):
    axes = "[grid]\nx = [0, 1, 3]\ny = [0, 2, 5]\nz = [0, 1, 5]\n"
    Path("grid.toml").write_text(axes + LINEAR)
    assert run("solve", "grid.toml", "-o", "a.vtu").returncode == 0
    mesh = meshio.read("a.vtu")
    assert_allclose(sizes(read_vtu("a.vtu")), [2, 4, 3, 6, 8, 16, 12, 24])
    centres = centroids(mesh.points, mesh.cells_dict["hexahedron"])
    assert_allclose(mesh.cell_data["u"][0].ravel(), linear(centres), atol=1e-9)
    solve("mixed.msh")
    refused = run("solve", "p.toml", "-o", "b.vtr")
    assert refused.returncode == 2 and "write a .vtu" in refused.stderr
    assert not Path("b.vtr").exists()


def test_the_exported_system_has_the_values_on_the_faces(mixed):
    solve("mixed.msh")
    assert run("export", "p.toml", "-o", "k").returncode == 0
    matrix, rhs, faces = (scipy.io.mmread(f"k-{part}.mtx") for part in ["matrix", "rhs", "faces"])
    values = scipy.sparse.linalg.spsolve(matrix.tocsc(), rhs)
    assert_allclose(values, linear(results()["face_center"][faces.ravel()]), atol=1e-9)


def test_a_layered_hollow_sphere_converges_to_its_closed_form(model):
    # In series: the lining, the contact at r = 1.5, the casing, and the transfer at r = 2.
    resistances = [(1 - 1 / 1.5) / 1, 0.2 / 1.5**2, (1 / 1.5 - 1 / 2) / 4, 1 / (3 * 2**2)]
    q = (100 - 20) / sum(resistances)
    rest = """
        [[region]]
        group = "lining"
        diffusion = 1
        [[region]]
        group = "casing"
        diffusion = 4
        [[contact]]
        between = ["lining", "casing"]
        resistance = 0.2
        [boundary]
        bore = { value = 100 }
        skin = { transfer = 3, ambient = 20 }
    """
    part = model(SPHERE)
    for name, radius in [("bore", 1), ("skin", 2)]:
        area = pytest.approx(np.pi / 2 * radius**2)
        found = [tag for _, tag in part.getEntities(2) if part.occ.getMass(2, tag) == area]
        part.addPhysicalGroup(2, found, name=name)
    errors, cells = [], []
    for size in [0.2, 0.1]:
        part.mesh.clear()
        gmsh.option.setNumber("Mesh.MeshSizeMin", size)
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        part.mesh.generate(3)
        gmsh.write("sphere.msh")
        summary, out = solve("sphere.msh", rest), results()
        r = np.linalg.norm(out["cell_center"], axis=1)
        inner, outer = 100 - q * (1 - 1 / r), 20 + q * (resistances[3] + (1 / r - 1 / 2) / 4)
        misfit = out["u"] - np.where(out["region"] == 1, inner, outer)
        jumps = np.abs(out["face_jump"])
        jump = np.average(jumps, weights=out["face_area"] * (jumps > 0))
        errors.append(
            [
                abs(summary["inflow"]["bore"] / (q * np.pi / 2) - 1),
                np.sqrt(np.average(misfit**2, weights=out["cell_volume"])) / 80,
                abs(jump / (q * resistances[1]) - 1),
            ]
        )
        cells.append(len(r))
        assert summary["warnings"] == []
    orders = 3 * np.log(np.divide(*errors)) / np.log(cells[1] / cells[0])
    assert np.all(orders > 1.7) and max(errors[1]) < 5e-3


def test_tetrahedra_of_degree_one_are_crouzeix_raviart_elements(model):
    text = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 2, 1};'
    model(text, MeshSizeMax=0.3).mesh.generate(3)
    gmsh.write("box.msh")
    rest = """
        [equation]
        diffusion = { xx = 4, yy = 3, zz = 2, xy = 1, xz = 0.5, yz = -1 }
        reaction = 7
        source = "1 + 30*x*y - 20*z^2"
        [boundary]
        x_min = { value = "y^2 - y*z" }
        y_max = { inflow = 5 }
        [solver]
        tolerance = 1e-13
    """
    solve("box.msh", rest)
    source, out = meshio.read("box.msh", "gmsh"), results()
    mesh = skfem.MeshTet(source.points.T.copy(), source.cells_dict["tetra"].T.copy())
    basis = skfem.Basis(mesh, skfem.ElementTetCR(), intorder=4)
    tensor = np.array([[4, 1, 0.5], [1, 3, -1], [0.5, -1, 2]])

    @skfem.BilinearForm
    def energy(u, v, _):
        return dot(np.tensordot(tensor, grad(u), 1), grad(v)) + 7 * u * v

    load = skfem.LinearForm(lambda v, w: (1 + 30 * w.x[0] * w.x[1] - 20 * w.x[2] ** 2) * v)
    heated = basis.boundary(lambda x: np.isclose(x[1], 2))
    rhs = load.assemble(basis) + skfem.LinearForm(lambda v, _: 5 * v).assemble(heated)
    # The midpoints of a triangle's edges give the mean of a quadratic.
    corners = mesh.p[:, mesh.facets]
    _, y, z = (corners + np.roll(corners, 1, axis=1)) / 2
    fixed = mesh.facets_satisfying(lambda x: np.isclose(x[0], 0))
    means = (y**2 - y * z).mean(axis=0)
    expected = skfem.solve(*skfem.condense(energy.assemble(basis), rhs, x=means, D=fixed))
    faces = KDTree(out["face_center"]).query(corners.mean(axis=1).T)[1]
    assert_allclose(out["face_u"][faces], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "shapes"),
    [
        ("Volume", "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {.2, .2, .2, .6, .6, .6};"),
        ("Surface", "Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {.2, .2, 0, .6, .6};"),
    ],
)
def test_a_part_in_no_physical_group_is_warned_of(model, kind, shapes):
    joined = f"BooleanFragments{{ {kind}{{1, 2}}; Delete; }}{{}}"
    model(f'SetFactory("OpenCASCADE"); {shapes} {joined} Physical {kind}(1) = {{3}};\n')
    gmsh.model.mesh.generate(3)
    gmsh.write("holed.msh")
    (warning,) = solve("holed.msh")["warnings"]
    assert f"{kind} 2 of the model has no elements" in warning
    gmsh.option.setNumber("Mesh.SaveAll", 1)
    gmsh.write("whole.msh")
    assert solve("whole.msh")["warnings"] == []
