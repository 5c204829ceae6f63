//! The effective tensor of every block of a coarser grid.

mod block;

use std::path::Path;

use wg_core::internal::{Diagonal, GridUnit, Slab, parallel};
use wg_core::{CellData, Error, Field, Problem, Warning};
use wg_formats::OutputError;
use wg_mesh::{Axis, Direction, Grid};
use wg_report::{check_destination, has_extension};
use wg_solvers::internal::check_memory;
use wg_solvers::{Options, SolveError, Stage};

use crate::effective::{COMPONENTS, Conditions, ROUNDING, Request, bare};
use crate::solve::limited;
use block::{Block, Blocks};

/// A medium on a coarser grid. Arrays have one entry for each block, x fastest.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Upscaled {
    /// The blocks.
    pub grid: Grid,
    /// The conditions on each of them.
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
    fine: Grid,
    pub(crate) unit: Option<GridUnit>,
}

/// The effective conductivity of each of `blocks` along x, y and z, into which the cells of `problem`
/// are divided as evenly as they can be. A block with no path across it gives 0.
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
pub fn upscale(
    problem: &Problem,
    blocks: [usize; 3],
    request: &Request,
    options: &Options,
) -> Result<Upscaled, SolveError> {
    upscale_refined(problem, problem, blocks, request, options)
}

/// Refuses a mesh, whose cells make no blocks.
pub(crate) fn check_grid(problem: &Problem) -> Result<(), Error> {
    problem.mesh().map_or(Ok(()), |_| Err(Error::unsupported("upscaling", "a mesh")))
}

/// The same blocks of `original`, solved on the cells of its refinement `problem`.
pub(crate) fn upscale_refined(
    original: &Problem,
    problem: &Problem,
    blocks: [usize; 3],
    request: &Request,
    options: &Options,
) -> Result<Upscaled, SolveError> {
    check_grid(problem)?;
    request.check(1)?;
    let mut options = limited(options)?;
    let (cells, fine) = (original.grid.shape(), &problem.grid);
    if let Some(d) = (0..3).find(|&d| !(1..=cells[d]).contains(&blocks[d])) {
        return Err(Error::blocks(Direction::ALL[d], blocks[d], cells[d]).into());
    }
    if request.fields {
        return Err(Error::unsupported("fields", "upscaling").into());
    }
    let parts = [0, 1, 2].map(|d| fine.shape()[d] / cells[d]);
    let cuts = [0, 1, 2].map(|d| {
        (0..=blocks[d]).map(|b| parts[d] * (b * cells[d] / blocks[d])).collect::<Vec<_>>()
    });
    let axis = |d: usize| {
        Axis::new(cuts[d].iter().map(|&node| fine.axes()[d].nodes()[node]).collect::<Vec<_>>())
    };
    let grid = Grid::try_from_fn(axis).map_err(Error::from)?;
    // Under periodic conditions the outer blocks share the seam of the whole sample, as the inner
    // ones share the faces between them. A block keeps only resistances, so the rest is settled here.
    let problem = &mut bare(problem, request.conditions);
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
    let (mut warnings, (request, refusal)) = (medium.warnings(problem), request.feasible(problem));
    warnings.extend(refusal);
    let all = Blocks::new(problem, &medium, &request, parts)?.solve(&grid, &cuts, &options)?;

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
        fine: original.grid.clone(),
        grid,
        warnings,
        bounds,
    })
}

impl Upscaled {
    /// One component of the symmetric tensor, if the conditions and directions determine it.
    pub fn component(&self, row: Direction, column: Direction) -> Option<&[f64]> {
        let n = COMPONENTS.iter().position(|&pair| pair == [row.min(column), row.max(column)])?;
        self.components[n].as_deref()
    }

    /// The lower and the upper bounds on a diagonal component, if they were asked for and can be given.
    pub fn bounds(&self, direction: Direction) -> Option<[&[f64]; 2]> {
        Some(self.bounds[direction as usize].as_ref()?.each_ref().map(Vec::as_slice))
    }

