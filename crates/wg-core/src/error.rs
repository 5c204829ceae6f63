use std::fmt;

use wg_mesh::{Direction, MeshError, Side};

/// The part of a problem that states a value.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Owner {
    /// The equation that holds outside the regions.
    Equation,
    /// The region with this index and name.
    Region(usize, String),
    /// The condition on a side.
    Side(Side),
    /// The condition on the surface of a mesh with this name. The rest of its boundary is `default`.
    Surface(String),
}

impl fmt::Display for Owner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equation => write!(f, "the equation"),
            Self::Region(_, name) => write!(f, "region `{name}`"),
            Self::Side(side) => write!(f, "side {side}"),
            Self::Surface(name) => write!(f, "surface `{name}`"),
        }
    }
}

/// Why a problem cannot be discretised or a result cannot be given.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error(transparent)]
    Mesh(#[from] MeshError),
    #[error("`{key}` of {owner} is {} near {}, but must be {expected}", Short(*value), Point(*point))]
    #[non_exhaustive]
    Value { owner: Owner, key: &'static str, value: f64, point: [f64; 3], expected: &'static str },
    #[error(
        "`diffusion` of {owner} is not positive definite near {}, where xx, yy, zz, xy, xz, yz = {}",
        Point(*point), tensor.map(|a| Short(a).to_string()).join(", ")
    )]
    #[non_exhaustive]
    NotPositiveDefinite { owner: Owner, tensor: [f64; 6], point: [f64; 3] },
    #[error("`{key}` of {owner} {reason}")]
    #[non_exhaustive]
    Unusable { owner: Owner, key: &'static str, reason: &'static str },
    #[error("`{key}` must be {expected}, not {value}")]
    #[non_exhaustive]
    Setting { key: &'static str, value: f64, expected: &'static str },
    #[error("{expected} cells need as many values, not {found}")]
    #[non_exhaustive]
    CellCount { expected: usize, found: usize },
    #[error("every cell is void or has zero diffusion, so there is nothing to solve")]
    NoSolid,
    #[error(
        "no steady state: the piece of solid that holds {} has no fixed value, transfer or reaction, \
         and its source ({}) and inflow ({}) leave an imbalance of {}",
        Point(*point), Short(*source_total), Short(*inflow), Short(source_total + inflow)
    )]
    #[non_exhaustive]
    Imbalance { point: [f64; 3], source_total: f64, inflow: f64 },
    #[error("the point {} lies outside the solid", Point(*point))]
    #[non_exhaustive]
    Outside { point: [f64; 3] },
    #[error(
        "{ranks} ranks need as many planes of cells along z, but the grid has {planes}: \
         use fewer ranks, or make z the longest axis"
    )]
    #[non_exhaustive]
    TooManyRanks { ranks: usize, planes: usize },
    #[error("{contact} {reason}")]
    #[non_exhaustive]
    Contact { index: usize, contact: String, reason: String },
    #[error("{what} cannot be combined with {with}")]
    #[non_exhaustive]
    Unsupported {
        what: &'static str,
        with: &'static str,
        /// The setting of the method, or the side, that states `what`, if it is one of those.
        key: Option<&'static str>,
    },
    #[error(
        "{blocks} blocks along {direction} cannot be made of its {cells} cells: there must be from 1 to {cells}"
    )]
    #[non_exhaustive]
    Blocks { direction: Direction, blocks: usize, cells: usize },
    #[error(
        "the mesh has no {kind} `{name}`; {}",
        if known.is_empty() { "it has none at all".into() } else { format!("it has {}", known.join(", ")) }
    )]
    #[non_exhaustive]
    UnknownGroup { owner: Owner, kind: &'static str, name: String, known: Vec<String> },
    #[error(
        "the mesh cannot be periodic along {direction}: its face near {} has no copy on the opposite side",
        Point(*point)
    )]
    #[non_exhaustive]
    Unmatched { direction: Direction, point: [f64; 3] },
    #[error("cell {cell}, near {}, is too thin or too twisted for degree {degree}", Point(*point))]
    #[non_exhaustive]
    Degenerate { cell: usize, point: [f64; 3], degree: usize },
}

impl Error {
    #[doc(hidden)]
    pub fn setting(key: &'static str, value: f64, expected: &'static str) -> Self {
        Self::Setting { key, value, expected }
    }

    #[doc(hidden)]
    pub fn unsupported(what: &'static str, with: &'static str) -> Self {
        Self::Unsupported { what, with, key: None }
    }

    #[doc(hidden)]
    pub fn blocks(direction: Direction, blocks: usize, cells: usize) -> Self {
        Self::Blocks { direction, blocks, cells }
    }
}

/// A name that is not one of a fixed set.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("unknown {kind} `{name}`; the valid ones are {valid}")]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    valid: String,
}

impl UnknownName {
    /// The item of `all` that prints as `name`.
    #[doc(hidden)]
    pub fn find<T: fmt::Display + Clone>(
        kind: &'static str,
        name: &str,
        all: &[T],
    ) -> Result<T, Self> {
        all.iter().find(|item| item.to_string() == name).cloned().ok_or_else(|| Self {
            kind,
            name: name.to_owned(),
            valid: all.iter().map(T::to_string).collect::<Vec<_>>().join(", "),
        })
    }
}

/// Gives an enum its list `ALL`, and lets it print and parse as these names.
#[doc(hidden)]
#[macro_export]
macro_rules! named {
    ($(#[$doc:meta])* $vis:vis $type:ident, $kind:literal: $($variant:ident $name:literal),*) => {
        impl $type {
            /// Every choice.
            $(#[$doc])*
            $vis const ALL: &[Self] = &[$(Self::$variant),*];
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),* })
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::UnknownName;
            fn from_str(name: &str) -> Result<Self, Self::Err> {
                $crate::UnknownName::find($kind, name, Self::ALL)
            }
        }
    };
}
pub(crate) use named;

/// A number to six digits, without trailing zeros.
pub struct Short(pub f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let x: f64 = format!("{:.5e}", self.0).parse().unwrap_or(self.0);
        if x == 0.0 || (1e-4..1e7).contains(&x.abs()) {
            write!(f, "{x}")
        } else {
            write!(f, "{x:e}")
        }
    }
}

pub(crate) struct Point(pub [f64; 3]);

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.0.map(Short);
        write!(f, "(x, y, z) = ({x}, {y}, {z})")
    }
}

/// What a value must be. The bounds keep squared flows inside the range of f64.
#[derive(Clone, Copy)]
pub(crate) enum Bound {
    Finite,
    NonNegative,
}

impl Bound {
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        value.abs() <= 1e60 && (value >= 0.0 || matches!(self, Self::Finite))
    }

    pub fn error(self, owner: Owner, key: &'static str, value: f64, point: [f64; 3]) -> Error {
        let expected = match value {
            _ if !value.is_finite() => "finite",
            _ if value.abs() > 1e60 => "at most 1e60 in size",
            _ => "zero or positive",
        };
        Error::Value { owner, key, value, point, expected }
    }
}
