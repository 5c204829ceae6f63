"""An object that says more than its values keeps its meaning, or is told why not."""

import warnings

import dask.array
import h5py
import numpy as np
import pandas as pd
import pytest
import SimpleITK as sitk
import xarray as xr
from numpy.testing import assert_allclose
from PIL import Image, ImageSequence

import swg

PORES = np.random.default_rng(0).random((6, 7, 8)) < 0.75
LABELS = PORES.astype("u1")
GRID = {"x": range(9), "y": range(8), "z": range(7)}
DRIVEN = {"x_min": {"value": 1}, "x_max": {"value": 0}}


def tensor(sample, label=1, **options):
    return swg.effective(sample, {label: 1}, **options).tensor


class Named:
    def __init__(self, values, **attributes):
        self.values = values
        vars(self).update(attributes)

    def __array__(self, dtype=None, copy=None):
        return self.values


def in_hdf5(values, names):
    dataset = h5py.File("a.h5", "w").create_dataset("scan", data=values)
    for axis, name in zip(dataset.dims, names, strict=True):
        axis.label = name
    return dataset


@pytest.mark.parametrize(
    "named",
    [
        lambda: xr.DataArray(PORES.T, dims=("x", "y", "z")),
        lambda: xr.DataArray(PORES, dims=("Z", "Y", "X")).transpose("Y", "X", "Z"),
        lambda: xr.DataArray(PORES.T[None], dims=("time", "x", "y", "depth")).chunk(3),
        lambda: xr.DataArray([PORES.T] * 3, dims=("band", "col", "row", "dim_3")),
        lambda: xr.DataArray(PORES),
        lambda: [xr.DataArray(plane.T, dims=("x", "y")) for plane in PORES],
        lambda: in_hdf5(LABELS.T, "xyz"),
        lambda: Named(PORES.T, dims=("x", "y", "z")),
        lambda: Named(PORES.T, dimensions=("x", "y", "z")),
        lambda: Named(PORES.T, names=("x", "y", None)),
        lambda: Named(PORES.T, axes="XYZ"),
    ],
)
def test_named_axes_are_put_in_order(named):
    assert tensor(named()) == tensor(PORES)


def test_named_axes_in_two_dimensions_and_in_a_problem():
    assert tensor(xr.DataArray(PORES[:, 0].T, dims=("x", "z"))) == tensor(PORES[:, :1])
    table = pd.DataFrame(PORES[0].T).rename_axis(index="x", columns="y")
    assert tensor(table) == tensor(PORES[0])
    expected = swg.solve(grid=GRID, boundary=DRIVEN, diffusion=1.0 + PORES).u
    named = xr.DataArray(1.0 + PORES.T, dims=("x", "y", "z"))
    for given in (named, {"file": named, "axes": "xyz"}):
        assert_allclose(swg.solve(grid=GRID, boundary=DRIVEN, diffusion=given).u, expected)
    with pytest.raises(swg.InputError, match="`axes` differs"):
        swg.solve(grid=GRID, diffusion={"file": named, "axes": "zyx"})


def test_names_that_are_no_directions():
    with pytest.warns(swg.InputWarning, match="axis 'time' is taken as z"):
        assert tensor(xr.DataArray(PORES.T, dims=("x", "y", "time"))) == tensor(PORES)
    for dims in [("x", "col", "y"), ("x", "y", "z", "time")]:
        with pytest.raises(swg.InputError, match="cannot be x, y and z"):
            tensor(xr.DataArray(np.ones((2,) * len(dims)), dims=dims))


def test_coordinates_give_the_spacing_and_the_direction():
    coords = {"z": 5.0 * np.arange(6), "y": -np.arange(7), "x": 2.0 * np.arange(8)}
    scan = xr.DataArray(PORES, coords)
    expected = tensor(PORES[:, ::-1], voxel_size=(2, 1, 5), conditions="periodic")
    assert tensor(scan, conditions="periodic") == expected
    with pytest.warns(swg.InputWarning) as caught:
        tensor(scan.assign_coords(z=np.arange(6) ** 2))
    uneven, guess = (str(warning.message) for warning in caught)
    assert "'z' are uneven" in uneven and "no spacing along z" in guess
    scan.x.attrs["units"], scan.z.attrs["units"] = "um", "mm"
    with pytest.warns(swg.InputWarning, match="different units"):
        assert tensor(scan) == tensor(PORES[:, ::-1])


MASKED = np.ma.array(np.ones(PORES.shape), mask=~PORES)


@pytest.mark.parametrize(
    "run",
    [
        lambda: tensor(list(MASKED)),
        lambda: tensor([tuple(plane) for plane in MASKED]),
        lambda: tensor([[1.0, np.ma.masked]]),
        lambda: tensor(dask.array.from_array(MASKED, asarray=False)),
        lambda: tensor(Named(MASKED)),
        lambda: tensor(Named(MASKED.data, mask=~PORES)),
        lambda: swg.solve(labels=list(MASKED)),
        lambda: swg.solve(grid={**GRID, "x": [np.ma.masked, 1]}),
        lambda: swg.solve(grid=GRID, source=lambda x, y, z: np.ma.masked_less(x, 1)),
    ],
)
def test_a_mask_is_refused_wherever_it_is(run):
    with pytest.raises(swg.InputError, match="masked entries"):
        run()


