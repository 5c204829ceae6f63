//! The size of a voxel, and triples as the command line writes them.

use std::{fmt, str::FromStr};

/// The edges of an image's voxels.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct VoxelSize {
    /// The lengths along x, y and z.
    pub edges: [f64; 3],
    /// The unit of the edges, if the image names one.
    pub unit: Option<String>,
}

/// Metres in a unit of length.
fn metres(unit: &str) -> Option<f64> {
    let name = unit.replace("metre", "meter");
    // The plural of a word, but not ms.
    Some(match name.strip_suffix('s').filter(|word| word.len() > 3).unwrap_or(&name) {
        "pm" => 1e-12,
        "Å" | "\u{212b}" | "angstrom" => 1e-10,
        "nm" | "nanometer" => 1e-9,
        "µm" | "μm" | "um" | "micron" | "micrometer" => 1e-6,
        "mm" | "millimeter" => 1e-3,
        "cm" | "centimeter" => 1e-2,
        "in" | "inch" => 0.0254,
        "m" | "meter" => 1.0,
        _ => return None,
    })
}

/// The length of one `unit` in the unit `first`.
pub(super) fn conversion(unit: &str, first: &str) -> Result<f64, String> {
    let ratio = metres(unit).zip(metres(first)).map(|(own, first)| own / first);
    ratio
        .or((unit == first).then_some(1.0))
        .ok_or_else(|| format!("a voxel's edges are in {first:?} and in {unit:?}"))
}

impl VoxelSize {
    /// Edges without a unit.
    pub(crate) fn new(edges: [f64; 3]) -> Result<Self, String> {
        match edges.iter().find(|edge| !(1e-30..=1e30).contains(*edge)) {
            Some(edge) => Err(format!("a voxel's edge is {edge}, but must be positive and finite")),
            None => Ok(Self { edges, unit: None }),
        }
    }

    /// Whether both have these edges, up to the digits that headers keep.
    pub(crate) fn agrees(&self, edges: [f64; 3]) -> bool {
        (0..3).all(|d| (self.edges[d] / edges[d] - 1.0).abs() < 1e-4)
    }
}

impl fmt::Display for VoxelSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.edges.map(wg_core::internal::Short);
        write!(f, "{x} × {y} × {z}")?;
        self.unit.iter().try_for_each(|unit| write!(f, " {unit}"))
    }
}

fn numbers<T: FromStr>(text: &str) -> Option<Vec<T>> {
    text.split(['x', 'X', '×', ',']).map(|part| part.trim().parse().ok()).collect()
}

impl FromStr for VoxelSize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // With commas, 1,5 could be a decimal number.
        match numbers(text).as_deref() {
            Some(&[edge]) => Self::new([edge; 3]),
            Some(&[x, y, z]) => Self::new([x, y, z]),
            _ => Err("write one number, or three as in 10x10x50, without a unit".into()),
        }
    }
}

/// The numbers of voxels along x, y and z, written `7x5x6`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ImageShape(pub [usize; 3]);

impl FromStr for ImageShape {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match numbers(text).as_deref() {
            Some(&[x @ (1..), y @ (1..)]) => Ok(Self([x, y, 1])),
            Some(&[x @ (1..), y @ (1..), z @ (1..)]) => Ok(Self([x, y, z])),
            _ => Err("write the numbers of cells along x, y and z, as in 7x5x6"),
        }
    }
}

impl fmt::Display for ImageShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}x{}", self.0[0], self.0[1], self.0[2])
    }
}
