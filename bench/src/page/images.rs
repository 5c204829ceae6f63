//! The whole command on images: against hypre, by size, and with its options.

use std::path::{Path, PathBuf};

use wg_formats::internal::available_memory;
use wg_report::{Cell, Table};
use wg_reproduce::Result;

use super::{GRID_LEVELS, PerformancePage, against, best_peer, fastest};
use crate::job::{Job, PeerSystem};
use crate::problems::{self, Benchmark};

const ELECTRODE: &str = "Electrode, 256³";

fn effective(path: &Path, options: &str) -> Job {
    Job::command(&format!("effective --phase 0=1 --axis z {options}"), path)
}

/// The whole command's seconds, the share of connected pores, and its figures: those seconds, its iterations and its peak bytes a voxel.
fn measure(job: &Job, repeats: usize) -> Result<(f64, Cell, [Cell; 3])> {
    let (timing, result) = fastest(job, repeats)?;
    let voxels: f64 = (0..3).filter_map(|d| result["cells"][d].as_f64()).product();
    let figures = [
        format!("{:.2}", timing.seconds()),
        result["directions"]["z"]["solver"]["iterations"].to_string(),
        format!("{:.0}", timing.peak_bytes / voxels),
    ];
    let connected =
        result["directions"]["z"]["connected_fraction"].as_f64().ok_or("no connected fraction")?;
    Ok((
        timing.seconds(),
        Cell::Figure(format!("{:.1} %", 100.0 * connected)),
        figures.map(Cell::Figure),
    ))
}

/// BoomerAMG's seconds to a residual of 1e-4, and to our accuracy.
fn peer(path: &Path) -> Result<[f64; 2]> {
    let image = Benchmark::File { path: path.into(), phases: vec!["0=1".into()] };
    let (seconds, setting) = best_peer(&image, PeerSystem::Image(None), &GRID_LEVELS)?;
    let (_, result) = fastest(&effective(path, "--rho 2 --accuracy 1e-10"), 1)?;
    let [nx, ny, nz] = [0, 1, 2].map(|d| result["cells"][d].as_f64().unwrap_or(f64::NAN));
    let conductance = result["tensor"]["zz"].as_f64().map(|zz| zz * nx * ny / nz);
    let (accurate, _) = fastest(&Job::Peer(image, PeerSystem::Image(conductance), setting), 1)?;
    Ok([seconds, accurate.seconds()])
}

impl PerformancePage {
    fn image(&self, name: &str, n: usize, labels: Vec<u8>) -> Result<PathBuf> {
        let path = self.folder.path().join(name).with_extension("nrrd");
        problems::write_image(&path, n, &labels).map(|()| path)
    }

    /// The images of one phase that are at hand, with their names.
    fn porous_images(&self) -> Result<Vec<(String, PathBuf)>> {
        // A smaller one may have no path, and nor has a small one that is as tight as the large.
        let [n, wide] = [3, 5].map(|halves| (halves * self.n / 2).max(64));
        let porosity = if self.options.quick { 0.25 } else { 0.08 };
        let tight = self.image("tight", wide, problems::grains(wide, 9, porosity))?;
        let barely = self.image("barely", n, problems::barely_connected(n))?;
        let all = [
            (ELECTRODE.into(), self.dataset("taufactor/electrode.tiff")),
            ("Berea sandstone, 400³".into(), self.dataset("berea/berea.tiff")),
            (format!("Tight grains, {wide}³"), Some(tight)),
            (format!("Barely connected, {n}³"), Some(barely)),
        ];
        Ok(all.into_iter().filter_map(|(name, path)| Some((name, path?))).collect())
    }

    pub(super) fn images(&self) -> Result<Table> {
        let own = ["Image", "Connected pores", "rho", "swg, s", "Iterations", "Bytes a voxel"];
        let peers = ["BoomerAMG to 1e-4, s", "Ratio", "To the same accuracy, s", "Ratio"];
        let mut table = Table::new(own.into_iter().chain(peers));
        for (name, path) in self.porous_images()? {
            let rivals = self.options.peers.then(|| peer(&path)).transpose()?;
            for rho in [2, 6] {
                let (ours, connected, figures) =
                    measure(&effective(&path, &format!("--rho {rho}")), 3)?;
                let ratios = rivals.into_iter().flatten().flat_map(|rival| against(rival, ours));
                let cells = [connected, Cell::figure(rho)].into_iter().chain(figures).chain(ratios);
                table.row(Cell::text(&name), cells);
            }
        }
        Ok(table)
    }

    pub(super) fn sizes(&self) -> Result<Table> {
        let mut table =
            Table::new(["Voxels", "Connected pores", "Seconds", "Iterations", "Bytes a voxel"]);
        let open = [1, 2, 3, 5].map(|times| (times * self.n, 6, 0.45));
        for (n, radius, porosity) in open.into_iter().chain([(self.n * 1000 / 128, 12, 0.152)]) {
            if available_memory()
                .is_some_and(|bytes| (bytes as f64) < (4.0 + 80.0 * porosity) * n.pow(3) as f64)
            {
                continue;
            }
            let job =
                effective(&self.image("grains", n, problems::grains(n, radius, porosity))?, "");
            let (_, connected, figures) = measure(&job, if n > 256 { 1 } else { 3 })?;
            table.row(Cell::Text(format!("{n}³")), [connected].into_iter().chain(figures));
        }
        Ok(table)
    }

    pub(super) fn extras(&self) -> Result<Table> {
        let mut table = Table::new(["What", "Seconds", "Beside", "Seconds", "Ratio"]);
        let mut pairs = Vec::new();
        let all = [("--bounds", ""), ("--bounds", "--rho 2"), ("--conditions periodic", "")];
        for (image, path) in self.porous_images()? {
            for (more, plain) in &all[..if image == ELECTRODE { all.len() } else { 1 }] {
                let jobs = [effective(&path, &format!("{plain} {more}")), effective(&path, plain)];
                let name = format!("{image}, {plain} {more}").replace("  ", " ");
                pairs.push((name, "the same without", jobs));
            }
        }
        if let Some(path) = self.spe10()? {
            let jobs =
                ["upscale --cells 12x44x17", "effective"].map(|words| Job::command(words, &path));
            pairs.push(("SPE10, upscale to 12x44x17".into(), "effective of the whole", jobs));
        }
        for (name, other, jobs) in pairs {
            // In turns, so that a slow minute meets both.
            let mut best = [f64::INFINITY; 2];
            for n in [0, 1].repeat(3) {
                best[n] = best[n].min(fastest(&jobs[n], 1)?.0.seconds());
            }
            let [own, plain, ratio] =
                [best[0], best[1], best[0] / best[1]].map(|x| Cell::fixed(x, 2));
            table.row(Cell::Text(name), [own, Cell::text(other), plain, ratio]);
        }
        Ok(table)
    }
}
