//! Pieces of solid with no fixed value, transfer or reaction, whose level the equation leaves open.
//!
//! Their data must balance. One face mean of each is pinned, so that every solver sees a definite
//! system, and the solution is shifted to zero mean afterwards.

use super::elements::{Elements, NONE};
use crate::compute::union_find::{ABSENT, number, unite};

/// The floating pieces, each named by its first cell.
#[derive(Debug)]
pub(super) struct FloatingElements {
    /// The piece of each element, or `NONE`.
    pieces: Vec<usize>,
    /// One face of each piece.
    pub pins: Vec<usize>,
}

impl FloatingElements {
    /// The entries that `elements` holds so far are the fixed ones.
    pub fn find(elements: &Elements) -> Self {
        let table = &elements.table;
        let own = |element| elements.local(element).map_or(ABSENT, |_| element);
        let mut sets: Vec<usize> = (0..table.len()).map(own).collect();
        for face in 0..elements.face_count() {
            let mut beside = elements.beside(face);
            if let (Some((a, _)), Some((b, _))) = (beside.next(), beside.next()) {
                unite(&mut sets, 0, [a, b]);
            }
        }
        let mut names = number(&mut sets);
        let fixed = elements.held.iter().step_by(elements.per_face());
        let fixed = fixed.flat_map(|entry| elements.beside(entry / elements.per_face()));
        let drains = |&n: &usize| elements.local(n).is_some_and(|local| local.sink != 0.0);
        for element in fixed.map(|(element, _)| element).chain((0..table.len()).filter(drains)) {
            names[sets[element]] = NONE;
        }
        // A weak face would hardly hold the piece.
        let pin = |&first: &usize| {
            let star = elements.local(first)?.star;
            let strongest = star.iter().copied().fold(0.0, f64::max);
            Some(table.face(first, star.iter().position(|&w| w == strongest).unwrap_or(0)))
        };
        let pins: Vec<_> = names.iter().filter(|&&name| name != NONE).filter_map(pin).collect();
        let pieces = sets.into_iter().map(|set| names.get(set).copied().unwrap_or(NONE)).collect();
        Self { pieces: if pins.is_empty() { vec![] } else { pieces }, pins }
    }

    /// The elements that float, each with its piece.
    pub fn members(&self) -> impl Iterator<Item = (usize, usize)> {
        self.pieces.iter().copied().enumerate().filter(|&(_, piece)| piece != NONE)
    }

    pub fn piece(&self, element: usize) -> Option<usize> {
        self.pieces.get(element).copied().filter(|&piece| piece != NONE)
    }
}
