//! Meshes as problems: `[grid]` with a mesh, a mesh on its own, its groups, and arrays on its cells.

use std::path::{Path, PathBuf};

use wg_core::{CellData, Problem, internal::Numbers};
use wg_mesh::{Group, Mesh, internal::groups_called};

use super::file::{ArraySource, MeshSource, ProblemFile};
use super::node::Node;
use super::{context::Context, image};
use crate::array::{self, ArrayRequest, Hints};
use crate::input::InputPath;
use crate::kind::{Kind, MeshFormat};
use crate::{
    InputError, MeshFile,
    error::{Outcome, Syntax},
    mesh,
};

/// So many names are listed in a message.
const LISTED: usize = 30;

impl ProblemFile {
    /// A problem on the mesh from `path`, which may stand in for the one that the file has `named`.
    fn of_mesh(read: MeshFile, path: &Path, named: Option<PathBuf>) -> Self {
        let mut file = Self::bare(Problem::on_mesh(read.mesh), path);
        file.source.mesh = Some(MeshSource { path: path.into(), named, numbering: read.numbering });
        Self { warnings: read.warnings, ..file }
    }

    /// An array with one value for each cell of `mesh`, and whether the file has it as floats. A deck's array is `[k][j][i]`.
    pub(super) fn array_on_mesh(
        &mut self,
        mesh: &Mesh,
        path: &Path,
        hints: &Hints,
        context: &Context,
    ) -> Outcome<(CellData, bool)> {
        let own = self.source.mesh.as_ref().filter(|own| own.named.as_deref() == Some(path));
        let path = &context.inputs.path(own.map_or(path, |own| &own.path));
        let cells = mesh.cell_count();
        let error = |message: String| {
            let error = InputError::new(path, message);
            hints.held.iter().fold(error, |error, held| error.in_argument(&held.name))
        };
        let format = if hints.held.is_some() { None } else { format_of(path)? };
        let (values, is_float) = match (format, &hints.array) {
            (Some(MeshFormat::Vtu), Some(name)) => {
                let (values, is_float) = mesh::cell_array(path, name)?;
                (Numbers::narrowed(&values), is_float)
            }
            (Some(MeshFormat::Vtu), None) => {
                return Err(error(
                    "name one of its cell arrays, with `array` beside `file`".into(),
                ));
            }
            (Some(MeshFormat::Gmsh), _) => {
                let error = error("swg reads no cell arrays from a .msh".into());
                return Err(
                    error.help("select its physical groups in regions, or save the values as .npy")
                );
            }
            (None, _) => {
                let shape = mesh.strata().map(|strata| strata.grid.shape());
                let array = array::read(path, ArrayRequest { hints, shape, share: (0, 1) })?;
                self.warnings
                    .extend(array.warnings.iter().map(|w| format!("{}: {w}", path.display())));
                if let Some(strata) = mesh.strata() {
                    let values: Vec<_> =
                        (0..cells).map(|cell| array.values.get(strata.index(cell))).collect();
                    (Numbers::narrowed(&values), array.is_float)
                } else if array.shape.contains(&array.values.len()) {
                    (array.values, array.is_float)
                } else {
                    let shape: Vec<_> = array.directions.iter().map(|&d| array.shape[d]).collect();
                    return Err(error(format!(
                        "the shape is {shape:?}, but the mesh needs one value for each cell: [{cells}]"
                    )));
                }
            }
        };
        let found = values.len();
        let data = CellData::from_numbers(mesh.clone(), values).map_err(|_| {
            let error = error(format!("it has {found} values, but the mesh has {cells} cells"));
            error.help("only the cells of the highest dimension count, in the order of the mesh")
        })?;
        Ok((data, is_float))
    }
}

/// The format of a file, if it is a mesh.
pub(super) fn format_of(path: &InputPath) -> Outcome<Option<MeshFormat>> {
    Ok(if let Kind::Mesh(format) = Kind::of(path)? { Some(format) } else { None })
}

/// A mesh on its own. The cell array of a `.vtu` may give its labels or its conductivities.
pub(super) fn read(path: &Path, context: &Context) -> Outcome<ProblemFile> {
    let (read, hints) =
        (mesh::read(&context.inputs.path(path), 1.0, None)?, &context.options.hints);
    let (mesh, mut file) = (read.mesh.clone(), ProblemFile::of_mesh(read, path, None));
    if hints.array.is_none() {
        return Ok(file);
    }
    let (data, is_float) = file.array_on_mesh(&mesh, path, hints, context)?;
    let array = ArraySource::of_medium(path, hints, vec![], data);
    image::with_medium(file, array, is_float, context)
}

