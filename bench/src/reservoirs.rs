//! The benchmark reservoir, as a GRDECL file.

use std::f64::consts::PI;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use wg_reproduce::Result;

/// The box, in metres.
const SIZE: [f64; 3] = [1000.0, 800.0, 40.0];

fn each([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / nx / ny])
}

/// Writes a box with leaning pillars and folded layers, which two scissor faults offset and its top and bottom cut off.
/// The permeability varies over about four decades, from layer to layer and from cell to cell.
pub fn write_faulted_box(shape: [usize; 3], path: &Path) -> Result<()> {
    let ([nx, ny, nz], mut out, mut rng) =
        (shape, BufWriter::new(File::create(path)?), fastrand::Rng::with_seed(1));
    let share = |at: [usize; 3]| [0, 1, 2].map(|d| at[d] as f64 / shape[d] as f64);
    let pillar = |at| {
        let [x, y, _] = share(at);
        [SIZE[0] * x, SIZE[1] * y, 0.0, SIZE[0] * x + 15.0 * (PI * x).sin(), SIZE[1] * y, SIZE[2]]
    };
    let depth = |at: [usize; 3]| {
        let ([i, j, _], [x, y, z]) = (at.map(|n| n / 2), share(at.map(|n| n.div_ceil(2))));
        let throw = f64::from(2 * i >= nx) * (1.0 + 4.0 * y) - f64::from(3 * j >= ny) * 3.0 * x;
        let shift = if z == 0.0 || z == 1.0 {
            0.0
        } else {
            1.5 * (5.0 * x).sin() * (4.0 * y).cos() + throw
        };
        (SIZE[2] * z + shift).clamp(0.0, SIZE[2])
    };
    let layers = Vec::from_iter((0..nz).map(|_| 100f64.powf(rng.f64())));
    let permx = Vec::from_iter(each(shape).map(|[_, _, k]| layers[k] * 100f64.powf(rng.f64())));
    writeln!(out, "SPECGRID\n{nx} {ny} {nz} 1 F /")?;
    let mut array = |name: &str, values: &mut dyn Iterator<Item = f64>| {
        write!(out, "{name}")?;
        for (n, value) in values.enumerate() {
            write!(out, "{}{value:.4}", if n % 8 == 0 { '\n' } else { ' ' })?;
        }
        writeln!(out, " /")
    };
    array("COORD", &mut each([nx + 1, ny + 1, 1]).flat_map(pillar))?;
    array("ZCORN", &mut each(shape.map(|n| 2 * n)).map(depth))?;
    for (name, factor) in [("PERMX", 1.0), ("PERMY", 1.0), ("PERMZ", 0.1)] {
        array(name, &mut permx.iter().map(|k| factor * k))?;
    }
    array("PORO", &mut permx.iter().map(|_| 0.2))?;
    Ok(out.flush()?)
}
