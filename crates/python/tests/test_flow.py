"""Corner-point decks against the simulator OPM Flow, and against xtgeo.

The cases are those in which Debian's Flow 2022.10 agrees with later ones. docs/decks.md lists the others.
"""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from conftest import SWG
from fields import corners, faulted, geometry, keyword, of_columns
from numpy.testing import assert_allclose, assert_array_equal
from wheels import skip_without

skip_without("opm")
import xtgeo
from opm.io import ecl

pytestmark = pytest.mark.skipif(not shutil.which("flow"), reason="OPM Flow is not installed")

# From mD m to the unit of a transmissibility in a METRIC deck.
DARCY = 0.00852702
FLUIDS = """PROPS
PVTW
100 1 1e-5 1 0 /
PVCDO
100 1 1e-5 1 0 /
DENSITY
800 1000 1 /
ROCK
100 1e-5 /
SWOF
0 0 1 0
1 1 0 0 /
SOLUTION
EQUIL
1000 100 2000 /
SCHEDULE
TSTEP
1 /
"""


def write(grid, shape):
    size = " ".join(map(str, shape))
    head = f"RUNSPEC\nDIMENS\n{size} /\nOIL\nWATER\nMETRIC\nGRIDOPTS\nYES 3 /\nTABDIMS\n/\n"
    Path("A.DATA").write_text(f"{head}GRID\nINIT\n{grid}{FLUIDS}")


