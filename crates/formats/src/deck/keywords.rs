//! What each keyword does to the arrays.

use std::path::{Path, PathBuf};

use super::lexer::{Item, Lexer, Token};
use super::properties::{Extent, Properties, Property};
use crate::{InputError, memory, text};

const MAX_FILE_BYTES: u64 = 4 << 30;
const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_FILES: usize = 10_000;

/// Nothing after these concerns the grid.
const LAST: &str = "PROPS REGIONS SOLUTION SUMMARY SCHEDULE END";
/// These would change the answer, and are not applied.
const UNSUPPORTED: &str = "NTG MULTX MULTY MULTZ MULTX- MULTY- MULTZ- TRANX TRANY TRANZ PERMXY PERMYX PERMYZ PERMZY PERMZX PERMXZ \
    PERMXX PERMYY PERMZZ MINPV MINPVV MINPORV PINCH PINCHREG DZNET DEPTH DEPTHZ ADDZCORN IMPORT GDFILE DUALPORO DUALPERM COARSEN AQUNUM PORV MULTPV";
/// So would these, whose records end with an empty one.
const UNSUPPORTED_LISTS: &str = "FAULTS MULTFLT MULTREGT NNC EDITNNC EDITNNCR EQUALREG MULTIREG ADDREG COPYREG COPYBOX OPERATE OPERATER";

fn among(list: &str, name: &str) -> bool {
    list.split(' ').any(|entry| entry == name)
}

#[derive(Default)]
pub(super) struct Reader {
    folder: PathBuf,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    files: usize,
    aliases: Vec<(String, String)>,
    properties: Option<Properties>,
    current_box: Option<Extent>,
    finished: bool,
    warnings: Vec<String>,
}

type Outcome<T = ()> = Result<T, InputError>;

impl Reader {
    pub fn read(path: &Path, text: Option<&str>) -> Outcome<(Properties, Vec<String>)> {
        let mut reader =
            Self { folder: path.parent().unwrap_or(path).to_owned(), ..Self::default() };
        match text {
            Some(text) => reader.keywords(&mut Lexer::new(path, text))?,
            None => reader.file(path)?,
        }
        let missing = || {
            InputError::new(path, "there is no DIMENS or SPECGRID, so this is no Eclipse deck")
                .help("problem files end in .toml, and images in .tif or .npy")
        };
        Ok((reader.properties.ok_or_else(missing)?, reader.warnings))
    }

