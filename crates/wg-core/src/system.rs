//! The linear system `K u = b` for the face values.

use std::sync::Arc;

use crate::loops::parallel;

use crate::boxes::General;
use crate::error::Bound;
use crate::lattice::floating::Floating;
use crate::loops::cell_array::CellArray;
use crate::loops::slab::Slab;
use crate::loops::sweep::{Load, sweep};
use crate::loops::vector::squares_and_sum;
use crate::scheme::boundary::{self, Boundary, Data};
use crate::scheme::element::each;
use crate::scheme::medium::Medium;
use crate::scheme::operator::Operator;
use crate::{Error, Field, Problem};

/// A problem on its grid: checked coefficients, loads and boundary data. Cheap to clone.
#[derive(Debug, Clone)]
pub struct System {
    pub(crate) problem: Arc<Problem>,
    operator: Arc<Operator>,
    pub(crate) load: Load,
    pub(crate) boundary: Arc<Boundary>,
    pub(crate) floating: Option<Arc<Floating>>,
    /// The integrals of the source and of its size.
    pub(crate) source_totals: [f64; 2],
    /// By how much u rises over one period of each periodic axis.
    pub(crate) rises: [f64; 3],
    /// Above degree 1, the system itself. The rest is then that of the face means at k = 1.
    general: Option<Arc<General>>,
}

/// How far face values are from solving a system.
#[derive(Debug, Clone, Copy)]
pub struct Residual {
    /// The Euclidean norm of `b - K u`.
    pub norm: f64,
    /// The size of the sum of `b - K u`: what enters the solid and does not leave.
    pub imbalance: f64,
    /// The sum of the sizes of the sources and of the flows through the surface.
    pub turnover: f64,
}

/// The source in each material; zero in those that are void or hold no cell.
pub(crate) fn sources(problem: &Problem, medium: &Medium) -> Result<Vec<Field>, Error> {
    let used = &medium.materials.used;
    let source = |m: usize| match used[m] && problem.void_condition(m).is_none() {
        true => problem.source_of(m).map(|stated| stated.value),
        false => Ok(0.0.into()),
    };
    (0..used.len()).map(source).collect()
}

fn sample_load(problem: &Problem, medium: &Medium, order: usize) -> Result<Load, Error> {
    let (grid, materials, fields) = (medium.grid(), &medium.materials, sources(problem, medium)?);
    let mut load: Load = CellArray::sample(grid, materials, &fields, order);
    for (moment, directions) in load.iter_mut().zip([0..3, 0..1, 1..2, 2..3]) {
        *moment = medium.in_solid(moment, directions);
    }
    match load[0].find(grid, |f| !Bound::Finite.holds(f)) {
        Some(cell) => Err(Bound::Finite.error(
            problem.source_of(materials.at(cell))?.owner,
            "source",
            load[0].at(cell),
            grid.center(cell),
        )),
        None => Ok(load),
    }
}

impl System {
    /// Discretises `problem`, or says what is wrong with it.
    pub fn new(problem: &Problem) -> Result<Self, Error> {
        // The work in a cell grows steeply with the degree.
        parallel::sized(
            problem.grid.cell_count() << (3 * problem.method.degree.clamp(1, 6) - 3),
            || Self::on(problem, Medium::new(problem, Slab::whole(&problem.grid))?),
        )
    }

    /// Discretises `problem` on coefficients that are already sampled.
    #[doc(hidden)]
    pub fn on(problem: &Problem, medium: Medium) -> Result<Self, Error> {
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
        let system = Self {
            general: None,
            problem: Arc::new(problem.clone()),
            operator: Arc::new(Operator::new(medium, &boundary, pins)),
            load,
            boundary: Arc::new(boundary),
            floating: floating.map(Arc::new),
            rises: [0.0; 3],
            source_totals,
        };
        if problem.method.degree > 1 { system.generalized() } else { Ok(system) }
    }

    /// The system in the form for any degree, which degree 1 does not need.
    #[doc(hidden)]
    pub fn generalized(self) -> Result<Self, Error> {
        Ok(Self { general: Some(Arc::new(General::new(&self)?)), ..self })
    }

    /// That form, if the system has it.
    #[doc(hidden)]
    #[inline]
    pub fn general(&self) -> Option<&Arc<General>> {
        self.general.as_ref()
    }

