//! What the drainage stores: the order of the cells, brick by brick.

use std::ops::Range;

use crate::grid::cells::{bits::ones, brick::SLOTS};

/// Cells of one brick that follow each other in the order.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub brick: u32,
    /// The slots of each front of the flood, as bits. Within one, the red cells come first: residuals that
    /// meet sideways mostly cancel, which makes the bound three times sharper.
    pub fronts: [u8; 4],
}

impl Run {
    /// The slots of the run, in their order.
    pub fn slots(self) -> impl Iterator<Item = usize> {
        self.fronts
            .into_iter()
            .flat_map(|front| ones([front.into()]))
            .map(move |slot| SLOTS * self.brick as usize + slot)
    }
}

/// The order of the conducting cells of a brickwork.
pub(crate) struct Drainage {
    pub(super) runs: Vec<Run>,
    /// The runs between two exchanges with the neighbouring ranks.
    pub(super) rounds: Vec<Range<usize>>,
}
