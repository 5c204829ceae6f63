"""swg's decks against OPM's parser.

The grid and the arrays that OPM reads from a seeded random deck become a problem file, which must
have the same flows as the deck. They depend on every cell's size and permeability.
"""

import json
import re
import subprocess
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
import pytest
from conftest import SWG
from numpy.testing import assert_allclose
from opm.io.ecl_state import EclipseState
from opm.io.parser import Parser

MILLIDARCY = 9.869233e-16
METRES = {"METRIC": 1, "FIELD": 0.3048, "LAB": 0.01, "METRES": 1, "FEET": 0.3048, "CM": 0.01}
PERMS = ("PERMX", "PERMY", "PERMZ")
REST = """[boundary]
x_min = { value = 1 }
y_max = { value = 2 }
z_min = { value = 4 }
default = { transfer = 1, ambient = 0 }
"""


class Deck:
    def __init__(self, seed: int, folder: Path) -> None:
        self.random, self.folder, self.files = Random(seed), folder, 0
        self.shape = [self.random.randint(1, 4) for _ in range(3)]
        self.cells = int(np.prod(self.shape))
        self.widths = [[self.random.randint(1, 9) for _ in range(n)] for n in self.shape]
        self.unit = self.random.choice(["METRIC", "FIELD", "LAB"])
        self.grid_unit = self.random.choice([None, None, "METRES", "FEET", "CM"])

    def keyword(self, name: str, data: str = "") -> str:
        remark = self.random.choice(["", "", " -- note", "   top layer, in mD"])
        return f"{name}{remark}\n{data}"

    def array(self, name: str, values: Any) -> str:
        forms = ["{}", "{}", "1*{}", "{}\n", "{} -- 7\n"]
        words = [self.random.choice(forms).format(value) for value in np.ravel(values)]
        return self.keyword(name, " ".join(words) + self.random.choice([" /\n", "\n/ 3 4\n"]))

    def values(self, count: int) -> list[float]:
        return [round(self.random.uniform(1, 99), 2) for _ in range(count)]

    def box(self) -> tuple[list[int], int]:
        ends = [sorted(self.random.randint(1, n) for _ in range(2)) for n in self.shape]
        return [i for pair in ends for i in pair], int(np.prod([b - a + 1 for a, b in ends]))

    def geometry(self) -> str:
        nx, ny, nz = self.shape
        layer, form = nx * ny, self.random.randrange(3)
        x, y, z = (
            np.cumsum([start, *w]) for start, w in zip((0, 0, 900), self.widths, strict=True)
        )
        if form == 0:
            coord = [[a, b, z[0], a, b, z[-1]] for b in y for a in x]
            zcorn = np.repeat(np.repeat(z, 2)[1:-1], 4 * layer)
            return self.array("COORD", coord) + self.array("ZCORN", zcorn)
        tops = self.random.choice([[900] * layer, [900] * self.cells, np.repeat(z[:-1], layer)])
        if form == 1:
            text = "".join(self.array(f"D{d}V", w) for d, w in zip("XYZ", self.widths, strict=True))
            return text + self.array("TOPS", tops)
        dz, dy, dx = np.meshgrid(*self.widths[::-1], indexing="ij")
        sizes = {"DX": dx[: self.random.choice([1, nz])], "DY": dy, "DZ": dz}
        return "".join(self.array(*item) for item in sizes.items()) + self.array("TOPS", tops)

    def record(self, operation: str) -> str:
        first, second = self.random.sample(PERMS, 2)
        box = [str(i) for i in self.box()[0]]
        box = self.random.choice([box, [], ["2*", *box[2:]], ["4*", *box[4:]], ["6*"]])
        operand = second if operation == "COPY" else self.values(1)[0]
        first = self.random.choice([first, f"'{first}'"])
        skipped = self.random.choice(["", "", "", "SKIP\n PERMX 1 /\nENDSKIP\n"])
        return f"{skipped} {first} {operand} {' '.join(box)} / note\n"

    def step(self) -> str:
        box, count = self.box()
        enter = self.keyword("BOX", " ".join(map(str, box)) + " /\n")
        name = self.random.choice(["EQUALS", "MULTIPLY", "ADD", "COPY", "MINVALUE", "MAXVALUE"])
        records = "".join(self.record(name) for _ in range(self.random.randint(1, 3)))
        operation = self.keyword(name, records + "/\n")
        array = self.array(self.random.choice(PERMS), self.values(count))
        text = self.random.choice(
            [
                operation,
                enter + operation + self.keyword("ENDBOX"),
                enter + array + self.keyword("ENDBOX"),
                enter + "BOX\n/\n" + array + "ENDBOX\n",
                "SKIP\n" + array + "ENDSKIP\n",
                "INIT\nGRIDFILE\n0 /\n",
            ]
        )
        if self.random.random() < 0.8:
            return text
        self.files += 1
        (self.folder / f"sub/deep/{self.files}.inc").write_text(text)
        return self.keyword("INCLUDE", f"'sub/$D/{self.files}.inc' /\n")

    def text(self) -> str:
        nx, ny, nz = self.shape
        title = self.random.choice(["", "TITLE\nPERMX study\n", "TITLE\n\n"])
        text = f"RUNSPEC\n{title}{self.unit}\nDIMENS\n{nx} {ny} {nz} /\nPATHS\n'D' 'deep' /\n/\n"
        text += "OIL\nWATER\nGRID\n" + self.geometry() + f"PORO\n{self.cells}*0.2 /\n"
        text += f"GRIDUNIT\n{self.grid_unit} /\n" if self.grid_unit else ""
        for name in PERMS:
            layers = self.random.choice([nz] * 8 + [1, min(nz, 2)])
            text += f"BOX\n1 {nx} 1 {ny} 1 {layers} /\n"
            text += self.array(name, self.values(nx * ny * layers)) + "ENDBOX\n"
        text += "".join(self.step() for _ in range(self.random.randint(0, 5)))
        active = [1] + [int(self.random.random() < 0.85) for _ in range(self.cells - 1)]
        return text + self.array("ACTNUM", active) + "CARFIN\n'L' 1 1 1 1 1 1 2 2 2 /\n" * (nz == 4)


