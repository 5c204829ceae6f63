//! Arrays of numbers in the narrowest type that holds them exactly, so that labels take one byte.

use std::ops::Range;

use crate::compute::machine::zeros;

/// An array of numbers.
#[derive(Debug, Clone, PartialEq)]
#[allow(missing_docs)]
pub enum Numbers {
    Bytes(Vec<u8>),
    Words(Vec<u16>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
}

/// Evaluates `$body` with `$values` bound to the vector inside, whatever its type.
macro_rules! with_values {
    ($numbers:expr, $values:ident => $body:expr) => {
        match $numbers {
            Numbers::Bytes($values) => $body,
            Numbers::Words($values) => $body,
            Numbers::Singles($values) => $body,
            Numbers::Doubles($values) => $body,
        }
    };
}

#[allow(clippy::useless_conversion, clippy::unnecessary_cast)]
impl Numbers {
    /// `len` zeros of `width` bytes each.
    pub fn zeros(len: usize, width: usize) -> Self {
        match width {
            1 => Self::Bytes(zeros(len)),
            2 => Self::Words(zeros(len)),
            4 => Self::Singles(zeros(len)),
            _ => Self::Doubles(zeros(len)),
        }
    }

    /// `values` in the narrowest type.
    pub fn narrowed(values: &[f64]) -> Self {
        let all = |keeps: fn(f64) -> bool| values.iter().all(|&value| keeps(value));
        if all(|v| f64::from(v as u8) == v) {
            Self::Bytes(values.iter().map(|&v| v as u8).collect())
        } else if all(|v| f64::from(v as u16) == v) {
            Self::Words(values.iter().map(|&v| v as u16).collect())
        } else if all(|v| f64::from(v as f32) == v || v.is_nan()) {
            Self::Singles(values.iter().map(|&v| v as f32).collect())
        } else {
            Self::Doubles(values.to_vec())
        }
    }

    /// The bytes of one number.
    pub fn width(&self) -> usize {
        match self {
            Self::Bytes(_) => 1,
            Self::Words(_) => 2,
            Self::Singles(_) => 4,
            Self::Doubles(_) => 8,
        }
    }

    /// The count of the numbers.
    pub fn len(&self) -> usize {
        with_values!(self, values => values.len())
    }

    /// Whether the array has no numbers.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        with_values!(self, values => values[index].into())
    }

    /// Stores a value that this type can hold.
    #[inline]
    pub fn set(&mut self, index: usize, value: f64) {
        with_values!(self, values => values[index] = value as _)
    }

    /// All numbers, in order.
    pub fn iter(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Copies `range` of `source`, whose type is no wider than this one, to the index `start`.
    pub fn copy_from(&mut self, start: usize, source: &Self, range: Range<usize>) {
        match (self, source) {
            (Self::Bytes(to), Self::Bytes(from)) => {
                to[start..][..range.len()].copy_from_slice(&from[range]);
            }
            (to, from) => (start..).zip(range).for_each(|(i, j)| to.set(i, from.get(j))),
        }
    }
}