    /// The coefficients of `u_b` on one face.
    #[doc(hidden)]
    pub fn per_face(&self) -> usize {
        self.general().map_or(1, |general| general.per_face())
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The number of faces of the solid whose value is not fixed, times the coefficients on each.
    pub fn unknowns(&self) -> usize {
        let medium = self.medium();
        let live: usize = each(|d| {
            let faces = medium.slab().owned_faces(d);
            if !medium.is_porous() && !medium.has_films() {
                return faces.len();
            }
            let live = |part: std::ops::Range<usize>| {
                part.filter(|n| medium.is_live(faces.start + n)).count()
            };
            parallel::map(parallel::stretches(faces.len(), 1 << 14), live).iter().sum()
        })
        .iter()
        .sum();
        let owned = each(|d| medium.slab().owned_faces(d));
        let fixed = self.boundary.iter().filter(|(face, data)| {
            matches!(data, Data::Fixed(_)) && owned[face.side.normal()].contains(&face.index)
        });
        let images = medium.seams().filter(|&([face, _], _)| medium.is_live(face));
        medium.slab().sum([(live - fixed.count() - images.count()) as f64])[0] as usize
            * self.per_face()
    }

    /// Whether some piece of the solid has no fixed value, transfer or reaction, and gets zero mean.
    pub fn has_floating_piece(&self) -> bool {
        self.floating.is_some()
    }

    /// The matrix.
    #[doc(hidden)]
    pub fn operator(&self) -> &Arc<Operator> {
        &self.operator
    }

    /// The coefficients.
    #[doc(hidden)]
    #[inline]
    pub fn medium(&self) -> &Medium {
        self.operator.medium()
    }

    /// The integral of the source over a cell.
    #[doc(hidden)]
    pub fn cell_source(&self, cell: [usize; 3]) -> f64 {
        self.medium().grid().volume(cell) * self.load[0].at(cell)
    }

    /// The system with the same matrix and the fixed value `value(face centre)` on every fixed face.
    #[doc(hidden)]
    pub fn with_fixed_values(&self, value: impl Fn([f64; 3]) -> f64) -> Self {
        let grid = self.medium().grid();
        self.map_fixed(|face, _| {
            value(grid.face_center(face.cell, face.side.normal(), face.side.end()))
        })
    }

    /// The system with the same matrix, in which u rises by this much over each period.
    #[doc(hidden)]
    pub fn with_rises(self, rises: [f64; 3]) -> Self {
        Self { rises, ..self }
    }

    /// Gives the images of faces, and the ghost faces of a slab, their values.
    #[doc(hidden)]
    pub fn complete(&self, u: &mut [f64]) {
        let medium = self.medium();
        for ([face, image], d) in medium.seams().filter(|&([face, _], _)| medium.is_live(face)) {
            u[image] = u[face] + self.rises[d];
        }
        medium.slab().fill_faces(u);
    }

    pub(crate) fn map_fixed(&self, value: impl Fn(&boundary::SurfaceFace, f64) -> f64) -> Self {
        let mapped = self.boundary.iter().map(|&(face, data)| match data {
            Data::Fixed(old) => (face, Data::Fixed(value(&face, old))),
            flow => (face, flow),
        });
        Self { boundary: Arc::new(mapped.collect()), ..self.clone() }
    }

    /// The faces with a condition, each with its fixed or ambient value if it has one.
    #[doc(hidden)]
    pub fn surface(&self) -> impl Iterator<Item = (&boundary::SurfaceFace, Option<f64>)> {
        self.boundary.iter().map(|(face, data)| match *data {
            Data::Fixed(value) => (face, Some(value)),
            Data::Flow { supply, transfer } => (face, (transfer > 0.0).then(|| supply / transfer)),
        })
    }

    /// Writes the fixed values into `u`.
    #[doc(hidden)]
    pub fn impose(&self, u: &mut [f64]) {
        if let Some(general) = &self.general {
            return general.impose(u);
        }
        for (face, data) in self.boundary.iter() {
            if let Data::Fixed(value) = data {
                u[face.index] = *value;
            }
        }
        self.complete(u);
    }

    /// Sets `r = b - K u`, where `u` holds the fixed values. The vector b is never stored.
    #[doc(hidden)]
    pub fn residual(&self, u: &[f64], r: &mut [f64]) -> Residual {
        if let Some(general) = &self.general {
            return general.residual(u, r);
        }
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
                Data::Fixed(_) => -r[face.index],
                Data::Flow { supply, transfer } => supply - transfer * u[face.index],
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

    /// The sum of the squares of `values` over the owned faces, and their plain sum.
    #[doc(hidden)]
    pub fn owned_sums(&self, values: &[f64]) -> [f64; 2] {
        let parts = each(|d| squares_and_sum(&values[self.medium().slab().owned_faces(d)]));
        [0, 1].map(|n| parts.iter().map(|part| part[n]).sum())
    }
}
