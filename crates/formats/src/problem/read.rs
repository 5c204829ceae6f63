//! From a path to the reader of its kind.

use std::path::Path;

use wg_report::has_extension;

use super::{context::Context, document::Document, file::ProblemFile, options::ReadOptions};
use super::{image, mesh, phase, sections, toml};
use crate::error::Outcome;
use crate::input::InputPath;
use crate::kind::{Image, Kind};
use crate::{InputError, deck, text};

const MAX_FILE_BYTES: u64 = 16 << 20;
const DECK_EXTENSIONS: [&str; 4] = ["data", "grdecl", "inc", "ecl"];

impl ProblemFile {
    /// Reads an image, a folder of slices, an Eclipse deck, a mesh or a problem file.
    ///
    /// # Errors
    ///
    /// The file, or one that it names, cannot be read or states something invalid.
    /// An image of labels needs the phases that [`read_with`](Self::read_with) takes.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::read_with(path, &ReadOptions::default())
    }

    /// Reads the text of a problem file. `path` names it in errors, and other files lie beside it.
    ///
    /// # Errors
    ///
    /// The text is no valid problem, or a file that it names cannot be read.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, InputError> {
        let document = toml::parse(&text::unify(text.to_owned()), path.as_ref())?;
        Self::read_with(path, &ReadOptions { document: Some(document), ..ReadOptions::default() })
    }

    /// Reads a file as [`read`](Self::read) does, with the options that the command has.
    ///
    /// ```
    /// use wg_formats::{ImageShape, Phase, ProblemFile, ReadOptions};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let scan = folder.path().join("scan.raw");
    /// # std::fs::write(&scan, [0; 2 * 4 * 3 * 2])?;
    /// // swg effective scan.raw --shape 4x3x2 --dtype uint16 --voxel-size 1x1x2 --phase 0..900=1
    /// let options = ReadOptions::default()
    ///     .with_shape(ImageShape([4, 3, 2]))
    ///     .with_dtype("uint16".parse()?)
    ///     .with_voxel_size([1.0, 1.0, 2.0])
    ///     .with_phase(Phase::new([0.0, 900.0], 1.0)?);
    /// let file = ProblemFile::read_with(&scan, &options)?;
    /// assert_eq!(file.problem.cell_count(), 24);
    /// assert_eq!(file.inputs, [scan]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The file, or one that it names, cannot be read or states something invalid.
    /// An option does not suit the kind of file, as a voxel size does not suit a mesh.
    pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, InputError> {
        let context = &Context::new(options);
        let path = &context.inputs.path(path.as_ref());
        let (content, syntax) = (Content::of(path, options)?, options.hints.syntax);
        let is_raw = options.hints.shape.is_some() || options.hints.dtype.is_some();
        let takes_hints = content == Content::Image || content == Content::Mesh && !is_raw;
        if !takes_hints {
            refuse_hints(path, options)?;
        }
        // The same problem may be read with several meshes, of which only one is at fault.
        let read_sections = |document: &Document| {
            sections::read(document, context).map_err(|error| match &options.mesh {
                Some(mesh) if error.path() != mesh => {
                    error.more_help(&format!("the mesh here is {}", mesh.display()))
                }
                _ => error,
            })
        };
        let mut file = match (content, &options.document) {
            (Content::Image, _) => image::read(path, context)?,
            (Content::Mesh, _) => mesh::read(path, context)?,
            (Content::Deck, _) => Self::of_deck(deck::read(path, context.deck_options())?, path),
            (Content::Problem, Some(document)) => read_sections(document)?,
            (Content::Problem, None) => {
                read_sections(&toml::parse(&text::read(path, MAX_FILE_BYTES)?, path)?)?
            }
        };
        if content == Content::Deck && Kind::of(path)? == Kind::Egrid {
            file.warnings.push("an EGRID file has no permeability, so that is taken as 1; to give one, name the file with GDFILE in a deck".into());
        }
        if options.voxel_size.is_some() && file.voxel_size.is_none() {
            let name = syntax.name("voxel_size");
            let message = format!("{name} is for images, and this file has a grid of its own");
            return Err(InputError::new(path, message));
        }
        if options.permeability_axes.is_some() && file.problem.placement.is_none() {
            let message =
                format!("{} is for decks, and this is none", syntax.name("permeability_axes"));
            return Err(InputError::new(path, message));
        }
        if options.mesh.is_some() && (file.problem.mesh().is_none() || !file.states_conditions()) {
            return Err(InputError::new(
                path,
                "other meshes can only take the place of `file` in [grid]",
            ));
        }
        if !(options.phases.is_empty() && options.contacts.is_empty()) {
            mesh::label_by_groups(&mut file, syntax)?;
        }
        phase::apply(&mut file, &options.phases, syntax)
            .map_err(|error| error.after(&file.warnings))?;
        file.problem.contacts.extend(options.contacts.iter().cloned());
        file.warnings.iter_mut().for_each(|warning| *warning = crate::error::printable(warning));
        file.inputs = context.inputs.to_vec();
        // Without a working folder, no relative path can have been read.
        file.source.working_folder = std::env::current_dir().unwrap_or_default();
        Ok(file)
    }
}

/// Refuses what describes an image, for a file that is none.
pub(super) fn refuse_hints(path: &Path, options: &ReadOptions) -> Outcome<()> {
    if !options.hints.describes_file() {
        return Ok(());
    }
    let [shape, dtype, array] =
        ["shape", "dtype", "array"].map(|name| options.hints.syntax.name(name));
    let message = format!("{shape}, {dtype} and {array} describe an image, and this is none");
    Err(InputError::new(path, message).help("in a problem file, write them as keys beside `file`"))
}

/// What a path that a user names stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Image,
    Mesh,
    Deck,
    Problem,
}

impl Content {
    pub fn of(path: &InputPath, options: &ReadOptions) -> Outcome<Self> {
        if options.hints.held.is_some() {
            return Ok(Self::Image);
        } else if options.document.is_some() {
            return Ok(Self::Problem);
        }
        let is_toml = has_extension(path, &["toml"]);
        Ok(match Kind::of(path)? {
            _ if options.hints.shape.is_some() && !is_toml => Self::Image,
            Kind::Image(Image::Folder) => Self::Image,
            Kind::Mesh(_) => Self::Mesh,
            Kind::Egrid => Self::Deck,
            _ if is_toml => Self::Problem,
            _ if has_extension(path, &DECK_EXTENSIONS) => Self::Deck,
            Kind::Image(_) | Kind::Foreign(_) => Self::Image,
            // A pipe can be read only once.
            Kind::Text if path.is_file() && reads_like_deck(path) => Self::Deck,
            Kind::Text => Self::Problem,
        })
    }
}

/// Whether a text has a keyword that every deck has.
fn reads_like_deck(path: &InputPath) -> bool {
    let text = text::read(path, MAX_FILE_BYTES).unwrap_or_default();
    let mut first_words = text.lines().filter_map(|line| line.split_whitespace().next());
    first_words.any(|word| matches!(word, "DIMENS" | "SPECGRID" | "RUNSPEC"))
}
