//! A problem as a file gives it: a TOML problem file, a deck or an image.

mod boundary;
mod document;
mod grid;
mod image;
mod medium;
mod phase;
mod sections;
mod values;

use std::{
    collections::HashMap,
    ops::Range,
    path::{Path, PathBuf},
};

use wg_core::{CellData, Contact, Error, Field, Owner, Problem};
use wg_options::Options;

use crate::array::{self, HeldArray, Hints};
use crate::kind::Kind;
use crate::{InputError, VoxelSize, deck, text};
pub use medium::MediumArray;
pub use phase::{Phase, parse_contact};

const MAX_FILE_BYTES: u64 = 16 << 20;
/// Those of problem files, then those of decks.
const TEXT_EXTENSIONS: [&str; 5] = ["toml", "data", "grdecl", "inc", "ecl"];

/// A named point at which to report the solution.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// The name.
    pub name: String,
    /// x, y and z.
    pub point: [f64; 3],
}

impl Probe {
    /// The probe with this name, at this point.
    pub fn new(name: impl Into<String>, point: [f64; 3]) -> Self {
        Self { name: name.into(), point }
    }
}

/// What a calling program passes in place of files.
#[derive(Debug, Clone, Default)]
pub struct Attachments {
    /// The text of the problem file.
    pub text: Option<String>,
    /// Arrays, by the names that stand for their paths.
    pub arrays: HashMap<String, HeldArray>,
    /// Functions, by the names that stand for their formulas.
    pub functions: HashMap<String, Field>,
}

/// What changes the reading of a file.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    /// Whether a deck's layers are taken as flat.
    pub ignore_tops: bool,
    /// The conducting labels. If there are any, all others are void.
    pub phases: Vec<Phase>,
    /// Resistances between labels.
    pub contacts: Vec<Contact>,
    /// What an image does not say of itself.
    pub hints: Hints,
    /// The voxel size, in place of the image's own.
    pub voxel_size: Option<VoxelSize>,
    /// This rank and the number of ranks, if arrays are to be read in part.
    pub share: Option<(usize, usize)>,
    /// What stands in for files.
    pub attachments: Attachments,
}

/// The content of a problem file, a deck or an image.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ProblemFile {
    /// The problem.
    pub problem: Problem,
    /// The solver's options.
    pub options: Options,
    /// The probes, in the file's order.
    pub probes: Vec<Probe>,
    /// What the file says that may not have the effect that was meant.
    pub warnings: Vec<String>,
    /// The size of the voxels, if they make up the grid and the image or the user gave one.
    pub voxel_size: Option<VoxelSize>,
    /// The share of each cell that is pore space, if a deck gives it: PORO times NTG, as MULTPV
    /// and PORV change it.
    pub porosity: Option<CellData>,
    source: Source,
}

/// Where things were stated, for the errors that only discretising finds.
#[derive(Debug, Clone, Default)]
struct Source {
    path: PathBuf,
    text: String,
    /// By dotted key, such as `region.2.diffusion`.
    spans: HashMap<String, Range<usize>>,
    arrays: Vec<ArraySource>,
    removed_cells: Option<String>,
}

/// Which cells of a deck are inactive in spite of ACTNUM, and why. That may explain a missing path.
pub fn removed_cells(file: &ProblemFile) -> Option<&str> {
    file.source.removed_cells.as_deref()
}

#[derive(Debug, Clone)]
struct ArraySource {
    key: String,
    path: PathBuf,
    hints: Hints,
    directions: Vec<usize>,
    data: CellData,
}