/// The problem on the mesh that `[grid]` names or holds, if it has one.
pub(super) fn of_table(table: &Node, context: &Context) -> Outcome<Option<ProblemFile>> {
    let Some(node) = table.get("file") else { return Ok(None) };
    let named = match (node.as_mesh(), &context.options.mesh) {
        (Some(_), _) => None,
        (None, Some(_)) => node.string().map(|_| node.existing_path().ok())?,
        (None, None) => Some(node.existing_path()?),
    };
    // The problem needs its own mesh again, also where another takes its place in this read.
    named.iter().for_each(|path| context.inputs.add(path));
    let path = context.options.mesh.clone().or(named.clone());
    let format =
        path.as_ref().map(|path| format_of(&context.inputs.path(path))).transpose()?.flatten();
    if format.is_none() && named.is_some() && context.options.mesh.is_none() {
        return Ok(None);
    }
    table.keys(&["file", "scale", "groups"])?;
    let scale = table.optional("scale", |node| {
        Some(node.number()?).filter(|&scale| scale > 0.0).ok_or_else(|| node.expected("positive"))
    })?;
    let (scale, groups) = (scale.unwrap_or(1.0), table.optional("groups", Node::string)?);
    if let Some(node) = table.get("groups").filter(|_| format != Some(MeshFormat::Vtu)) {
        let error = node.key_error("`groups` names a cell array of a .vtu, and this mesh is none");
        return Err(error.help("leave it out: the mesh brings its own groups"));
    }
    let path = path.unwrap_or(table.path().into());
    let read = match node.as_mesh().filter(|_| context.options.mesh.is_none()) {
        Some(held) => held.read(&path, scale).map_err(|error| node.mark(error))?,
        None => mesh::read(&context.inputs.path(&path), scale, groups)?,
    };
    let mut file = ProblemFile::of_mesh(read, &path, named);
    if path != table.path() {
        file.warnings.iter_mut().for_each(|text| *text = format!("{}: {text}", path.display()));
    }
    Ok(Some(file))
}

/// The group that `key` names among `groups`, or else an error that lists them.
pub(super) fn find_group<'a>(
    groups: &'a [Group],
    kind: &str,
    key: &str,
    error: impl Fn(String) -> InputError,
) -> Outcome<&'a Group> {
    groups_called(groups, key).first().map(|&n| &groups[n]).ok_or_else(|| {
        let described = |group: &Group| match &group.name {
            Some(name) => format!("{name} ({})", group.number),
            None => group.number.to_string(),
        };
        let mut known: Vec<_> = groups.iter().take(LISTED).map(described).collect();
        known.extend((groups.len() > LISTED).then(|| format!("and {} more", groups.len() - LISTED)));
        if known.is_empty() {
            return error(format!("the mesh has no {kind} `{key}`; it has none at all")).help(
                "name physical groups in Gmsh; for a .vtu, name the cell array that holds them as `groups` in [grid]",
            );
        }
        error(format!("the mesh has no {kind} `{key}`; it has {}", known.join(", ")))
    })
}

/// The key of the group of cells that a region selects, and what that group is called.
pub(super) fn region_group(node: &Node, problem: &Problem) -> Outcome<(String, String)> {
    let Some(mesh) = problem.mesh() else {
        let error = node.key_error("`group` selects cells of a mesh, and this problem has a grid");
        return Err(error.help("select by `x`, `y` and `z`, or by `label`"));
    };
    let number =
        || node.within(i64::MIN, i64::MAX).map_err(|_| node.expected("a name or a whole number"));
    let key =
        node.as_str().map_or_else(|| number().map(|n| n.to_string()), |name| Ok(name.into()))?;
    let name =
        find_group(mesh.volumes(), "group of cells", &key, |text| node.error(text))?.to_string();
    Ok((key, name))
}

/// Takes the numbers of a mesh's groups as its labels, for the phases and the contacts that name some.
pub(super) fn label_by_groups(file: &mut ProblemFile, syntax: Syntax) -> Outcome<()> {
    let (None, Some(mesh), Some(source)) =
        (&file.problem.labels, file.problem.mesh(), &file.source.mesh)
    else {
        return Ok(());
    };
    let name = syntax.pick("--phase and --contact", "phases and contacts");
    let error = |cause: String| {
        InputError::new(
            &source.path,
            format!("{name} select the groups of a mesh by number, but {cause}"),
        )
    };
    if mesh.volumes().is_empty() {
        let help =
            format!("for a .vtu, name the cell array of labels with {}", syntax.name("array"));
        return Err(error("this one has none".into()).help(help));
    }
    let mut owners: Vec<Option<&Group>> = vec![None; mesh.cell_count()];
    for group in mesh.volumes() {
        for cell in group.members() {
            if let Some(other) = owners[cell].replace(group) {
                let cell = source.numbering.name(cell);
                let error = error(format!("{cell} is in both {other} and {group}"));
                return Err(error.help("select the groups in the regions of a problem file"));
            }
        }
    }
    let labels: Vec<_> =
        owners.iter().map(|group| group.map_or(0.0, |g| g.number as f64)).collect();
    let labels = CellData::from_numbers(mesh.clone(), Numbers::narrowed(&labels));
    file.problem.labels = Some(labels.map_err(|cause| error(cause.to_string()))?);
    Ok(())
}
