//! The flags of each command.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::builder::TypedValueParser;
use clap::{Args, Parser};
use wg_formats::internal::{Hints, parse_contact};
use wg_report::Format;

use crate::command::{ConvergeCommand, Cut, Drawn, Input, Question, SlicePlot, direction};
use crate::{Contact, Direction, ReadOptions, Solver, VoxelSize};
use crate::{Dtype, ImageShape, PermeabilityAxes, Phase};

/// Solves -div(A grad u) + c u = f on grids and polyhedral meshes: heat conduction, Darcy flow, effective conductivity.
#[derive(Parser)]
#[command(
    name = "swg",
    version,
    after_help = "\
Examples:
  swg example iron-bar > bar.toml            start from a commented problem file
  swg solve bar.toml --refine 2 -o bar.vtr   solve it, and write a file for ParaView
  swg converge bar.toml                      see how the flows settle as the grid is refined
  swg example flange -o .                    a part that was meshed in Gmsh
  swg effective scan.tif --phase 0=1         the conductivity and tortuosity of an image

Exit codes: 0 success, 2 bad input, 1 any other failure."
)]
pub enum Command {
    /// Solve a problem file, and print flows, extremes, probes and errors
    #[command(after_help = "\
Examples:
  swg solve bar.toml
  swg solve bar.toml --refine 2 -o bar.vtr --plot bar.svg --slice z=0.5
  swg solve flange.toml -o flange.vtu --plot flange.svg --slice y=0
  mpirun -np 4 swg solve big.toml --solver boomeramg -o big.pvtr")]
    Solve {
        #[command(flatten)]
        input: InputArgs,
        /// Write the solution as VTK (.vtu; for a grid also .vtr, and .pvtr under MPI) or NumPy (.npz)
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Draw u on a slice
        #[arg(long, value_name = "OUT.svg")]
        plot: Option<PathBuf>,
        /// The slice, such as y=0.25, y for the middle, or k=3 for a layer of a deck [default: the middle of z or k, or of a flat axis]
        #[arg(long, value_name = "AXIS[=AT]", requires = "plot", value_parser = slice)]
        slice: Option<Cut>,
        #[command(flatten)]
        solver: SolverArgs,
    },
    /// Solve on bisected grids or on several meshes, and print errors and rates, or extrapolated flows and probes
    #[command(after_help = "\
Examples:
  swg converge manufactured.toml --levels 5 --plot errors.svg
  swg converge part.toml --meshes coarse.msh medium.msh fine.msh
  swg converge manufactured.toml --format latex > table.tex")]
    Converge {
        #[command(flatten)]
        input: InputArgs,
        /// The number of grids, the file's own included
        #[arg(long, value_name = "N", default_value_t = ConvergeCommand::DEFAULT_LEVELS, value_parser = clap::value_parser!(u32).range(1..=64).try_map(NonZeroU32::try_from))]
        levels: NonZeroU32,
        /// Solve on these mesh files in place of the problem's own; their sizes need not halve
        #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "levels")]
        meshes: Vec<PathBuf>,
        /// Draw a log-log plot
        #[arg(long, value_name = "OUT.svg")]
        plot: Option<PathBuf>,
        /// text, markdown, csv or latex
        #[arg(long, default_value = "text", conflicts_with = "json")]
        format: Format,
        #[command(flatten)]
        solver: SolverArgs,
    },
    /// Compute the effective conductivity of an image, an Eclipse deck, a mesh or a problem file
    #[command(after_help = "\
Examples:
  swg effective scan.tif --phase 0=1                   label 0 conducts, all others are void
  swg effective slices/ --phase 0=1 --phase 1..255=40  a folder of slices
  swg effective scan.raw --shape 400x400x200 --dtype uint16 --voxel-size 1x1x2 --phase 0..900=1
  swg effective scan.tif --phase 0=1 --bounds          an interval that is sure to hold the true value
  swg effective cell.msh --phase 1=0.2 --phase 2=40    a mesh that fills a box, by its groups
  swg effective FIELD.DATA --conditions periodic       the full permeability tensor")]
    Effective {
        #[command(flatten)]
        input: InputArgs,
        #[command(flatten)]
        question: Question,
        /// Write the potential, the flux and each cell's share of the energy, as .vtr, .vtu or .npz
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Draw a slice
        #[arg(long, value_name = "OUT.svg")]
        plot: Option<PathBuf>,
        /// What to draw; a field is that of the first axis
        #[arg(long, value_name = "WHAT", default_value = "conductivity", requires = "plot")]
        draw: Drawn,
        /// The slice, such as y=0.25, y for the middle, or k=3 for a layer of a deck [default: the middle of z or k, or of a flat axis]
        #[arg(long, value_name = "AXIS[=AT]", requires = "plot", value_parser = slice)]
        slice: Option<Cut>,
        #[command(flatten)]
        image: ImageArgs,
        #[command(flatten)]
        solver: SolverArgs,
    },
    /// Compute the effective conductivity of every block of a coarser grid
    #[command(after_help = "\
Examples:
  swg upscale FIELD.DATA --cells 12x44x17 -o COARSE.grdecl
  swg upscale scan.tif --phase 0=1 --cells 4x4x4 --conditions linear -o blocks.npz")]
    Upscale {
        #[command(flatten)]
        input: InputArgs,
        /// The blocks along x, y and z, or a deck's i, j and k, which need not divide the grid evenly
        #[arg(long, value_name = "XxYxZ")]
        cells: ImageShape,
        #[command(flatten)]
        question: Question,
        /// Write the blocks as .grdecl for a simulator, or as .npz, .vtu or .vtr
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// Draw the first component on a slice
        #[arg(long, value_name = "OUT.svg")]
        plot: Option<PathBuf>,
        /// The slice, such as y=0.25, y for the middle, or k=3 for a layer of a deck [default: the middle of z or k, or of a flat axis]
        #[arg(long, value_name = "AXIS[=AT]", requires = "plot", value_parser = slice)]
        slice: Option<Cut>,
        #[command(flatten)]
        image: ImageArgs,
        #[command(flatten)]
        solver: SolverArgs,
    },
    /// Write the matrix and the right-hand side in Matrix Market format
    #[command(after_help = "\
Example:
  swg export bar.toml -o bar    writes bar-matrix.mtx, bar-rhs.mtx and bar-faces.mtx")]
    Export {
        #[command(flatten)]
        input: InputArgs,
        /// The start of the three file names [default: the problem file's name]
        #[arg(short, long, value_name = "PREFIX")]
        output: Option<PathBuf>,
    },
    /// List the example problem files, or print one
    #[command(after_help = "\
Examples:
  swg example cooled-plate > plate.toml
  swg example flange -o .       writes flange.toml, its mesh flange.msh, and flange.geo
  swg example flange.geo        prints one of those")]
    Example {
        /// The example to print
        name: Option<String>,
        /// Write all its files into this folder, unless one of them exists
        #[arg(short, long, value_name = "DIR", requires = "name")]
        output: Option<PathBuf>,
    },
}