    /// With the mean of `porosity` over the volume of each block.
    pub fn with_porosity(self, porosity: &CellData) -> Self {
        let (fine, field) = (&self.fine, Field::from(porosity.clone()));
        let means = parallel::collect(self.grid.cell_count(), |n| {
            let (block, mut sum) = (self.grid.cell_at(n), 0.0);
            let [x, y, z] = [0, 1, 2].map(|d| {
                let nodes = fine.axes()[d].nodes();
                let ends = &self.grid.axes()[d].nodes()[block[d]..];
                nodes.partition_point(|&x| x < ends[0])..nodes.partition_point(|&x| x < ends[1])
            });
            let content = |cell| fine.volume(cell) * field.eval(fine.center(cell));
            for (j, k) in z.flat_map(|k| y.clone().map(move |j| (j, k))) {
                sum += x.clone().map(|i| content([i, j, k])).sum::<f64>();
            }
            sum / self.grid.volume(block)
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
        arrays
    }

    /// Checks that a result along these `directions` can be written to `path`.
    pub(crate) fn check_path(
        path: &Path,
        directions: impl Fn(Direction) -> bool,
    ) -> Result<(), OutputError> {
        check_destination(path, &["grdecl", "npz", "vtr"])?;
        match has_extension(path, &["grdecl"]) && !Direction::ALL.into_iter().all(directions) {
            true => Err(OutputError::path(path, "a deck needs all three axes")),
            false => Ok(()),
        }
    }

    /// Writes it as GRDECL text (`.grdecl`), NumPy (`.npz`) or VTK (`.vtr`), as the extension says.
    ///
    /// GRDECL has the lengths and the GRIDUNIT of the deck that the problem came from. Under periodic and linear
    /// conditions it has PERMXY, PERMZX and PERMYZ, which OPM Flow refuses.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), OutputError> {
        write_blocks(&self.grid, self.unit.as_ref(), &self.arrays(), path.as_ref()).map(drop)
    }
}

/// Writes the [arrays](Upscaled::arrays) of a result, and returns what the user should know of the file.
pub(crate) fn write_blocks(
    grid: &Grid,
    unit: Option<&GridUnit>,
    arrays: &[(String, &[f64])],
    path: &Path,
) -> Result<Option<String>, OutputError> {
    let find = |name: &str| arrays.iter().find(|array| array.0 == name).map(|array| array.1);
    Upscaled::check_path(path, |d| find(&format!("{d}{d}")).is_some())?;
    let shares = [find("active_fraction"), find("porosity")];
    let is_active = |n: usize| shares.iter().flatten().any(|values| values[n] > 0.0);
    if !has_extension(path, &["grdecl"]) {
        let is_shown = |cell| is_active(grid.cell_index(cell));
        return wg_formats::internal::write_arrays(grid, arrays, &is_shown, path).map(|()| None);
    }
    let active: Vec<f64> = (0..grid.cell_count()).map(|n| is_active(n).into()).collect();
    let keywords = ["PERMX", "PERMY", "PERMZ", "PERMXY", "PERMZX", "PERMYZ", "PORO"].into_iter();
    let stated = keywords
        .zip(["xx", "yy", "zz", "xy", "xz", "yz", "porosity"])
        .filter_map(|(keyword, name)| Some((keyword.into(), find(name)?)));
    let arrays: Vec<_> = [("ACTNUM".into(), &active[..])].into_iter().chain(stated).collect();
    wg_formats::internal::write_deck(grid, unit, &arrays, path)?;
    Ok(find("xy").map(|_| {
        let mut values = ["xy", "xz", "yz"].into_iter().filter_map(find).flatten();
        let advice = match values.all(|&value| value == 0.0) {
            true => "they are all zero, so they can simply be deleted",
            false => "for that simulator, delete them or upscale under fixed conditions",
        };
        let file = path.display();
        format!("{file} has PERMXY, PERMZX and PERMYZ, which OPM Flow refuses; {advice}")
    }))
}
