"""Seeded corner-point decks."""

import numpy as np


def keyword(name, values):
    return f"{name}\n" + "\n".join(map(repr, np.ravel(values).tolist())) + " /\n"


def geometry(coord, zcorn):
    nz, ny, nx = (n // 2 for n in zcorn.shape)
    return f"SPECGRID\n{nx} {ny} {nz} 1 F /\n" + keyword("COORD", coord) + keyword("ZCORN", zcorn)


def corners(horizons):
    """ZCORN from the depths [k + 1][2 j][2 i] of the horizons."""
    return np.repeat(horizons, 2, axis=0)[1:-1]


def at_corners(nodes):
    """From [...][j + 1][i + 1] on the pillars to [...][2 j][2 i]."""
    return np.repeat(np.repeat(nodes, 2, axis=-1), 2, axis=-2)[..., 1:-1, 1:-1]


def of_columns(values):
    return np.repeat(np.repeat(values, 2, axis=-1), 2, axis=-2)


def faulted(seed, shape=(6, 5, 7)):
    """COORD and ZCORN with twisted pillars, scissor faults and pinch-outs, turned and maybe mirrored."""
    rng, (nx, ny, nz) = np.random.default_rng(seed), shape
    y, x = np.indices((ny + 1, nx + 1)) * 50.0 + rng.uniform(-8, 8, (2, ny + 1, nx + 1))
    top = (x + 1j * y * rng.choice([-1, 1])) * np.exp(1j * rng.uniform(0, 7))
    bottom = top + rng.uniform(-3, 3, top.shape) + 12j
    coord = np.stack([top.real, top.imag, 980 + 0 * x, bottom.real, bottom.imag, 1040 + 0 * x], -1)
    thickness = rng.uniform(-1.5, 4, (nz, ny + 1, nx + 1)).clip(0).round(2)
    thickness[rng.integers(1, nz - 1), :3, :4] = 0
    horizons = at_corners(np.cumsum([1000 + rng.uniform(0, 4, x.shape), *thickness], axis=0))
    j, i = np.indices((ny, nx))
    for side in (i >= nx // 2, i + j >= ny, j == 1):
        horizons += of_columns(side) * at_corners(rng.uniform(-5, 5, x.shape))
    return coord, corners(horizons.round(3))
