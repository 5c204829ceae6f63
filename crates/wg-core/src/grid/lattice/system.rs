//! The equations of the lattice.

use std::sync::Arc;

use wg_mesh::internal::vector::dot;

use super::load::{LatticeLoad, sample_source};
use super::{floating::FloatingPieces, rows};
use crate::compute::parallel;
use crate::compute::vector::{CHUNK, squares_and_sum, two_sum};
use crate::scheme::drive::Drive;

use crate::grid::boundary::{self, FaceData, SurfaceFace, constraints};

use crate::grid::sweep::sweep;
use crate::grid::{element::each, medium::Medium, operator::LatticeOperator};
use crate::scheme::linear::{LinearSystem, Numbering, Residual, Rounding, nearest_to_zero, span};
use crate::{Error, Problem};

/// A discretised problem on the lattice: an operator and a load. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct Lattice {
    pub(super) problem: Arc<Problem>,
    pub operator: Arc<LatticeOperator>,
    pub(super) floating: Option<Arc<FloatingPieces>>,
    pub load: LatticeLoad,
}

impl Lattice {
    /// The equations of `problem` on these coefficients. They share the operator of an `earlier` system
    /// on the same coefficients, if the conditions allow.
    pub fn new(
        problem: &Arc<Problem>,
        medium: Medium,
        earlier: Option<&Self>,
    ) -> Result<Self, Error> {
        let order = problem.method.points();
        let moments = sample_source(problem, &medium, order)?;
        let boundary = boundary::sample(problem, &medium, order)?;
        let differs =
            |earlier: &Self| !constraints(&boundary).eq(constraints(&earlier.load.boundary));
        let (operator, floating) = match earlier
            .filter(|earlier| !medium.slab().any(differs(earlier)))
        {
            Some(earlier) => (earlier.operator.clone(), earlier.floating.clone()),
            None => {
                let floating = FloatingPieces::find(&medium, &boundary)?;
                let pins = floating.iter().flat_map(|floating| floating.pins(&medium)).collect();
                (Arc::new(LatticeOperator::new(medium, &boundary, pins)), floating.map(Arc::new))
            }
        };
        let load =
            LatticeLoad::new(problem, operator.medium(), floating.as_deref(), moments, boundary)?;
        Ok(Self { problem: problem.clone(), operator, floating, load })
    }

    /// The equations with the fixed values and the rises of `drive`.
    pub fn driven(&self, drive: &Drive) -> Self {
        let mut driven = self.map_fixed(|face, _| {
            let center =
                self.medium().grid().face_center(face.cell, face.side.normal(), face.side.end());
            drive.level_on(face.patch.index(&self.problem)) - dot(drive.slope, center)
        });
        driven.load.rises = drive.rises();
        driven
    }

    #[inline]
    pub(super) fn medium(&self) -> &Medium {
        self.operator.medium()
    }

    /// The number of faces of the solid whose value is not fixed.
    pub(super) fn free_faces(&self) -> usize {
        let medium = self.medium();
        let owned = each(|d| medium.slab().owned_faces(d));
        let live = owned.iter().map(|faces| {
            if !medium.is_porous() && !medium.has_contacts() {
                return faces.len();
            }
            let live = |part: std::ops::Range<usize>| {
                part.filter(|n| medium.is_live(faces.start + n)).count()
            };
            parallel::map(parallel::stretches(faces.len(), 1 << 14), live).iter().sum()
        });
        let fixed = self.load.boundary.iter().filter(|(face, data)| {
            matches!(data, FaceData::Fixed(_)) && owned[face.side.normal()].contains(&face.index)
        });
        let images = medium.seams().filter(|&([face, _], _)| medium.is_live(face));
        medium.slab().sum([(live.sum::<usize>() - fixed.count() - images.count()) as f64])[0]
            as usize
    }

    /// The system with the same matrix, and a new value in place of each fixed one.
    pub(super) fn map_fixed(&self, value: impl Fn(&SurfaceFace, f64) -> f64) -> Self {
        let mapped = self.load.boundary.iter().map(|&(face, data)| match data {
            FaceData::Fixed(old) => (face, FaceData::Fixed(value(&face, old))),
            flow => (face, flow),
        });
        let load = LatticeLoad { boundary: Arc::new(mapped.collect()), ..self.load.clone() };
        Self { load, ..self.clone() }
    }

    /// The sum of the squares of `values` over the owned faces, and their plain sum.
    fn owned_sums(&self, values: &[f64]) -> [f64; 2] {
        let parts = each(|d| squares_and_sum(&values[self.medium().slab().owned_faces(d)]));
        [0, 1].map(|n| parts.iter().map(|part| part[n]).sum())
    }

