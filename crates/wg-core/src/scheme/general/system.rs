//! The equations of the general path.

use std::{fmt::Debug, sync::Arc};

use super::elements::{Elements, Table};
use super::{Given, Loading, Locals, PatchFace, Weak, floating::Floating};
use crate::compute::vector::{dot, squares_and_sum};
use crate::compute::{machine::zeros, parallel};
use crate::scheme::budget::{self, Totals};
use crate::scheme::linear::{LinearSystem, Numbering, Residual, Rounding, nearest_to_zero, span};
use crate::{Error, Errors, Problem};

/// What the local matrices do not tell of the cells. Faces go by their numbers in the [`Table`].
pub(crate) trait Shapes: Debug + Send + Sync {
    /// The coefficients of `u_b` on a face, and those of `u_0` in a cell.
    fn sizes(&self) -> [usize; 2];
    /// The volume of a cell.
    fn volume(&self, cell: usize) -> f64;
    /// Adds the moments of the flows that a load drives out of a solid cell, where `u_b` is zero.
    fn spread(&self, cell: usize, load: &[f64], out: &mut [f64]);
    /// The solution on a solid cell, for `u_b = level + faces`. An empty load is none.
    fn solve(&self, cell: usize, level: f64, faces: &[f64], load: &[f64]) -> Weak;
    /// The centre of a cell.
    fn center(&self, cell: usize) -> [f64; 3];
    /// `u_0` at a point.
    fn value(&self, cell: usize, weak: &Weak, point: [f64; 3]) -> f64;
    /// The coefficients of the coordinate `d` on a face.
    fn coordinate(&self, face: usize, d: usize) -> Vec<f64>;
    /// The number that a face has in the mesh.
    fn origin(&self, face: usize) -> usize;
    /// The means on the faces of the mesh, from those on the faces here and the rise over each period.
    fn face_means(&self, mean: &(dyn Fn(usize) -> f64 + Sync), rises: &[f64]) -> Vec<f64>;
    /// The errors of the solution `on` each solid cell, if `problem` has an exact one throughout.
    fn errors(
        &self,
        on: &(dyn Fn(usize) -> Option<Weak> + Sync),
        problem: &Problem,
    ) -> Result<Option<Errors>, Error>;
}

/// A discretised problem. Cheap to clone.
#[derive(Debug, Clone)]
pub(crate) struct General {
    pub(super) elements: Arc<Elements>,
    pub(super) shapes: Arc<dyn Shapes>,
    pub(super) cells: usize,
    /// The coefficients of `u_0` in one cell.
    interior: usize,
    loads: Arc<Vec<f64>>,
    /// What they [spread](Shapes::spread) to the slots of the cells.
    outflows: Arc<Vec<f64>>,
    pub(super) surface: Arc<Vec<PatchFace>>,
    /// The name under which the flow through each patch is reported.
    pub(super) patches: Arc<[Option<String>]>,
    pub(super) floating: Arc<Floating>,
    /// The integrals of the source and of its size.
    pub(super) source_totals: [f64; 2],
    pub(super) rises: [f64; 3],
}

/// What the `loads` of the cells drive out through each of their slots.
fn outflows(elements: &Elements, shapes: &dyn Shapes, loads: &[f64]) -> Vec<f64> {
    let (table, [m, n]) = (&elements.table, shapes.sizes());
    let tasks = parallel::stretches(loads.len() / n, 512);
    let shares: Vec<_> = tasks.clone().map(|cells| table.entries(cells, m)).collect();
    let mut outflows = zeros(shares.last().map_or(0, |last| last.end));
    parallel::for_each(tasks.zip(parallel::split(&mut outflows, &shares)), |(cells, mut out)| {
        for cell in cells.filter(|&cell| elements.local(cell).is_some()) {
            let out = out.split_off_mut(..m * table.slots(cell).len()).unwrap_or_default();
            shapes.spread(cell, &loads[cell * n..][..n], out);
        }
    });
    outflows
}

