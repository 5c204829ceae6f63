//! The equations of the lattice.

use std::sync::Arc;

use super::{floating::Floating, rows};
use crate::compute::parallel;
use crate::compute::vector::{CHUNK, squares_and_sum, two_sum};
use crate::error::Bound;
use crate::grid::boundary::{self, BoundaryData, FaceData, SurfaceFace};
use crate::grid::cell_array::CellArray;
use crate::grid::sweep::{Load, sweep};
use crate::grid::{element::each, medium::Medium, operator::Operator};
use crate::scheme::linear::{LinearSystem, Numbering, Residual, Rounding, nearest_to_zero, span};
use crate::{Error, Problem};

/// The matrix, the loads and the boundary data. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct Lattice {
    pub(super) problem: Arc<Problem>,
    pub operator: Arc<Operator>,
    pub(super) load: Load,
    pub boundary: Arc<BoundaryData>,
    pub(super) floating: Option<Arc<Floating>>,
    /// The integrals of the source and of its size.
    pub(super) source_totals: [f64; 2],
    /// By how much u rises over one period of each periodic axis.
    pub(super) rises: [f64; 3],
}

fn sample_load(problem: &Problem, medium: &Medium, order: usize) -> Result<Load, Error> {
    let (grid, materials, fields) = (medium.grid(), &medium.materials, medium.sources(problem)?);
    let mut load: Load = CellArray::sample(grid, materials, &fields, order);
    for (moment, directions) in load.iter_mut().zip([0..3, 0..1, 1..2, 2..3]) {
        *moment = medium.in_solid(moment, directions);
    }
    let Some(cell) = load[0].find(grid, |f| !Bound::Finite.holds(f)) else { return Ok(load) };
    let owner = problem.source_of(materials.at(cell))?.owner;
    Err(Bound::Finite.error(owner, "source", load[0].at(cell), grid.center(cell)))
}

impl Lattice {
    pub fn new(problem: &Arc<Problem>, medium: Medium) -> Result<Self, Error> {
        let data = |order| {
            Ok((sample_load(problem, &medium, order)?, boundary::sample(problem, &medium, order)?))
        };
        let (mut load, boundary) = data(problem.method.points())?;
        let floating = Floating::find(&medium, &boundary)?;
        let mut pins = Vec::new();
        if let Some(floating) = &floating {
            floating.balance(problem, &medium, &mut load, &boundary, || {
                data(problem.method.points() + 5)
            })?;
            pins = floating.pins(&medium);
        }
        let grid = medium.grid();
        let planes = if load[0].is_zero() { 0..0 } else { medium.slab().owned() };
        let source_totals = medium.slab().sum(parallel::sum(planes, |k| {
            let sources = grid.cells_in(k..k + 1).map(|cell| grid.volume(cell) * load[0].at(cell));
            sources.fold([0.0; 2], |[sum, size], f| [sum + f, size + f.abs()])
        }));
        Ok(Self {
            problem: problem.clone(),
            operator: Arc::new(Operator::new(medium, &boundary, pins)),
            load,
            boundary: Arc::new(boundary),
            floating: floating.map(Arc::new),
            rises: [0.0; 3],
            source_totals,
        })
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
        let fixed = self.boundary.iter().filter(|(face, data)| {
            matches!(data, FaceData::Fixed(_)) && owned[face.side.normal()].contains(&face.index)
        });
        let images = medium.seams().filter(|&([face, _], _)| medium.is_live(face));
        medium.slab().sum([(live.sum::<usize>() - fixed.count() - images.count()) as f64])[0]
            as usize
    }

    /// The system with the same matrix, and a new value in place of each fixed one.
    pub(super) fn map_fixed(&self, value: impl Fn(&SurfaceFace, f64) -> f64) -> Self {
        let mapped = self.boundary.iter().map(|&(face, data)| match data {
            FaceData::Fixed(old) => (face, FaceData::Fixed(value(&face, old))),
            flow => (face, flow),
        });
        Self { boundary: Arc::new(mapped.collect()), ..self.clone() }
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
        let given = self.boundary.iter().filter_map(|(_, data)| match *data {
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
        for (face, data) in self.boundary.iter() {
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
            let [sum, lost] = two_sum(u[face], self.rises[d]);
            u[image] = sum;
            if !remainder.is_empty() {
                remainder[image] = lost + remainder[face];
            }
        }
        medium.slab().fill_faces(u);
    }

    fn apply(&self, v: &[f64], out: &mut [f64], _: &mut Vec<f64>) {
        self.operator.apply(v, out);
    }

    fn residual(&self, u: &[f64], r: &mut [f64]) -> Residual {
        sweep(
            self.medium(),
            &self.load,
            u,
            r,
            #[inline(always)]
            |element, v, load| {
                let inflow = element.inflow(v, load);
                each(|d| [-inflow[d][0], -inflow[d][1]])
            },
        );
        let (owned, mut flows) =
            (self.medium().slab().owned(), self.operator.join(&self.load, u, -1.0, r));
        for (face, data) in self.boundary.iter() {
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
            turnover: flows + self.source_totals[1],
        }
    }

    fn rounding(&self, u: &[f64], scratch: &mut [f64]) -> Rounding {
        let (operator, medium) = (&self.operator, self.medium());
        operator.magnitude(u, scratch);
        let owned = medium.slab().owned();
        let surface = self.boundary.iter().filter(|(face, _)| owned.contains(&face.cell[2]));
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
