"""The package gives what the command gives, from every kind of input."""

import copy
import json
import pickle
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from conftest import INSTALLED, ROOT
from numpy.testing import assert_allclose, assert_array_equal

import swg

IMAGE = np.random.default_rng(1).integers(0, 3, (5, 6, 7)).astype("u1")
PHASES = {0: 1.0, (1, 1): 40.0}
FLAGS = ["--phase", "0=1", "--phase", "1=40"]
GRID = {
    "x": np.linspace(0, 1, 8) ** 2,
    "y": np.linspace(0, 2, 7),
    "z": {"from": 0, "to": 1, "cells": 5},
}
DRIVEN = {"x_min": {"value": 1}, "x_max": {"value": 0}}
DECK = ROOT / "data/problems/CHANNEL.DATA"
BAR = ROOT / "crates/swg/problems/iron-bar.toml"


def command(*arguments):
    words = [INSTALLED, *arguments, "--json"]
    return json.loads(subprocess.run(words, check=True, capture_output=True).stdout)


def timeless(value):
    if isinstance(value, dict):
        return {key: timeless(item) for key, item in value.items() if "seconds" not in key}
    return [timeless(item) for item in value] if isinstance(value, list) else value


@pytest.mark.parametrize(
    ("run", "arguments", "formats"),
    [
        (lambda: swg.solve(BAR), ["solve", BAR], ["npz", "vtr"]),
        (
            lambda: swg.solve(tomllib.loads(BAR.read_text()), degree=2),
            ["solve", BAR, "--degree=2"],
            ["npz", "vtr"],
        ),
        (
            lambda: swg.converge(BAR, levels=3, tolerance=1e-7),
            ["converge", BAR, "--levels=3", "--tolerance=1e-7"],
            [],
        ),
        (
            lambda: swg.effective(
                IMAGE, PHASES, bounds=True, voxel_size=(1, 2, 3.5), axis=["x", "z"]
            ),
            [
                "effective",
                "a.npy",
                *FLAGS,
                "--bounds",
                "--voxel-size=1x2x3.5",
                "--axis=x",
                "--axis=z",
            ],
            [],
        ),
        (
            lambda: swg.effective(
                IMAGE, PHASES, contacts={(0, (1, 2)): 0.5}, conditions="periodic", fields=True
            ),
            ["effective", "a.npy", *FLAGS, "--contact=0:1..2=0.5", "--conditions=periodic"],
            ["npz", "vtr"],
        ),
        (
            lambda: swg.upscale(DECK, (3, 2, 2)),
            ["upscale", DECK, "--cells=3x2x2"],
            ["npz", "vtr", "grdecl"],
        ),
    ],
)
def test_numbers_and_files_are_those_of_the_command(run, arguments, formats):
    np.save("a.npy", IMAGE)
    result = pickle.loads(pickle.dumps(run()))
    expected = command(*arguments, *(["-o", "b.npz"] if formats else []))
    assert timeless(result.to_dict()) == timeless(expected)
    assert all(
        timeless(getattr(result, key)) == timeless(expected[key])
        for key in expected
        if key != "solver"
    )
    for extension in formats:
        command(*arguments, "-o", f"b.{extension}")
        result.save(f"c.{extension}")
        assert Path(f"b.{extension}").read_bytes() == Path(f"c.{extension}").read_bytes()
    for name, array in np.load("b.npz").items() if formats else ():
        assert_array_equal(getattr(result, name), array, strict=True)


def mapped(image):
    np.save("map.npy", image)
    return np.load("map.npy", mmap_mode="r")


@pytest.mark.parametrize(
    "layout",
    [
        *(
            lambda a, dtype=dtype: a.astype(dtype)
            for dtype in ["i1", ">u2", ">i8", "f2", ">f4", "g"]
        ),
        np.asfortranarray,
        lambda a: a[::-1, :, ::-1].copy()[::-1, :, ::-1],
        lambda a: np.repeat(a, 3, axis=2)[..., ::3],
        lambda a: np.frombuffer(b"\0" + a.astype("f8").tobytes(), offset=1).reshape(a.shape),
        lambda a: a.tolist(),
        mapped,
    ],
)
def test_every_layout_gives_the_same(layout):
    assert swg.effective(layout(IMAGE), PHASES).tensor == swg.effective(IMAGE, PHASES).tensor


def test_masks_flat_images_and_floats():
    expected = swg.effective(IMAGE, {(0, 1): 1}).tensor
    assert swg.effective(IMAGE < 2, {True: 1}).tensor == expected
    assert swg.effective((IMAGE < 2) * 1.0).tensor == pytest.approx(expected)
    assert swg.effective(np.broadcast_to([1.0, 3.0], (4, 2))).tensor["xx"] == pytest.approx(1.5)