impl General {
    /// `table` holds the `cells` and their contacts. `data` gives the source and the conditions, from a
    /// rule with this many more points than usual. All of it is taken as checked.
    pub fn new(
        problem: &Problem,
        (cells, mut table, mut locals): (usize, Table, Locals),
        shapes: Arc<dyn Shapes>,
        data: impl Fn(usize) -> Result<Loading, Error>,
    ) -> Result<Self, Error> {
        let [per_face, interior] = shapes.sizes();
        if locals.len() == 0 {
            return Err(Error::NoSolid);
        }
        let (mut given, mut held) = (data(0)?, Vec::new());
        let has_transfer =
            |face: &&PatchFace| matches!(face.given, Given::Flow { transfer: Some(_), .. });
        let transfers = given.surface.iter().filter(has_transfer).count();
        table.reserve(transfers, transfers)?;
        locals.reserve(transfers, transfers * Locals::size(1, per_face, true));
        for PatchFace { element, place, given, .. } in &given.surface {
            let face = table.face(*element, *place);
            match given {
                Given::Fixed(_) => held.extend(face * per_face..(face + 1) * per_face),
                Given::Flow { transfer: Some(transfer), .. } => {
                    table.push(locals.push_transfer(transfer), [(face, None)]);
                }
                _ => {}
            }
        }
        let mut elements = Elements::new(table, locals, per_face);
        elements.held = held;
        let floating = Floating::find(&elements);
        elements.held.extend(floating.pins.iter().map(|face| face * per_face));

        let volume = |element: usize| (element < cells).then(|| shapes.volume(element));
        let budgets = |Loading { loads, surface }: &Loading| -> Totals {
            let sources = floating.members().filter_map(|(cell, piece)| {
                let load = loads.get(cell * interior..(cell + 1) * interior).unwrap_or(&[0.0]);
                Some((piece, [load[0], 0.0, load.iter().map(|f| f.abs()).sum(), volume(cell)?]))
            });
            let inflows = surface.iter().filter_map(|face| {
                let Given::Flow { supply, .. } = &face.given else { return None };
                Some((floating.piece(face.element)?, [0.0, supply[0], supply[0].abs(), 0.0]))
            });
            budget::totals(sources.chain(inflows))
        };
        let finer = || data(5).map(|data| budgets(&data));
        let excess = budget::excess(budgets(&given), finer, |cell| shapes.center(cell))?;
        if excess.values().any(|&excess| excess != 0.0) {
            given.loads.resize(cells * interior, 0.0);
            for (cell, piece) in floating.members().filter(|&(element, _)| element < cells) {
                given.loads[cell * interior] -= excess[&piece] * volume(cell).unwrap_or(0.0);
            }
        }
        let sources = given.loads.iter().step_by(interior);
        Ok(Self {
            source_totals: sources.fold([0.0; 2], |[sum, size], f| [sum + f, size + f.abs()]),
            outflows: Arc::new(outflows(&elements, &*shapes, &given.loads)),
            elements: Arc::new(elements),
            loads: Arc::new(given.loads),
            surface: Arc::new(given.surface),
            patches: problem.patch_names().collect(),
            floating: Arc::new(floating),
            rises: [0.0; 3],
            shapes,
            cells,
            interior,
        })
    }

    /// The same with other `values` on the fixed faces, by their numbers and their patches, and with these rises.
    pub fn with_values(&self, values: impl Fn(usize, usize) -> Vec<f64>, rises: [f64; 3]) -> Self {
        let mut changed = Self { rises, ..self.clone() };
        for face in Arc::make_mut(&mut changed.surface) {
            if matches!(face.given, Given::Fixed(_)) {
                face.given = Given::Fixed(values(self.face(face), face.patch));
            }
        }
        changed
    }

    pub fn elements(&self) -> &Arc<Elements> {
        &self.elements
    }

    /// The faces that hold the level of a floating piece, one each.
    pub fn pins(&self) -> impl Iterator<Item = usize> {
        self.floating.pins.iter().copied()
    }

