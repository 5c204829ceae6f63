//! How soon each degree reaches a given error on Test Case 4.

use wg_report::{Cell, Table, scientific};
use wg_reproduce::Result;

use super::{PerformancePage, fastest};
use crate::job::{Job, SolveSettings};
use crate::problems::Benchmark;

/// A run that would take more seconds than this is left out.
const PATIENCE: f64 = 150.0;

impl PerformancePage {
    pub(super) fn degrees(&self) -> Result<Table> {
        let mut table =
            Table::new(["Scheme", "Cells", "center_gradient", "Iterations", "Seconds", "Peak MB"]);
        let wanted = if self.options.quick { 1e-4 } else { 1e-6 };
        for (degree, recovered) in [(1, false), (1, true), (2, false), (3, false), (4, false)] {
            let name = format!("k = {degree}{}", if recovered { ", recovered" } else { "" });
            let settings = SolveSettings {
                degree: Some(degree),
                recovered,
                whole: true,
                ..SolveSettings::default()
            };
            let (mut cells, mut before) = (if degree == 1 { 24 } else { 4 }, None);
            let found = loop {
                let job = Job::Solve(Benchmark::Case { number: 4, cells }, settings.clone());
                let timing = match fastest(&job, 1) {
                    Err(error) if error.to_string().contains("of memory") => break None,
                    outcome => outcome?.0,
                };
                let error = timing.check.ok_or("no error was measured")?;
                if error <= wanted {
                    break Some(vec![
                        format!("{cells}³"),
                        scientific(error, 2),
                        timing.iterations.to_string(),
                        format!("{:.2}", timing.seconds()),
                        format!("{:.0}", timing.peak_bytes / 1e6),
                    ]);
                }
                // The order between the last two grids tells the one that should do.
                let growth = before.map_or(2.0, |(coarse, larger): (f64, f64)| {
                    1.01 * (error / wanted)
                        .powf((cells as f64 / coarse).ln() / (larger / error).ln())
                });
                (before, cells) =
                    (Some((cells as f64, error)), (cells as f64 * growth).ceil() as usize);
                if timing.seconds() * growth.powi(3) > PATIENCE {
                    break None;
                }
            };
            let row = found.unwrap_or_else(|| vec![format!("about {cells}³, not run")]);
            table.row(Cell::Text(name), row.into_iter().map(Cell::Figure));
        }
        Ok(table)
    }
}
