//! How a picture stores what it shows: its type, its polarity and its palette.

use std::sync::Arc;

use super::dtype::Class;

/// Red, green and blue in 16 bits.
pub(super) type Colour = [u16; 3];

#[derive(Clone, PartialEq, Eq, Hash)]
enum Shades {
    BlackIsZero,
    WhiteIsZero,
    /// A palette that is no scale of grey.
    Listed(Arc<[Colour]>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Coding {
    class: Class,
    pub bits: usize,
    pub has_palette: bool,
    shades: Shades,
}

impl Coding {
    pub fn grey(class: Class, bits: usize, white_is_zero: bool) -> Self {
        let shades = if white_is_zero { Shades::WhiteIsZero } else { Shades::BlackIsZero };
        Self { class, bits, has_palette: false, shades }
    }

    pub fn indexed(bits: usize, palette: impl Iterator<Item = [u8; 3]>) -> Self {
        let colours: Arc<[Colour]> = palette.map(|c| c.map(|part| 257 * u16::from(part))).collect();
        let greys = [false, true].map(|inverted| Self::grey(Class::Unsigned, bits, inverted));
        let same = |grey: &Self| (0..).zip(&*colours).all(|(n, &c)| grey.colour(n) == Some(c));
        let shades = greys.into_iter().find(same).map(|grey| grey.shades);
        let shades = shades.unwrap_or(Shades::Listed(colours));
        Self { class: Class::Unsigned, bits, has_palette: true, shades }
    }

    pub fn is_float(&self) -> bool {
        self.class == Class::Float
    }

    /// Whether white is zero, if the numbers are a scale of grey.
    pub fn polarity(&self) -> Option<bool> {
        (!matches!(self.shades, Shades::Listed(_))).then_some(self.shades == Shades::WhiteIsZero)
    }

    /// The step between two greys. Only unsigned numbers of up to 16 bits have an agreed black and white.
    fn step(&self) -> Option<u16> {
        let scaled = self.class == Class::Unsigned && self.bits <= 16;
        scaled.then(|| u16::MAX / (u16::MAX >> (16 - self.bits)))
    }

    /// What a stored number shows.
    pub fn colour(&self, number: usize) -> Option<Colour> {
        let level = || self.step()?.checked_mul(number.try_into().ok()?);
        match &self.shades {
            Shades::BlackIsZero => level().map(|level| [level; 3]),
            Shades::WhiteIsZero => level().map(|level| [!level; 3]),
            Shades::Listed(colours) => Some(colours.get(number).copied().unwrap_or_default()),
        }
    }

    /// The first number that shows exactly this colour.
    pub fn number(&self, colour: Colour) -> Option<usize> {
        let number = match &self.shades {
            Shades::BlackIsZero => (colour[0] / self.step()?).into(),
            Shades::WhiteIsZero => (!colour[0] / self.step()?).into(),
            Shades::Listed(colours) => colours.iter().position(|&own| own == colour)?,
        };
        (self.colour(number) == Some(colour)).then_some(number)
    }

    /// The first respect in which this coding differs from `other`.
    pub fn difference(&self, other: &Self) -> String {
        if self.shades != other.shades && (self.has_palette || other.has_palette) {
            "palette".into()
        } else if self.shades != other.shades {
            let zero = if self.shades == Shades::WhiteIsZero { "white" } else { "black" };
            format!("polarity ({zero} is zero)")
        } else if self.class == other.class {
            format!("bit depth ({}, not {})", self.bits, other.bits)
        } else {
            format!(
                "type ({}{}, not {}{})",
                self.class.name(),
                self.bits,
                other.class.name(),
                other.bits
            )
        }
    }
}
