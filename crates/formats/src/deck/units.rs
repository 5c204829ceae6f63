//! The units of a deck, which RUNSPEC names, and that of its grid, which GRIDUNIT names.

use wg_core::internal::GridUnit;

/// A barrel holds 42 gallons of 231 cubic inches.
const CUBIC_FEET_IN_A_BARREL: f64 = 42.0 * 231.0 / 1728.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Length {
    Metres,
    Feet,
    Centimetres,
}

impl Length {
    /// The unit that a keyword of RUNSPEC or an item of GRIDUNIT names.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "METRIC" | "PVT-M" | "METRES" | "METERS" => Some(Self::Metres),
            "FIELD" | "FEET" => Some(Self::Feet),
            "LAB" | "CM" => Some(Self::Centimetres),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        ["METRES", "FEET", "CM"][self as usize]
    }

    fn metres(self) -> f64 {
        [1.0, 0.3048, 0.01][self as usize]
    }
}

/// The units of length of a deck and of its grid. Each is `None` where the deck is silent.
#[derive(Clone, Copy, Default)]
pub(crate) struct Units {
    pub(super) deck: Option<Length>,
    pub(super) grid: Option<Length>,
}

impl Units {
    /// The factor from the lengths of the grid to those of the deck, which is METRIC by default.
    pub fn scale(self) -> f64 {
        self.grid.map_or(1.0, |grid| grid.metres() / self.deck.map_or(1.0, Length::metres))
    }

    /// The deck's unit of pore volume, in the cube of its unit of length.
    pub fn pore_volume(self) -> f64 {
        if self.deck == Some(Length::Feet) { CUBIC_FEET_IN_A_BARREL } else { 1.0 }
    }

    /// The unit of GRIDUNIT, if there is one.
    pub fn of_grid(self) -> Option<GridUnit> {
        Some(GridUnit { name: self.grid?.name().into(), length: self.scale() })
    }

    /// A warning if the lengths are converted to a unit that nothing in the deck asks for.
    pub fn doubt(self) -> Option<String> {
        let grid = self.grid.filter(|&grid| self.deck.is_none() && grid != Length::Metres)?;
        let (name, system) = (grid.name(), if grid == Length::Feet { "FIELD" } else { "LAB" });
        Some(format!(
            "the grid is in {name} and is converted to metres, since the deck names no units; to keep its lengths, start it with {system}"
        ))
    }
}
