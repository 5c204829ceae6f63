//! The effective tensor of every block of a coarser grid.

mod block;
mod output;
mod shape;
mod strata;

use std::path::Path;

use wg_core::internal::{Diagonal, GridUnit, Placement, Slab, parallel};
use wg_core::{CellData, Domain, Error, Field, Problem, Warning};
use wg_formats::{OutputError, internal::ResultCells};
use wg_mesh::{Axis, Direction, Grid};
use wg_solvers::internal::check_memory;
use wg_solvers::{Options, SolveError, Stage};

use crate::effective::{COMPONENTS, Conditions, ROUNDING, Request, bare};
use crate::solve::limited;
use block::{Block, Blocks};
pub(crate) use output::check_path;
pub(crate) use output::write_blocks;
use strata::CoarseDeck;

/// The blocks, with the cells that they were made of.
#[derive(Debug, Clone)]
enum Coarsening {
    Boxes { blocks: Box<Grid>, fine: Grid },
    Corners(Box<CoarseDeck>),
}

/// A medium on a coarser grid. Arrays have one entry for each block, x fastest.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Upscaled {
    /// The conditions on each block.
    pub conditions: Conditions,
    /// The share of each block that conducts, isolated pockets included.
    pub active_fraction: Vec<f64>,
    /// The mean porosity, once [`with_porosity`](Self::with_porosity) has given it.
    pub porosity: Option<Vec<f64>>,
    /// What the problem states and its grid does not represent.
    pub warnings: Vec<Warning>,
    /// xx, yy, zz, xy, xz and yz.
    components: [Option<Vec<f64>>; 6],
    bounds: [Option<[Vec<f64>; 2]>; 3],
    multipliers: [Option<Vec<f64>>; 3],
    layout: Coarsening,
    pub(crate) placement: Placement,
    pub(crate) unit: Option<GridUnit>,
}

/// The effective conductivity of each of `blocks` along x, y and z, into which the cells of `problem`
/// are divided as evenly as they can be. A block with no path across it gives 0.
/// Those of a corner-point grid run along i, j and k.
///
/// Each tensor is accepted as input again. If a block has no path along an oblique direction, its
/// entries off the diagonal are shrunk by a millionth.
///
/// ```
/// use swg::{Direction::X, Grid, Options, Problem, Region, Request};
///
/// let layer = Region::new("layer").within(X, 0.0, 2.0).with_diffusion(3.0);
/// let problem = Problem::new(Grid::voxels([8, 4, 4])?).with_region(layer);
/// let coarse = swg::upscale(&problem, [2, 1, 1], &Request::default(), &Options::default())?;
/// let xx = coarse.component(X, X).unwrap();
/// assert!((xx[0] - 1.5).abs() < 1e-9 && (xx[1] - 1.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Those of [`effective_with`](crate::effective_with), for any block. [`SolveError::Problem`] also refuses a mesh that is no
/// corner-point grid, a request for fields, and more blocks than cells along an axis.
pub fn upscale(
    problem: &Problem,
    blocks: [usize; 3],
    request: &Request,
    options: &Options,
) -> Result<Upscaled, SolveError> {
    upscale_refined(problem, problem, blocks, request, options)
}

/// The cells of a grid or a deck along its three axes. Those of any other mesh make no blocks.
pub(crate) fn cells_of(problem: &Problem) -> Result<[usize; 3], Error> {
    problem.domain.ijk_shape().ok_or(Error::unsupported("upscaling", "a mesh"))
}