def as_opm_reads(deck: Deck, path: Path) -> str:
    """The [grid] and [equation] of a problem file."""
    parsed = Parser().parse(str(path))
    state = EclipseState(parsed)
    unit, scale = METRES[deck.unit], METRES[deck.grid_unit or deck.unit]
    nodes = [np.cumsum([0, *widths]) * scale for widths in deck.widths]
    nodes[2] += 900 * scale
    dz, dy, dx = np.meshgrid(*(np.diff(axis) for axis in nodes[::-1]), indexing="ij")
    assert_allclose(state.grid().getCellVolume(), (dx * dy * dz).ravel())
    assert_allclose(state.grid().getCellDepth(), (nodes[2][1:, None, None] - dz / 2).ravel())
    text = "[grid]\n"
    text += "".join(f"{d} = {(x / unit).tolist()}\n" for d, x in zip("xyz", nodes, strict=True))
    text += "[equation.diffusion]\n"
    for name, key in zip(PERMS, ("xx", "yy", "zz"), strict=True):
        values = np.zeros(deck.cells)
        values[parsed["ACTNUM"].get_int_array() == 1] = state.field_props().get_double_array(name)
        np.save(deck.folder / f"{key}.npy", values.reshape(deck.shape[::-1]) / MILLIDARCY)
        text += f"{key} = {{ file = '{key}.npy' }}\n"
    return text


def flows(folder: Path, medium: str) -> list[float]:
    (folder / "a.toml").write_text(medium + REST)
    command = [SWG, "solve", str(folder / "a.toml"), "--json", "--threads", "1"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return list(json.loads(result.stdout)["inflow"].values())


def test_random_decks(tmp_path):
    count, refused = 300, 0
    for seed in range(count):
        folder = tmp_path / str(seed)
        (folder / "sub/deep").mkdir(parents=True)
        deck = Deck(seed, folder)
        text = deck.text()
        (folder / "A.DATA").write_text(text)
        try:
            expected = flows(folder, as_opm_reads(deck, folder / "A.DATA"))
        except (RuntimeError, ValueError) as error:
            # OPM takes no values down from a top cell that is inactive.
            assert re.search("undefined result|not of type|not fully", str(error)), text
            refused += 1
            continue
        found = flows(folder, "[grid]\nfile = 'A.DATA'\n")
        assert_allclose(found, expected, atol=1e-7 * max(1, *expected), err_msg=text)
    assert refused < count / 4


@pytest.mark.parametrize("conditions", ["fixed", "periodic"])
def test_opm_reads_an_upscaled_deck(conditions):
    values = " ".join(map(str, np.random.default_rng(1).uniform(1, 99, 60)))
    Path("FINE.DATA").write_text(
        "DIMENS\n5 4 3 /\nGRID\nDXV\n1 2 3 4 5 /\nDYV\n4*2 /\nDZV\n1 1 3 /\nTOPS\n20*900 /\n"
        f"PERMX\n{values} /\nPERMY\n60*7 /\nPERMZ\n{values} /\nPORO\n30*0.1 30*0.3 /\n"
    )
    command = [SWG, "upscale", "FINE.DATA", "--cells", "2x3x2", "--conditions", conditions, "-o"]
    for name in ("a.grdecl", "a.npz"):
        subprocess.run([*command, name], check=True)
    Path("A.DATA").write_text("RUNSPEC\nDIMENS\n2 3 2 /\nOIL\nWATER\nGRID\nINCLUDE\n'a.grdecl' /\n")
    state, blocks = EclipseState(Parser().parse("A.DATA")), np.load("a.npz")
    for keyword, name in zip((*PERMS, "PORO"), ("xx", "yy", "zz", "porosity"), strict=True):
        found = state.field_props().get_double_array(keyword)
        assert_allclose(
            found / (1 if keyword == "PORO" else MILLIDARCY), blocks[name].ravel(), rtol=1e-6
        )
    dz, dy, dx = np.meshgrid(*(np.diff(blocks[d]) for d in "zyx"), indexing="ij")
    assert_allclose(state.grid().getCellVolume(), (dx * dy * dz).ravel())
    assert_allclose(state.grid().getCellDepth(), (blocks["z"][1:, None, None] - dz / 2).ravel())
