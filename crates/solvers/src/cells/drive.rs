//! Solving a sample for a unit mean gradient, until its energy or its residual is good enough.

use std::{borrow::Cow, ops::ControlFlow, time::Instant};

use wg_core::internal::{CHUNK, Residual, parallel, zeros};

use super::exact::Load;
use super::measure::Measure;
use super::{ROUNDED_FALL, Sample, estimate};
use crate::cg::{Cg, Preconditioned};
use crate::driver::stopping::{Effort, StoppingRule, Verdict};
use crate::multigrid::Multigrid;
use crate::real::Real;
use crate::{Options, Report, SolveError, Solver, Stage, memory};

/// Single precision is tried up to this contrast. Beyond it, rounding the good conductor costs too much energy.
const MAX_SINGLE_CONTRAST: f64 = 2e3;
/// The tightest accuracy for which it is tried.
const MIN_SINGLE_ERROR: f64 = 5e-8;
/// The corrections after which single precision has shown that it is not enough.
const SINGLE_CORRECTIONS: usize = 3;
const MAX_CORRECTIONS: usize = 12;
/// An energy that falls further than this by subtraction has lost its digits, and is measured anew.
const ENERGY_FALL: [f64; 2] = [1e-3, 1e-5];
/// The steps before the estimate is believed, on a small sample and on a large one. An error that the
/// preconditioner misses shows only once the others are gone.
const LEAST_STEPS: [usize; 2] = [24, 8];
const SMALL_CELLS: usize = 1 << 13;
/// The error of the energy is about the square of that of the flows. If that square exceeds this
/// multiple of the accuracy, the estimate is doubted, at most `DOUBTS` times.
const SUSPECT: f64 = 10.0;
const DOUBTS: usize = 2;
/// A true residual within this factor of the recurrence shows that its decrements were those of the true system.
const DRIFT: f64 = 1.5;
/// After a solve to a tolerance, however loose, the flow through the sample must agree with the energy to this.
pub const AGREEMENT: f64 = 3e-4;

/// An energy that falls this far is zero but for rounding, as in a piece that touches only one side.
const VANISHING: f64 = 1e-23;

/// When a solve ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// When the relative residual meets the tolerance, and the flows balance.
    Residual,
    /// When the energy is estimated to be right to this relative error.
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
    /// The estimated relative error of that.
    pub error: f64,
    /// Inflow minus outflow, relative to the flow through the sample.
    pub imbalance: f64,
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

/// One solve under way, in the precision `V`.
struct Solve<'a, V> {
    conduction: &'a mut Conduction,
    load: &'a Load,
    /// The fall of the potential across the sample, and the norm against which residuals are measured.
    drop: f64,
    scale: f64,
    c: Vec<V>,
    r: Vec<V>,
    cg: Cg<V>,
    measure: Measure,
    effort: Effort,
    /// The estimated relative error of the energy.
    error: f64,
    /// The energy that counts as none.
    floor: f64,
}

