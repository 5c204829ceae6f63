//! A sample with its preconditioner, and its solution for a unit mean gradient.

use std::{borrow::Cow, time::Instant};

use wg_core::internal::{CHUNK, parallel};

use super::Sample;
use super::exact::Load;
use super::solve::{AGREEMENT, End, Solve};
use crate::cg::Preconditioned;
use crate::multigrid::Multigrid;
use crate::real::Real;
use crate::{Options, Report, SolveError, Solver, memory};

/// Single precision is tried up to this contrast. Beyond it, rounding the good conductor costs too much energy.
const MAX_SINGLE_CONTRAST: f64 = 2e3;
/// The tightest accuracy for which it is tried.
const MIN_SINGLE_ERROR: f64 = 5e-8;

/// When a solve ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// When the relative residual meets the tolerance, and the flows balance.
    Residual,
    /// When the energy is proved to be right to this relative error.
    Energy(f64),
}

/// A vector over the cells of a layout.
pub(crate) enum Values {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl Values {
    pub fn doubles(&self) -> Cow<'_, [f64]> {
        match self {
            Self::Single(values) => {
                parallel::collect(values.len(), |cell| values[cell].into()).into()
            }
            Self::Double(values) => values.into(),
        }
    }
    #[inline]
    pub fn get(&self, cell: usize) -> f64 {
        match self {
            Self::Single(values) => values[cell].into(),
            Self::Double(values) => values[cell],
        }
    }
}

/// The solution for a unit mean gradient along one direction.
pub struct Driven {
    /// Its energy: the effective conductivity times the volume.
    pub energy: f64,
    /// An upper bound on the relative error of that, rounding aside.
    pub error: f64,
    /// Inflow minus outflow, relative to the flow through the sample.
    pub imbalance: f64,
    /// The norm of the residual, relative to that flow.
    pub unbalanced: f64,
    /// The solver's work.
    pub report: Report,
    pub(crate) load: Load,
    /// The unit of the values: the mean width of a cell along the gradient.
    pub(crate) length: f64,
    /// The integral of the flux along each direction.
    fluxes: [f64; 3],
    /// The potential less the linear one, and its residual until that is released.
    pub(crate) values: Values,
    pub(super) residual: Values,
}

impl Driven {
    /// Frees what only [`Conduction::coupling`] needs of its later solution.
    pub fn release(&mut self) {
        self.residual = Values::Single(vec![]);
    }
}

enum Inverse {
    Multigrid(Multigrid),
    #[cfg(feature = "hypre")]
    BoomerAmg(super::boomeramg::BoomerAmg),
}

/// A sample with its preconditioner.
pub struct Conduction {
    pub(crate) sample: Sample,
    inverse: Inverse,
    pub(super) options: Options,
    /// Reported with the first solve only.
    setup_seconds: f64,
}

impl<V: Real> Preconditioned<V> for Conduction {
    fn apply(&mut self, p: &[V], q: &mut [V]) -> f64 {
        let curvature = self.sample.lattice.outflow(p, q);
        self.sample.assemble(q);
        self.sample.slab.sum([curvature])[0]
    }

    fn precondition(&mut self, r: &[V], norm: f64, q: &mut Vec<V>) -> Result<[f64; 2], SolveError> {
        match &mut self.inverse {
            Inverse::Multigrid(multigrid) => Ok(multigrid.apply(&self.sample.lattice, r, norm, q)),
            #[cfg(feature = "hypre")]
            Inverse::BoomerAmg(amg) => amg.apply(&self.sample, r, q),
        }
    }

    fn total(&self, own: f64) -> f64 {
        self.sample.slab.sum([own])[0]
    }
}

impl Conduction {
    /// Sets up the multigrid, or BoomerAMG if `options` ask for it or there are several ranks.
    pub fn new(sample: Sample, options: &Options) -> Result<Self, SolveError> {
        let (start, distributed) = (Instant::now(), sample.slab.size() > 1);
        let (solver, inverse) = match options.solver {
            #[cfg(feature = "hypre")]
            solver if solver == Solver::BoomerAmg || solver == Solver::Auto && distributed => {
                options.enter(crate::Stage::SettingUp)?;
                (Solver::BoomerAmg, Inverse::BoomerAmg(super::boomeramg::BoomerAmg::new(&sample)?))
            }
            solver if distributed => {
                return Err(SolveError::unavailable(
                    solver,
                    "only boomeramg runs on several ranks",
                ));
            }
            _ => {
                // The drainage takes one thread, and leaves the others to the multigrid.
                let multigrid =
                    parallel::beside(|| _ = sample.drainage(), || sample.multigrid(options))?;
                (Solver::Multigrid, Inverse::Multigrid(multigrid))
            }
        };
        Ok(Self {
            sample,
            inverse,
            options: options.clone().with_solver(solver),
            setup_seconds: start.elapsed().as_secs_f64(),
        })
    }

