//! Corner-point decks for the other tests.

use crate::*;

pub const FAULTED: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../../data/problems/FAULTED.GRDECL");

pub type Point = [f64; 3];

/// The keyword with these values.
pub fn array(name: &str, values: impl IntoIterator<Item = f64>) -> String {
    format!(
        "{name}\n{}/\n",
        values.into_iter().map(|value| format!("{value:?}\n")).collect::<String>()
    )
}

pub fn cells([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> + Clone {
    (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / nx / ny])
}

/// The geometry, from the two ends of each pillar, and the depth of each cell's corner towards a node.
pub fn deck(
    shape: [usize; 3],
    pillar: impl Fn(usize, usize) -> [Point; 2],
    depth: impl Fn([usize; 3], [usize; 3]) -> f64,
) -> String {
    let [nx, ny, nz] = shape;
    let coord = cells([nx + 1, ny + 1, 1]).flat_map(|[i, j, _]| pillar(i, j).concat());
    let zcorn =
        cells(shape.map(|n| 2 * n)).map(|at| depth(at.map(|n| n / 2), at.map(|n| n.div_ceil(2))));
    format!("SPECGRID\n{nx} {ny} {nz} 1 F /\n{}{}", array("COORD", coord), array("ZCORN", zcorn))
}

/// Pillars that are 10 apart.
pub fn upright(i: usize, j: usize) -> [Point; 2] {
    [0.0, 1.0].map(|z| [10.0 * i as f64, 10.0 * j as f64, z])
}

pub fn permeability(values: [f64; 3]) -> String {
    format!("EQUALS\nPERMX {} /\nPERMY {} /\nPERMZ {} /\n/\n", values[0], values[1], values[2])
}

/// Permeabilities over two decades.
pub fn rough_rock(count: usize, rng: &mut fastrand::Rng) -> String {
    ["PERMX", "PERMY", "PERMZ"]
        .map(|name| array(name, (0..count).map(|_| 100f64.powf(rng.f64()))))
        .concat()
}

pub fn conductances(result: &Value) -> Vec<f64> {
    ["x", "y", "z"].iter().filter_map(|d| result["directions"][d]["conductance"].as_f64()).collect()
}

pub fn diagonal(result: &Value) -> [f64; 3] {
    ["xx", "yy", "zz"].map(|name| result["tensor"][name].as_f64().unwrap())
}

/// Whether some warning has all these parts.
pub fn warns(result: &Value, parts: &[&str]) -> bool {
    result["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .any(|text| parts.iter().all(|part| text.as_str().unwrap().contains(part)))
}

impl Folder {
    /// `effective` on a deck.
    pub fn deck(&self, text: &str, options: &str) -> Value {
        self.write("a.grdecl", text).json(format!("effective a.grdecl {options}").trim_end())
    }

    pub fn read_deck(&self, text: &str) -> swg::Problem {
        swg::ProblemFile::read(self.write("a.grdecl", text).path("a.grdecl")).unwrap().problem
    }
}