def test_coefficients_as_formulas_functions_and_arrays():
    sizes = []

    def source(x, y, z):
        sizes.append(x.size)
        return np.sin(x * y) + z

    for degree in (1, 2):
        formulas, functions = (
            swg.solve(
                grid=GRID,
                diffusion={"xx": a, "yy": 2, "zz": 1},
                source=f,
                degree=degree,
                boundary={"y_max": {"transfer": a, "ambient": f}},
            )
            for a, f in [("1 + x*z", "sin(x*y) + z"), (lambda x, y, z: 1 + x * z, source)]
        )
        assert_allclose(functions.u, formulas.u, rtol=1e-8)
    assert max(sizes) >= IMAGE.size * 27
    regions = [{"label": 1, "diffusion": 2}, {"label": 2, "diffusion": 3}]
    by_label = swg.solve(grid=GRID, boundary=DRIVEN, labels=IMAGE, region=regions)
    for array in (IMAGE + 1, {"file": IMAGE.T + 1, "axes": "xyz"}):
        assert_allclose(
            swg.solve(grid=GRID, boundary=DRIVEN, diffusion=array).u, by_label.u, atol=1e-9
        )


def test_a_function_leaves_an_axis_flat_unless_it_varies_there():
    grid = {**GRID, "z": [0, 0.01]}
    for formula in ("1 + 99*x", "1 + 99*x + 9*z"):
        by_formula, by_function = (
            swg.effective(grid=grid, diffusion=a, conditions="linear", refine=1)
            for a in (formula, eval(f"lambda x, y, z: {formula}"))
        )
        assert by_function.cells == by_formula.cells
        assert by_function.tensor == pytest.approx(by_formula.tensor, abs=1e-4)


def test_none_is_not_given():
    problem = {"grid": GRID, "boundary": DRIVEN, "equation": {"diffusion": 2}}
    assert swg.solve(problem, diffusion=None, boundary=None).inflow["x_min"] == pytest.approx(4)


def test_a_probe_may_have_the_name_of_a_key():
    probes = dict.fromkeys(["file", "labels", "xx", "axes"], (0.25, 1, 0.5))
    found = swg.solve(grid=GRID, boundary=DRIVEN, probes=probes).probes
    assert found == pytest.approx(dict.fromkeys(probes, 0.75))


def cyclic():
    problem = {"grid": {}}
    problem["grid"]["x"] = problem
    return problem


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (lambda: swg.solve(grid=GRID, diffusion=IMAGE.T), "swapped"),
        (lambda: swg.solve(grid=GRID, diffusion=-np.ones(IMAGE.shape)), r"\[z\]\[y\]\[x\] = \[0\]"),
        (
            lambda: swg.solve({"grid": GRID, "equation": {"difusion": 1}}),
            "did you mean `diffusion`",
        ),
        (lambda: swg.solve(grid=GRID, source=lambda x, y, z: x[0]), "returned the shape"),
        (lambda: swg.solve(grid=GRID, source=lambda x, y, z: None), "real numbers"),
        (lambda: swg.solve(grid=GRID, exact=lambda x, y, z: x), "a number or a formula"),
        (lambda: swg.solve(grid=GRID, probes={'a"\n[b]': [0, 0, 0]}), "control characters"),
        (lambda: swg.solve(grid=GRID, refine=20), "memory"),
        (lambda: swg.solve(grid=GRID, threads=0), "threads"),
        (lambda: swg.solve(BAR, diffusion=2), "cannot be added"),
        (lambda: swg.solve(cyclic()), "nested"),
        (lambda: swg.solve("--help"), "cannot be read"),
        (lambda: swg.effective(IMAGE), r"phases=\{0: 1.0\}"),
        (lambda: swg.effective(IMAGE, {0: -1}), "zero or positive"),
        (lambda: swg.effective(IMAGE, [0]), "must be a dict"),
        (lambda: swg.effective(IMAGE * 1.0, {}), "must be a dict"),
        (lambda: swg.effective(IMAGE, PHASES, axis=[]), "axis"),
        (lambda: swg.solve(grid=GRID, region={"void": True}), "list of dicts"),
        (lambda: swg.effective(IMAGE, PHASES, conditions="open"), "for 'conditions'.*periodic"),
        (lambda: swg.effective(IMAGE * 1j), "real numbers"),
        (lambda: swg.effective(np.ma.masked_equal(IMAGE, 2), PHASES), "masked"),
        (lambda: swg.effective(np.zeros((0, 3))), "shape"),
        (lambda: swg.effective(np.ones((2, 2, 2, 2))), "shape"),
        (lambda: swg.effective(np.broadcast_to(1.0, (10**5,) * 3)), "memory|too large"),
        (lambda: swg.effective(IMAGE, PHASES).save("a.npz"), "fields=True"),
        (lambda: swg.upscale(IMAGE, (9, 1, 1), PHASES), "9 blocks"),
        (lambda: swg.read(BAR), "neither"),
    ],
)
def test_bad_input_names_its_cause(run, words):
    with pytest.raises(ValueError, match=words) as caught:
        run()
    assert caught.type is swg.InputError


