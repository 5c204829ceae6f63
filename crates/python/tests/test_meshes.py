"""Meshes as Python passes them, and results on them."""

import os
import pickle
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import meshio
import numpy as np
import pytest
from conftest import ROOT, SWG
from numpy.testing import assert_allclose, assert_array_equal
from wheels import skip_without

import swg

DRIVEN = {"x_min": {"value": 1}, "x_max": {"value": 0}}
# Three unit cubes in a row along x.
POINTS = np.array([[x, y, z] for x in range(4) for y, z in [(0, 0), (1, 0), (1, 1), (0, 1)]], float)
CUBES = np.array([np.arange(8) + 4 * n for n in range(3)])
FACES = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
WEDGES = np.array([[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]])
SQUARE = {"points": [[0, 0], [1, 0], [1, 1], [0, 1]], "cells": np.array([[0, 1, 2], [0, 2, 3]])}


def command(*arguments):
    return subprocess.run([SWG, *arguments], check=True, capture_output=True, text=True).stdout


def flange():
    command("example", "flange", "-o", ".")
    return tomllib.loads(Path("flange.toml").read_text())


@pytest.mark.parametrize(
    "cells",
    [
        CUBES[[2, 0, 1]],
        CUBES[[2, 0, 1]].astype("uint8").tolist(),
        {"hexahedron": CUBES[[2, 0, 1]]},
        [CUBES[2], FACES, CUBES[1]],
        [("polyhedron8", [CUBES[2][FACES]]), ("quad", [[0, 1, 2, 3]]), ("hexahedron", CUBES[:2])],
    ],
)
def test_cells_keep_their_order_in_every_form(cells):
    k = np.array([4.0, 1.0, 2.0])
    plain = {"points": POINTS, "cells": cells}
    typed = isinstance(cells, dict) or isinstance(cells[0], tuple)
    for grid in [plain, *([meshio.Mesh(POINTS, cells)] if typed else [])]:
        result = swg.solve(grid=grid, diffusion=k, boundary=DRIVEN)
        assert result.inflow["x_min"] == pytest.approx(1 / 1.75)
        assert_allclose(result.u, np.array([0.125, 1.25, 0.5]) / 1.75)
        assert_allclose(result.cell_center[:, 0], [2.5, 0.5, 1.5])
        assert result.flux.shape == (3, 3) and result.mesh["cells"] == 3


def test_plain_arrays_take_groups_a_scale_and_functions():
    grid = {
        "points": POINTS,
        "cells": CUBES,
        "scale": 2,
        "volumes": {"first": [0], "last": np.array([False, False, True])},
        "surfaces": {"hot": [[0, 1, 2, 3]], "cold": np.array([[12, 13, 14, 15]])},
    }
    result = swg.solve(
        grid=grid,
        diffusion=lambda x, y, z: np.where(x < 4, 2.0, 7.0),
        region=[{"group": "first", "diffusion": 1}, {"group": "last", "diffusion": 4}],
        boundary={"hot": {"value": lambda x, y, z: 1 + x}, "cold": {"value": 0}},
    )
    assert result.inflow["hot"] == pytest.approx(2 / 1.75) == -result.inflow["cold"]
    assert result.region.tolist() == [1, 0, 2]
    masked = grid | {"volumes": {"last": np.array([0, 0, 1], np.uint8)}}
    found = swg.solve(grid=masked, region=[{"group": "last", "source": 1}], boundary=DRIVEN)
    assert found.region.tolist() == [0, 0, 1]
    flat = swg.solve(
        grid=SQUARE | {"surfaces": {"left": [[0, 3]]}},
        boundary={"left": {"value": 1}, "x_max": {"value": 0}},
    )
    assert_allclose(flat.u, [1 / 3, 2 / 3])


@pytest.mark.parametrize("version", ["gmsh", "gmsh22"])
def test_meshio_gives_what_the_file_gives(version):
    problem = flange()
    expected, mesh = swg.solve("flange.toml"), meshio.read("flange.msh")
    if version == "gmsh22":
        mesh.write("old.msh", version)
        mesh = meshio.read("old.msh")
    found = swg.solve(problem, grid={"file": mesh, "scale": 1e-3})
    assert found.inflow == pytest.approx(expected.inflow) and found.inflow["bore"] > 0
    assert_allclose(found.u, expected.u)
    assert_allclose(found.cell_center, 1e-3 * mesh.points[mesh.cells_dict["tetra"]].mean(1))


