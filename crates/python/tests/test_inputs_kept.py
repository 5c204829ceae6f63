"""`save` replaces no file that was read for the result."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import swg

SIDES = {"x_min": {"value": 1}, "x_max": {"value": 0}}


def assert_refused(result: swg.Solution | swg.Effective | swg.Upscaled, path: str) -> None:
    before = Path(path).read_bytes()
    with pytest.raises(swg.InputError, match="would replace the input"):
        result.save(path)
    assert Path(path).read_bytes() == before


@pytest.fixture
def on_mesh() -> swg.Solution:
    swg.solve(grid={"x": range(3), "y": [0, 1], "z": [0, 1]}, boundary=SIDES).save("part.vtu")
    return swg.solve(grid={"file": "part.vtu"}, boundary=SIDES)


def test_a_mesh_is_kept_under_any_name(on_mesh: swg.Solution) -> None:
    os.link("part.vtu", "hard.npz")
    for path in ("part.vtu", os.path.abspath("part.vtu"), "hard.npz"):
        assert_refused(on_mesh, path)


def test_a_pickle_in_another_folder_knows_its_inputs(on_mesh: swg.Solution) -> None:
    os.mkdir("sub")
    os.chdir("sub")
    for result in (on_mesh, pickle.loads(pickle.dumps(on_mesh))):
        assert_refused(result, "../part.vtu")
        result.save("part.vtu")
    assert swg.effective("part.vtu").tensor["xx"] == pytest.approx(1)


def test_the_name_of_a_removed_input_is_free(on_mesh: swg.Solution) -> None:
    os.remove("part.vtu")
    on_mesh.save("part.vtu")
    assert swg.effective("part.vtu").tensor["xx"] == pytest.approx(1)


def test_an_array_a_deck_and_its_include_are_kept() -> None:
    np.savez("k.npz", k=np.ones((2, 2, 2)))
    assert_refused(swg.effective("k.npz", fields=True), "k.npz")
    Path("K.grdecl").write_text("".join(f"PERM{d}\n1 3 /\n" for d in "XYZ"))
    cells = "DIMENS\n2 1 1 /\n" + "".join(f"D{d}\n2*1 /\n" for d in "XYZ")
    Path("F.grdecl").write_text(cells + "INCLUDE\n'K.grdecl' /\n")
    blocks = swg.upscale("F.grdecl", (1, 1, 1))
    assert_refused(blocks, "F.grdecl")
    assert_refused(blocks, "K.grdecl")
