//! One solve on the cells: corrections by CG, until its energy or its residual is good enough.

use std::ops::ControlFlow;

use wg_core::internal::{Residual, parallel};

use super::exact::MeanGradient;
use super::measure::Measure;
use super::{Conduction, ROUNDED_FALL};
use crate::cg::{Cg, Step};
use crate::driver::stopping::{Effort, Judgement, StoppingRule};
use crate::lanes::real::Real;
use crate::{SolveError, Stage};

/// After a solve to a tolerance, however loose, the flow through the sample must agree with the energy to this.
pub const AGREEMENT: f64 = 3e-4;
/// An energy that falls further than this by subtraction has lost its digits, and is measured anew.
const ENERGY_FALL: [f64; 2] = [1e-3, 1e-5];
/// The bound is about this many times CG's last decrement: at ρ = 2, and where the network only approximates
/// the cell system. That just says when the bound is first worth finding, which costs one or two iterations.
const BOUND_PER_DECREMENT: [f64; 2] = [4.0, 10.0];
/// The corrections in a row, each much deeper than the last, that may fail to halve the bound before
/// rounding is taken to be the cause: in single precision, and in double.
const STALLS: [usize; 2] = [1, 3];
/// An energy that falls this far is zero but for rounding, as in a piece that touches only one side.
const VANISHING: f64 = 1e-23;

/// Why a solve ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum End {
    Converged,
    /// More iterations would gain nothing.
    Stalled,
    OutOfIterations,
}

/// The values that a solve has reached in single precision, with its work and its first energy.
pub(super) type Guess<V> = (Vec<V>, Effort, f64);

/// One solve under way, in the precision `V`.
pub(super) struct Solve<'a, V> {
    pub conduction: &'a mut Conduction,
    pub load: &'a MeanGradient,
    /// The fall of the potential across the sample, and the norm against which residuals are measured.
    drop: f64,
    pub scale: f64,
    pub c: Vec<V>,
    pub r: Vec<V>,
    cg: Cg<V>,
    pub measure: Measure,
    pub effort: Effort,
    /// The energy of the linear potential.
    first_energy: f64,
    /// A bound on how far the energy lies above that of the solution.
    excess: f64,
}

impl<'a, V: Real> Solve<'a, V> {
    pub fn new(
        conduction: &'a mut Conduction,
        load: &'a MeanGradient,
        drop: f64,
        guess: Option<Guess<V>>,
    ) -> Self {
        let (sample, axes) =
            (&conduction.sample, if guess.is_some() { &[0, 1, 2][..] } else { &[load.axis] });
        let (c, effort, first_energy) = guess.unwrap_or_else(|| {
            (parallel::defaults(sample.brickwork.slots()), Effort::default(), 0.0)
        });
        let mut r = parallel::defaults(sample.brickwork.slots());
        let (measure, scale) = (sample.measure(load, axes, &c, &mut r), sample.scale(load, drop));
        Self {
            conduction,
            load,
            drop,
            scale,
            c,
            r,
            cg: Cg::default(),
            measure,
            effort,
            first_energy: first_energy.max(measure.energy),
            excess: if measure.norm == 0.0 { 0.0 } else { f64::INFINITY },
        }
    }

    pub fn into_guess(self) -> Guess<V> {
        (self.c, self.effort, self.first_energy)
    }

    /// A bound on the relative error of the energy.
    pub fn error(&self) -> f64 {
        match self.excess {
            0.0 => 0.0,
            excess => excess / (self.measure.energy - excess).max(0.0),
        }
    }

    fn budget(&self) -> usize {
        self.conduction.options.iteration_limit().saturating_sub(self.effort.iterations)
    }

    /// One correction. `judge` says whether a step is the last, and gives an observer what is left to bring down to `wanted`.
    fn iterate(
        &mut self,
        wanted: f64,
        judge: &mut dyn FnMut(&Step) -> (bool, f64),
    ) -> Result<(), SolveError> {
        let (options, done, scale) =
            (self.conduction.options.clone(), self.effort.iterations, self.scale);
        let deepest = self.measure.norm * if V::IS_SINGLE { 1e-6 } else { ROUNDED_FALL };
        let budget = self.budget();
        options.enter(Stage::Solving)?;
        self.effort.iterations +=
            self.cg.run(self.conduction, &mut self.r, &mut self.c, budget, &mut |step| {
                let (is_enough, left) = judge(&step);
                options.iterated(done + step.iteration, step.norm / scale, left, wanted)?;
                Ok(match is_enough || step.norm <= deepest {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                })
            })?;
        self.effort.corrections += 1;
        Ok(())
    }

    /// Replaces what CG has kept track of by the truth.
    fn remeasure(&mut self) -> Result<(), SolveError> {
        self.conduction.options.enter(Stage::Measuring)?;
        self.measure = self.conduction.sample.measure(self.load, &[0, 1, 2], &self.c, &mut self.r);
        self.excess = if self.measure.norm == 0.0 { 0.0 } else { f64::INFINITY };
        if self.measure.energy < self.conduction.sample.least_energy(self.load) {
            self.vanish();
        }
        Ok(())
    }