@pytest.mark.parametrize(
    ("run", "argument"),
    [
        (lambda: swg.solve({"grid": {**GRID, "x": [0, 2, 1]}}), 'problem["grid"]["x"][2]'),
        (lambda: swg.effective({"grid": GRID, "equation": {"a": 1}}), 'sample["equation"]["a"]'),
        (lambda: swg.solve({"grid": GRID, "equation": {"source": 1}}, reaction=-1), "reaction"),
        (
            lambda: swg.solve({"grid": GRID, "equation": {"reaction": -1}}, source=1),
            'problem["equation"]["reaction"]',
        ),
        (lambda: swg.solve(grid=GRID, diffusion={"xx": IMAGE.T}), 'diffusion["xx"]'),
        (lambda: swg.solve(grid=GRID, diffusion=-np.ones(IMAGE.shape)), "diffusion"),
        (lambda: swg.solve(grid=GRID, source="sin(x"), "source"),
        (lambda: swg.solve(grid=GRID, source=10**400), "source"),
        (lambda: swg.solve(grid=GRID, source=lambda x, y, z: x[0]), "source"),
        (lambda: swg.solve(grid=GRID, boundary={"x_min": {"transfer": 1}}), 'boundary["x_min"]'),
        (lambda: swg.solve(grid=GRID, region=[{}, {"diffusion": -1}]), 'region[1]["diffusion"]'),
        (lambda: swg.solve(grid=GRID, probes={"a.b": [9, 9, 9]}), 'probes["a.b"]'),
        (lambda: swg.solve(grid=GRID, solver={"tolerance": 2}), 'solver["tolerance"]'),
        (lambda: swg.solve(BAR, tolerance=2), "tolerance"),
        (lambda: swg.solve(BAR, rho=-1), "rho"),
        (lambda: swg.solve(BAR, degree=7), "degree"),
        (lambda: swg.solve(BAR, refine=-1), "refine"),
        (lambda: swg.solve(BAR, solver="lu"), "solver"),
        (lambda: swg.converge(BAR, levels=0), "levels"),
        (lambda: swg.effective(IMAGE, {0: 1, (1, 2): -1}), "phases[(1, 2)]"),
        (lambda: swg.effective(IMAGE, PHASES, contacts={0: 1}), "contacts[0]"),
        (lambda: swg.effective(IMAGE, PHASES, accuracy=2), "accuracy"),
        (lambda: swg.effective(IMAGE, PHASES, accuracy=0.1, tolerance=0.1), "accuracy"),
        (lambda: swg.effective(IMAGE, PHASES, voxel_size=(1, 0, 1)), "voxel_size"),
        (lambda: swg.effective(np.ones((2, 2, 2, 2))), "sample"),
        (lambda: swg.upscale(IMAGE, (9, 1, 1), PHASES), "cells"),
        (lambda: swg.upscale(IMAGE, None, PHASES), "cells"),
        (lambda: swg.read(DECK, dtype="real"), "dtype"),
    ],
)
def test_an_error_names_the_argument_as_it_was_written(run, argument):
    with pytest.raises(swg.InputError) as caught:
        run()
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.argument == argument and argument in str(error)


def test_advice_names_keywords_and_leaves_the_names_of_files_alone():
    Path("--shape.raw").write_bytes(bytes(64))
    np.savez("a.npz", a=IMAGE, b=IMAGE)
    Path("a.data").write_text("DIMENS\n2 1 1 /\nDX\n2*1 /\nDY\n2*1 /\nDZ\n2*1 /\nTOPS\n0 5 /\n")
    for run, words in [
        (lambda: swg.read("--shape.raw"), "^--shape.raw: .*; shape 4x4x4 with dtype uint8"),
        (lambda: swg.read("a.npz"), "with array NAME"),
        (lambda: swg.effective("a.data"), "pass ignore_tops"),
        (lambda: swg.solve(BAR, voxel_size=2), ": voxel_size is for images"),
    ]:
        with pytest.raises(swg.InputError, match=words) as caught:
            run()
        assert caught.value.argument is None


