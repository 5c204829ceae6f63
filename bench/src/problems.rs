//! The benchmark problems.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::{Deserialize, Serialize};
use swg::{
    CellData, Condition, Domain, Grid, Method, Options, Problem, ProblemFile, Side, Solution,
};
use wg_cases::Case;
use wg_core::internal::{Diagonal, Slab};
use wg_formats::ReadOptions;
use wg_reproduce::{Result, root};
use wg_solvers::internal::{Ends, Piece, Purpose, Sample};

/// A problem, as a worker is told it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Benchmark {
    /// The problem of `bench-separable.toml`, with this many cells along each axis.
    Separable(usize),
    Tensor(usize),
    Case {
        number: usize,
        cells: usize,
    },
    CaseOnMesh {
        number: usize,
        path: PathBuf,
    },
    /// A flow along x with a unit source. The conductivity of each cell is drawn from so many decades.
    Mesh {
        path: PathBuf,
        decades: f64,
    },
    /// A medium without conditions is driven along x.
    File {
        path: PathBuf,
        phases: Vec<String>,
    },
}

/// A file of the public data, if it is there.
pub fn dataset(name: &str) -> Option<PathBuf> {
    PathBuf::from(env::var_os("SWG_DATASETS")?).join(name).canonicalize().ok()
}

/// The text of a file in `data/problems`, with `cells` along each axis.
pub fn text(name: &str, cells: usize) -> Result<String> {
    let text = fs::read_to_string(root("data/problems").join(name))?;
    Ok(text.replace("cells = 128", &format!("cells = {cells}")))
}

/// Writes the problem file of SPE10 into `folder`, if its arrays are there.
pub fn spe10(folder: &Path) -> Result<Option<PathBuf>> {
    let Some(data) = dataset("spe10_model2") else { return Ok(None) };
    let [x, z] = ["permx.npy", "permz.npy"].map(|name| serde_json::json!(data.join(name)));
    let text = format!(
        "[grid]\nx = {{ from = 0, to = 1200, cells = 60 }}\ny = {{ from = 0, to = 2200, cells = 220 }}\n\
         z = {{ from = 0, to = 170, cells = 85 }}\n\
         [equation.diffusion]\nxx = {{ file = {x} }}\nyy = {{ file = {x} }}\nzz = {{ file = {z} }}\n\
         [boundary]\nx_min = {{ value = 1 }}\nx_max = {{ value = 0 }}\n"
    );
    fs::write(folder.join("spe10.toml"), text)?;
    Ok(Some(folder.join("spe10.toml")))
}

/// Overlapping balls of label 1 with this radius in voxels, that leave about this share of n³ voxels at 0.
pub fn grains(n: usize, radius: usize, porosity: f64) -> Vec<u8> {
    let (mut labels, mut rng, wide) =
        (vec![0; n.pow(3)], fastrand::Rng::with_seed(1), n + 2 * radius);
    // A voxel is missed by all balls with a probability of `exp(-density · volume)`.
    let volume = 4.0 / 3.0 * std::f64::consts::PI * radius.pow(3) as f64;
    for _ in 0..(wide.pow(3) as f64 * -porosity.ln() / volume) as usize {
        let center = [(); 3].map(|()| rng.usize(..wide));
        let around = |c: usize, reach: usize| {
            (c.saturating_sub(radius + reach))..n.min((c + reach + 1).saturating_sub(radius))
        };
        let square = |i: usize, d: usize| (i + radius).abs_diff(center[d]).pow(2);
        for (j, k) in
            around(center[2], radius).flat_map(|k| around(center[1], radius).map(move |j| (j, k)))
        {
            if let Some(rest) = radius.pow(2).checked_sub(square(j, 1) + square(k, 2)) {
                labels[n * (j + n * k)..][..n]
                    .get_mut(around(center[0], rest.isqrt()))
                    .unwrap_or_default()
                    .fill(1);
            }
        }
    }
    labels
}

/// Independent voxels, 32 % of them 0. Below 31.2 %, they would not connect.
pub fn barely_connected(n: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..n.pow(3)).map(|_| u8::from(rng.f64() >= 0.32)).collect()
}

/// Writes a cube of labels as an NRRD image.
pub fn write_image(path: &Path, n: usize, labels: &[u8]) -> Result<()> {
    let header =
        format!("NRRD0005\ntype: uint8\ndimension: 3\nsizes: {n} {n} {n}\nencoding: raw\n\n");
    Ok(fs::write(path, [header.as_bytes(), labels].concat())?)
}

/// One of the paper's test cases, with the default method and options.
fn case(number: usize, domain: impl Into<Domain>) -> Result<(Problem, Options)> {
    Ok((Case::ALL[number - 1].problem(domain, Method::default())?, Options::default()))
}

/// The pieces of the medium of `problem` that join its two sides along z.
pub fn sample_along_z(problem: &Problem, grid: &Grid) -> Result<Sample> {
    let (medium, options) = (Diagonal::new(problem, Slab::whole(grid))?, Options::default());
    let (ends, keep) =
        ([Ends::Closed, Ends::Closed, Ends::Fixed], |piece: &Piece| piece.crosses(2));
    Ok(Sample::new(&medium, ends, &keep, Purpose::Flows, Default::default(), &options)?)
}

impl Benchmark {
    /// The problem, and the options that its file states.
    pub fn read(&self) -> Result<(Problem, Options)> {
        let file = match self {
            Self::Separable(n) => ProblemFile::parse(&text("bench-separable.toml", *n)?, "")?,
            Self::Tensor(n) => ProblemFile::parse(&text("bench-tensor.toml", *n)?, "")?,
            Self::Case { number, cells } => return case(*number, Grid::unit_cube([*cells; 3])?),
            Self::CaseOnMesh { number, path } => {
                return case(*number, wg_formats::read_mesh(path)?.mesh);
            }
            Self::Mesh { path, decades } => {
                let (mut file, mut rng) = (ProblemFile::read(path)?, fastrand::Rng::with_seed(1));
                if let Some(mesh) = file.problem.mesh().filter(|_| *decades > 0.0) {
                    let values = (0..mesh.cell_count()).map(|_| 10f64.powf(decades * rng.f64()));
                    file.problem.equation.diffusion =
                        Some(CellData::on_mesh(mesh, values.collect())?.into());
                }
                file.problem.equation.source = Some(1.0.into());
                file
            }
            Self::File { path, phases } => {
                let phases =
                    phases.iter().map(|phase| Ok(phase.parse()?)).collect::<Result<_>>()?;
                ProblemFile::read_with(path, &ReadOptions { phases, ..ReadOptions::default() })?
            }
        };
        let (is_whole, mut problem) = (file.states_conditions(), file.problem);
        if !is_whole {
            problem = problem
                .with_boundary(Side::XMin, Condition::value(1.0))
                .with_boundary(Side::XMax, Condition::value(0.0));
        }
        Ok((problem, file.options))
    }
}

/// A number that shows how accurate a solution is: its center_gradient error, or else its inflow.
pub fn check_value(solution: &Solution) -> Result<f64> {
    let inflow = || solution.balance().surfaces.iter().map(|surface| surface.inflow.max(0.0)).sum();
    Ok(solution.errors()?.map_or_else(inflow, |errors| errors.center_gradient))
}