    /// The sample.
    pub fn sample(&self) -> &Sample {
        &self.sample
    }

    /// Solves for a unit mean gradient along direction `d`.
    pub fn drive(&mut self, d: usize, mut accuracy: Accuracy) -> Result<Driven, SolveError> {
        let (begin, Sample { layout, lattice, slab, .. }) = (Instant::now(), &self.sample);
        let (axis, cells) = (layout.axes[d], layout.len() as f64);
        let gaps = layout.gaps(axis);
        let own = [
            gaps[usize::from(layout.periodic[axis])..].iter().sum(),
            layout.real[axis].len() as f64,
        ];
        let [extent, layers] = if axis == 2 { slab.sum(own) } else { own };
        let (length, drop) = (extent / layers, layers);
        let load = Load { axis, falls: gaps.iter().map(|gap| gap / length).collect() };
        let mut guess = None;
        if let Accuracy::Energy(wanted @ MIN_SINGLE_ERROR..) = accuracy
            && lattice.contrast <= MAX_SINGLE_CONTRAST
        {
            let mut solve = Solve::<f32>::new(self, &load, drop, None);
            let end = solve.reach_energy(wanted)?;
            if end != End::Stalled {
                return solve.finish(end, accuracy, begin, length, Values::Single);
            }
            guess = Some(solve.into_guess());
        }
        memory::check(memory::CELL_BYTES[1] * cells, cells, self.options.memory_limit)?;
        let guess = guess.map(|(c, effort, energy)| {
            (parallel::collect(c.len(), |cell| f64::from(c[cell])), effort, energy)
        });
        let mut solve = Solve::<f64>::new(self, &load, drop, guess);
        let mut end = match accuracy {
            Accuracy::Energy(wanted) => solve.reach_energy(wanted)?,
            Accuracy::Residual => solve.reach_residual()?,
        };
        // Where rounding hides the flows, it excuses any residual, and only the energy shows what was reached.
        let Conduction { sample, options, .. } = &*solve.conduction;
        if accuracy == Accuracy::Residual && end != End::OutOfIterations && !sample.resolves_flows()
        {
            accuracy = Accuracy::Energy(options.tolerance);
            end = solve.reach_energy(options.tolerance)?;
        }
        solve.finish(end, accuracy, begin, length, Values::Double)
    }

    /// The bilinear form of two solutions, of which the `later` one still has its residual.
    ///
    /// It is the flux of one along the gradient of the other, corrected so that its error is of second order.
    pub fn coupling(&self, later: &Driven, earlier: &Driven) -> f64 {
        let (layout, slab) = (&self.sample.layout, &self.sample.slab);
        let part = |cells: std::ops::Range<usize>| {
            [cells.map(|cell| earlier.values.get(cell) * later.residual.get(cell)).sum()]
        };
        let [correction] = slab.sum(parallel::sum(parallel::stretches(layout.len(), CHUNK), part));
        later.fluxes[earlier.load.axis]
            - self.sample.lattice.unit * later.length * earlier.length * correction
    }
}

impl<V: Real> Solve<'_, V> {
    /// The solution in the medium's units, or the reason why there is none.
    fn finish(
        self,
        end: End,
        accuracy: Accuracy,
        begin: Instant,
        length: f64,
        store: fn(Vec<V>) -> Values,
    ) -> Result<Driven, SolveError> {
        let ([disagreement, flow], error) = (self.disagreement(), self.error());
        let (options, unit) = (&self.conduction.options, self.conduction.sample.lattice.unit);
        let relative_residual = self.measure.norm / self.scale;
        let (reached, wanted) = match accuracy {
            Accuracy::Energy(wanted) => (error, wanted),
            Accuracy::Residual => (relative_residual, options.tolerance),
        };
        let report = Report {
            solver: options.solver,
            iterations: self.effort.iterations,
            relative_residual,
            limited_by_rounding: reached > wanted,
            relative_imbalance: disagreement / (2.0 * flow),
            setup_seconds: std::mem::take(&mut self.conduction.setup_seconds),
            solve_seconds: begin.elapsed().as_secs_f64(),
        };
        let bound = (accuracy != Accuracy::Residual).then_some(error);
        // What rounding allows is an answer, if it is as close as that of any solve to a tolerance.
        let is_close = end == End::Stalled && bound.is_some_and(|error| error <= AGREEMENT);
        if end != End::Converged && !is_close {
            return Err(report.rejected(wanted, bound, end == End::OutOfIterations));
        }
        Ok(Driven {
            energy: self.measure.energy * unit * length * length,
            error,
            imbalance: self.measure.net / flow,
            unbalanced: self.measure.norm / flow,
            report,
            fluxes: self.measure.totals.map(|totals| totals.flux * unit * length),
            load: self.load.clone(),
            length,
            values: store(self.c),
            residual: store(self.r),
        })
    }
}
