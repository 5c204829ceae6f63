//! Pieces of solid with no fixed value, transfer or reaction, whose level the equation leaves open.
//!
//! Their data must balance. One face mean of each is pinned, so that every solver sees a definite
//! system, and the solution is shifted to zero mean afterwards.

use super::elements::{Elements, NONE};

/// The floating pieces, each named by its first cell.
#[derive(Debug)]
pub(super) struct Floating {
    /// The piece of each element, or `NONE`.
    pieces: Vec<usize>,
    /// One face of each piece.
    pub pins: Vec<usize>,
}

impl Floating {
    /// Floods the elements from face to face. Those that `elements` holds so far are the fixed ones.
    pub fn find(elements: &Elements) -> Self {
        let (table, mut fixed) = (&elements.table, vec![false; elements.face_count()]);
        elements.held.iter().for_each(|entry| fixed[entry / elements.per_face()] = true);
        let (mut pieces, mut seen) = (vec![NONE; table.len()], vec![false; table.len()]);
        let (mut pins, mut members) = (Vec::new(), Vec::new());
        for first in 0..table.len() {
            let Some(local) = elements.local(first).filter(|_| !seen[first]) else { continue };
            let (mut floats, mut next) = (true, 0);
            members.clear();
            members.push(first);
            seen[first] = true;
            while let Some(&element) = members.get(next) {
                floats &= elements.local(element).is_some_and(|local| local.sink == 0.0);
                for &face in table.faces(element) {
                    floats &= !fixed[face];
                    let others = elements.beside(face).map(|(other, _)| other);
                    members
                        .extend(others.filter(|&other| !std::mem::replace(&mut seen[other], true)));
                }
                next += 1;
            }
            if floats {
                members.iter().for_each(|&element| pieces[element] = first);
                // A weak face would hardly hold the piece.
                let strongest = local.star.iter().copied().fold(0.0, f64::max);
                let place = local.star.iter().position(|&w| w == strongest).unwrap_or(0);
                pins.push(table.faces(first)[place]);
            }
        }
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