/// The blocks of `original`, solved on the cells of its refinement `problem`.
pub(crate) fn upscale_refined(
    original: &Problem,
    problem: &Problem,
    blocks: [usize; 3],
    request: &Request,
    options: &Options,
) -> Result<Upscaled, SolveError> {
    let (cells, fine) = (cells_of(original)?, cells_of(problem)?);
    request.check(1)?;
    let options = limited(options)?;
    if let Some(d) = (0..3).find(|&d| !(1..=cells[d]).contains(&blocks[d])) {
        return Err(Error::blocks(Direction::ALL[d], blocks[d], cells[d]).into());
    }
    if request.fields {
        return Err(Error::unsupported("fields", "upscaling").into());
    }
    let parts = [0, 1, 2].map(|d| fine[d] / cells[d]);
    let cuts =
        [0, 1, 2].map(|d| (0..=blocks[d]).map(|b| b * cells[d] / blocks[d]).collect::<Vec<_>>());
    let problem = &mut bare(problem, request.conditions);
    let (request, refusal) = request.feasible(problem);
    let mut placement = original.placement.as_deref().cloned().unwrap_or_default();
    let (faults, mut multipliers) = (std::mem::take(&mut placement.faults), Default::default());
    let (layout, all, mut warnings) = match (&original.domain, &problem.domain.clone()) {
        (Domain::Mesh(mesh), Domain::Mesh(refined)) if let Some(strata) = mesh.strata() => {
            options.enter(Stage::Discretizing)?;
            let coarse = CoarseDeck::new(mesh, strata, cuts);
            let all = coarse.solve(problem, refined, parts[0], &request, &options)?;
            let mut warnings = coarse.warnings(&all);
            original
                .reservoir
                .as_ref()
                .inspect(|deck| multipliers = coarse.multipliers(deck, &all, &mut warnings));
            // FAULTS counts the cells of the deck, and not those of a refinement.
            let is_own = original.reservoir.as_ref().is_some_and(|deck| deck.mesh.same(mesh));
            (placement.faults, placement.pinches) =
                (coarse.faults(if is_own { &faults } else { &[] }), coarse.pinches());
            (Coarsening::Corners(coarse.into()), all, warnings)
        }
        (Domain::Grid(own), Domain::Grid(refined)) => {
            let (grid, all, warnings) =
                on_lattice(problem, refined, (&cuts, parts), &request, options)?;
            (Coarsening::Boxes { blocks: grid.into(), fine: own.clone() }, all, warnings)
        }
        _ => return Err(Error::unsupported("upscaling", "a mesh").into()),
    };
    warnings.extend(refusal);
    let gather =
        |value: &dyn Fn(&Block) -> Option<f64>| all.iter().map(value).collect::<Option<Vec<f64>>>();
    let bound = |d: usize, end: usize| gather(&|block| Some(block.bounds[d]?[end]));
    let bounds = [0, 1, 2].map(|d| Some([bound(d, 0)?, bound(d, 1)?]));
    if request.bounds && request.directions.iter().any(|&d| bounds[d as usize].is_none()) {
        warnings.push(Warning::no_bounds(ROUNDING));
    }
    warnings.extend(request.missed(all.iter().map(|block| block.error).fold(0.0, f64::max)));
    Ok(Upscaled {
        conditions: request.conditions,
        active_fraction: all.iter().map(|block| block.active_fraction).collect(),
        porosity: None,
        components: COMPONENTS.map(|[d, t]| gather(&|block| block.tensor[d as usize][t as usize])),
        unit: original.grid_unit.clone(),
        multipliers,
        placement,
        layout,
        warnings,
        bounds,
    })
}

/// The coarse grid between these `cuts` of the input, its blocks, and the warnings. Each cell of the input has so many `parts` here.
fn on_lattice(
    problem: &mut Problem,
    fine: &Grid,
    (cuts, parts): (&[Vec<usize>; 3], [usize; 3]),
    request: &Request,
    mut options: Options,
) -> Result<(Grid, Vec<Block>, Vec<Warning>), SolveError> {
    let cuts = [0, 1, 2].map(|d| Vec::from_iter(cuts[d].iter().map(|cut| parts[d] * cut)));
    let axis = |d: usize| {
        Axis::new(cuts[d].iter().map(|&node| fine.axes()[d].nodes()[node]).collect::<Vec<_>>())
    };
    let grid = Grid::try_from_fn(axis).map_err(Error::from)?;
    // Under periodic conditions the outer blocks share the seam of the whole sample, as the inner
    // ones share the faces between them. A block keeps only resistances, so the rest is settled here.
    problem.equation.diffusion =
        problem.equation.diffusion.take().map(|tensor| problem.raised_at_seams(tensor));

    let (count, limit) = (fine.cell_count() as f64, options.memory_limit);
    let outline = problem.outline();
    let sampled = if outline.tabulated { 0 } else { outline.coefficients };
    let own = count * (2 + 8 * sampled) as f64 + 400.0 * grid.cell_count() as f64;
    check_memory(own + 4e6, count, limit)?;
    options.memory_limit = limit.map(|limit| limit - own as u64);
    options.enter(Stage::Discretizing)?;
    let medium = Diagonal::new(problem, Slab::whole(fine))?;
    let all = Blocks::new(problem, &medium, request, parts, options.solver)?
        .solve(&grid, &cuts, &options)?;
    Ok((grid, all, medium.warnings(problem)))
}

impl Upscaled {
    /// The number of blocks along each axis.
    pub fn shape(&self) -> [usize; 3] {
        match &self.layout {
            Coarsening::Boxes { blocks, .. } => blocks.shape(),
            Coarsening::Corners(coarse) => coarse.grid.shape(),
        }
    }

    /// The grid of the blocks, unless they are those of a corner-point grid.
    pub fn grid(&self) -> Option<&Grid> {
        if let ResultCells::Grid(grid) = self.cells() { Some(grid) } else { None }
    }