/// What to discretise.
#[derive(Args)]
pub struct InputArgs {
    /// The problem file; for `effective`, also a deck, a mesh, an image or a folder of slices
    pub file: PathBuf,
    /// Bisect the grid N times first; a mesh's cells are split, which does not follow a curved surface
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub refine: u32,
    /// The stabiliser's factor; 2 gives two-point finite volumes [default: the file's, or 6]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub rho: Option<f64>,
    /// The degree of the polynomials, from 1 to 6 [default: the file's, or 1]
    #[arg(long, value_name = "K")]
    pub degree: Option<usize>,
    /// Take the layers of a deck as flat, whatever their depths
    #[arg(long)]
    pub ignore_tops: bool,
    /// layers: a deck's PERMX runs along each cell's i, as in a simulator; global: along x [default: the file's, or layers]
    #[arg(long, value_name = "AXES")]
    pub permeability_axes: Option<PermeabilityAxes>,
    /// The edges of an image's voxels: one number, or three as in 10x10x50 [default: the image's own, or 1]
    #[arg(long, value_name = "XxYxZ", allow_hyphen_values = true, value_parser = edges)]
    // With its path, so that clap takes it for one value.
    pub voxel_size: Option<std::vec::Vec<f64>>,
}

/// How to read an image as a medium.
#[derive(Args, Default)]
#[command(next_help_heading = "Images")]
pub struct ImageArgs {
    /// The conductivity of a label or a mesh's group, or of the values LOW..HIGH; those not named are void
    #[arg(long, value_name = "LABEL=K", allow_hyphen_values = true)]
    pub phase: Vec<Phase>,
    /// A resistance per unit area between two labels, or ranges of them
    #[arg(long, value_name = "LABEL:LABEL=R", allow_hyphen_values = true, value_parser = parse_contact)]
    pub contact: Vec<Contact>,
    /// The voxels of a raw file, in which x runs fastest
    #[arg(long, value_name = "XxYxZ")]
    pub shape: Option<ImageShape>,
    /// The type of a raw file, such as uint16, or float32be for big-endian [default: uint8]
    #[arg(long, value_name = "TYPE")]
    pub dtype: Option<Dtype>,
    /// The array to take from an .npz that holds several, or from the cells of a .vtu
    #[arg(long, value_name = "NAME")]
    pub array: Option<String>,
}

