//! The name of a cell in a message.

use std::fmt;

/// The i, j and k of a cell, counted from 0. It prints as a deck counts, from 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ijk(pub [usize; 3]);

impl fmt::Display for Ijk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [i, j, k] = self.0.map(|index| index + 1);
        write!(f, "({i}, {j}, {k})")
    }
}
