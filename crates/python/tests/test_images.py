"""swg reads what NumPy, tifffile and Pillow write, over a matrix of their options.

Every file must give the array that was written, or a refusal that names the cause.
"""

import gzip
import itertools
import json
import struct
import subprocess
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import tifffile
from conftest import SWG
from numpy.testing import assert_allclose, assert_array_equal
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]
# The file, the array in it or the words of its refusal, and more keys for [labels].
Case = tuple[Path, Array | str, str]

INDEX = np.random.default_rng(1).integers(0, 4, (5, 19, 37))


def stack(kind: str) -> Array:
    """Four values that use all bytes of the type."""
    dtype = np.dtype(kind)
    if dtype.kind == "b":
        return np.asarray(INDEX > 1)
    if dtype.kind == "f":
        return np.array([-2.5, 0, 0.1, 300], dtype)[INDEX]
    top = min(np.iinfo(dtype).max, 2**52 + 12345)
    return np.array([-top if dtype.kind == "i" else 1, 0, top // 3, top], dtype)[INDEX]


def check(path: Path, expected: Array | str, keys: str) -> None:
    """Gives each value a region of its own, and compares the regions that swg writes out."""
    values: Any = np.unique(expected) if isinstance(expected, np.ndarray) else []
    regions = "".join(f"[[region]]\nlabel = {float(value)!r}\n" for value in values)
    problem, output = path.parent / "read.toml", path.parent / "read.npz"
    problem.write_text(f"[labels]\nfile = '{path.name}'\n{keys}\n{regions}")
    command = [SWG, "solve", str(problem), "-o", str(output), "--threads", "1"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if isinstance(expected, str):
        assert result.returncode == 2 and expected in result.stderr, result
        return
    assert result.returncode == 0, result
    with np.load(output) as arrays:
        assert_array_equal(arrays["region"], 1 + np.searchsorted(values, expected), str(path))


def numpy_files(folder: Path) -> Iterator[Case]:
    kinds = ["?", "u1", "i1", ">u2", "<i2", "<u4", ">i4", ">i8", "<u8", "<f2", ">f4", "<f8"]
    for kind, order in itertools.product(kinds, (np.ascontiguousarray, np.asfortranarray)):
        np.save(folder / "a.npy", order(stack(kind)))
        yield folder / "a.npy", stack(kind), ""
    for kind in kinds:
        stack(kind).tofile(folder / "a.raw")
        yield folder / "a.raw", stack(kind), f"shape = '37x19x5'\ndtype = '{np.dtype(kind).str}'"
    np.save(folder / "a.npy", stack("u1")[..., None])
    yield folder / "a.npy", stack("u1"), ""
    for save in (np.savez, np.savez_compressed):
        save(folder / "a.npz", scan=stack(">u2").T, other=np.zeros(3))
        yield folder / "a.npz", stack(">u2"), "array = 'scan'\naxes = 'xyz'"
        yield folder / "a.npz", "scan, other", ""


def header_files(folder: Path) -> Iterator[Case]:
    data = stack(">i2")
    raw, text = data.tobytes(), " ".join(map(str, data.ravel())).encode()
    nrrd = "NRRD0004\n# note\ntype: short\ndimension: 3\nsizes: 37 19 5\nendian: big\nencoding: "
    for name, body in [("raw", raw), ("gz", gzip.compress(raw)), ("ascii", text)]:
        (folder / "a.nrrd").write_bytes(f"{nrrd}{name}\n\n".encode() + body)
        yield folder / "a.nrrd", data, ""
        (folder / "a.nrrd").write_bytes(f"{nrrd.replace('37', '370000')}{name}\n\n".encode() + body)
        yield folder / "a.nrrd", "truncated", ""
    (folder / "a.bin").write_bytes(b"skip" + data.tobytes())
    (folder / "a.nhdr").write_text(f"{nrrd}raw\nbyte skip: -1\ndata file: a.bin\n")
    yield folder / "a.nhdr", data, ""
    meta = "NDims = 3\r\nDimSize = 37 19 5\nElementType = MET_SHORT\nElementByteOrderMSB = True\n"
    for rest, body in [
        ("ElementDataFile = LOCAL\n", data.tobytes()),
        ("CompressedData = True\nElementDataFile = LOCAL\n", zlib.compress(raw)),
        ("HeaderSize = 4\nElementDataFile = a.bin", b""),
    ]:
        (folder / "a.mha").write_bytes((meta + rest).encode() + body)
        yield folder / "a.mha", data, ""


def tifffile_matrix(folder: Path) -> Iterator[Case]:
    path = folder / "a.tif"
    layouts: list[dict[str, Any]] = [
        {},
        {"tile": (16, 32), "byteorder": ">"},
        {"rowsperstrip": 4, "bigtiff": True, "photometric": "miniswhite", "metadata": None},
    ]
    kinds = ["?", "u1", "i1", "u2", "i2", "u4", "i8", "f2", "f4", "f8"]
    for kind, codec, layout, predictor in itertools.product(
        kinds, (None, "lzw", "zlib", "packbits"), layouts, (False, True)
    ):
        if not predictor or (codec in ("lzw", "zlib") and kind not in ("?", "i8")):
            tifffile.imwrite(path, stack(kind), compression=codec, predictor=predictor, **layout)
            yield path, tifffile.imread(path), ""


def tifffile_layouts(folder: Path) -> Iterator[Case]:
    path, grey = folder / "a.tif", stack("u2")
    rgb = np.stack([grey] * 3, axis=-1)
    zyx = {"axes": "ZYX"}
    styles: list[tuple[Array, Array | str, dict[str, Any]]] = [
        (grey, grey, {"imagej": True}),
        (grey, grey, {"imagej": True, "truncate": True, "metadata": zyx, "byteorder": ">"}),
        (grey, grey, {"truncate": True}),
        (grey, grey, {"ome": True, "metadata": zyx}),
        (grey, grey, {"description": b"\xb5m \xff", "metadata": None}),
        (INDEX.astype("u1"), INDEX, {"bitspersample": 2}),
        (INDEX.astype("u1"), INDEX, {"colormap": np.arange(768, dtype="u2").reshape(3, 256)}),
        (grey[..., None], grey, {}),
        (grey[..., :1], grey[..., :1], {}),
        (grey[:, None], grey, {}),
        (rgb, grey, {"photometric": "rgb", "compression": "lzw", "predictor": True}),
        (rgb, grey, {"photometric": "rgb", "ome": True}),
        (np.moveaxis(rgb, -1, 1), grey, {"photometric": "rgb", "planarconfig": "separate"}),
        (rgb + np.arange(3, dtype="u2"), "colour", {"photometric": "rgb"}),
        (grey[:3], "minisblack", {"photometric": "rgb", "planarconfig": "separate"}),
        (grey, "whole volume", {"volumetric": True, "tile": (16, 16, 16)}),
        (np.stack([grey, grey]), "series of stacks", {}),
        (np.stack([grey, grey]), "2 colour channels", {"ome": True, "metadata": {"axes": "CZYX"}}),
        (grey, "LZMA", {"compression": "lzma"}),
        (stack("u1"), "JPEG", {"compression": "jpeg"}),
    ]
    for data, expected, style in styles:
        tifffile.imwrite(path, data, **style)
        yield path, expected, ""
    series: list[tuple[list[Array], Array | str]] = [
        ([grey, grey], "2 separate series"),
        (list(grey), grey),
    ]
    for parts, expected in series:
        with tifffile.TiffWriter(path) as writer:
            for part in parts:
                writer.write(part)
        yield path, expected, ""
    with tifffile.TiffWriter(path) as writer:
        writer.write(grey[0, ::4, ::4], subfiletype=1)
        writer.write(grey)
        writer.write(rgb[0, ::2, ::2], subfiletype=1, photometric="rgb", compression="zstd")
    yield path, grey, ""
    tiles = (None if n % 3 == 1 else np.full((16, 16), n % 2 + 1, "u1") for n in range(30))
    tifffile.imwrite(path, tiles, shape=INDEX.shape, dtype="u1", tile=(16, 16), compression="zlib")
    yield path, tifffile.imread(path), ""
    tifffile.imwrite(path, grey, compression="lzw")
    path.write_bytes(path.read_bytes()[:1500])
    yield path, "truncated", ""
    tifffile.imwrite(path, np.zeros((2, 2), "u1"), metadata=None)
    with tifffile.TiffFile(path, mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages.first.tags[tag].overwrite(2_000_000)
    yield path, "cannot hold", ""
    (parts_folder := folder / "parts").mkdir()
    for n, part in enumerate((grey[:2], grey[2:])):
        tifffile.imwrite(parts_folder / f"{n}.tif", part, truncate=True, photometric="minisblack")
    yield parts_folder, grey, ""
    for n in (2, 3):
        tifffile.imwrite(parts_folder / f"{n}.tif", grey[0])
    yield parts_folder, "0.tif: it is a stack", ""


def pillow_files(folder: Path) -> Iterator[Case]:
    def palette(plane: Array) -> Image.Image:
        image = Image.fromarray(plane)
        image.putpalette([200, 0, 0, 0, 90, 0, 0, 0, 7, 1, 2, 3])
        return image

    def converted(mode: str) -> Callable[[Array], Image.Image]:
        return lambda plane: Image.fromarray(plane).convert(mode)

    sources: list[tuple[Array, Callable[[Array], Image.Image], str]] = [
        (stack("?"), Image.fromarray, "png bmp"),
        (stack("u1"), Image.fromarray, "png bmp"),
        (stack("u2"), Image.fromarray, "png"),
        (stack("i4"), Image.fromarray, ""),
        (stack("f4"), Image.fromarray, ""),
        (INDEX.astype("u1"), palette, "png bmp"),
        (stack("u1"), converted("RGB"), "png bmp"),
        (stack("u1"), converted("RGBA"), "png bmp"),
        (stack("u1"), converted("LA"), "png"),
    ]
    for n, (data, make, extensions) in enumerate(sources):
        codecs = ["raw", "tiff_lzw", "tiff_adobe_deflate", "packbits"]
        codecs += ["group4"] * (data.dtype == bool)
        # Pillow honours the fill order only where libtiff writes for it.
        for codec, order in itertools.product(codecs, (1, 2)):
            first, *rest = map(make, data)
            info = {266: order} if codec != "raw" else {}
            style: dict[str, Any] = {"compression": codec, "tiffinfo": info, "dpi": (72, 72)}
            first.save(folder / "a.tif", save_all=True, append_images=rest, **style)
            yield folder / "a.tif", data, ""
        for extension in extensions.split():
            (slices := folder / f"{extension}{n}").mkdir()
            for k, plane in enumerate(data):
                make(plane).save(slices / f"s{k + 8}.{extension}")
            yield slices, data, ""
            make(data[0, 1:]).save(slices / f"s10.{extension}")
            yield slices, f"s10.{extension}", ""


def bitmap(bits: int, compression: int, table: list[int], stored: bytes) -> bytes:
    """A BMP as large as a slice. The table holds its palette or its masks."""
    layout = (54 + 4 * len(table), 40, 37, 19, 1, bits, compression, len(table) * (bits <= 8))
    return struct.pack(f"<2s8xIIiiHHI12xI4x{len(table)}I", b"BM", *layout, *table) + stored


def runs(bits: int, rng: np.random.Generator) -> bytes:
    """Rows of random runs, literal stretches and jumps."""
    stored = b""
    for _ in range(19):
        left = 37
        while left:
            count, kind = int(rng.integers(1, min(left, 9) + 1)), rng.integers(3)
            if kind == 0 and count >= 3:
                stored += bytes([0, count]) + rng.bytes(-(-count * bits // 16) * 2)
            elif kind == 1 and count < left:
                stored += bytes([0, 2, count, 0])
            else:
                stored += bytes([count]) + rng.bytes(1)
            left -= count
        stored += b"\0\0"
    return stored + b"\0\1"


def bitmaps(folder: Path) -> Iterator[Case]:
    """Pillow reads these, but does not write them."""
    rng = np.random.default_rng(2)
    files = [
        bitmap(bits, code, [*range(2**bits)], runs(bits, rng))
        for bits, code in [(8, 1), (4, 2)] * 3
    ]
    for bits, masks in [
        (16, [0x7C00, 0x3E0, 0x1F]),
        (16, [0xF800, 0x7E0, 0x1F]),
        (32, [0xFF000000, 0xFF0000, 0xFF00]),
    ]:
        level = rng.integers(0, 256, (19, 38 if bits == 16 else 37))
        grey = sum(
            level >> (8 - mask.bit_count()) << (mask.bit_length() - mask.bit_count())
            for mask in masks
        )
        files.append(bitmap(bits, 3, masks, np.asarray(grey).astype(f"<u{bits // 8}").tobytes()))
    for content in files:
        (folder / "a.bmp").write_bytes(content)
        with Image.open(folder / "a.bmp") as image:
            red = np.array(image.getchannel(0))[None]
        if content[28] == 16:
            # Pillow scales five bits to eight by rounding down, and swg to the nearest.
            red = np.rint((red >> 3) * (255 / 31)).astype("u1")
        yield folder / "a.bmp", red, ""


def mixed_slices(folder: Path) -> Iterator[Case]:
    """One picture, saved differently from slice to slice."""
    data = stack("?")

    def swapped(plane: Array) -> Image.Image:
        image = Image.fromarray((~plane).astype("u1"))
        image.putpalette([255, 255, 255, 0, 0, 0])
        return image

    first, *rest = [Image.fromarray(plane) for plane in data]
    rest[:3] = rest[0].convert("L"), swapped(data[2]), rest[2].convert("RGB")
    for extension in ("png", "bmp", "tif"):
        (slices := folder / extension).mkdir()
        for k, image in enumerate([first, *rest]):
            image.save(slices / f"s{k}.{extension}")
        yield slices, 255 * data, ""
    first.save(folder / "a.tif", save_all=True, append_images=rest)
    yield folder / "a.tif", 255 * data, ""
    # Both polarities fit, however much the slices resemble each other.
    for planes in (data[0] | (INDEX == 0), data):
        with tifffile.TiffWriter(folder / "a.tif") as writer:
            for k, plane in enumerate(planes):
                photometric = "miniswhite" if k % 2 else "minisblack"
                writer.write(~plane if k % 2 else plane, photometric=photometric, metadata=None)
        yield folder / "a.tif", "polarity", ""


def voxel_size(path: Path) -> list[float]:
    command = [SWG, "effective", str(path), "--phase", "0..255=1", "--json"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return found["voxel_size"] or []


@pytest.mark.parametrize(("extension", "inch"), [("png", 25.4), ("bmp", 25.4), ("tif", 1)])
def test_oblong_pixels(tmp_path, extension, inch):
    path = tmp_path / f"a.{extension}"
    Image.fromarray(stack("u1")[0]).save(path, dpi=(254, 127))
    assert_allclose(voxel_size(path), inch / np.array([254, 127, 254]))


def test_voxel_sizes(tmp_path):
    grey, path = stack("u1"), tmp_path / "a"
    ome = {"axes": "ZYX", "PhysicalSizeX": 2, "PhysicalSizeY": 4, "PhysicalSizeZ": 5000}
    imagej = {"axes": "ZYX", "unit": "um"}
    sized: dict[str, Any] = {"resolution": (0.5, 0.25), "imagej": True}
    nrrd = "NRRD0005\ntype: uint8\ndimension: 3\nsizes: 37 19 5\nencoding: raw\n"
    meta = "ObjectType = Image\nNDims = 3\nDimSize = 37 19 5\nElementType = MET_UCHAR\n"
    cases: list[tuple[dict[str, Any] | str, list[float] | None]] = [
        ({"ome": True, "metadata": ome | {"PhysicalSizeZUnit": "nm"}}, [2, 4, 5]),
        (sized | {"metadata": imagej | {"spacing": 5}}, [2, 4, 5]),
        (sized | {"metadata": imagej | {"spacing": 0.005, "zunit": "mm"}}, [2, 4, 5]),
        (sized | {"metadata": imagej}, [2, 4, 1]),
        ({"resolution": (0.5, 0.25)}, [2, 4, 2]),
        ({"resolution": (72, 72), "resolutionunit": "inch"}, None),
        (nrrd + "spacings: 2 4 5\n\n", [2, 4, 5]),
        (nrrd + "space directions: (0,-2,0) (4, 0, 0) (0,0,5)\n\n", [2, 4, 5]),
        (meta + "ElementSpacing = 2 4 5\nElementDataFile = LOCAL\n", [2, 4, 5]),
    ]
    for style, expected in cases:
        if isinstance(style, str):
            path.write_bytes(style.encode() + grey.tobytes())
        else:
            tifffile.imwrite(path, grey, **style)
        assert_allclose(voxel_size(path), expected or [], err_msg=str(style))


@pytest.mark.parametrize(
    "files",
    [
        numpy_files,
        header_files,
        tifffile_matrix,
        tifffile_layouts,
        pillow_files,
        bitmaps,
        mixed_slices,
    ],
)
def test_files(tmp_path, files):
    assert [check(*case) for case in files(tmp_path)]