    /// One component of the symmetric tensor, if the conditions and directions determine it.
    pub fn component(&self, row: Direction, column: Direction) -> Option<&[f64]> {
        let n = COMPONENTS.iter().position(|&pair| pair == [row.min(column), row.max(column)])?;
        self.components[n].as_deref()
    }

    /// The lower and the upper bounds on a diagonal component, if they were asked for and can be given.
    pub fn bounds(&self, direction: Direction) -> Option<[&[f64]; 2]> {
        Some(self.bounds[direction as usize].as_ref()?.each_ref().map(Vec::as_slice))
    }

    /// For a corner-point grid with multipliers between its blocks: those on the upper side of each.
    pub fn multipliers(&self, direction: Direction) -> Option<&[f64]> {
        self.multipliers[direction as usize].as_deref()
    }

    /// Adds the mean of `porosity` over the volume of each block. A coarse corner-point cell keeps the pore volume.
    pub fn with_porosity(self, porosity: &CellData) -> Self {
        let (blocks, fine, field) = match &self.layout {
            Coarsening::Boxes { blocks, fine } => (blocks, fine, Field::from(porosity.clone())),
            Coarsening::Corners(coarse) => {
                return Self { porosity: Some(coarse.porosity(porosity)), ..self };
            }
        };
        let means = parallel::collect(blocks.cell_count(), |n| {
            let (block, mut sum) = (blocks.cell_at(n), 0.0);
            let [x, y, z] = [0, 1, 2].map(|d| {
                let nodes = fine.axes()[d].nodes();
                let ends = &blocks.axes()[d].nodes()[block[d]..];
                nodes.partition_point(|&x| x < ends[0])..nodes.partition_point(|&x| x < ends[1])
            });
            let content = |cell| fine.volume(cell) * field.eval(fine.center(cell));
            for (j, k) in z.flat_map(|k| y.clone().map(move |j| (j, k))) {
                sum += x.clone().map(|i| content([i, j, k])).sum::<f64>();
            }
            sum / blocks.volume(block)
        });
        Self { porosity: Some(means), ..self }
    }

    /// The arrays by their names in a file.
    pub(crate) fn arrays(&self) -> Vec<(String, &[f64])> {
        let named = |[d, t]: [Direction; 2]| Some((format!("{d}{t}"), self.component(d, t)?));
        let mut arrays: Vec<_> = COMPONENTS.into_iter().filter_map(named).collect();
        for (d, bounds) in Direction::ALL.into_iter().filter_map(|d| Some((d, self.bounds(d)?))) {
            let names = ["lower", "upper"].map(|end| format!("{d}{d}_{end}"));
            arrays.extend(names.into_iter().zip(bounds));
        }
        arrays.push(("active_fraction".into(), &self.active_fraction));
        arrays.extend(self.porosity.as_deref().map(|values| ("porosity".into(), values)));
        arrays.extend(
            Direction::ALL
                .into_iter()
                .filter_map(|d| Some((format!("multiplier_{d}"), self.multipliers(d)?))),
        );
        arrays
    }

    /// The blocks, as the writers take them.
    pub(crate) fn cells(&self) -> ResultCells<'_> {
        match &self.layout {
            Coarsening::Boxes { blocks, .. } => ResultCells::Grid(blocks),
            Coarsening::Corners(coarse) => ResultCells::Corners(&coarse.grid),
        }
    }

    /// The volume of the block with this number.
    pub(crate) fn volume(&self, n: usize) -> f64 {
        match &self.layout {
            Coarsening::Boxes { blocks, .. } => blocks.volume(blocks.cell_at(n)),
            Coarsening::Corners(coarse) => coarse.grid.volume(n),
        }
    }

    /// Writes the medium, and returns what the user should know of the file.
    pub(crate) fn save(&self, path: &Path) -> Result<Option<String>, OutputError> {
        write_blocks(self.cells(), (self.unit.as_ref(), &self.placement), &self.arrays(), path)
    }

    /// Writes the medium as GRDECL text (`.grdecl`), NumPy (`.npz`) or VTK (`.vtu`; for boxes also `.vtr`), as the extension says.
    ///
    /// GRDECL has the lengths, the GRIDUNIT and the place on the map of the deck that the problem came from. Under periodic and linear
    /// conditions it has PERMXY, PERMZX and PERMYZ, which OPM Flow refuses.
    ///
    /// Any file at `path` is replaced. [`ProblemFile::check_output`](crate::ProblemFile::check_output) tells whether that is an input.
    ///
    /// # Errors
    ///
    /// An [`OutputError`] if the extension is none of those, or if the file cannot be written. No partial file is left.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), OutputError> {
        self.save(path.as_ref()).map(drop)
    }
}