impl<V: Real> Solve<'_, V> {
    /// Iterates until `enough(norm, relative error)` after `least` steps, and measures.
    fn correct(
        &mut self,
        wanted: f64,
        least: usize,
        enough: &dyn Fn(f64, f64) -> bool,
    ) -> Result<(), SolveError> {
        let (options, start, done, scale) =
            (self.conduction.options.clone(), self.measure, self.effort.iterations, self.scale);
        let (mut decrements, mut energy, mut norm, mut remaining) =
            (Vec::new(), start.energy, start.norm, f64::INFINITY);
        options.enter(Stage::Solving)?;
        let budget = options.iteration_limit() - done;
        self.effort.iterations +=
            self.cg.run(self.conduction, &mut self.r, &mut self.c, budget, &mut |step| {
                decrements.push(step.decrement);
                (energy, norm) = (energy - step.decrement, step.norm);
                let exhausted = norm <= if V::IS_SINGLE { 1e-6 } else { ROUNDED_FALL } * start.norm;
                remaining = estimate::remaining(&decrements).min(if exhausted {
                    step.decrement
                } else {
                    f64::INFINITY
                });
                let left = if wanted > 0.0 {
                    [step.decrement / energy, wanted]
                } else {
                    [norm / scale, options.tolerance]
                };
                options.iterated(done + step.iteration, norm / scale, left)?;
                let lost =
                    wanted > 0.0 && energy < ENERGY_FALL[usize::from(!V::IS_SINGLE)] * start.energy;
                remaining = if lost { f64::INFINITY } else { remaining };
                Ok(
                    if step.iteration >= least && enough(norm, remaining / energy.abs())
                        || exhausted
                        || lost
                    {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    },
                )
            })?;
        options.enter(Stage::Measuring)?;
        self.effort.corrections += 1;
        self.measure = self.conduction.sample.measure(self.load, &[0, 1, 2], &self.c, &mut self.r);
        let (gained, faithful) =
            (decrements.iter().sum::<f64>(), self.measure.norm <= DRIFT * norm);
        // Otherwise rounding has put back up to as much as this correction took out.
        self.error = (if faithful { remaining } else { remaining + gained }) / self.measure.energy;
        if self.measure.energy <= self.floor {
            (self.measure, self.error) = (Measure::default(), 0.0);
        }
        Ok(())
    }

    /// By how much the flow that leaves differs from what the energy implies, and that flow.
    fn disagreement(&self) -> [f64; 2] {
        let (Measure { totals, energy, net, .. }, sample) = (self.measure, &self.conduction.sample);
        let mut has_other_sides = false;
        sample
            .for_side_links(self.load.axis, |_, _, [a, _]| has_other_sides |= a != self.load.axis);
        let flow = (energy / self.drop).max(f64::MIN_POSITIVE);
        let gap = if sample.slab.any(has_other_sides) {
            0.0
        } else {
            totals[self.load.axis].outflow - flow
        };
        [gap.abs().max(net.abs()), flow]
    }

    /// Whether the energy came within `wanted` in at most `corrections`.
    fn reach_energy(&mut self, wanted: f64, corrections: usize) -> Result<bool, SolveError> {
        let is_small = self.conduction.sample.slab.any(self.c.len() <= SMALL_CELLS);
        let (least, mut doubts) = (LEAST_STEPS[usize::from(!is_small)], 0);
        while self.measure.norm > 0.0 {
            let is_spent = self.effort.corrections >= corrections
                || self.effort.iterations >= self.conduction.options.iteration_limit();
            let is_met = self.error <= wanted;
            if is_met {
                let [gap, flow] = self.disagreement();
                if gap * gap <= SUSPECT * wanted * flow * flow || doubts == DOUBTS || is_spent {
                    break;
                }
                doubts += 1;
            } else if is_spent {
                return Ok(false);
            }
            let least = if is_met || self.effort.corrections == 0 { least } else { 0 };
            self.correct(wanted, least, &|_, error| error <= 0.9 * wanted)?;
        }
        self.error = self.error.min(wanted);
        Ok(self.measure.energy.is_finite())
    }
}

impl Solve<'_, f64> {
    /// Whether the stopping rule of every solve was met.
    fn reach_residual(&mut self) -> Result<bool, SolveError> {
        let options = &self.conduction.options;
        let rule = StoppingRule {
            tolerance: options.tolerance,
            scale: self.scale,
            max_iterations: options.iteration_limit(),
        };
        loop {
            let [imbalance, flow] = self.disagreement();
            let residual = Residual { norm: self.measure.norm, imbalance, turnover: flow };
            match rule.judge(residual, self.effort, || {
                self.conduction.sample.rounding(self.load, &self.c)
            }) {
                Verdict::Correct { target, .. } => {
                    self.correct(0.0, 0, &|norm, _| norm <= target)?
                }
                Verdict::Converged => {
                    return Ok(imbalance <= AGREEMENT * flow || flow <= f64::MIN_POSITIVE);
                }
                Verdict::Failed => return Ok(false),
            }
        }
    }
}

impl Conduction {
    /// Sets up the multigrid, or BoomerAMG if `options` ask for it or there are several ranks.
    pub fn new(sample: Sample, options: &Options) -> Result<Self, SolveError> {
        let (start, distributed) = (Instant::now(), sample.slab.size() > 1);
        let (solver, inverse) = match options.solver {
            #[cfg(feature = "hypre")]
            solver if solver == Solver::BoomerAmg || solver == Solver::Auto && distributed => {
                options.enter(Stage::SettingUp)?;
                (Solver::BoomerAmg, Inverse::BoomerAmg(super::boomeramg::BoomerAmg::new(&sample)?))
            }
            solver if distributed => {
                return Err(SolveError::Unavailable {
                    solver,
                    reason: "only boomeramg runs on several ranks",
                });
            }
            _ => (Solver::Multigrid, Inverse::Multigrid(sample.multigrid(options)?)),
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

    fn start<'a, V: Real>(
        &'a mut self,
        load: &'a Load,
        drop: f64,
        guess: Option<(Vec<V>, Effort, f64)>,
    ) -> Solve<'a, V> {
        let (sample, axes) =
            (&self.sample, if guess.is_some() { &[0, 1, 2][..] } else { &[load.axis] });
        let ((c, effort, floor), mut r) = (
            guess.unwrap_or_else(|| (zeros(sample.layout.len()), Effort::default(), 0.0)),
            zeros(sample.layout.len()),
        );
        let (measure, scale) = (sample.measure(load, axes, &c, &mut r), sample.scale(load, drop));
        let error = if measure.norm > 0.0 { f64::INFINITY } else { 0.0 };
        Solve {
            conduction: self,
            load,
            drop,
            scale,
            c,
            r,
            cg: Cg::default(),
            measure,
            effort,
            error,
            floor: floor.max(VANISHING * measure.energy),
        }
    }