def flow(shape):
    """The pore volume of each cell of A.DATA, and the transmissibility of each pair that has one."""
    command = ["flow", "A.DATA", "--enable-dry-run=true", "--threads-per-process=1"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout[-2000:]
    grid, init = ecl.EclFile("A.EGRID"), ecl.EclFile("A.INIT")
    pores, pairs = np.array(init["PORV"], float), {}
    active = np.flatnonzero(pores > 0)
    nx, layer = shape[0], shape[0] * shape[1]
    # Across a pinch-out, TRANZ leads to the next active cell.
    below = [n + layer * (1 + np.argmax([*(pores[n + layer :: layer] > 0), 0])) for n in active]
    others = {"TRANX": active + 1, "TRANY": active + nx, "TRANZ": below}
    links = [(active, cells, init[name]) for name, cells in others.items()]
    if "NNC1" in grid:
        links.append((grid["NNC1"] - 1, grid["NNC2"] - 1, init["TRANNNC"]))
    for a, b, value in (link for arrays in links for link in zip(*arrays, strict=True)):
        if value > 0:
            pair = (int(min(a, b)), int(max(a, b)))
            pairs[pair] = pairs.get(pair, 0) + float(value) / DARCY
    return pores, pairs


def solve(name="A.DATA", rho=6):
    sides = "x_min = { value = 1 }\nx_max = { value = 0 }"
    Path("a.toml").write_text(f"[grid]\nfile = '{name}'\n[boundary]\n{sides}\n")
    subprocess.run([SWG, "solve", "a.toml", "-o", "a.npz", "--rho", str(rho)], check=True)
    return np.load("a.npz")


def rock(rng, shape):
    names = ("PERMX", "PERMY", "PERMZ")
    return "".join(keyword(name, 10 ** rng.uniform(0, 2, shape[::-1])) for name in names)


@pytest.mark.parametrize("seed", range(9))
def test_volumes_and_neighbours(seed):
    shape, rng = (6, 5, 7), np.random.default_rng(seed)
    coord, zcorn = faulted(seed, shape)
    more = ["", "PINCH\n/\n", "PINCH\n/\nMINPV\n300 /\n"][seed % 3]
    active = keyword("ACTNUM", 1 * (rng.random(210) > 0.1))
    # A wedge with a low PERMZ has resistances. In an isotropic rock only a seal has a jump.
    more += "COPY\nPERMX PERMY /\nPERMX PERMZ /\n/\n"
    write(geometry(coord, zcorn) + rock(rng, shape) + active + "PORO\n210*0.2 /\n" + more, shape)
    (pores, pairs), ours = flow(shape), solve()
    volumes = ours["cell_volume"].ravel()
    assert_array_equal(volumes > 0, pores > 0)
    # Flow takes each cell as its hexahedron. Along twisted pillars, those do not quite fit together.
    assert_allclose(0.2 * volumes, pores, rtol=0.02, atol=1e-3 * pores.max())
    assert_allclose(0.2 * volumes.sum(), pores.sum(), rtol=2e-4)
    is_open = ours.get("face_jump", 0) == 0 * ours["face_area"]
    areas = {}
    for cells, area in zip(ours["face_cells"][is_open], ours["face_area"][is_open], strict=True):
        if cells[1] >= 0:
            areas[tuple(sorted(cells.tolist()))] = area
    assert pairs.keys() <= areas.keys()
    # It leaves out a connection whose transmissibility is below 1e-6.
    assert all(areas[pair] < 0.01 for pair in areas.keys() - pairs.keys())
    assert sum(abs(a - b) not in (1, 6, 30) for a, b in pairs) > 100


@pytest.mark.parametrize(
    "more",
    [
        "MULTREGT\n1 2 0.1 /\n2 3 0.01 XZ /\n3 1 4 /\n/\n",
        "MULTREGT\n1* 2 0.1 XY /\n1 2 0.5 /\n/\n",
        "FAULTS\nA 2 2 1 4 1 6 X /\nB 1 5 3 3 2 5 Y- /\n/\nMULTFLT\nA 0.05 /\nB 0 /\n/\n",
        "MINPV\n60 /\nPINCH\n/\n",
        "MINPV\n60 /\nPINCH\n4* ALL /\n",
        "OPERATE\nPERMX 1 3 4* MULTA PERMY 2 3 /\nPERMZ 1 5 1 4 2 4 MAXLIM PERMZ 9 /\n/\n",
    ],
)
def test_two_point_flows(more):
    """With throws of whole layers the cells are boxes, and rho = 2 must give Flow's own network."""
    (nx, ny, nz), rng = (shape := (5, 4, 6)), np.random.default_rng(len(more))
    y, x = np.indices((ny + 1, nx + 1)) * 20.0
    coord = np.stack([x, y, 0 * x, x, y, 0 * x + 2000], -1)
    throws = of_columns(rng.integers(0, 3, (ny, nx)))
    arrays = {
        "PERMX": 10 ** rng.uniform(0, 2, 120),
        "PORO": rng.choice([0.1, 0.2, 0.3, 0.3], 120),
        "NTG": rng.choice([0.8, 1], 120),
        "MULTNUM": rng.integers(1, 4, 120),
        **{name: rng.choice([1, 1, 0.2, 3], 120) for name in ("MULTX", "MULTY-", "MULTZ")},
    }
    grid = geometry(coord, corners(1000.0 + np.arange(nz + 1)[:, None, None] + throws))
    write(grid + rock(rng, shape) + "".join(map(keyword, arrays, arrays.values())) + more, shape)
    pores, pairs = flow(shape)
    permx = np.zeros(120)
    permx[pores > 0] = ecl.EclFile("A.INIT")["PERMX"]
    i, (a, b), w = np.arange(120) % nx, np.transpose(list(pairs)), np.array(list(pairs.values()))
    inlet, outlet = (2 * permx * arrays["NTG"] * (i == side) for side in (0, nx - 1))
    links = scipy.sparse.coo_array((np.r_[w, w], (np.r_[a, b], np.r_[b, a])), (120, 120))
    matrix = scipy.sparse.diags_array(links.sum(0) + inlet + outlet + 1e-13) - links
    expected = scipy.sparse.linalg.spsolve(matrix.tocsc(), inlet)
    # A piece that reaches neither side has zero in both.
    assert_allclose(solve(rho=2)["u"].ravel()[pores > 0], expected[pores > 0], atol=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_both_load_an_upscaled_deck(seed):
    shape, rng = (6, 5, 7), np.random.default_rng(seed)
    more = "PORO\n210*0.2 /\nMAPAXES\n500 900 500 800 600 800 /\nPINCH\n/\n"
    more += "FAULTS\nA 3 3 1 5 1 7 X /\n/\nMULTFLT\nA 0.1 /\n/\n"
    write(geometry(*faulted(seed, shape)) + rock(rng, shape) + more, shape)
    fine = flow(shape)[0].sum()
    # The grid that Flow wrote, in single precision, is ours too.
    assert_allclose(solve("A.EGRID")["cell_volume"], solve()["cell_volume"], atol=1)
    for name in ("b.grdecl", "b.npz"):
        subprocess.run([SWG, "upscale", "A.DATA", "--cells", "2x5x3", "-o", name], check=True)
    write("INCLUDE\nb.grdecl /\n", (2, 5, 3))
    (pores, _), blocks = flow((2, 5, 3)), np.load("b.npz")
    assert_allclose(pores.sum(), fine, rtol=2e-4)
    init, active = ecl.EclFile("A.INIT"), blocks["actnum"] > 0
    for name, key in (("PERMX", "xx"), ("PERMZ", "zz"), ("PORO", "porosity")):
        assert_allclose(init[name], blocks[key][active], rtol=1e-6)
    grid = xtgeo.grid_from_file("b.grdecl", fformat="grdecl")
    assert grid.dimensions == (2, 5, 3) and grid.nactive == active.sum()
    volumes = grid.get_bulk_volume().values.filled(0).T
    assert_allclose(volumes * blocks["porosity"], pores.reshape(3, 5, 2), rtol=0.02)
    assert_allclose(
        grid.get_xyz_cell_corners((1, 1, 1), activeonly=False)[:2],
        faulted(seed, shape)[0][0, 0, :2] + [500, 800],
        atol=15,
    )
