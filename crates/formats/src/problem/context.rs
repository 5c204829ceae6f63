//! One read in progress: what the caller has said, and the files that it has opened.

use std::path::Path;

use super::options::ReadOptions;
use crate::array::{self, Array, ArrayRequest, Hints};
use crate::deck::DeckOptions;
use crate::error::Outcome;
use crate::input::Inputs;

pub(super) struct Context<'a> {
    pub options: &'a ReadOptions,
    pub inputs: Inputs,
}

impl<'a> Context<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self { options, inputs: Inputs::default() }
    }

    pub fn deck_options(&self) -> DeckOptions {
        let ReadOptions { ignore_tops, permeability_axes, ref hints, .. } = *self.options;
        let axes = permeability_axes.unwrap_or_default();
        DeckOptions { ignore_tops, axes, as_arrays: false, syntax: hints.syntax }
    }

    /// This rank and the number of ranks.
    pub fn share(&self) -> (usize, usize) {
        self.options.share.unwrap_or((0, 1))
    }

    /// Reads this rank's part of an array, which must have `shape` if there is one.
    pub fn array(&self, path: &Path, hints: &Hints, shape: Option<[usize; 3]>) -> Outcome<Array> {
        array::read(&self.inputs.path(path), ArrayRequest { hints, shape, share: self.share() })
    }
}