    fn file(&mut self, path: &Path) -> Outcome {
        let text = text::read(
            path,
            MAX_FILE_BYTES.min(memory::available_memory().unwrap_or(u64::MAX) / 4),
        )?;
        self.open.push(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
        self.files += 1;
        self.keywords(&mut Lexer::new(path, &text))?;
        self.open.pop();
        Ok(())
    }

    /// A keyword is the first word of a line. Lines that start with anything else are passed over.
    fn keywords(&mut self, lexer: &mut Lexer) -> Outcome {
        while let Some(keyword) = lexer.next().filter(|_| !self.finished) {
            let name = keyword
                .text
                .get(..keyword.text.len().min(16))
                .unwrap_or_default()
                .to_ascii_uppercase();
            if let Some(property) = Property::named(&name) {
                self.array(lexer, &keyword, property)?;
                continue;
            }
            match name.as_str() {
                "/" => {}
                "DIMENS" | "SPECGRID" => self.dimensions(lexer, &keyword)?,
                "INCLUDE" => self.include(lexer, &keyword)?,
                "ENDINC" => break,
                "BOX" => {
                    let (items, whole) =
                        (lexer.record(&keyword)?, self.properties(lexer, &keyword)?.whole());
                    self.current_box = Some(extent(lexer, &items, &whole)?);
                }
                "ENDBOX" | "EDIT" => self.current_box = None,
                "EQUALS" | "COPY" | "MULTIPLY" | "ADD" | "MINVALUE" | "MAXVALUE" => {
                    self.operations(lexer, &keyword, &name)?
                }
                "PATHS" => {
                    while let [Some(alias), Some(folder), ..] = &lexer.record(&keyword)?[..] {
                        self.aliases.push((format!("${}", alias.text), folder.text.to_owned()));
                    }
                }
                // A title, or a list of things to print, may well start with PERMX.
                "TITLE"
                    if lexer
                        .clone()
                        .next()
                        .is_some_and(|first| first.text != "DIMENS" && !first.is_slash()) =>
                {
                    lexer.next();
                    lexer.skip_line();
                }
                _ if name.starts_with("RPTGRID") || name == "RPTINIT" => {
                    while lexer.in_record(&keyword)?.is_some() {}
                }
                // As Eclipse 100 does, which reads what stands after SKIP300.
                "SKIP" | "SKIP100" => skip_to(lexer, &keyword, "ENDSKIP")?,
                "CARFIN" | "RADFIN" | "RADFIN4" | "REFINE" => {
                    self.warn(&name);
                    skip_to(lexer, &keyword, "ENDFIN")?;
                }
                "RADIAL" | "SPIDER" => {
                    return Err(lexer.error(&keyword, "a radial grid is not rectilinear"));
                }
                _ if among(LAST, &name) => self.finished = true,
                _ if among(UNSUPPORTED_LISTS, &name) => {
                    self.warn(&name);
                    while !lexer.record(&keyword)?.is_empty() {}
                }
                _ => {
                    if matters(&name) {
                        self.warn(&name);
                    }
                    lexer.skip_line();
                }
            }
        }
        Ok(())
    }

    fn warn(&mut self, name: &str) {
        let warning =
            format!("{name} is not supported and is ignored, although it can change the answer");
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn properties(&mut self, lexer: &Lexer, keyword: &Token) -> Outcome<&mut Properties> {
        self.properties.as_mut().ok_or_else(|| {
            lexer.error(keyword, format!("{} comes before DIMENS or SPECGRID", keyword.text))
        })
    }

    fn dimensions(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let items = lexer.record(keyword)?;
        let [Some(x), Some(y), Some(z), rest @ ..] = &items[..] else {
            return Err(
                lexer.error(keyword, format!("{} needs three numbers of cells", keyword.text))
            );
        };
        if let Some(Some(radial)) = rest
            .get(1)
            .filter(|flag| flag.as_ref().is_some_and(|flag| flag.text.starts_with(['T', 't'])))
        {
            return Err(lexer.error(radial, "a radial grid is not rectilinear"));
        }
        let size = |token| lexer.index(token, 1 << 53);
        let shape = [size(x)?, size(y)?, size(z)?];
        // With room for a corner-point geometry.
        memory::check_grid(shape, 12, 1).map_err(|message| lexer.error(x, message))?;
        match self.properties.get_or_insert_with(|| Properties::new(shape)).shape {
            first if first == shape => Ok(()),
            [nx, ny, nz] => {
                Err(lexer.error(x, format!("the grid was already given as {nx} × {ny} × {nz}")))
            }
        }
    }

    fn include(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let name = lexer
            .file_name()
            .filter(|name| !name.is_slash())
            .ok_or_else(|| lexer.error(keyword, "INCLUDE needs a file name"))?;
        let alias = self
            .aliases
            .iter()
            .filter(|(alias, _)| name.text.starts_with(alias))
            .max_by_key(|(alias, _)| alias.len());
        let relative = alias
            .map_or(name.text.to_owned(), |(alias, folder)| name.text.replacen(alias, folder, 1))
            .replace('\\', "/");
        // Simulators look beside the main file; people often mean the including one.
        let places = [self.folder.join(&relative), lexer.path.with_file_name(&relative)];
        let missing = || {
            lexer.error(&name, format!("the included file {} does not exist", places[0].display()))
        };
        let path = places.iter().find(|path| path.is_file()).ok_or_else(missing)?;
        if path.canonicalize().is_ok_and(|path| self.open.contains(&path)) {
            return Err(lexer.error(
                &name,
                format!("circular INCLUDE: {} is already being read", path.display()),
            ));
        }
        if self.open.len() >= MAX_INCLUDE_DEPTH || self.files >= MAX_FILES {
            return Err(lexer.error(
                &name,
                format!("a deck may have {MAX_FILES} files, nested {MAX_INCLUDE_DEPTH} deep"),
            ));
        }
        self.file(path)
    }

    /// The values of one array, in the current box if it has one per cell.
    fn array(&mut self, lexer: &mut Lexer, keyword: &Token, property: Property) -> Outcome {
        let current = self.current_box.clone();
        let properties = self.properties(lexer, keyword)?;
        let [x, y, z] = current.unwrap_or(properties.whole());
        let (layer, expected, mut places): (_, _, Box<dyn Iterator<Item = usize>>) =
            match property.is_per_cell() {
                true => (
                    x.len() * y.len(),
                    x.len() * y.len() * z.len(),
                    Box::new(properties.cells([x, y, z])),
                ),
                false => (1, properties.length(property), Box::new(0..)),
            };
        let (values, mut found) = (properties.get_mut(property), 0);
        while let Some(token) = lexer.in_record(keyword)? {
            let (count, item) = lexer.repeated(token.clone())?;
            let value = item.map(|item| lexer.number(&item)).transpose()?;
            if count > expected - found {
                return Err(lexer.error(
                    &token,
                    format!("{property} takes {expected} values, and this goes beyond them"),
                ));
            }
            found += count;
            places
                .by_ref()
                .take(count)
                .for_each(|place| values[place] = value.unwrap_or(values[place]));
        }
        if found == expected || property.continues_down() && found > 0 && found % layer == 0 {
            return Ok(());
        }
        Err(lexer.error(keyword, format!("{property} has {found} values, but needs {expected}")))
    }

    /// The records of EQUALS and its kin. A record without a box keeps that of the one before.
    fn operations(&mut self, lexer: &mut Lexer, keyword: &Token, operation: &str) -> Outcome {
        let whole = self.properties(lexer, keyword)?.whole();
        let mut region = self.current_box.clone().unwrap_or(whole.clone());
        loop {
            let items = lexer.record(keyword)?;
            let (first, second) = match &items[..] {
                [] => return Ok(()),
                [Some(first), Some(second), ..] => (first, second),
                _ => {
                    return Err(lexer.error(
                        keyword,
                        format!("each record of {operation} starts with two items"),
                    ));
                }
            };
            let (target, operand) = if operation == "COPY" {
                (second, None)
            } else {
                (first, Some(lexer.number(second)?))
            };
            if items[2..].iter().any(Option::is_some) {
                region = extent(lexer, &items[2..], &whole)?;
            }
            let per_cell = |token: &Token| {
                Property::named(token.text).filter(|property| property.is_per_cell())
            };
            let name = target.text.to_ascii_uppercase();
            if matters(&name) {
                self.warn(&name);
            }
            let Some(target) = per_cell(target) else { continue };
            let properties = self.properties(lexer, keyword)?;
            let cells = properties.cells(region.clone());
            let unset = || {
                lexer.error(
                    first,
                    format!("{} has no values here that {operation} could use", first.text),
                )
            };
            let source = per_cell(first).and_then(|source| properties.get(source));
            let Some(operand) = operand else {
                // Porosity only serves a warning, so it may come from an array that is not kept.
                let Some(source) = source.map(<[f64]>::to_vec) else {
                    if target == Property::Poro { continue } else { return Err(unset()) }
                };
                let values = properties.get_mut(target);
                cells.for_each(|n| values[n] = source[n]);
                continue;
            };
            if source.is_none()
                && operation != "EQUALS"
                && !matches!(target, Property::Actnum | Property::Poro)
            {
                return Err(unset());
            }
            let apply: fn(f64, f64) -> f64 = match operation {
                "EQUALS" => |_, operand| operand,
                "MULTIPLY" => |value, operand| value * operand,
                "ADD" => |value, operand| value + operand,
                "MINVALUE" => |value, least| if value < least { least } else { value },
                _ => |value, most| if value > most { most } else { value },
            };
            let values = properties.get_mut(target);
            cells.for_each(|n| values[n] = apply(values[n], operand));
        }
    }
}

/// Whether a name that we do not apply would change the answer, or looks like a slip for one that we do.
fn matters(name: &str) -> bool {
    among(UNSUPPORTED, name) || name.starts_with("PERM") && Property::named(name).is_none()
}

fn skip_to(lexer: &mut Lexer, keyword: &Token, end: &str) -> Outcome {
    let found =
        std::iter::from_fn(|| lexer.next()).any(|token| token.text.eq_ignore_ascii_case(end));
    if found {
        Ok(())
    } else {
        Err(lexer.error(keyword, format!("{} has no {end} in its file", keyword.text)))
    }
}

/// The box that six items give. One that is left out means the end of the grid, as in OPM Flow.
fn extent(lexer: &Lexer, items: &[Item], whole: &Extent) -> Outcome<Extent> {
    let mut region = whole.clone();
    for (n, token) in items.iter().enumerate().filter_map(|(n, item)| Some((n, item.as_ref()?))) {
        let limit = whole.get(n / 2).ok_or_else(|| {
            lexer.error(token, "a box has six indices, so a `/` is expected here")
        })?;
        let (range, index) = (&mut region[n / 2], lexer.index(token, limit.end)?);
        *range = if n % 2 == 0 { index - 1..range.end } else { range.start..index };
        if range.start >= range.end {
            return Err(lexer.error(token, "this box ends before it starts"));
        }
    }
    Ok(region)
}
