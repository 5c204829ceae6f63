//! Driving a sample by a unit mean gradient: in single precision if that can reach the accuracy, and else in double.

use std::time::Instant;

use wg_core::internal::parallel;

use super::driven::{Driven, SlotValues};
use super::exact::MeanGradient;
use super::solve::{AGREEMENT, End, Solve};
use super::{Conduction, MAX_SINGLE_CONTRAST, Sample};
use crate::lanes::real::Real;
use crate::{Report, SolveError};

/// The tightest accuracy for which single precision is tried.
const MIN_SINGLE_ERROR: f64 = 5e-8;

/// When a solve ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// When the relative residual meets the tolerance, and the flows balance.
    Residual,
    /// When the energy is proved to be right to this relative error.
    Energy(f64),
    /// When the progress of CG suggests that the energy is right to this relative error. That saves the proof, and the order that it needs.
    /// Only the values and the energy of such a solution count: its flows may be those of an earlier step.
    /// At high contrast CG can linger far from the solution, and so it is proved all the same.
    Estimate(f64),
}

impl Conduction {
    /// Solves for a unit mean gradient along direction `d`.
    pub fn drive(&mut self, d: usize, mut accuracy: Accuracy) -> Result<Driven, SolveError> {
        let (begin, Sample { layout, brickwork, slab, .. }) = (Instant::now(), &self.sample);
        let (axis, [slots]) = (layout.axes[d], slab.max([brickwork.slots() as f64]));
        let gaps = layout.gaps(axis);
        let own = [
            gaps[usize::from(layout.periodic[axis])..].iter().sum(),
            layout.real[axis].len() as f64,
        ];
        let [extent, layers] = if axis == 2 { slab.sum(own) } else { own };
        let (length, drop) = (extent / layers, layers);
        let load = MeanGradient { axis, falls: gaps.iter().map(|gap| gap / length).collect() };
        let mut guess = None;
        let is_proved =
            !matches!(accuracy, Accuracy::Estimate(_)) || brickwork.contrast > MAX_SINGLE_CONTRAST;
        if let Accuracy::Energy(wanted @ MIN_SINGLE_ERROR..)
        | Accuracy::Estimate(wanted @ MIN_SINGLE_ERROR..) = accuracy
            && brickwork.contrast <= MAX_SINGLE_CONTRAST
        {
            let mut solve = Solve::<f32>::new(self, &load, drop, None);
            let end = solve.reach_energy(wanted, is_proved)?;
            if end != End::Stalled {
                return solve.finish(end, accuracy, begin, length, SlotValues::Single);
            }
            guess = Some(solve.into_guess());
        }
        self.sample.footprint.check_slots(slots, true, &self.options)?;
        let guess = guess.map(|(c, effort, energy)| {
            (parallel::collect(c.len(), |cell| f64::from(c[cell])), effort, energy)
        });
        let mut solve = Solve::<f64>::new(self, &load, drop, guess);
        let mut end = match accuracy {
            Accuracy::Energy(wanted) | Accuracy::Estimate(wanted) => {
                solve.reach_energy(wanted, is_proved)?
            }
            Accuracy::Residual => solve.reach_residual()?,
        };
        // Where rounding hides the flows, it excuses any residual, and only the energy shows what was reached.
        let Conduction { sample, options, .. } = &*solve.conduction;
        if accuracy == Accuracy::Residual && end != End::OutOfIterations && !sample.resolves_flows()
        {
            accuracy = Accuracy::Energy(options.tolerance);
            end = solve.reach_energy(options.tolerance, true)?;
        }
        solve.finish(end, accuracy, begin, length, SlotValues::Double)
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
        store: fn(Vec<V>) -> SlotValues,
    ) -> Result<Driven, SolveError> {
        let ([disagreement, flow], error) = (self.disagreement(), self.error());
        let (options, unit) = (&self.conduction.options, self.conduction.sample.brickwork.unit);
        let relative_residual = self.measure.norm / self.scale;
        let (reached, wanted) = match accuracy {
            Accuracy::Energy(wanted) | Accuracy::Estimate(wanted) => (error, wanted),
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
