//! The set-up of each of the paper's tables. No printed result appears here.

use std::{fmt, str::FromStr};

use wg_cases::{Case, meshes};
use wg_core::Projection::{self, L2, Perturbed};
use wg_core::Stabilizer::{self, GlobalDiagonal, GlobalMax, LocalMax};
use wg_core::{Method, UnknownName};
use wg_mesh::Grid;

use crate::Result;

/// The coarsest mesh of a sequence.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Start {
    Uniform([usize; 3]),
    Printed,
    Inferred,
    /// A random mesh of this many cells along each axis, which the paper does not give.
    Random(usize),
}

impl Start {
    pub fn grid(self, bisections: u32, seed: u64) -> Result<Grid> {
        let coarse = match self {
            Self::Uniform(shape) => Grid::unit_cube(shape),
            Self::Printed => meshes::printed(),
            Self::Inferred => meshes::inferred(),
            Self::Random(cells) => meshes::seeded(cells, seed),
        };
        Ok(coarse?.subdivided([1 << bisections; 3])?)
    }
}

/// Sequences of meshes: the first one, and how many rows its bisections fill. Each has one rate.
type Sequences = &'static [(Start, u32)];

pub const CUBES: Start = Start::Uniform([4, 4, 4]);
/// The paper calls these non-uniform, but they are equally spaced along each axis.
pub const BOXES: Start = Start::Uniform([3, 4, 5]);
const UNIFORM: Sequences = &[(CUBES, 4)];
const STRETCHED: Sequences = &[(BOXES, 4)];
const PERTURBED: Sequences = &[(Start::Printed, 4)];
const PAIRS: Sequences =
    &[(Start::Inferred, 2), (Start::Printed, 2), (Start::Random(8), 2), (Start::Random(16), 2)];

/// One table. It prints and parses as its number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Setup {
    pub number: usize,
    pub case: Case,
    pub sequences: Sequences,
    stabilizer: Stabilizer,
    rho: f64,
    projection: Projection,
}

const fn table(
    number: usize,
    case: usize,
    sequences: Sequences,
    stabilizer: Stabilizer,
    rho: f64,
    projection: Projection,
) -> Setup {
    Setup { number, case: Case::ALL[case - 1], sequences, stabilizer, rho, projection }
}

/// Table 21 only lists the parameters of Test Case 7.
pub const TABLES: [Setup; 23] = [
    table(1, 1, UNIFORM, GlobalMax, 6.0, L2),
    table(2, 1, STRETCHED, GlobalDiagonal, 6.0, L2),
    table(3, 1, UNIFORM, GlobalMax, 1.0, L2),
    table(4, 1, STRETCHED, GlobalMax, 1.0, L2),
    table(5, 2, UNIFORM, GlobalMax, 1.0, Perturbed),
    table(6, 2, STRETCHED, GlobalMax, 1.0, Perturbed),
    table(7, 2, UNIFORM, GlobalMax, 1.0, L2),
    table(8, 2, STRETCHED, GlobalMax, 1.0, L2),
    table(9, 2, UNIFORM, GlobalMax, 6.0, L2),
    table(10, 2, STRETCHED, GlobalDiagonal, 6.0, Perturbed),
    table(11, 2, STRETCHED, GlobalDiagonal, 6.0, L2),
    table(12, 3, UNIFORM, GlobalMax, 1.0, L2),
    table(13, 3, UNIFORM, GlobalMax, 1.0, Perturbed),
    table(14, 3, STRETCHED, GlobalMax, 1.0, Perturbed),
    table(15, 3, STRETCHED, GlobalMax, 1.0, L2),
    table(16, 4, STRETCHED, GlobalMax, 1.0, L2),
    table(17, 5, PERTURBED, LocalMax, 1.0, L2),
    table(18, 5, PERTURBED, LocalMax, 1.0, Perturbed),
    table(19, 6, PAIRS, LocalMax, 1.0, L2),
    table(20, 6, PAIRS, LocalMax, 1.0, Perturbed),
    table(22, 7, STRETCHED, GlobalMax, 1.0, L2),
    table(23, 8, STRETCHED, GlobalMax, 1.0, L2),
    table(24, 9, STRETCHED, GlobalMax, 1.0, L2),
];

impl Setup {
    pub fn method(&self) -> Method {
        Method::new(self.stabilizer)
            .with_rho(self.rho)
            .with_projection(self.projection)
            .with_quadrature(5)
    }

    /// The mesh of each row.
    pub fn meshes(&self) -> Vec<(Start, u32)> {
        self.sequences
            .iter()
            .flat_map(|&(start, rows)| (0..rows).map(move |bisections| (start, bisections)))
            .collect()
    }

    /// Whether row `r` is the last of its sequence, after which a rate stands.
    pub fn ends_sequence(&self, r: usize) -> bool {
        self.meshes().get(r + 1).is_none_or(|&(_, bisections)| bisections == 0)
    }

    /// The stem of the files that belong to this table.
    pub fn stem(&self) -> String {
        format!("table_{:02}", self.number)
    }

    pub fn caption(&self) -> String {
        let Self { stabilizer, rho, projection, .. } = self;
        format!("{stabilizer} stabiliser, rho = {rho}, {projection} projection")
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

impl FromStr for Setup {
    type Err = UnknownName;

    fn from_str(name: &str) -> std::result::Result<Self, UnknownName> {
        UnknownName::find("result table", name, &TABLES)
    }
}