    /// The load of an element; empty if it has none.
    #[inline]
    pub(super) fn load(&self, element: usize) -> &[f64] {
        self.loads.get(element * self.interior..(element + 1) * self.interior).unwrap_or_default()
    }

    /// Takes what its load drives out from the inflows of an element.
    #[inline(always)]
    pub(super) fn subtract_outflows(&self, element: usize, inflows: &mut [f64]) {
        let first = self.elements.per_face() * self.elements.table.slots(element).start;
        let outflows = self.outflows.get(first..).unwrap_or_default();
        inflows.iter_mut().zip(outflows).for_each(|(inflow, outflow)| *inflow -= outflow);
    }

    pub(super) fn face(&self, on: &PatchFace) -> usize {
        self.elements.table.face(on.element, on.place)
    }

    fn clear_held(&self, values: &mut [f64]) {
        self.elements.held.iter().for_each(|&entry| values[entry] = 0.0);
    }
}

impl LinearSystem for General {
    fn size(&self) -> usize {
        self.elements.rises().end
    }

    fn level(&self) -> f64 {
        let given = self.surface.iter().filter_map(|face| match &face.given {
            Given::Fixed(values) => Some(values[0]),
            Given::Flow { supply, transfer: Some(transfer) } => Some(supply[0] / transfer[(0, 0)]),
            _ => None,
        });
        // A reaction draws u towards zero.
        let mut cells = (0..self.cells).filter_map(|cell| self.elements.local(cell));
        nearest_to_zero(span(given.chain(cells.any(|cell| cell.sink > 0.0).then_some(0.0))))
    }

    fn fill(&self, level: f64, u: &mut [f64]) {
        u.fill(0.0);
        let means = u.iter_mut().step_by(self.elements.per_face());
        means.take(self.elements.face_count()).for_each(|mean| *mean = level);
    }

    fn impose(&self, u: &mut [f64]) {
        for face in self.surface.iter() {
            if let Given::Fixed(values) = &face.given {
                u[self.elements.entries(self.face(face))].copy_from_slice(values);
            }
        }
        u[self.elements.rises()].copy_from_slice(&self.rises);
    }

    fn apply(&self, v: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        self.elements.sum(
            v,
            out,
            scratch,
            #[inline(always)]
            |_, local, level, rest, out| local.inflow(level, rest, out),
        );
        self.clear_held(out);
    }

    fn residual(&self, u: &[f64], r: &mut [f64]) -> Residual {
        let (elements, m, mut inflows) = (&self.elements, self.elements.per_face(), Vec::new());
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
        for face in self.surface.iter().filter(|face| !matches!(face.given, Given::Insulated)) {
            flows += inflows[m * (elements.table.slots(face.element).start + face.place)].abs();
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
            turnover: flows + self.source_totals[1],
        }
    }

    fn rounding(&self, u: &[f64], scratch: &mut [f64]) -> Rounding {
        let m = self.elements.per_face();
        self.elements.sum(u, scratch, &mut vec![], |_, local, level, rest, out| {
            rest.iter_mut().step_by(m).for_each(|mean| *mean += level);
            for (row, out) in out.iter_mut().enumerate() {
                *out = 0.0;
                local.visit_column(row, |n, entry| *out += (entry * rest[n]).abs());
            }
        });
        let surface = self.surface.iter().map(|face| match (&face.given, m * self.face(face)) {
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
        let mut is_free = vec![true; self.elements.rises().start];
        self.elements.held.iter().for_each(|&entry| is_free[entry] = false);
        Numbering::new(self.size(), (0..is_free.len()).filter(|&entry| is_free[entry]).collect())
    }

    fn row(&self, entry: usize, terms: &mut Vec<(usize, f64)>) {
        let (elements, m) = (&self.elements, self.elements.per_face());
        let (face, coefficient) = if m == 1 { (entry, 0) } else { (entry / m, entry % m) };
        for (element, place) in elements.beside(face) {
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
            local.visit_column(place * m + coefficient, |row, value| terms[first + row].1 = value);
        }
    }
}