    fn vanish(&mut self) {
        (self.measure, self.excess) = (Measure::default(), 0.0);
    }

    /// Bounds the error of the energy, from the true residual.
    fn bound(&mut self) {
        if self.excess.is_infinite() && self.measure.norm.is_finite() {
            let sample = &self.conduction.sample;
            self.excess = self.cg.with_copy(&self.r, |r| sample.excess_energy(r));
        }
    }

    /// By how much the flow that leaves differs from what the energy implies, and that flow.
    pub fn disagreement(&self) -> [f64; 2] {
        let Measure { totals, energy, net, .. } = self.measure;
        let flow = (energy / self.drop).max(f64::MIN_POSITIVE);
        let gap = match self.conduction.sample.has_other_sides(self.load.axis) {
            true => 0.0,
            false => totals[self.load.axis].outflow - flow,
        };
        [gap.abs().max(net.abs()), flow]
    }

    /// Corrects until the energy is within `wanted`: by a bound if that `is_proved`, and else by the last step.
    pub fn reach_energy(&mut self, wanted: f64, is_proved: bool) -> Result<End, SolveError> {
        let precision = usize::from(!V::IS_SINGLE);
        let has_beta = self.conduction.sample.brickwork.beta(0).is_some();
        let mut per_decrement =
            if is_proved { BOUND_PER_DECREMENT[usize::from(has_beta)] } else { 1.0 };
        let (mut best, mut stalls) = (f64::INFINITY, 0);
        while self.error() > wanted || self.error().is_nan() {
            if stalls == STALLS[precision] || !self.measure.norm.is_finite() {
                return Ok(self.stall());
            }
            if self.budget() == 0 {
                self.bound();
                return Ok(if stalls == 0 { End::OutOfIterations } else { self.stall() });
            }
            let lost = ENERGY_FALL[precision] * self.measure.energy;
            let (mut energy, mut decrement) = (self.measure.energy, 0.0);
            self.iterate(wanted, &mut |step| {
                (energy, decrement) = (energy - step.decrement, step.decrement);
                let expected = per_decrement * decrement / energy;
                (energy < lost || expected <= wanted, expected)
            })?;
            if !is_proved && energy >= 2.0 * lost && decrement <= wanted * energy {
                (self.measure.energy, self.excess) = (energy, decrement);
                break;
            }
            self.remeasure()?;
            if self.measure.energy < 2.0 * lost && self.budget() > 0 {
                continue;
            }
            match is_proved {
                true => self.bound(),
                false => self.excess = self.excess.min(decrement),
            }
            stalls = if self.excess < 0.5 * best { 0 } else { stalls + 1 };
            best = best.min(self.excess);
            per_decrement = self.excess / decrement * if stalls == 0 { 2.0 } else { 100.0 };
        }
        Ok(End::Converged)
    }

    /// Ends a solve that gets no further.
    fn stall(&mut self) -> End {
        if self.error() >= 1.0 && self.is_rounding_alone() {
            self.vanish();
            return End::Converged;
        }
        End::Stalled
    }

    /// Whether the energy has gone, in a sample whose pieces may have no flow at all.
    fn is_rounding_alone(&self) -> bool {
        let sample = &self.conduction.sample;
        let direction = sample.layout.axes[self.load.axis];
        self.measure.energy <= VANISHING * self.first_energy
            && !sample.pieces.iter().any(|piece| piece.crosses(direction))
    }
}

impl Solve<'_, f64> {
    /// Corrects until the stopping rule of every solve is met.
    pub fn reach_residual(&mut self) -> Result<End, SolveError> {
        let (options, scale) = (&self.conduction.options, self.scale);
        let (tolerance, max_iterations) = (options.tolerance, options.iteration_limit());
        let rule = StoppingRule { tolerance, scale, max_iterations };
        loop {
            if self.is_rounding_alone() {
                self.vanish();
            }
            let [imbalance, flow] = self.disagreement();
            let residual = Residual { norm: self.measure.norm, imbalance, turnover: flow };
            let rounding = || self.conduction.sample.rounding(self.load, &self.c);
            let end = match rule.judge(residual, self.effort, rounding) {
                Judgement::Correct { target, .. } => {
                    self.iterate(tolerance, &mut |step| (step.norm <= target, step.norm / scale))?;
                    self.remeasure()?;
                    continue;
                }
                Judgement::Converged
                    if imbalance <= AGREEMENT * flow || flow <= f64::MIN_POSITIVE =>
                {
                    End::Converged
                }
                Judgement::Failed if self.budget() == 0 && residual.norm > rounding().norm => {
                    End::OutOfIterations
                }
                _ => End::Stalled,
            };
            self.bound();
            return Ok(end);
        }
    }
}
