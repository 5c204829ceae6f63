//! Set-up and solve of the face system, against hypre.

use wg_report::{Cell, Table};
use wg_reproduce::Result;

use super::{GRID_LEVELS, PerformancePage, against, best_peer, fastest};
use crate::job::{Job, PeerSystem};
use crate::problems::Benchmark;

impl PerformancePage {
    pub(super) fn systems(&self) -> Result<Table> {
        let own = ["Problem", "swg, s", "Iterations", "Bytes a cell"];
        let peers = ["BoomerAMG, face matrix, s", "Ratio", "Seven-point matrix, s", "Ratio"];
        let mut table = Table::new(own.into_iter().chain(peers));
        let file = |path| Benchmark::File { path, phases: vec![] };
        let spe10 = self.spe10()?.map(|path| ("SPE10 along x".into(), file(path)));
        let smooth = [
            (format!("bench-separable, {}³", self.n), Benchmark::Separable(self.n)),
            (format!("bench-tensor, {}³", self.n), Benchmark::Tensor(self.n)),
        ];
        for (name, benchmark) in smooth.into_iter().chain(spe10) {
            let systems = match benchmark {
                _ if !self.options.peers => vec![],
                // Finite volumes have no place for a full tensor.
                Benchmark::Tensor(_) => vec![PeerSystem::Faces],
                _ => vec![PeerSystem::Faces, PeerSystem::SevenPoint],
            };
            let rival = |system| Ok(best_peer(&benchmark, system, &GRID_LEVELS)?.0);
            let rivals = systems.into_iter().map(rival).collect::<Result<Vec<f64>>>()?;

            let (ours, _) = fastest(&Job::to_tolerance(benchmark), 3)?;
            let figures = [
                format!("{:.3}", ours.seconds()),
                ours.iterations.to_string(),
                format!("{:.0}", ours.peak_bytes / ours.cells as f64),
            ];
            let ratios = rivals.into_iter().flat_map(|rival| against(rival, ours.seconds()));
            table.row(Cell::Text(name), figures.map(Cell::Figure).into_iter().chain(ratios));
        }
        Ok(table)
    }
}
