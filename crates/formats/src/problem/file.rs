//! A problem that has been read, and where each of its parts was stated.

use std::path::{Path, PathBuf};

use wg_core::internal::Short;
use wg_core::{CellData, Error, Field, Owner, Problem};
use wg_mesh::internal::Ijk;
use wg_options::Options;
use wg_report::{OutputError, check_distinct};

use super::{document::Document, node::Node, voxels::StatedSize};
use crate::array::{self, Hints};
use crate::{InputError, VoxelSize, deck, mesh::CellTags};

/// A named point at which to report the solution.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// The name under which the value is reported.
    pub name: String,
    /// The point's x, y and z.
    pub point: [f64; 3],
}

impl Probe {
    /// The probe with this name, at this point.
    pub fn new(name: impl Into<String>, point: [f64; 3]) -> Self {
        Self { name: name.into(), point }
    }
}

/// The content of a problem file, a deck, an image or a mesh.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ProblemFile {
    /// The problem that the file states.
    pub problem: Problem,
    /// The solver's options.
    pub options: Options,
    /// The probes, in the file's order.
    pub probes: Vec<Probe>,
    /// What the file says that may not have the effect that was meant.
    pub warnings: Vec<String>,
    /// Every file that was opened, sorted: the one that was named, and the meshes, arrays, slices,
    /// data files and includes that it led to. So is its own mesh where another takes its place.
    /// Links are not resolved.
    pub inputs: Vec<PathBuf>,
    /// The size of the voxels, if they make up the grid and the image or the user gave one.
    pub voxel_size: Option<VoxelSize>,
    /// The share of each cell that is pore space, if a deck gives it: PORO times NTG, as MULTPV
    /// and PORV change it.
    pub porosity: Option<CellData>,
    /// Which cells of a deck are inactive in spite of ACTNUM, and why. That may explain a missing path.
    #[doc(hidden)]
    pub removed_cells: Option<String>,
    pub(super) source: Provenance,
}

/// Where things were stated, for the errors that only discretising finds.
#[derive(Debug, Clone, Default)]
pub(super) struct Provenance {
    pub path: PathBuf,
    /// The folder that the relative paths among the inputs start from.
    pub working_folder: PathBuf,
    pub document: Option<Document>,
    pub arrays: Vec<ArraySource>,
    pub mesh: Option<MeshSource>,
    /// The voxel sizes that the arrays state, if nothing else gives the size of the cells.
    pub sizes: Option<Vec<StatedSize>>,
}

#[derive(Debug, Clone)]
pub(super) struct MeshSource {
    pub path: PathBuf,
    /// The path in `grid.file`, which the caller may have replaced.
    pub named: Option<PathBuf>,
    pub numbering: CellTags,
}

#[derive(Debug, Clone)]
pub(super) struct ArraySource {
    pub key: String,
    pub path: PathBuf,
    pub hints: Hints,
    pub directions: Vec<usize>,
    pub data: CellData,
}

impl ArraySource {
    /// An array that is a medium on its own.
    pub fn of_medium(path: &Path, hints: &Hints, directions: Vec<usize>, data: CellData) -> Self {
        let key = "equation.diffusion".into();
        Self { key, path: path.into(), hints: hints.clone(), directions, data }
    }
}

impl ProblemFile {
    pub(super) fn of_deck(deck: deck::Deck, path: &Path) -> Self {
        let deck::Deck { problem, warnings, porosity, removed, .. } = deck;
        Self { warnings, porosity, removed_cells: removed, ..Self::bare(problem, path) }
    }

    pub(super) fn bare(problem: Problem, path: &Path) -> Self {
        let source = Provenance { path: path.to_owned(), ..Provenance::default() };
        Self {
            problem,
            options: Options::default(),
            probes: vec![],
            warnings: vec![],
            inputs: vec![],
            voxel_size: None,
            porosity: None,
            removed_cells: None,
            source,
        }
    }

    /// Checks that writing to `path` would replace none of the [`inputs`](Self::inputs), whichever path or
    /// link leads to it. The writers cannot, since a result does not know what was read.
    ///
    /// Relative paths count from the present working directory, so call it before that changes.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (problem, result) = (folder.path().join("bar.toml"), folder.path().join("bar.vtu"));
    /// # std::fs::write(&problem, "grid = { x = [0, 1], y = [0, 1], z = [0, 1] }")?;
    /// # std::env::set_current_dir(folder.path())?;
    /// let file = wg_formats::ProblemFile::read("bar.toml")?;
    /// # std::env::set_current_dir(std::env::temp_dir())?;
    /// file.check_output(&result)?;
    /// let refusal = file.check_output(&problem).unwrap_err();
    /// assert!(refusal.to_string().contains("it would replace the input"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`OutputError::Path`], which names the input.
    pub fn check_output(&self, path: impl AsRef<Path>) -> Result<(), OutputError> {
        let inputs = self.inputs.iter().map(|input| self.source.working_folder.join(input));
        check_distinct(&[path.as_ref().into()], &Vec::from_iter(inputs))
    }

    /// Whether the file can state conditions and sources, as a deck, an image or a mesh cannot.
    #[doc(hidden)]
    pub fn states_conditions(&self) -> bool {
        self.source.document.is_some()
    }

