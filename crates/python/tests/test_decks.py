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
from conftest import ROOT, SWG
from numpy.testing import assert_allclose
from wheels import skip_without

skip_without("opm")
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


def edited(deck: Deck) -> str:
    """What follows the geometry in a deck whose pore volumes and multipliers change in both sections."""
    random, multipliers = deck.random, ["MULTX", "MULTY", "MULTZ", "MULTX-", "MULTZ-"]

    def factors(count: int) -> list[float]:
        return random.choices([0, 0.25, 0.5, 1, 2], [1, 4, 4, 4, 2], k=count)

    def step(*more: str) -> str:
        box, count = deck.box()
        where = " ".join(map(str, box))
        name = random.choice([*multipliers, "PERMX", "PORO", "NTG", "MULTPV", *more])
        operation = random.choice(["EQUALS", "MULTIPLY", "ADD", "MAXVALUE"])
        # OPM copies no other multiplier to those along z.
        alike = random.choice([["MULTX", "MULTY", "MULTX-"], ["MULTZ", "MULTZ-"]])
        return random.choice(
            [
                f"BOX\n{where} /\n{deck.array(name, factors(count))}ENDBOX\n",
                f"{operation}\n{name} {factors(1)[0]} {where} /\n/\n",
                f"COPY\n{' '.join(random.sample(alike, 2))} {where} /\n/\n",
                f"EQUALS\nACTNUM 0 {' '.join(f'{i} {i}' for i in box[::2])} /\n/\n",
            ]
        )

    text = "".join(deck.array(name, deck.values(deck.cells)) for name in PERMS)
    text += "".join(f"{name}\n{deck.cells}*0.5 /\n" for name in [*multipliers, "PORO", "NTG"])
    text += "".join(step() for _ in range(random.randint(0, 6)))
    text += "EDIT\n" + "".join(step("PORV", "PORV") for _ in range(random.randint(0, 6)))
    return text + "REGIONS\n" + deck.array("FIPNUM", range(1, deck.cells + 1))


def test_random_edits(tmp_path):
    """A deck must have the flows and the pore volume of the plain arrays that OPM makes of it."""
    count, empty = 200, 0
    for seed in range(count):
        deck = Deck(seed, tmp_path)
        head = (
            f"RUNSPEC\n{deck.unit}\nDIMENS\n{' '.join(map(str, deck.shape))} /\nOIL\nWATER\nGRID\n"
        )
        head += deck.geometry() + (f"GRIDUNIT\n{deck.grid_unit} /\n" if deck.grid_unit else "")
        text = head + edited(deck)
        Path("A.DATA").write_text(text)
        state = EclipseState(Parser().parse("A.DATA"))
        if state.grid().nactive == 0:
            empty += 1
            continue
        arrays = state.field_props()
        active = np.isin(np.arange(deck.cells), arrays.get_int_array("FIPNUM") - 1)
        plain = head + deck.array("ACTNUM", active.astype(int))
        for name in (*PERMS, "NTG", "MULTX", "MULTY", "MULTZ", "MULTX-", "MULTZ-"):
            values = np.ones(deck.cells)
            values[active] = arrays.get_double_array(name) / (MILLIDARCY if name in PERMS else 1)
            plain += deck.array(name, values)
        # PORV may have kept a cell active that has NTG = 0.
        Path("B.DATA").write_text(plain + f"EDIT\nPORV\n{deck.cells}*1 /\n")
        found, expected = (flows(tmp_path, f"[grid]\nfile = '{name}.DATA'\n") for name in "AB")
        assert_allclose(found, expected, atol=1e-6 * max(1, *expected), err_msg=text)
        command = [SWG, "upscale", "A.DATA", "--cells", "1x1x1", "--json", "--threads", "1"]
        result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        pores = result["arrays"]["porosity"]["mean"] * sum(state.grid().getCellVolume())
        assert_allclose(pores, sum(arrays.get_double_array("PORV")), rtol=1e-9, err_msg=text)
    assert empty < count / 4


@pytest.mark.parametrize("unit", ["METRIC", "FIELD"])
def test_opm_reads_an_upscaled_deck_in_feet(unit):
    fine = ROOT / "crates/swg/tests/inputs/decks/feet.GRDECL"
    subprocess.run([SWG, "upscale", fine, "--cells", "1x1x1", "-o", "a.grdecl"], check=True)
    Path("A.DATA").write_text(
        f"RUNSPEC\n{unit}\nDIMENS\n1 1 1 /\nOIL\nGRID\nINCLUDE\n'a.grdecl' /\n"
    )
    grid = EclipseState(Parser().parse("A.DATA")).grid()
    assert_allclose(grid.getCellVolume(), 200 * 100 * 20 * 0.3048**3)
    assert_allclose(grid.getCellDepth(), 1010 * 0.3048)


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