    /// About the size of the terms in the row of a face.
    fn row_size(&self, u: &[f64], face: usize) -> f64 {
        let (medium, (d, cells)) = (self.medium(), self.medium().beside(face));
        let of_cell = |cell| {
            let values = medium.faces_of(cell).into_iter().flatten().map(|face| u[face].abs());
            medium.element(cell).row_scale(d) * values.fold(0.0, f64::max)
        };
        cells.into_iter().flatten().map(of_cell).sum()
    }
}

impl LinearSystem for Lattice {
    fn size(&self) -> usize {
        self.medium().grid().face_count()
    }

    fn level(&self) -> f64 {
        let given = self.load.boundary.iter().filter_map(|(_, data)| match *data {
            FaceData::Fixed(value) => Some(value),
            FaceData::Flow { supply, transfer } => (transfer > 0.0).then(|| supply / transfer),
        });
        // A reaction draws u towards zero.
        let values = given.chain(self.medium().has_reaction().then_some(0.0));
        nearest_to_zero(self.medium().slab().max(span(values)))
    }

    fn fill(&self, level: f64, u: &mut [f64]) {
        parallel::for_each(u.chunks_mut(CHUNK).enumerate(), |(chunk, u)| {
            for (face, u) in (chunk * CHUNK..).zip(u) {
                *u = if self.medium().is_live(face) { level } else { 0.0 };
            }
        });
    }

    fn impose(&self, u: &mut [f64]) {
        for (face, data) in self.load.boundary.iter() {
            if let FaceData::Fixed(value) = data {
                u[face.index] = *value;
            }
        }
        self.complete(u, &mut []);
    }

    /// The copies are the images of faces, and the ghost faces of a slab.
    fn complete(&self, u: &mut [f64], remainder: &mut [f64]) {
        let medium = self.medium();
        for ([face, image], d) in medium.seams().filter(|&([face, _], _)| medium.is_live(face)) {
            let [sum, lost] = two_sum(u[face], self.load.rises[d]);
            u[image] = sum;
            if !remainder.is_empty() {
                remainder[image] = lost + remainder[face];
            }
        }
        medium.slab().fill_faces(u);
    }

    fn copy_images(&self, v: &mut [f64]) {
        self.medium().seams().for_each(|([face, image], _)| v[image] = v[face]);
    }

    fn apply(&self, v: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        self.operator.apply(v, out);
    }

    fn residual(&self, u: &[f64], r: &mut [f64]) -> Residual {
        sweep(
            self.medium(),
            &self.load.moments,
            u,
            r,
            #[inline(always)]
            |element, v, load| {
                let inflow = element.inflow(v, load);
                each(|d| [-inflow[d][0], -inflow[d][1]])
            },
        );
        let (owned, mut flows) =
            (self.medium().slab().owned(), self.operator.join(&self.load.moments, u, -1.0, r));
        for (face, data) in self.load.boundary.iter() {
            let inflow = match *data {
                FaceData::Fixed(_) => -r[face.index],
                FaceData::Flow { supply, transfer } => supply - transfer * u[face.index],
            };
            r[face.index] += inflow;
            if owned.contains(&face.cell[2]) {
                flows += inflow.abs();
            }
        }
        self.operator.pins().iter().for_each(|&face| r[face] = 0.0);
        let [squares, sum] = self.owned_sums(r);
        let [squares, sum, flows] = self.medium().slab().sum([squares, sum, flows]);
        Residual {
            norm: squares.sqrt(),
            imbalance: sum.abs(),
            turnover: flows + self.load.source_totals[1],
        }
    }

    fn rounding(&self, u: &[f64], scratch: &mut [f64]) -> Rounding {
        let (operator, medium) = (&self.operator, self.medium());
        operator.magnitude(u, scratch);
        let owned = medium.slab().owned();
        let surface = self.load.boundary.iter().filter(|(face, _)| owned.contains(&face.cell[2]));
        let surface = surface.map(|(face, _)| {
            let inside = medium.element(face.cell).row_scale(face.side.normal());
            let transfer = operator.transfer(face.index);
            // What a face loses to its cell, that cell's other faces gain. Only the transfer lets any out,
            // so if it is weak, a small imbalance means a wrong level of u.
            let scale = if transfer > 0.0 { transfer + inside.min(transfer) } else { inside };
            scale * u[face.index].abs()
        });
        // The residual of a pinned face is left out of the sum, so its rounding shows there.
        let pins: f64 = operator.pins().iter().map(|&face| self.row_size(u, face)).sum();
        let [squares, _] = self.owned_sums(scratch);
        let [squares, surface] = medium.slab().sum([squares, surface.sum::<f64>() + pins]);
        Rounding::new(squares, surface)
    }

    fn numbering(&self) -> Numbering {
        rows::numbering(&self.operator)
    }

    fn row(&self, entry: usize, terms: &mut Vec<(usize, f64)>) {
        rows::row(&self.operator, entry, terms);
    }
}