    fn find(&self, key: &str) -> Option<Node<'_>> {
        Node::root(self.source.document.as_ref()?).find(key)
    }

    /// Whether a problem file has this dotted key.
    #[doc(hidden)]
    pub fn states(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    /// `error`, which this file's problem gave, with the line that states the value at fault.
    pub fn locate(&self, error: &Error) -> InputError {
        let (mut located, mut keys) = (InputError::new(&self.source.path, error), self.keys(error));
        match error {
            Error::Value { point, .. } | Error::NotPositiveDefinite { point, .. } => {
                if let Some(array) = self.array_at_fault(&keys[0], *point) {
                    let (path, index) = (array.path.display(), self.index(array, *point));
                    located = located.help(format!("the value is in {path}, at {index}"));
                    keys.insert(0, array.key.clone());
                }
            }
            Error::Imbalance { .. } => located = located.help(
                "make the source and the inflows add up to zero, or give a side a `value` or a `transfer`",
            ),
            Error::Outside { .. } => {
    let cells = match self.problem.mesh() {
        Some(_) if self.problem.reservoir.is_some() => "the active cells span",
        Some(_) => "after `grid.scale`, the mesh spans",
        None => "a probe must lie inside the solid or on its surface, and not in a void region; the grid spans",
    };
    let [x, y, z] = self.problem.domain.extent().map(|[from, to]| format!("{} to {}", Short(from), Short(to)));
    located = located.help(format!("{cells} x = {x}, y = {y} and z = {z}"));
}
            Error::Degenerate { cell, point, .. } => {
                if let Some(cell) = self.problem.mesh().and_then(|mesh| mesh.ijk(mesh.locate(*point)?)) {
                    located = located.help(format!("that is cell {} of the deck", Ijk(cell)));
                }
                // A refinement has other cells than the file.
                if let (Some(source), Some(mesh)) = (&self.source.mesh, self.problem.mesh()) {
                    let own = mesh.locate(*point).unwrap_or(*cell);
                    let (path, name) = (source.path.display(), source.numbering.name(own));
                    located = located.help(format!("that is in {name} of {path}"));
                }
            }
            Error::Unmatched { .. } => located = located.help(
                "both sides need the same faces; in Gmsh, declare them as a Periodic Surface",
            ),
            _ => {}
        }
        keys.iter()
            .find_map(|key| self.find(key))
            .map_or(located.clone(), |node| node.mark(located))
    }

    /// The dotted keys that may state the value at fault, the likeliest first.
    fn keys(&self, error: &Error) -> Vec<String> {
        let of = |owner: &Owner, key: &str| match owner {
            Owner::Region(r, _) => {
                [key, &format!("void.{key}"), "exact"].map(|key| format!("region.{r}.{key}")).into()
            }
            Owner::Side(side) => vec![
                format!("boundary.{side}.{key}"),
                format!("boundary.{side}"),
                format!("boundary.default.{key}"),
                "equation.exact".into(),
            ],
            Owner::Surface(name) => vec![
                format!("boundary.{name}.{key}"),
                format!("boundary.{name}"),
                "equation.exact".into(),
            ],
            _ => vec![format!("equation.{key}"), "equation.exact".into()],
        };
        match error {
            Error::Value { owner, key, .. } | Error::Unusable { owner, key, .. } => of(owner, key),
            Error::NotPositiveDefinite { owner, .. } => of(owner, "diffusion"),
            Error::Outside { point, .. } => {
                let probes = self.probes.iter().filter(|probe| probe.point == *point);
                probes.map(|probe| format!("probes.{}", probe.name)).collect()
            }
            Error::Imbalance { .. } => vec!["equation.source".into(), "boundary".into()],
            Error::Contact { index, .. } => vec![format!("contact.{index}.between")],
            Error::NoSolid => vec!["region".into(), "equation.diffusion".into()],
            Error::UnknownGroup { owner, .. } => of(owner, "group"),
            Error::Unmatched { .. } => vec!["boundary.periodic".into()],
            Error::Degenerate { .. } => vec!["method.degree".into(), "grid.file".into()],
            Error::Unsupported { key: Some(key), .. } => {
                vec![format!("method.{key}"), format!("boundary.{key}")]
            }
            _ => vec![],
        }
    }

    /// The index at which an array has its value for a point.
    fn index(&self, array: &ArraySource, point: [f64; 3]) -> String {
        let domain = &self.problem.domain;
        let Some(cell) = domain.locate(point) else { return "the cell nearest that point".into() };
        if let Some(cell) = domain.ijk(cell) {
            return array::index(domain.grid().map_or(&[2, 1, 0], |_| &array.directions), cell);
        }
        let name = self.source.mesh.as_ref().map(|source| source.numbering.name(cell));
        format!(
            "[{cell}]{}",
            name.map_or(String::new(), |name| format!(", for {name} of the mesh"))
        )
    }

    fn array_at_fault(&self, key: &str, point: [f64; 3]) -> Option<&ArraySource> {
        self.source.arrays.iter().filter(|array| array.key.starts_with(key)).find(|array| {
            let value = Field::from(array.data.clone()).eval(point);
            let signed = ["xy", "xz", "yz", "source"].iter().any(|name| array.key.ends_with(name));
            !value.is_finite() || value < 0.0 && !signed
        })
    }
}
