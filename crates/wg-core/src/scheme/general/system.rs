//! The equations of the general path: an operator and a load.

use std::{collections::BTreeMap, sync::Arc};

use super::load::GeneralLoad;
use super::operator::{GeneralOperator, constraints};
use super::{Discretization, Elements, Given, PatchFace, Projected, Shapes};
use crate::compute::vector::{dot, squares_and_sum};
use crate::scheme::budget::FINER_POINTS;
use crate::scheme::drive::Drive;
use crate::scheme::linear::{LinearSystem, Numbering, Residual, Rounding, nearest_to_zero, span};
use crate::scheme::results::Scheme;
use crate::{Error, Problem};

/// Projects the source and the conditions, with so many Gauss points in each direction. All of it is taken as checked.
pub(crate) type Projector<'a> = &'a dyn Fn(usize) -> Result<Projected, Error>;

/// A discretised problem on the general path. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct General {
    pub(super) operator: Arc<GeneralOperator>,
    pub(super) load: GeneralLoad,
}

impl General {
    /// The equations of `problem` on a new discretisation.
    pub fn new(
        problem: &Problem,
        discretization: Discretization,
        project: Projector,
    ) -> Result<Self, Error> {
        let data = project(problem.method.points())?;
        let operator = Arc::new(GeneralOperator::new(discretization, &data.surface)?);
        Self::loaded(problem, operator, data, project)
    }

    /// The equations of a `problem` with the same discretisation. They share the operator too, if the conditions allow.
    pub fn restated(&self, problem: &Problem, project: Projector) -> Result<Self, Error> {
        let data = project(problem.method.points())?;
        // The patches decide the order of the faces, which the matrix does not depend on.
        let [wanted, own] = [&data.surface[..], &self.load.surface]
            .map(|surface| BTreeMap::from_iter(constraints(surface)));
        let operator = match wanted == own {
            true => self.operator.clone(),
            false => Arc::new(self.operator.under(&data.surface)?),
        };
        Self::loaded(problem, operator, data, project)
    }

    fn loaded(
        problem: &Problem,
        operator: Arc<GeneralOperator>,
        data: Projected,
        project: Projector,
    ) -> Result<Self, Error> {
        let finer = || project(problem.method.points() + FINER_POINTS);
        Ok(Self { load: GeneralLoad::new(problem, &operator, data, finer)?, operator })
    }

    /// The equations with the fixed values and the rises of `drive`.
    pub fn driven(&self, drive: &Drive) -> Self {
        let mut driven = self.clone();
        driven.load.rises = drive.rises();
        for on in Arc::make_mut(&mut driven.load.surface) {
            let face = self.face(on);
            let Given::Fixed(values) = &mut on.given else { continue };
            values.fill(0.0);
            for d in (0..3).filter(|&d| drive.slope[d] != 0.0) {
                let coordinate = self.shapes().coordinate(face, d);
                values.iter_mut().zip(coordinate).for_each(|(u, x)| *u -= drive.slope[d] * x);
            }
            values[0] += drive.level_on(on.patch);
        }
        driven
    }

    #[inline]
    pub fn elements(&self) -> &Arc<Elements> {
        &self.operator.elements
    }

    #[inline]
    pub(super) fn shapes(&self) -> &dyn Shapes {
        &*self.operator.discretization.shapes
    }

    /// The faces that hold the level of a floating piece, one each.
    pub fn pins(&self) -> impl Iterator<Item = usize> {
        self.operator.floating.pins.iter().copied()
    }

    /// Takes what its load drives out from the inflows of an element.
    #[inline(always)]
    pub(super) fn subtract_outflows(&self, element: usize, inflows: &mut [f64]) {
        let first = self.elements().per_face() * self.elements().table.slots(element).start;
        // Without a source there are no outflows, and only cells have any.
        let outflows = self.load.outflows.get(first..).unwrap_or(&[]);
        inflows.iter_mut().zip(outflows).for_each(|(inflow, outflow)| *inflow -= outflow);
    }

    pub(super) fn face(&self, on: &PatchFace) -> usize {
        self.elements().table.face(on.element, on.local_face)
    }

    fn clear_held(&self, values: &mut [f64]) {
        self.elements().held.iter().for_each(|&entry| values[entry] = 0.0);
    }
}

impl LinearSystem for General {
    fn size(&self) -> usize {
        self.elements().rises().end
    }

