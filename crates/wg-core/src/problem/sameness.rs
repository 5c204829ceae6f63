//! Whether two problems can share a discretisation.

use std::sync::Arc;

use wg_mesh::Direction;

use crate::{CellData, Problem, Region};

fn both<T>(a: &Option<T>, b: &Option<T>, same: impl Fn(&T, &T) -> bool) -> bool {
    a.is_some() == b.is_some() && a.iter().zip(b).all(|(a, b)| same(a, b))
}

/// Whether two regions take the same cells under the same name, and are both solid or both void.
fn same_cells(a: &Region, b: &Region) -> bool {
    let Region { name, bounds, labels, levels, group, equation: _, void } = a;
    (name, bounds, labels, levels, group) == (&b.name, &b.bounds, &b.labels, &b.levels, &b.group)
        && void.is_some() == b.void.is_some()
}

impl Problem {
    /// Whether `other` is known to have the same materials, coefficients, resistances and method.
    /// The two may differ in their sources and conditions. Their domains are not compared.
    pub(crate) fn has_medium_of(&self, other: &Self) -> bool {
        // Every field is named, so that a new one has to be sorted in here.
        #[rustfmt::skip]
        let Self {
            regions, labels, periodic, contacts, face_resistances, reservoir, method,
            domain: _, equation: _, boundary: _, parts: _, surfaces: _, remaining: _, grid_unit: _, placement: _,
        } = self;
        let same_coefficients = |m: usize| {
            let [a, b] = [self, other].map(|problem| problem.coefficients_of(m));
            a.iter().zip(b.iter()).all(|(a, b)| a.same(b))
        };
        (method, periodic, contacts) == (&other.method, &other.periodic, &other.contacts)
            && both(labels, &other.labels, CellData::same)
            && both(face_resistances, &other.face_resistances, Arc::ptr_eq)
            && both(reservoir, &other.reservoir, Arc::ptr_eq)
            && regions.len() == other.regions.len()
            && regions.iter().zip(&other.regions).all(|(a, b)| same_cells(a, b))
            && (0..=regions.len()).all(same_coefficients)
            // Above degree 1, the local matrices of boxes depend on which axes are flat.
            && (method.degree == 1 || Direction::ALL.into_iter().all(|d| self.is_flat(d) == other.is_flat(d)))
    }
}