impl InputArgs {
    /// The input of a command that has these flags too.
    pub fn typed(self, image: ImageArgs, solver: &SolverArgs) -> Input {
        let Self { file, refine, rho, degree, ignore_tops, permeability_axes, voxel_size } = self;
        let ImageArgs { phase: phases, contact: contacts, shape, dtype, array } = image;
        let hints = Hints { shape, dtype, array, ..Default::default() };
        let reading = ReadOptions {
            ignore_tops,
            permeability_axes,
            phases,
            contacts,
            hints,
            voxel_size,
            ..Default::default()
        };
        let &SolverArgs { solver, tolerance, max_iterations, .. } = solver;
        let max_iterations = max_iterations.map(usize::from);
        Input { file, reading, refine, rho, degree, solver, tolerance, max_iterations }
    }
}

/// How to solve, and in which form to answer.
#[derive(Args, Default)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// auto, separable, multigrid, cholesky, cg-jacobi or boomeramg [default: the file's, or auto]
    #[arg(long, value_name = "NAME")]
    pub solver: Option<Solver>,
    /// The relative residual to reach [default: the file's, or 1e-10]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// Fail after this many iterations
    #[arg(long, value_name = "N")]
    pub max_iterations: Option<NonZeroUsize>,
    /// The number of threads [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Print one JSON object
    #[arg(long, help_heading = None)]
    pub json: bool,
}

/// The plot that `--plot` and `--slice` ask for.
pub fn slice_plot(path: Option<PathBuf>, cut: Option<Cut>) -> Option<SlicePlot> {
    path.map(|path| SlicePlot { path, cut })
}

fn edges(text: &str) -> Result<Vec<f64>, String> {
    Ok(text.parse::<VoxelSize>()?.edges.into())
}

fn slice(text: &str) -> Result<Cut, String> {
    let (axis, at) = text.split_once('=').map_or((text, None), |(axis, at)| (axis, Some(at)));
    let at = at.map(|at| at.trim().parse()).transpose();
    let at = at.or(Err("write the position as a number, as in y=0.25"))?;
    let index = ["i", "j", "k"].iter().position(|letter| axis.trim().eq_ignore_ascii_case(letter));
    let normal = index.map_or_else(|| direction(axis.trim()), |d| Ok(Direction::ALL[d]));
    Ok(Cut {
        normal: normal.map_err(|error| format!("{error}, or i, j or k"))?,
        at,
        by_index: index.is_some(),
    })
}