    /// Solves for a unit mean gradient along direction `d`.
    pub fn drive(&mut self, d: usize, accuracy: Accuracy) -> Result<Driven, SolveError> {
        let (begin, Sample { layout, lattice, slab, .. }) = (Instant::now(), &self.sample);
        let (axis, cells) = (layout.axes[d], layout.len() as f64);
        let gaps = layout.gaps(axis);
        let own = [
            gaps[usize::from(layout.periodic[axis])..].iter().sum(),
            layout.real[axis].len() as f64,
        ];
        let [extent, layers] = if axis == 2 { slab.sum(own) } else { own };
        let (length, drop) = (extent / layers, layers);
        let load = || Load { axis, falls: gaps.iter().map(|gap| gap / length).collect() };
        let (driving, mut guess) = (load(), None);
        let finish = |converged, figures: Figures, values, residual| {
            figures.into_driven(converged, begin, (load(), length), [values, residual])
        };
        if let Accuracy::Energy(wanted @ MIN_SINGLE_ERROR..) = accuracy
            && lattice.contrast <= MAX_SINGLE_CONTRAST
        {
            let mut solve = self.start::<f32>(&driving, drop, None);
            let converged = solve.reach_energy(wanted, SINGLE_CORRECTIONS)?;
            if converged || solve.effort.iterations >= solve.conduction.options.iteration_limit() {
                return finish(
                    converged,
                    solve.figures(accuracy),
                    Values::Single(solve.c),
                    Values::Single(solve.r),
                );
            }
            let Solve { c, effort, r, cg, conduction, floor, .. } = solve;
            std::mem::drop((r, cg));
            memory::check(memory::CELL_BYTES[1] * cells, cells, conduction.options.memory_limit)?;
            guess = Some((parallel::collect(c.len(), |cell| f64::from(c[cell])), effort, floor));
        } else {
            memory::check(memory::CELL_BYTES[1] * cells, cells, self.options.memory_limit)?;
        }
        let mut solve = self.start::<f64>(&driving, drop, guess);
        let converged = match accuracy {
            Accuracy::Energy(wanted) => solve.reach_energy(wanted, MAX_CORRECTIONS)?,
            Accuracy::Residual => solve.reach_residual()?,
        };
        finish(converged, solve.figures(accuracy), Values::Double(solve.c), Values::Double(solve.r))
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

/// What a solve has to say, in the lattice's units.
struct Figures {
    measure: Measure,
    error: f64,
    flow: f64,
    unit: f64,
    tolerance: f64,
    report: Report,
}

impl<V: Real> Solve<'_, V> {
    fn figures(&mut self, accuracy: Accuracy) -> Figures {
        let ([disagreement, flow], options) = (self.disagreement(), &self.conduction.options);
        let relative_residual = self.measure.norm / self.scale;
        let tolerance =
            if let Accuracy::Energy(wanted) = accuracy { wanted } else { options.tolerance };
        let report = Report {
            solver: options.solver,
            iterations: self.effort.iterations,
            relative_residual,
            limited_by_rounding: accuracy == Accuracy::Residual && relative_residual > tolerance,
            relative_imbalance: disagreement / (2.0 * flow),
            setup_seconds: std::mem::take(&mut self.conduction.setup_seconds),
            solve_seconds: 0.0,
        };
        Figures {
            measure: self.measure,
            error: self.error,
            flow,
            unit: self.conduction.sample.lattice.unit,
            tolerance,
            report,
        }
    }
}

impl Figures {
    fn into_driven(
        self,
        converged: bool,
        begin: Instant,
        (load, length): (Load, f64),
        [values, residual]: [Values; 2],
    ) -> Result<Driven, SolveError> {
        let Self { measure, error, flow, unit, tolerance, report } = self;
        if !converged {
            return Err(report.rejected(report.relative_imbalance, tolerance));
        }
        Ok(Driven {
            energy: measure.energy * unit * length * length,
            error,
            imbalance: measure.net / flow,
            report: Report { solve_seconds: begin.elapsed().as_secs_f64(), ..report },
            fluxes: measure.totals.map(|totals| totals.flux * unit * length),
            load,
            length,
            values,
            residual,
        })
    }
}