impl ProblemFile {
    /// Reads an image, a folder of slices, an Eclipse deck or a problem file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::read_with(path.as_ref(), &ReadOptions::default())
    }

    /// Reads the text of a problem file. `path` names it in errors, and other files lie beside it.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, InputError> {
        sections::read(text::unify(text.to_owned()), path.as_ref(), &ReadOptions::default())
    }

    #[doc(hidden)]
    pub fn read_with(path: &Path, options: &ReadOptions) -> Result<Self, InputError> {
        let is_image = is_image(path, options)?;
        if !is_image && options.hints != Hints::default() {
            return Err(InputError::new(
                path,
                "--shape, --dtype and --array describe an image, and this is none",
            )
            .help("in a problem file, write them as keys beside `file`"));
        }
        let mut file = if is_image {
            image::read(path, options)?
        } else if let Some(text) = &options.attachments.text {
            sections::read(text.clone(), path, options)?
        } else if is_deck(path) {
            Self::from_deck(path, None, options)?
        } else {
            sections::read(text::read(path, MAX_FILE_BYTES)?, path, options)?
        };
        if options.voxel_size.is_some() && file.voxel_size.is_none() {
            return Err(InputError::new(
                path,
                "--voxel-size is for images, and this file has a grid of its own",
            ));
        }
        phase::apply(&mut file, &options.phases).map_err(|error| error.after(&file.warnings))?;
        file.problem.contacts.extend(options.contacts.iter().cloned());
        file.warnings.iter_mut().for_each(|warning| *warning = crate::error::printable(warning));
        Ok(file)
    }

    /// Reads the deck at `path`, or `text` in its place.
    #[doc(hidden)]
    pub fn from_deck(
        path: &Path,
        text: Option<&str>,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        Ok(Self::of_deck(deck::read(path, text, options.ignore_tops)?, path))
    }

    fn of_deck(deck: deck::Deck, path: &Path) -> Self {
        let mut problem = Problem::new(deck.grid).with_diffusion(deck.diffusion);
        problem.face_resistances = deck.films.map(Into::into);
        problem.grid_unit = deck.units.of_grid();
        let mut file = Self::bare(problem, path);
        file.source.removed_cells = deck.removed;
        Self { warnings: deck.warnings, porosity: deck.porosity, ..file }
    }

    fn bare(problem: Problem, path: &Path) -> Self {
        let source = Source { path: path.to_owned(), ..Source::default() };
        Self {
            problem,
            options: Options::default(),
            probes: vec![],
            warnings: vec![],
            voxel_size: None,
            porosity: None,
            source,
        }
    }

    /// Whether the file can state conditions and sources, as a deck or an image cannot.
    #[doc(hidden)]
    pub fn states_conditions(&self) -> bool {
        !self.source.text.is_empty()
    }

    /// Whether a problem file has this dotted key.
    #[doc(hidden)]
    pub fn states(&self, key: &str) -> bool {
        self.source.spans.contains_key(key)
    }

    /// `error`, which this file's problem gave, with the line that states the value at fault.
    pub fn locate(&self, error: &Error) -> InputError {
        let keys = |owner: &Owner, key: &str| match owner {
            Owner::Region(r, _) => [
                format!("region.{r}.{key}"),
                format!("region.{r}.void.{key}"),
                format!("region.{r}.exact"),
            ]
            .into(),
            Owner::Side(side) => vec![
                format!("boundary.{side}.{key}"),
                format!("boundary.{side}"),
                format!("boundary.default.{key}"),
                "equation.exact".into(),
            ],
            _ => vec![format!("equation.{key}"), "equation.exact".into()],
        };
        let (keys, point): (Vec<String>, _) = match error {
            Error::Value { owner, key, point, .. } => (keys(owner, key), Some(*point)),
            Error::NotPositiveDefinite { owner, point, .. } => {
                (keys(owner, "diffusion"), Some(*point))
            }
            Error::Unusable { owner, key, .. } => (keys(owner, key), None),
            Error::Outside { point, .. } => (
                self.probes
                    .iter()
                    .filter(|p| p.point == *point)
                    .map(|p| format!("probes.{}", p.name))
                    .collect(),
                None,
            ),
            Error::Imbalance { .. } => (vec!["equation.source".into(), "boundary".into()], None),
            Error::Contact { index, .. } => (vec![format!("contact.{index}.between")], None),
            Error::NoSolid => (vec!["region".into(), "equation.diffusion".into()], None),
            _ => (vec![], None),
        };
        let mut located = InputError::new(&self.source.path, error);
        let mut span = keys.iter().find_map(|key| self.source.spans.get(key));
        if let Some((array, point)) =
            point.and_then(|point| Some((self.array_at_fault(&keys[0], point)?, point)))
        {
            let cell = [0, 1, 2].map(|d| self.problem.grid.axes()[d].locate(point[d]));
            located = located.help(format!(
                "the value is in {}, at {}",
                array.path.display(),
                array::index(&array.directions, cell)
            ));
            span = self.source.spans.get(&array.key).or(span);
        }
        let help = match error {
            Error::Imbalance { .. } => {
                "make the source and the inflows add up to zero, or give a side a `value` or a `transfer`"
            }
            Error::Outside { .. } => {
                "a probe must lie inside the solid or on its surface, and not in a void region"
            }
            _ => "",
        };
        if !help.is_empty() {
            located = located.help(help);
        }
        span.map_or(located.clone(), |span| located.at(&self.source.text, span.clone()))
    }

    fn array_at_fault(&self, key: &str, point: [f64; 3]) -> Option<&ArraySource> {
        self.source.arrays.iter().filter(|array| array.key.starts_with(key)).find(|array| {
            let value = Field::from(array.data.clone()).eval(point);
            let signed = ["xy", "xz", "yz", "source"].iter().any(|name| array.key.ends_with(name));
            !value.is_finite() || value < 0.0 && !signed
        })
    }
}

fn is_image(path: &Path, options: &ReadOptions) -> Result<bool, InputError> {
    if options.attachments.text.is_some() || options.hints.held.is_some() {
        return Ok(options.hints.held.is_some());
    }
    let raw = options.hints.shape.is_some() && !array::has_extension(path, &["toml"]);
    let text = Kind::of(path)? == Kind::Text
        || array::has_extension(path, &TEXT_EXTENSIONS) && !path.is_dir();
    Ok(raw || !text)
}

/// By the extension where that is a usual one, and else by a keyword that every deck has.
fn is_deck(path: &Path) -> bool {
    if array::has_extension(path, &TEXT_EXTENSIONS[1..]) {
        return true;
    }
    let has_keyword = |text: String| {
        text.lines().any(|line| {
            matches!(line.split_whitespace().next(), Some("DIMENS" | "SPECGRID" | "RUNSPEC"))
        })
    };
    !array::has_extension(path, &["toml"])
        && path.is_file()
        && text::read(path, MAX_FILE_BYTES).is_ok_and(has_keyword)
}
