//! Images as problems: their voxels as the grid, and their values as labels or conductivities.

use std::path::Path;

use wg_core::{Domain, Problem};
use wg_mesh::{Axis, Grid};

use super::arrays::{ARRAY_KEYS, array_name, on_grid, warnings_on_grid};
use super::file::{ArraySource, ProblemFile};
use super::node::Node;
use super::{context::Context, phase, voxels::StatedSize};
use crate::error::Outcome;
use crate::{InputError, VoxelSize, array::Array};

/// The grid of the voxels of `array`, which are unit cubes unless they have a size.
pub(super) fn voxels(path: &Path, array: &Array, size: Option<&VoxelSize>) -> Outcome<Grid> {
    let (shape, edges) = (array.shape, size.map_or([1.0; 3], |size| size.edges));
    let grid = Grid::try_from_fn(|d| Axis::uniform(0.0, shape[d] as f64 * edges[d], shape[d]));
    grid.map_err(|error| InputError::new(path, error))
}

/// A problem on the voxels of `array`, and their grid.
fn on_voxels(path: &Path, array: &Array, size: Option<VoxelSize>) -> Outcome<(ProblemFile, Grid)> {
    let grid = voxels(path, array, size.as_ref())?;
    Ok((
        ProblemFile { voxel_size: size, ..ProblemFile::bare(Problem::new(grid.clone()), path) },
        grid,
    ))
}

/// An image on its own: labels if phases are named, and else conductivities if it holds floats.
pub(super) fn read(path: &Path, context: &Context) -> Outcome<ProblemFile> {
    let (hints, array) =
        (&context.options.hints, context.array(path, &context.options.hints, None)?);
    let size = given_size(path, &array, context)?.or(array.spacing.voxel_size());
    let (mut file, grid) = on_voxels(path, &array, size)?;
    file.warnings = array.warnings_with_spacing(context.options.voxel_size.is_none());
    let (directions, is_float) = (array.directions.clone(), array.is_float);
    let data = on_grid(path, &grid, array)?;
    with_medium(file, ArraySource::of_medium(path, hints, directions, data), is_float, context)
}

/// `file` with an array as its labels if phases are named, and else as its conductivities if it `is_float`.
pub(super) fn with_medium(
    mut file: ProblemFile,
    array: ArraySource,
    is_float: bool,
    context: &Context,
) -> Outcome<ProblemFile> {
    let ArraySource { path, hints, data, .. } = &array;
    if !context.options.phases.is_empty() {
        file.problem.labels = Some(array.data);
    } else if is_float {
        file.problem.equation.diffusion = Some(data.clone().into());
        file.source.arrays.push(array);
    } else {
        let message = format!("no label is said to conduct; {}", phase::census(data.numbers()));
        let example = hints.syntax.pick("swg effective FILE --phase 0=1", "phases={0: 1.0}");
        let help = format!("name the conducting ones, as in `{example}`");
        return Err(InputError::new(path, message).help(help).after(&file.warnings));
    }
    Ok(file)
}

/// The voxel with these edges. A pixel is as deep as it is wide, as where a file states no depth.
fn size_of(edges: &[f64], array: &Array) -> Result<VoxelSize, String> {
    match (edges, array.shape[2]) {
        (&[x, y, z], _) | (&[x @ y @ z], _) | (&[x @ z, y], 1) => VoxelSize::new([x, y, z]),
        (_, nz) => Err(format!("give one edge, or those along x, y and z of the {nz} slices")),
    }
}

fn given_size(path: &Path, array: &Array, context: &Context) -> Outcome<Option<VoxelSize>> {
    let size = context.options.voxel_size.as_ref().map(|edges| size_of(edges, array)).transpose();
    let name = context.options.hints.syntax.name("voxel_size");
    size.map_err(|message| InputError::new(path, message).in_argument(&name))
}

/// What `voxel_size` states: edges, or "image".
fn stated_size(node: &Node, array: &Array) -> Outcome<VoxelSize> {
    let size = match node.as_str() {
        Some("image") => array.spacing.voxel_size().ok_or("the image states no voxel size".into()),
        _ => size_of(&node.edges()?, array),
    };
    size.map_err(|message| node.error(message))
}

/// The problem with the image that `[labels]` names, whose voxels are the grid unless there is one.
/// Their size is the one that the user gives, or else the `agreed` one, or else the image's own.
pub(super) fn with_labels(
    file: Option<ProblemFile>,
    table: &Node,
    agreed: Option<&StatedSize>,
    context: &Context,
) -> Outcome<ProblemFile> {
    let (path, hints) = array_name(table.keys(&[&ARRAY_KEYS[..], &["voxel_size"]].concat())?)?;
    let stated = match file.map(|file| (file.problem.domain.clone(), file)) {
        Some((Domain::Mesh(mesh), mut file)) => {
            table.keys(&ARRAY_KEYS)?;
            file.problem.labels = Some(file.array_on_mesh(&mesh, &path, &hints, context)?.0);
            return Ok(file);
        }
        Some((Domain::Grid(grid), file)) => Some((file, grid)),
        None => None,
    };
    let array = context.array(&path, &hints, stated.as_ref().map(|(_, grid)| grid.shape()))?;
    let node = table.get("voxel_size");
    let (mut file, grid) = if let Some((mut file, grid)) = stated {
        if let Some(node) = node {
            return Err(node.key_error("[grid] already gives the size of the cells"));
        }
        file.warnings.extend(warnings_on_grid(&path, &array, &grid));
        (file, grid)
    } else {
        let stated = node.as_ref().map(|node| stated_size(node, &array)).transpose()?;
        let given = given_size(&path, &array, context)?.or(stated);
        let (own, is_open) = (StatedSize::of(&path, &array), given.is_none());
        let taken = agreed.or(own.as_ref()).filter(|_| is_open);
        let (mut file, grid) =
            on_voxels(&path, &array, given.or(taken.map(|taken| taken.size.clone())))?;
        let asked = node.is_some_and(|node| node.as_str() == Some("image"));
        let used = context.options.voxel_size.is_none() && asked || is_open && taken.is_none();
        let warnings = array.warnings_with_spacing(used);
        file.warnings.extend(taken.iter().flat_map(|taken| taken.warnings.clone()));
        file.source.sizes = is_open.then(|| Vec::from_iter(own));
        file.warnings.extend(warnings.iter().map(|text| format!("{}: {text}", path.display())));
        (file, grid)
    };
    file.problem.labels = Some(on_grid(&path, &grid, array)?);
    Ok(file)
}
