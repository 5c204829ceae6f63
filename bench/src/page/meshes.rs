//! Tetrahedra: against hypre on the same matrix, by size, and against conforming elements.

use std::path::PathBuf;

use serde_json::Value;
use wg_cases::Family;
use wg_report::{Cell, Format, Table, scientific};
use wg_reproduce::{Result, programs::script};

use super::{PerformancePage, against, best_peer, fastest};
use crate::job::{Job, PeerSystem, SolveSettings, TOLERANCE};
use crate::problems::Benchmark;
use crate::{machine, meshes};

/// On tetrahedra, BoomerAMG can do better without aggressive coarsening.
const MESH_LEVELS: [u8; 2] = [1, 0];

/// The cells along each axis of the first mesh that reaches the `wanted` error, and the seconds that `run` took on it.
fn first_to_reach(
    wanted: f64,
    degree: usize,
    run: impl Fn(usize) -> Result<[f64; 2]>,
) -> Result<(usize, f64)> {
    let mut n = 4;
    loop {
        let [error, seconds] = run(n)?;
        if error <= wanted {
            return Ok((n, seconds.min(run(n)?[1])));
        }
        // Short of where the order says, so that the first is not skipped.
        let likely = n as f64 * (error / wanted).powf(1.0 / degree as f64);
        n = (n + 1).max((0.1 * n as f64 + 0.9 * likely.min(3.0 * n as f64)) as usize);
    }
}

impl PerformancePage {
    /// The file with six tetrahedra in each of n³ cubes.
    fn tetrahedra(&self, n: usize) -> Result<PathBuf> {
        let path = self.folder.path().join(format!("tetrahedra-{n}.msh"));
        if !path.exists() {
            meshes::write_shuffled(&Family::RandomTetrahedra.mesh(n)?, &path)?;
        }
        Ok(path)
    }

    fn mesh_systems(&self) -> Result<Table> {
        let own = [
            "Mesh",
            "Cells",
            "swg, s",
            "µs a cell",
            "Iterations",
            "With reading, s",
            "Bytes a cell",
        ];
        let mut table = Table::new(own.into_iter().chain(["BoomerAMG, s", "Ratio"]));
        let [small, middle, large] = [44, 66, 94].map(|n| n * self.n / 128);
        let flow = |path: PathBuf, decades: f64| Benchmark::Mesh { path, decades };
        let mut rows = vec![
            ("Cube", flow(self.tetrahedra(small)?, 0.0), true),
            ("Cube, conductivities over six decades", flow(self.tetrahedra(small)?, 6.0), true),
        ];
        if let Some(python) = &self.options.python {
            let (path, size) =
                (self.folder.path().join("block.msh"), (2.56 / self.n as f64).to_string());
            script(python, "drilled_block.py", [size.as_ref(), path.as_os_str()])?;
            meshes::write_shuffled(&wg_formats::read_mesh(&path)?.mesh, &path)?;
            rows.push(("Drilled block, from Gmsh", flow(path, 0.0), true));
        }
        for n in [middle, large] {
            rows.push(("Cube", flow(self.tetrahedra(n)?, 0.0), false));
        }
        for (name, benchmark, has_peer) in rows {
            let peer = (has_peer && self.options.peers)
                .then(|| best_peer(&benchmark, PeerSystem::Faces, &MESH_LEVELS));
            let (ours, _) = fastest(&Job::to_tolerance(benchmark), if has_peer { 3 } else { 2 })?;
            let figures = [
                ours.cells.to_string(),
                format!("{:.2}", ours.seconds()),
                format!("{:.1}", 1e6 * ours.seconds() / ours.cells as f64),
                ours.iterations.to_string(),
                format!("{:.2}", ours.preparing + ours.seconds()),
                format!("{:.0}", ours.peak_bytes / ours.cells as f64),
            ];
            let ratio =
                peer.transpose()?.into_iter().flat_map(|rival| against(rival.0, ours.seconds()));
            table.row(Cell::text(name), figures.map(Cell::Figure).into_iter().chain(ratio));
        }
        Ok(table)
    }

    fn conforming(&self) -> Result<Table> {
        let mut table = Table::new([
            "Degree",
            "center_gradient",
            "swg, cells",
            "swg, s",
            "NGSolve, cells",
            "NGSolve, s",
            "Ratio",
        ]);
        for (degree, wanted) in [(1, 1e-2), (2, 1e-4), (3, 1e-6)] {
            let wanted = wanted * (128.0 / self.n as f64).powi(degree as i32);
            let settings = SolveSettings {
                degree: Some(degree),
                tolerance: Some(TOLERANCE),
                whole: true,
                ..SolveSettings::default()
            };
            let (n, ours) = first_to_reach(wanted, degree, |n| {
                let benchmark = Benchmark::CaseOnMesh { number: 4, path: self.tetrahedra(n)? };
                let (timing, _) = fastest(&Job::Solve(benchmark, settings.clone()), 1)?;
                Ok([timing.check.ok_or("no error was measured")?, timing.seconds()])
            })?;
            let cells = |n: usize| Cell::figure(6 * n.pow(3));
            let mut row = vec![Cell::Figure(scientific(wanted, 1)), cells(n), Cell::fixed(ours, 2)];
            if let Some(python) = &self.options.python {
                let (n, rival) = first_to_reach(wanted, degree, |n| {
                    let arguments = [degree.to_string().into(), self.tetrahedra(n)?];
                    let found: Value =
                        serde_json::from_str(&script(python, "conforming.py", arguments)?)?;
                    eprintln!("NGSolve, degree {degree}, {n}³ cubes: {found}");
                    let [error, seconds] = ["error", "seconds"].map(|key| found[key].as_f64());
                    Ok(error.zip(seconds).ok_or("scripts/conforming.py gave no result")?.into())
                })?;
                row.extend([cells(n)].into_iter().chain(against(rival, ours)));
            }
            table.row(Cell::figure(degree), row);
        }
        Ok(table)
    }

    /// The section of the page on meshes.
    pub(super) fn meshes(&self) -> Result<String> {
        Ok(format!(
            include_str!("meshes.md"),
            flags = self.options.flags(),
            machine = machine::description(),
            systems = self.mesh_systems()?.render(Format::Markdown),
            conforming = self.conforming()?.render(Format::Markdown),
        ))
    }
}
