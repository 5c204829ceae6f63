//! The types in which files store numbers, and the bytes that arrays of them take.

use std::{fmt, str::FromStr};

use wg_core::internal::Numbers;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Class {
    Bool,
    Unsigned,
    Signed,
    Float,
}

impl Class {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Unsigned => "uint",
            Self::Signed => "int",
            Self::Float => "float",
        }
    }
}

/// A type of number and its byte order, such as `uint16`, `float32be` or `>i2`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Dtype {
    pub(super) class: Class,
    /// The bytes of one number.
    pub(crate) size: usize,
    pub(super) big_endian: bool,
}

impl Dtype {
    pub(super) const BYTE: Self = Self { class: Class::Unsigned, size: 1, big_endian: false };

    /// `longdouble` is left out: a file does not say which of three layouts it has.
    pub(super) fn new(class: Class, size: usize, big_endian: bool) -> Option<Self> {
        let exists = match class {
            Class::Bool => size == 1,
            Class::Float => matches!(size, 2 | 4 | 8),
            _ => matches!(size, 1 | 2 | 4 | 8),
        };
        exists.then_some(Self { class, size, big_endian: big_endian && size > 1 })
    }

    /// The type with this NumPy code, such as `<f4`.
    pub(super) fn from_descr(descr: &str) -> Option<Self> {
        let (letter, size) = descr.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
        let class = match letter {
            "b" => Class::Bool,
            "u" => Class::Unsigned,
            "i" => Class::Signed,
            "f" => Class::Float,
            _ => return None,
        };
        Self::new(class, size.parse().ok()?, descr.starts_with('>'))
    }

    pub(crate) fn is_float(self) -> bool {
        self.class == Class::Float
    }

    /// Checks that `stored` bytes are exactly those of an array of this `shape`.
    pub(super) fn check_length(self, shape: &[usize], stored: u64) -> Result<(), String> {
        let needed = bytes_of(shape, self.size);
        if needed == stored as f64 {
            return Ok(());
        }
        let fault = if needed > stored as f64 { "is truncated" } else { "has too many values" };
        Err(format!(
            "the file {fault}: shape {shape:?} of {self} takes {needed} bytes of data, but there are {stored}"
        ))
    }

    /// The numbers that `bytes` hold.
    pub(super) fn decode(self, bytes: Vec<u8>) -> Numbers {
        if self == Self::BYTE {
            return Numbers::Bytes(bytes);
        }
        Numbers::narrowed(&self.doubles(&bytes))
    }

    /// The numbers in these bytes, as doubles.
    pub(crate) fn doubles(self, bytes: &[u8]) -> Vec<f64> {
        match self.size {
            1 => self.each::<1>(bytes),
            2 => self.each::<2>(bytes),
            4 => self.each::<4>(bytes),
            _ => self.each::<8>(bytes),
        }
    }

    fn each<const N: usize>(self, bytes: &[u8]) -> Vec<f64> {
        let value = |item: &[u8; N]| {
            let mut padded = [0; 8];
            padded[..N].copy_from_slice(item);
            let (bits, spare) = (u64::from_le_bytes(padded), 64 - 8 * N);
            let bits = if self.big_endian { bits.swap_bytes() >> spare } else { bits };
            match (self.class, N) {
                (Class::Bool, _) => f64::from(bits != 0),
                (Class::Unsigned, _) => bits as f64,
                (Class::Signed, _) => ((bits << spare) as i64 >> spare) as f64,
                (Class::Float, 2) => half::f16::from_bits(bits as u16).into(),
                (Class::Float, 4) => f32::from_bits(bits as u32).into(),
                (Class::Float, _) => f64::from_bits(bits),
            }
        };
        bytes.as_chunks().0.iter().map(value).collect()
    }
}

/// No Deflate stream expands by more than this (RFC 1951: 258 bytes from two bits).
pub(crate) const MAX_DEFLATE_RATIO: f64 = 1032.0;

/// The bytes of an array of these dimensions, as a float so that no header can overflow it.
pub(super) fn bytes_of(dimensions: &[usize], size: usize) -> f64 {
    dimensions.iter().map(|&n| n as f64).product::<f64>() * size as f64
}

impl FromStr for Dtype {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().to_ascii_lowercase();
        let big_endian = text.ends_with("be") || text.starts_with('>');
        let name = text.strip_suffix("be").or(text.strip_suffix("le")).unwrap_or(&text);
        let name = name.trim_start_matches(['<', '>']).trim_end_matches(['-', '_']);
        let classes = [("uint", Class::Unsigned), ("int", Class::Signed), ("float", Class::Float)];
        let spelled = classes.into_iter().find_map(|(prefix, class)| {
            let bits: usize = name.strip_prefix(prefix)?.parse().ok()?;
            Self::new(class, bits / 8, big_endian).filter(|_| bits.is_multiple_of(8))
        });
        spelled.or_else(|| Self::from_descr(if text == "bool" { "b1" } else { &text })).ok_or(
            "the types are uint8 to uint64, int8 to int64, float16 to float64 and bool; \
             add `be` for big-endian, as in uint16be",
        )
    }
}

impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.class.name();
        if self.class == Class::Bool {
            return f.write_str(name);
        }
        write!(f, "{name}{}{}", 8 * self.size, if self.big_endian { "be" } else { "" })
    }
}