def test_cell_sets_and_cell_arrays_make_groups():
    cells = [("hexahedron", CUBES[1:]), ("quad", [[0, 1, 2, 3]]), ("wedge", WEDGES)]
    mesh = meshio.Mesh(
        POINTS, [cells[0], ("quad", [[4, 5, 6, 7]])], cell_data={"id": [[7, 0], [9]]}
    )
    mesh.cell_sets = {"end": [np.array([1]), None], "inlet": [[], [0]]}
    boundary = {"inlet": {"value": 1}, "x_max": {"value": 0}}
    with pytest.warns(swg.InputWarning, match="no diffusion is stated for 1 cell"):
        result = swg.solve(mesh, region=[{"group": "end", "diffusion": 4}], boundary=boundary)
    assert result.inflow["inlet"] == pytest.approx(0.8)
    by_array = swg.effective(grid={"file": mesh, "groups": "id"}, phases={7: 1.0, 0: 3.0})
    assert by_array.tensor == pytest.approx({"xx": 1.5, "yy": 2, "zz": 2})
    assert swg.effective(meshio.Mesh(POINTS, cells[1:])).mesh["shapes"] == {"wedge": 2}


def test_quadratic_cells_use_their_corners_with_a_warning():
    points = [*SQUARE["points"], [0.5, -0.2], [1, 0.5], [0.5, 0.5], [0.5, 1], [0, 0.5]]
    mesh = meshio.Mesh(points, {"triangle6": [[0, 1, 2, 4, 5, 6], [0, 2, 3, 6, 7, 8]]})
    with pytest.warns(swg.InputWarning, match="2 cells are of higher order"):
        assert swg.solve(grid=mesh, boundary=DRIVEN).inflow["x_min"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": POINTS.T}, r'grid\["points"\].*2 or 3 coordinates'),
        ({"cells": CUBES + 0.5}, "whole numbers"),
        ({"cells": CUBES + 1}, "has node 16"),
        ({"cells": CUBES - 1}, "has node -1"),
        ({"cells": CUBES[:, :7]}, "no solid has 7 corners"),
        ({"cells": CUBES[:, :4]}, "no volume"),
        ({"cells": CUBES[0]}, "nodes of each cell"),
        ({"cells": 3}, "nodes of each cell"),
        ({"cells": []}, "neither solids nor polygons"),
        ({"cells": {"brick": CUBES}}, "no type of cell 'brick'"),
        ({"cells": [FACES[:5]]}, "not closed"),
        ({"cells": None}, "`points` and `cells`"),
        ({"x": [0, 1]}, "`points` and `cells`"),
        ({"volumes": {"a": [3]}}, "indices from 0 to 2"),
        ({"volumes": {"a": [2, 2, 2]}}, "most of its indices repeat"),
        ({"volumes": {"a": [0, 1] * 8}}, "most of its indices repeat"),
        ({"surfaces": {"a": [0, 1, 2, 3]}}, r'grid\["surfaces"\]\["a"\]'),
    ],
)
def test_a_bad_mesh_is_an_input_error(change, message):
    with pytest.raises(swg.InputError, match=message):
        swg.solve(grid={"points": POINTS, "cells": CUBES} | change, boundary=DRIVEN)


def test_what_a_mesh_cannot_do_is_refused():
    with pytest.raises(swg.InputError, match="has 3 values, but the mesh has 2 cells"):
        swg.solve(grid=SQUARE, diffusion=np.ones(3), boundary=DRIVEN)
    with pytest.raises(swg.InputError, match="upscaling"):
        swg.upscale({"grid": SQUARE}, (1, 1, 1))
    result = swg.solve(grid=SQUARE, boundary=DRIVEN)
    with pytest.raises(swg.InputError, match="write a .vtu"):
        result.save("a.vtr")
    with pytest.raises(swg.InputError, match="flat mesh"):
        result.plot(normal="x")


