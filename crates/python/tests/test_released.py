"""Results that release d0a26dc pickled. The file is never written again."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import swg

LAYERS = np.array([[1.0, 1.0, 3.0, 3.0]] * 2)
WALL = {
    "grid": {"x": range(5), "y": range(3), "z": [0, 1]},
    "equation": {"diffusion": LAYERS},
    "boundary": {"x_min": {"value": 1}, "x_max": {"value": 0}},
}


def results():
    return [
        swg.solve(WALL),
        swg.effective(LAYERS, fields=True),
        swg.upscale(LAYERS, (2, 1, 1)),
        swg.converge(WALL, levels=3),
    ]


def test_stored_results_open_and_agree_with_new_ones():
    *stored, error = pickle.loads(Path(__file__).with_name("released.pickle").read_bytes())
    for old, new in zip(stored, results(), strict=True):
        assert type(old) is type(new) and old.to_dict().keys() <= new.to_dict().keys()
        for name, values in old.to_arrays().items():
            assert_allclose(values, getattr(new, name), atol=1e-9)
    solution, sample, blocks, study = stored
    assert solution.inflow["x_min"] == pytest.approx(0.75)
    assert sample.tensor["xx"] == pytest.approx(1.5) and study.table("csv").startswith("grid,")
    blocks.save("a.grdecl")
    assert_allclose(swg.read_medium("a.grdecl").values[..., 0], [[[1, 3]]])
    assert isinstance(error, swg.InputError) and error.argument is None


def test_a_stored_solution_saves_its_vectors():
    solution = pickle.loads(Path(__file__).with_name("released.pickle").read_bytes())[0]
    solution.save("a.npz")
    solution.save("a.vtr")
    with np.load("a.npz") as saved:
        for name, values in solution.to_arrays().items():
            assert_allclose(saved[name], values, rtol=0, strict=True)
    assert b'Name="flux" NumberOfComponents="3"' in Path("a.vtr").read_bytes()
