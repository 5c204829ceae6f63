//! The lower bound, from the Raviart–Thomas flux q of a solution at ρ = 6.
//!
//! The solver leaves a residual in each cell. A flux δ that drains it makes `q + δ` balance, and Thomson's
//! principle then gives the energy of q less that of δ. The solve has bounded the latter already, to prove its accuracy.

use crate::grid::cells::Driven;

/// The relative margin for rounding in the sums, which are taken in short stretches.
pub(super) const ROUNDING: f64 = 1e-11;

impl Driven {
    /// A lower bound on the true energy, if this is a solution at ρ = 6.
    pub fn lower_bound(&self) -> f64 {
        self.energy / (1.0 + self.error) * (1.0 - ROUNDING)
    }
}

#[cfg(test)]
mod tests {
    use crate::Options;
    use crate::grid::cells::exact::NET;
    use crate::grid::cells::tests::{one_phase, selected};
    use crate::grid::cells::{Accuracy, Conduction, Ends, Purpose};
    use crate::reference::rough;

    /// The solve may hold its residual in single precision, and this holds it in double.
    #[test]
    fn it_is_the_energy_of_the_flux_less_that_of_its_drainage() {
        let all =
            [[Ends::Closed, Ends::Closed, Ends::Fixed], [Ends::Fixed; 3], [Ends::Periodic; 3]];
        let media = [
            one_phase([31, 24, 40], 0.64, 6.0),
            one_phase([3, 2, 900], 0.01, 6.0),
            rough([20, 17, 23], 0.5, 0.2, 6.0),
            rough([20, 17, 23], 8.0, 0.2, 6.0),
        ];
        for (problem, ends) in media.iter().flat_map(|medium| all.map(|ends| (medium, ends))) {
            let sample = selected(problem, ends, &|piece| piece.crosses(2), Purpose::Flows);
            let mut conduction = Conduction::new(sample, &Options::default()).unwrap();
            for accuracy in [1e-2, 1e-7] {
                let driven = conduction.drive(2, Accuracy::Energy(accuracy)).unwrap();
                let sample = &conduction.sample;
                let mut excess = vec![0.0; sample.brickwork.slots()];
                let energy: f64 =
                    (0..3).map(|a| driven.flows(sample, a, &mut excess, NET).energy).sum();
                let cost = sample.excess_energy(&mut excess);
                let scale = sample.brickwork.unit * driven.length.powi(2);
                // The drainage adds a thousandth to its cost, for just such rounding.
                let [least, most] = [1.002, 1.0 / 1.001].map(|more| (energy - more * cost) * scale);
                let found = driven.lower_bound();
                assert!(least * (1.0 - 1e-10) < found && found < most, "{least} {found} {most}");
            }
        }
    }
}