    fn level(&self) -> f64 {
        let given = self.load.surface.iter().filter_map(|face| match &face.given {
            Given::Fixed(values) => Some(values[0]),
            Given::Flow { supply, transfer: Some(transfer) } => Some(supply[0] / transfer[(0, 0)]),
            _ => None,
        });
        // A reaction draws u towards zero.
        let mut cells = (0..self.cells()).filter_map(|cell| self.elements().local(cell));
        nearest_to_zero(span(given.chain(cells.any(|cell| cell.sink > 0.0).then_some(0.0))))
    }

    fn fill(&self, level: f64, u: &mut [f64]) {
        u.fill(0.0);
        let means = u.iter_mut().step_by(self.elements().per_face());
        means.take(self.elements().face_count()).for_each(|mean| *mean = level);
    }

    fn impose(&self, u: &mut [f64]) {
        for face in self.load.surface.iter() {
            if let Given::Fixed(values) = &face.given {
                u[self.elements().entries(self.face(face))].copy_from_slice(values);
            }
        }
        u[self.elements().rises()].copy_from_slice(&self.load.rises);
    }

    fn apply(&self, v: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        self.elements().sum(
            v,
            out,
            scratch,
            #[inline(always)]
            |_, local, level, rest, out| local.inflow(level, rest, out),
        );
        self.clear_held(out);
    }

    fn residual(&self, u: &[f64], r: &mut [f64]) -> Residual {
        let (elements, m, mut inflows) = (self.elements(), self.elements().per_face(), Vec::new());
        elements.sum(
            u,
            r,
            &mut inflows,
            #[inline(always)]
            |element, local, level, rest, out| {
                local.inflow(level, rest, out);
                self.subtract_outflows(element, out);
            },
        );
        r.iter_mut().for_each(|r| *r = -*r);
        let mut flows = 0.0;
        for face in self.load.surface.iter().filter(|face| !matches!(face.given, Given::Insulated))
        {
            flows +=
                inflows[m * (elements.table.slots(face.element).start + face.local_face)].abs();
            if let Given::Flow { supply, .. } = &face.given {
                let r = &mut r[elements.entries(self.face(face))];
                r.iter_mut().zip(supply).for_each(|(r, supply)| *r += supply);
            }
        }
        self.clear_held(r);
        let mut means = inflows;
        means.clear();
        means.extend(r.iter().step_by(m));
        Residual {
            norm: dot(r, r).sqrt(),
            imbalance: squares_and_sum(&means)[1].abs(),
            turnover: flows + self.load.source_totals[1],
        }
    }

    fn rounding(&self, u: &[f64], scratch: &mut [f64]) -> Rounding {
        let m = self.elements().per_face();
        self.elements().sum(u, scratch, &mut vec![], |_, local, level, rest, out| {
            rest.iter_mut().step_by(m).for_each(|mean| *mean += level);
            for (row, out) in out.iter_mut().enumerate() {
                *out = 0.0;
                local.visit_column(row, |n, entry| *out += (entry * rest[n]).abs());
            }
        });
        let surface =
            self.load.surface.iter().map(|face| match (&face.given, m * self.face(face)) {
                (Given::Insulated | Given::Periodic, _) => 0.0,
                // Only the transfer lets anything out, so if it is weak, a small imbalance means a wrong level of u.
                (Given::Flow { transfer: Some(h), .. }, mean) => (2.0 * h[(0, 0)] * u[mean]).abs(),
                (_, mean) => scratch[mean],
            });
        // The residual of a pinned face is left out of the sum, so its rounding shows there.
        let surface = surface.chain(self.pins().map(|face| scratch[m * face])).sum();
        self.clear_held(scratch);
        Rounding::new(dot(scratch, scratch), surface)
    }

    fn numbering(&self) -> Numbering {
        let mut is_free = vec![true; self.elements().rises().start];
        self.elements().held.iter().for_each(|&entry| is_free[entry] = false);
        Numbering::new(self.size(), (0..is_free.len()).filter(|&entry| is_free[entry]).collect())
    }

    fn row(&self, entry: usize, terms: &mut Vec<(usize, f64)>) {
        let (elements, m) = (self.elements(), self.elements().per_face());
        let (face, coefficient) = if m == 1 { (entry, 0) } else { (entry / m, entry % m) };
        for (element, local_face) in elements.beside(face) {
            let Some(local) = elements.local(element) else { continue };
            let first = terms.len();
            if m == 1 {
                terms.extend(elements.table.faces(element).map(|face| (face, 0.0)));
            } else {
                terms.extend(
                    elements
                        .table
                        .faces(element)
                        .flat_map(|face| elements.entries(face))
                        .map(|n| (n, 0.0)),
                );
            }
            local.visit_column(local_face * m + coefficient, |row, value| {
                terms[first + row].1 = value
            });
        }
    }
}
