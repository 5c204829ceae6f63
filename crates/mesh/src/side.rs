use std::fmt;

/// A coordinate direction. `as usize` gives its place in a triple.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Direction {
    X,
    Y,
    Z,
}

impl Direction {
    /// The directions x, y and z.
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    /// The name of the direction: `"x"`, `"y"` or `"z"`.
    pub fn name(self) -> &'static str {
        ["x", "y", "z"][self as usize]
    }

    /// The lower and the upper side normal to this direction.
    pub fn sides(self) -> [Side; 2] {
        [0, 1].map(|end| Side::ALL[2 * self as usize + end])
    }
}

/// One of the six sides of a box.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Side {
    XMin,
    XMax,
    YMin,
    YMax,
    ZMin,
    ZMax,
}

impl Side {
    /// All sides, in the order of the paper's faces F1 to F6.
    pub const ALL: [Self; 6] =
        [Self::XMin, Self::XMax, Self::YMin, Self::YMax, Self::ZMin, Self::ZMax];

    /// The name of the side, from `"x_min"` to `"z_max"`.
    pub fn name(self) -> &'static str {
        ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"][self as usize]
    }

    /// The index `d` of the normal direction.
    pub fn normal(self) -> usize {
        self as usize / 2
    }

    /// The end of its axis at which the side lies: 0 for the lower, 1 for the upper.
    pub fn end(self) -> usize {
        self as usize % 2
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