def test_a_mask_that_hides_nothing_is_no_fault():
    assert tensor(list(np.ma.array(LABELS, mask=False))) == tensor(PORES)


def test_a_colour_axis():
    grey = 255 * LABELS[0]
    rgb = np.repeat(grey[..., None], 3, axis=2)
    for picture in (rgb, rgb.astype("f4") / 255):
        with pytest.warns(swg.InputWarning, match="holds colours"):
            volume = tensor(picture, label=picture.max(), axis="y")
    assert tensor(rgb[..., None], 255, axis="y") == volume
    pictures = [Image.fromarray(grey).convert(mode) for mode in ("RGB", "RGBA", "LA")]
    for picture in (*pictures, sitk.GetImageFromArray(rgb, isVector=True)):
        assert tensor(picture, 255) == tensor(PORES[0])
    rgb[0, 0] = (1, 2, 3)
    with pytest.raises(swg.InputError, match="colour channels differ"):
        tensor(Image.fromarray(rgb), 255)


def test_an_image_object_keeps_its_spacing():
    image = sitk.GetImageFromArray(LABELS)
    image.SetSpacing((1, 2, 5))
    assert tensor(image) == tensor(PORES, voxel_size=(1, 2, 5)) != tensor(PORES)
    assert tensor(image, voxel_size=1) == tensor(PORES)
    with pytest.warns(swg.InputWarning, match="other proportions"):
        swg.solve(grid=GRID, boundary=DRIVEN, diffusion=image + 1)
    Image.fromarray(LABELS[0]).save("a.png", dpi=(300, 100))
    assert tensor(Image.open("a.png")) == pytest.approx(tensor("a.png"))


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_picture_with_oblong_pixels_as_labels_is_its_file(name):
    def flow(labels):
        region = [{"label": 1, "diffusion": 5}]
        return swg.solve(labels=labels, region=region, boundary=DRIVEN).inflow["x_min"]

    Image.fromarray(LABELS[0]).save(name, dpi=(300, 100))
    with Image.open(name) as picture:
        assert flow(picture) == pytest.approx(flow({"file": name}))
        # Pixels three times as high carry well over twice the flow of square ones.
        assert flow(picture) > 2 * flow(LABELS[0])


def test_further_pages_are_reported():
    first, *rest = map(Image.fromarray, LABELS)
    first.save("a.tif", save_all=True, append_images=rest)
    with Image.open("a.tif") as stack:
        with pytest.warns(swg.InputWarning, match="only page 1 of its 6"):
            result = swg.effective(stack, {1: 1})
        assert result.tensor == tensor(PORES[0]) and len(result.warnings) == 1
        assert tensor([page.copy() for page in ImageSequence.Iterator(stack)]) == tensor(PORES)


def test_a_pair_is_the_size_of_a_pixel():
    expected = tensor(PORES[0], voxel_size=(1, 3, 1))
    Image.fromarray(LABELS[0]).save("a.png")
    assert tensor(PORES[0], voxel_size=(1, 3)) == tensor("a.png", voxel_size=(1, 3)) == expected
    with pytest.raises(swg.InputError, match="6 slices") as caught:
        tensor(PORES, voxel_size=(1, 3))
    assert caught.value.argument == "voxel_size"


@pytest.mark.parametrize(
    ("dtype", "base"), [("i8", 2**60), ("i8", -(2**53) - 1), ("u8", 2**64 - 2)]
)
def test_labels_that_a_double_cannot_tell_apart(dtype, base):
    labels = PORES.astype(dtype) + np.array(base, dtype)
    np.save("a.npy", labels)
    region = [{"label": base + 1, "diffusion": 2}]
    for run in (
        lambda: tensor(labels, base + 1),
        lambda: tensor("a.npy", base + 1),
        lambda: swg.solve(labels=labels, region=region, boundary=DRIVEN),
        lambda: swg.read("a.npy"),
    ):
        with pytest.warns(swg.InputWarning, match=r"beyond 2\^53"):
            run()
    # Small labels are exact, whatever stands beside them.
    assert tensor(np.where(PORES, 1, labels)) == tensor(PORES)


def test_labels_up_to_the_limit_of_a_double_are_exact():
    assert tensor(PORES + (2**53 - 2), 2**53 - 1) == tensor(PORES)


@pytest.mark.parametrize("conditions", ["fixed", "linear", "periodic"])
@pytest.mark.parametrize(("dtype", "phases"), [("u1", {1: 1}), ("u1", {0: 0}), ("f8", None)])
def test_a_sample_without_pores_gives_zero(conditions, dtype, phases):
    solid = np.zeros((4, 4, 4), dtype)
    with pytest.warns(swg.InputWarning):
        result = swg.effective(solid, phases, conditions=conditions, bounds=True, fields=True)
    with warnings.catch_warnings(action="ignore"):
        blocks = swg.upscale(solid, (2, 1, 1), phases, conditions=conditions)
    assert set(result.tensor.values()) == {0} and result.bounds["xx"] == [0, 0]
    assert result.active_fraction == 0 and not blocks.xx.any()
    assert ("has the labels 0" in result.warnings[0]) == (phases == {1: 1})
