//! What the keywords have said so far.

use wg_core::internal::Placement;

use super::lexer::{Lexer, Token};
use super::pinch::Pinch;
use super::pores::Rules;
use super::properties::{CellBox, Properties, Property};
use super::units::{Length, Units};
use super::vocabulary;
use crate::error::Outcome;

const MAX_WARNINGS: usize = 100;

#[derive(Default, Clone, Copy, PartialEq)]
pub(super) enum Section {
    Runspec,
    /// GRID, which is also the section of a file without sections.
    #[default]
    Grid,
    Edit,
    /// A section that is not applied, with its name.
    Later(&'static str),
    End,
}

#[derive(Default)]
pub(super) struct State {
    pub properties: Option<Properties>,
    pub pores: Rules,
    pub current_box: Option<CellBox>,
    pub section: Section,
    pub units: Units,
    pub placement: Placement,
    pub pinch: Option<Pinch>,
    /// Whether the deck has RUNSPEC.
    pub is_whole_deck: bool,
    pub warnings: Vec<String>,
}

impl State {
    /// Acts on a keyword without data.
    pub fn switch(&mut self, name: &str) -> Option<()> {
        match name {
            "RUNSPEC" => {
                // Unlike a file for INCLUDE, a whole deck has a unit even if it names none.
                self.units.deck.get_or_insert(Length::Metres);
                (self.section, self.is_whole_deck) = (Section::Runspec, true);
            }
            "GRID" => self.section = Section::Grid,
            "EDIT" => (self.section, self.current_box) = (Section::Edit, None),
            "ENDBOX" => self.current_box = None,
            "METRIC" | "FIELD" | "LAB" | "PVT-M" => self.units.deck = Length::named(name),
            "END" => self.section = Section::End,
            _ => self.section = Section::Later(vocabulary::later_section(name)?),
        }
        Some(())
    }

    /// Marks the values of an array of regions as not known.
    pub fn forget(&mut self, regions: Property) {
        self.properties.iter_mut().for_each(|all| all.get_mut(regions).fill(f64::NAN));
    }

    pub fn warn_ignored(&mut self, name: &str) {
        self.warn(format!(
            "{name} is not supported and is ignored, although it can change the answer"
        ));
    }

    pub fn warn(&mut self, warning: String) {
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn properties(&mut self, lexer: &Lexer, keyword: &Token) -> Outcome<&mut Properties> {
        self.properties.as_mut().ok_or_else(|| {
            lexer.error(keyword, format!("{} comes before DIMENS or SPECGRID", keyword.text))
        })
    }
}