def test_keywords_take_numbers_of_any_type_and_the_texts_of_the_flags():
    expected = swg.upscale(
        IMAGE, (2, 2, 1), {(1, 2): 3}, contacts={(1, 2): 1}, voxel_size=(1, 2, 3)
    )
    for cells, phases, contacts, size in [
        ("2x2x1", {"1..inf": "3"}, {"1:2": True}, "1x2x3"),
        (np.array([2.0, 2.0]), {range(1, 3): np.float32(3)}, {(True, 2): 1}, np.arange(1, 4)),
        ([2, 2], {(np.uint8(1), np.inf): 3}, {((1, 1), range(2, 9)): 1}, range(1, 4)),
    ]:
        found = swg.upscale(IMAGE, cells, phases, contacts=contacts, voxel_size=size, rho="6")
        assert_array_equal(found.xx, expected.xx)


def test_other_failures():
    with pytest.raises(RuntimeError, match="did not converge"):
        swg.solve(BAR, max_iterations=1)
    with pytest.raises(ZeroDivisionError):
        swg.solve(grid=GRID, boundary=DRIVEN, source=lambda x, y, z: 1 / 0)
    with pytest.raises(TypeError, match="phase"):
        swg.effective(IMAGE, phase=PHASES)


def test_a_warning_points_at_the_call():
    with pytest.warns(swg.InputWarning, match="no connected path") as caught:
        result = swg.effective([[0, 1, 0]], {0: 1}, axis="x")
    assert caught[0].filename == __file__ and len(result.warnings) == 1


def test_reading():
    for values in (IMAGE, IMAGE.astype("i2") - 300, IMAGE * 1.0, IMAGE * 0.1):
        np.save("a.npy", values)
        found = swg.read("a.npy")
        assert_array_equal(found, values)
        assert (found.dtype.kind == "f") == (values.dtype.kind == "f")
    tifffile.imwrite(
        "a.tif",
        IMAGE,
        imagej=True,
        resolution=(0.5, 0.5),
        metadata={"axes": "ZYX", "spacing": 5, "unit": "um"},
    )
    with pytest.warns(swg.InputWarning, match="not cubes"):
        assert_array_equal(swg.read("a.tif"), IMAGE)
    assert swg.read_medium("a.tif").voxel_size == (2, 2, 5)
    deck = swg.read_medium(DECK)
    tensor = {name: deck.values[..., d] for d, name in enumerate(["xx", "yy", "zz"])}
    again = swg.effective(grid={"x": deck.x, "y": deck.y, "z": deck.z}, diffusion=tensor)
    assert again.tensor == pytest.approx(swg.effective(DECK).tensor)


def test_results_print_and_plot():
    result = swg.solve(
        grid=GRID, boundary=DRIVEN, diffusion=IMAGE + 1, probes={"<b>": [0.5, 1, 0.5]}
    )
    assert "x_min" in repr(result) and "&lt;b&gt;" in result._repr_html_() and "u" in dir(result)
    assert_array_equal(copy.deepcopy(result).u, result.u)
    assert_array_equal(result.plot(normal="y", at=0.5).collections[0].get_array(), result.u[:, 1])
    assert result.plot("flux").get_xlabel() == "x"
    study = swg.converge(grid=GRID, exact="sin(x*y)", levels=2)
    assert len(study.plot().lines) == 5 and study.table("csv").startswith("grid,")


def test_an_upscaled_deck_opens_again_and_warns_of_opm_flow():
    pores = np.random.default_rng(2).random((12, 12, 12)) < 0.45
    blocks = swg.upscale(pores, (3, 3, 3), {1: 100}, conditions="periodic")
    with pytest.warns(swg.InputWarning, match="OPM Flow refuses") as caught:
        blocks.save("a.grdecl")
    assert caught[0].filename == __file__
    found = swg.upscale("a.grdecl", (3, 3, 3), conditions="periodic")
    for name in ("xx", "yy", "zz", "xy", "xz", "yz"):
        assert_allclose(getattr(found, name), getattr(blocks, name), atol=1e-7)


def test_a_result_keeps_the_unit_of_its_deck_and_an_older_pickle_needs_none():
    blocks = swg.upscale(ROOT / "crates/swg/tests/inputs/decks/feet.GRDECL", (1, 1, 1))
    pickle.loads(pickle.dumps(blocks)).save("a.grdecl")
    assert all(part in Path("a.grdecl").read_text() for part in ("'FEET'", "4*1000 4*1020"))
    del blocks.grid_unit
    older = pickle.loads(pickle.dumps(blocks))
    older.save("a.grdecl")
    assert older.grid_unit is None and "4*304.8" in Path("a.grdecl").read_text()


@pytest.mark.parametrize("path", ["a.npz", "a.vtr", "a.vtu"])
def test_an_array_that_was_replaced_must_fit(path):
    solution = swg.solve(grid=GRID, boundary=DRIVEN)
    solution.u = np.zeros(5)
    with pytest.raises(swg.InputError, match="`u` no longer fits"):
        solution.save(path)
    assert not Path(path).exists()
