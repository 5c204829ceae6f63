//! The matrix K of the general path: a discretisation, with the faces that conditions fix or give a transfer.

use std::sync::Arc;

use faer::Mat;

use super::floating::FloatingElements;
use super::{Discretization, Elements, Given, Locals, PatchFace};
use crate::Error;

/// The matrix of the general path. It serves every load that has the same fixed faces and transfers.
#[derive(Debug)]
pub(super) struct GeneralOperator {
    /// The discretisation. Its table and its local matrices end with the `transfers`, so that the elements need no copy of them.
    pub discretization: Discretization,
    transfers: usize,
    pub elements: Arc<Elements>,
    pub floating: FloatingElements,
}

/// The faces of `surface` that change the matrix: each with its transfer, or with none if it is fixed.
pub(super) fn constraints(
    surface: &[PatchFace],
) -> impl Iterator<Item = ([usize; 2], Option<&Mat<f64>>)> {
    surface.iter().filter_map(|face| {
        let transfer = match &face.given {
            Given::Fixed(_) => None,
            Given::Flow { transfer: Some(transfer), .. } => Some(&**transfer),
            _ => return None,
        };
        Some(([face.element, face.local_face], transfer))
    })
}

impl GeneralOperator {
    /// The matrix of `discretization` under the conditions on `surface`.
    pub fn new(mut discretization: Discretization, surface: &[PatchFace]) -> Result<Self, Error> {
        let Discretization { shapes, table, locals, .. } = &mut discretization;
        let [per_face, _] = shapes.sizes();
        if locals.len() == 0 {
            return Err(Error::NoSolid);
        }
        let transfers = constraints(surface).filter(|(_, transfer)| transfer.is_some()).count();
        if transfers > 0 {
            Arc::make_mut(table).reserve(transfers, transfers)?;
            Arc::make_mut(locals).reserve(transfers, transfers * Locals::size(1, per_face, true));
        }
        let mut held = Vec::new();
        for ([element, local_face], transfer) in constraints(surface) {
            let face = table.face(element, local_face);
            match transfer {
                None => held.extend(face * per_face..(face + 1) * per_face),
                Some(transfer) => {
                    let local = Arc::make_mut(locals).push_transfer(transfer);
                    Arc::make_mut(table).push(local, [(face, None)]);
                }
            }
        }
        let mut elements = Elements::new(table.clone(), locals.clone(), per_face, held);
        let floating = FloatingElements::find(&elements);
        elements.held.extend(floating.pins.iter().map(|face| face * per_face));
        Ok(Self { discretization, transfers, elements: Arc::new(elements), floating })
    }

    /// The matrix of the same cells under the conditions on `surface`.
    pub fn under(&self, surface: &[PatchFace]) -> Result<Self, Error> {
        let mut bare = self.discretization.clone();
        if self.transfers > 0 {
            Arc::make_mut(&mut bare.table).remove_last(self.transfers);
            Arc::make_mut(&mut bare.locals).remove_last(self.transfers);
        }
        Self::new(bare, surface)
    }
}
