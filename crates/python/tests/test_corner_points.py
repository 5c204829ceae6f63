"""Corner-point decks from Python, and their files."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import vtk
from conftest import ROOT, SWG
from fields import faulted, geometry, keyword
from numpy.testing import assert_allclose, assert_array_equal
from vtk.util.numpy_support import vtk_to_numpy

import swg

SIDES = {"x_min": {"value": 1}, "x_max": {"value": 0}}
PERMX = np.arange(1.0, 211).reshape(7, 5, 6)


@pytest.fixture
def deck():
    rest = "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\nPORO\n210*0.2 /\nMAPAXES\n5 9 5 8 6 8 /\n"
    rest += "FAULTS\nA 3 3 1 5 1 7 X /\n/\nMULTFLT\nA 0.1 /\n/\n"
    Path("a.grdecl").write_text(geometry(*faulted(1)) + keyword("PERMX", PERMX) + rest)
    return "a.grdecl"


def read_vtu(path):
    reader, sizes = vtk.vtkXMLUnstructuredGridReader(), vtk.vtkCellSizeFilter()
    reader.SetFileName(path)
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    names = map(data.GetArrayName, range(data.GetNumberOfArrays()))
    return {name: vtk_to_numpy(data.GetArray(name)) for name in names}


def test_arrays_are_k_j_i(deck):
    source = np.zeros((7, 5, 6))
    source[5, 1, 4] = 2
    result = swg.solve(grid={"file": deck}, boundary=SIDES, source=source)
    assert result.cells == [6, 5, 7] and result.flux.shape == (7, 5, 6, 3)
    assert_array_equal(np.isnan(result.u), result.actnum == 0)
    assert 0 < (result.actnum == 0).sum() == 210 - result.mesh["cells"]
    assert_allclose(result.balance["source"], 2 * result.cell_volume[5, 1, 4])
    assert_allclose(result.zcorn, faulted(1)[1])
    assert np.unravel_index(np.nanargmax(result.u), result.u.shape) == (5, 1, 4)
    with pytest.warns(match="no boxes|multipliers"):
        assert_array_equal(swg.read(deck)[..., 2], PERMX * result.actnum)


def test_files_hold_the_same_as_python(deck):
    Path("a.toml").write_text(
        f"grid.file = '{deck}'\nboundary.x_min.value = 1\nboundary.y_max.value = 0"
    )
    for name in ("a.vtu", "a.npz"):
        subprocess.run([SWG, "solve", "a.toml", "-o", name], check=True)
    result = pickle.loads(pickle.dumps(swg.solve("a.toml")))
    stored = np.load("a.npz")
    assert set(stored) == set(result.to_arrays())
    for name, values in result.to_arrays().items():
        assert_array_equal(stored[name], values, err_msg=name)
    result.save("b.vtu")
    for cells in map(read_vtu, ("a.vtu", "b.vtu")):
        at = cells["k"] - 1, cells["j"] - 1, cells["i"] - 1
        assert len(cells["u"]) == result.mesh["cells"]
        assert_array_equal(cells["u"], result.u[at])
        assert_allclose(cells["Volume"].sum(), result.cell_volume.sum(), rtol=0.02)


def test_upscaled_decks_are_the_commands(deck):
    y, x = np.indices((2, 3))
    turned = np.stack([5 - y, x + 7, 0 * x, 5 - y, x + 7, 0 * x + 1], -1)
    boxes = geometry(turned, np.repeat([0, 1], 8).reshape(2, 2, 4))
    Path("b.grdecl").write_text(boxes + "EQUALS\nPERMX 1 /\nPERMY 2 /\nPERMZ 3 /\n/\n")
    for name, cells in ((deck, (6, 5, 2)), ("b.grdecl", (2, 1, 1))):
        size = "x".join(map(str, cells))
        subprocess.run([SWG, "upscale", name, "--cells", size, "-o", "c.grdecl"], check=True)
        result = pickle.loads(pickle.dumps(swg.upscale(name, cells)))
        result.save("d.grdecl")
        assert Path("d.grdecl").read_text() == Path("c.grdecl").read_text()
        assert result.xx.shape == cells[::-1]


def test_conductance_axes_and_plots(deck):
    result = swg.effective(deck, fields=True, axis="x")
    inflow = swg.solve(grid={"file": deck}, boundary=SIDES).inflow["x_min"]
    assert_allclose(result.directions["x"]["conductance"], inflow)
    assert_allclose(
        swg.effective(deck, permeability_axes="global").tensor["xx"], result.tensor["xx"], rtol=1e-6
    )
    with pytest.raises(swg.InputError, match="layers"):
        swg.effective(deck, permeability_axes="local")
    layer = result.plot("u_x", at=2)
    assert layer.get_title() == "k = 2" and not layer.yaxis_inverted()
    assert_array_equal(layer.collections[0].get_array(), result.u_x[1][result.actnum[1] > 0])
    assert result.plot("flux_x", "j").yaxis_inverted() and result.plot("u_x", "x").yaxis_inverted()
    with pytest.raises(swg.InputError, match="from 1 to 7"):
        result.plot("u_x", "k", 0)


def test_the_manual_has_the_errors_of_two_point_fluxes():
    command = [sys.executable, ROOT / "scripts/two_point.py"]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert len(re.findall(r"\| 100\.00 \|", table)) == 4
    assert table in (ROOT / "docs/reservoirs.md").read_text()


def test_an_array_has_the_stated_permeability(tmp_path):
    path = tmp_path / "a.grdecl"
    path.write_text(
        "DIMENS\n3 1 1 /\nEQUALS\nDX 1 /\nDY 1 /\nDZ 1 /\nPERMX 7 /\nPERMY 7 /\nPERMZ 7 /\n/\n"
        "MULTX\n20 0.5 1 /\n"
    )
    with pytest.warns(Warning, match="leaves out the deck's multipliers"):
        assert (swg.read(path) == 7).all()