def test_results_save_as_the_command_does_also_after_a_pickle():
    flange()
    command("solve", "flange.toml", "-o", "command.npz")
    command("solve", "flange.toml", "-o", "command.vtu")
    result = swg.solve("flange.toml")
    result.save("first.vtu")
    result = pickle.loads(pickle.dumps(result))
    result.save("a.npz")
    result.save("a.vtu")
    found, expected = np.load("a.npz"), np.load("command.npz")
    assert sorted(found) == sorted(expected)
    for name in expected:
        assert found[name].dtype == expected[name].dtype
        assert_array_equal(found[name], expected[name])
    files = [Path(f"{name}.vtu").read_bytes() for name in ("a", "first", "command")]
    assert files[0] == files[1] == files[2]


def test_the_fields_of_effective_are_on_the_cells():
    grid = {"points": POINTS, "cells": [CUBES[2], FACES, CUBES[1]]}
    result = swg.effective(grid=grid, diffusion=np.array([4.0, 1, 2]), axis="x", fields=True)
    assert_allclose(result.energy_x, np.array([0.25, 1, 0.5]) / 1.75)
    result.save("a.vtu")
    again = swg.effective("a.vtu", array="energy_x", axis="y")
    assert again.tensor["yy"] == pytest.approx(1 / 3)


def test_a_plot_has_the_polygons_of_the_slice():
    result = swg.solve(grid={"points": POINTS[:8], "cells": WEDGES}, exact="y + 2*z")
    ax = result.plot("u", "y", 0.25, vmin=0, vmax=3, edgecolor="black")
    ax.figure.savefig("a.png")
    (cells,) = ax.collections
    boxes = [path.get_extents().extents for path in cells.get_paths()]
    assert_allclose(boxes, [[0, 0, 1, 0.25], [0, 0.25, 1, 1]], atol=1e-8)
    assert_allclose(cells.get_array(), [4 / 3, 5 / 3])
    assert cells.get_clim() == (0, 3) and ax.get_title() == "y = 0.25"
    flat = swg.solve(grid=SQUARE, boundary=DRIVEN).plot("flux")
    assert_allclose(flat.collections[0].get_array(), [1, 1])


def test_converge_takes_files_or_warns_that_it_splits():
    for n in (4, 6, 11):
        x, y = np.indices((n + 1, n + 1)).reshape(2, -1) / n
        first = np.flatnonzero((x < 1) & (y < 1))[:, None]
        points = np.column_stack([x, y, 0 * x])
        meshio.write_points_cells(f"{n}.vtu", points, {"quad": first + [0, n + 1, n + 2, 1]})
    fin = {"equation": {"reaction": 1}, "boundary": {"x_min": {"value": 1}}}
    study = swg.converge(fin, meshes=Path().glob("*.vtu"))
    assert study.extrapolated["inflow"]["x_min"]["value"] == pytest.approx(np.tanh(1), abs=1e-5)
    assert_allclose(study.plot().lines[0].get_xdata(), [4, 6])
    with pytest.warns(swg.InputWarning, match="curved surface"):
        assert swg.converge(fin, 3, grid={"file": "4.vtu"}).levels[2]["mesh"]["cells"] == 256
    with pytest.raises(swg.InputError, match="list of mesh files"):
        swg.converge(fin, meshes="4.vtu")


def test_the_page_on_meshes_runs_as_it_is_printed():
    skip_without("gmsh")
    folders = [Path(SWG).parent, Path(sys.executable).parent, os.environ["PATH"]]
    environment = os.environ | {"PATH": os.pathsep.join(map(str, folders))}
    page, script, printed = (ROOT / "docs/meshes.md").read_text(), "", ""
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "sh":
            script, run = text, ["sh", "-ec", text]
            done = subprocess.run(run, check=False, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed = done.stdout
        elif kind in ("toml", "c"):
            source = Path("flange.toml" if kind == "toml" else "flange.geo").read_text()
            assert set(text.splitlines()) <= set(source.splitlines())
        elif "gmsh" not in script:
            assert all(
                line.split() in map(str.split, printed.splitlines()) for line in text.splitlines()
            )
        else:
            # Another version of Gmsh makes other cells, but the same part.
            assert float(printed.splitlines()[-1].split()[1]) == pytest.approx(
                float(text.splitlines()[-1].split()[1]), rel=0.005
            )
