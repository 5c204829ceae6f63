//! What face values determine on the general path: `u_0`, the weak gradient and the flows.

use std::ops::Range;

use super::{General, Given, PatchFace, Weak, products};
use crate::compute::{parallel, vector::dot_serial};
use crate::scheme::budget;
use crate::scheme::budget::Budget;
use crate::scheme::linear::span;
use crate::scheme::results::{Scheme, Values};
use crate::{Balance, CellSolution, Error, Errors, Problem};

impl General {
    /// The solution on a cell, unless it is void.
    fn on(&self, values: Values, cell: usize) -> Option<Weak> {
        let mut faces = self.elements().local(cell).map(|_| Vec::new())?;
        let level = self.elements().gather(values, cell, &mut faces);
        Some(self.shapes().solve(cell, level, &faces, self.load.of(cell)))
    }

    /// The `u_b` of an element less its level, and the moments of its inflows.
    fn inflows(&self, values: Values, element: usize) -> [Vec<f64>; 2] {
        let mut both = Default::default();
        self.find_inflows(values, element, &mut both);
        both
    }

    #[inline]
    fn find_inflows(&self, values: Values, element: usize, [rest, moments]: &mut [Vec<f64>; 2]) {
        let Some(local) = self.elements().local(element) else { return };
        let level = self.elements().gather(values, element, rest);
        moments.resize(rest.len(), 0.0);
        local.inflow(level, rest, moments);
        self.subtract_outflows(element, moments);
    }

    /// The flow into the solid through a face of its surface.
    fn entering(&self, values: Values, face: &PatchFace) -> f64 {
        let inside =
            self.elements().local(face.element).map_or(0.0, |local| local.star[face.local_face]);
        match &face.given {
            Given::Insulated => 0.0,
            Given::Flow { supply, transfer: None } => supply[0],
            // Under a weak transfer, the element's inflow is lost in the rounding of u. Under a strong one,
            // supply and return nearly cancel.
            Given::Flow { supply, transfer: Some(h) } if h[(0, 0)] <= 0.5 * inside => {
                let returned = |u: &[f64]| {
                    let on_face = u.get(self.elements().entries(self.face(face)));
                    on_face.and_then(|u| products(h, u).next()).unwrap_or(0.0)
                };
                supply[0] - returned(values.u) - returned(values.remainder)
            }
            _ => self.inflow(values, face.element, face.local_face),
        }
    }

    fn mean(&self, u: &[f64], face: usize) -> f64 {
        u[face * self.elements().per_face()]
    }
}

/// The sum of `term` over the numbers below `count`.
fn total(count: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    parallel::sum(parallel::stretches(count, 1024), |part| [part.map(&term).sum()])[0]
}

impl Scheme for General {
    fn unknowns(&self) -> usize {
        self.elements().rises().start - self.elements().held().len()
            + self.operator.floating.pins.len()
    }

    fn cells(&self) -> usize {
        self.operator.discretization.cells
    }

    fn locate(&self, entry: usize) -> [usize; 2] {
        [
            self.shapes().origin(entry / self.elements().per_face()),
            entry % self.elements().per_face(),
        ]
    }

    fn source(&self, cell: usize) -> f64 {
        self.load.of(cell).first().copied().unwrap_or(0.0)
    }

    fn floats(&self) -> bool {
        !self.operator.floating.pins.is_empty()
    }

    fn center_floating(&self, u: &mut [f64]) {
        let integrals =
            budget::totals(self.operator.floating.members().filter_map(|(cell, piece)| {
                let weak = self
                    .on(Values { u, remainder: &[] }, Some(cell).filter(|&n| n < self.cells())?)?;
                let volume = self.shapes().volume(cell);
                Some((piece, Budget::of_mean(weak.level + weak.rest[0], volume)))
            }));
        for face in 0..if self.floats() { self.elements().face_count() } else { 0 } {
            let piece = self
                .elements()
                .beside(face)
                .find_map(|(cell, _)| self.operator.floating.piece(cell));
            if let Some(piece) = piece {
                u[face * self.elements().per_face()] -= integrals[&piece].mean();
            }
        }
    }

    fn means(&self, values: Values, cell: usize) -> Option<CellSolution> {
        let Weak { level, rest, gradient, flux, .. } = self.on(values, cell)?;
        Some(CellSolution { u: level + rest[0], gradient, flux })
    }

    fn center(&self, values: Values, cell: usize) -> Option<(f64, [f64; 3])> {
        Some(self.on(values, cell)?.center)
    }

    fn value(&self, values: Values, cell: usize, point: [f64; 3]) -> f64 {
        self.on(values, cell).map_or(f64::NAN, |weak| self.shapes().value(cell, &weak, point))
    }

    fn trace(&self, values: Values, cell: usize, local_face: usize) -> f64 {
        self.mean(values.u, self.elements().table.face(cell, local_face))
    }

    fn inflow(&self, values: Values, cell: usize, local_face: usize) -> f64 {
        self.inflows(values, cell)[1][local_face * self.elements().per_face()]
    }

    fn face_means(&self, u: &[f64]) -> Option<Vec<f64>> {
        Some(self.shapes().face_means(&|face| self.mean(u, face), &self.load.rises))
    }

    fn balance(&self, values: Values) -> Balance {
        let patches =
            self.load.patches.iter().map(|name| (name.as_deref(), 0.0, span([].into_iter())));
        let mut patches: Vec<_> = patches.collect();
        for face in self.load.surface.iter() {
            let ((_, inflow, [a, b]), u) =
                (&mut patches[face.patch], self.mean(values.u, self.face(face)));
            (*inflow, *a, *b) = (*inflow + self.entering(values, face), a.max(-u), b.max(u));
        }
        let absorbed = total(self.cells(), |cell| {
            let reacts = self.elements().local(cell).is_some_and(|local| local.sink > 0.0);
            reacts.then(|| self.on(values, cell)).flatten().map_or(0.0, |weak| weak.absorbed)
        });
        Balance::new(patches.into_iter(), self.load.source_totals[0], absorbed)
    }

    fn turnover(&self, values: Values) -> f64 {
        let flows = self.load.surface.iter().map(|face| self.entering(values, face).abs());
        flows.sum::<f64>() + self.load.source_totals[1]
    }

    fn extremes(&self, values: Values) -> [f64; 2] {
        let in_cell = |cell: usize| {
            let faces = self.elements().table.faces(cell);
            Some(faces.map(|face| self.mean(values.u, face)).chain([self.center(values, cell)?.0]))
        };
        let parts = parallel::map(parallel::stretches(self.cells(), 1024), |cells| {
            span(cells.filter_map(in_cell).flatten())
        });
        let greatest =
            |n: usize| parts.iter().map(|part| part[n]).fold(f64::NEG_INFINITY, f64::max);
        [-greatest(0), greatest(1)]
    }

    fn energy(&self, u: Values, v: Values) -> f64 {
        let of_stretch = |elements: Range<usize>| {
            let (mut own, mut other, mut sum) = (vec![], [vec![], vec![]], 0.0);
            for element in elements.filter(|&element| self.elements().local(element).is_some()) {
                self.elements().gather(u, element, &mut own);
                self.find_inflows(v, element, &mut other);
                sum += dot_serial(&own, &other[1]);
            }
            [sum]
        };
        parallel::sum(parallel::stretches(self.elements().table.len(), 1024), of_stretch)[0]
    }

    fn cell_energy(&self, values: Values, cell: usize) -> f64 {
        let [rest, moments] = self.inflows(values, cell);
        dot_serial(&rest, &moments)
    }

    fn errors(&self, values: Values, problem: &Problem) -> Result<Option<Errors>, Error> {
        self.shapes().errors(&|cell| self.on(values, cell), problem)
    }
}
