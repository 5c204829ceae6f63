//! The loop over the keywords of a deck and of the files that it includes.

use std::path::{Path, PathBuf};

use super::lexer::{Lexer, Token};
use super::state::{Section, State};
use super::vocabulary::{self, Data};
use super::{faults::Faults, pinch::Pinch, properties::Property, regions, units::Length};
use crate::error::Outcome;
use crate::input::{InputPath, Inputs};
use crate::{InputError, kind::Kind, named, output::DECK_HEADER, text};

const MAX_FILE_BYTES: u64 = 4 << 30;
const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_FILES: usize = 10_000;
const DEFAULT_MINPV: f64 = 1e-6;
const OPERATIONS: [&str; 6] = ["EQUALS", "COPY", "MULTIPLY", "ADD", "MINVALUE", "MAXVALUE"];

#[derive(Default)]
pub(super) struct DeckReader {
    folder: PathBuf,
    inputs: Inputs,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    files: usize,
    aliases: Vec<(String, String)>,
    pub state: State,
    pub faults: Faults,
    /// Whether the lines that follow may be the data of a keyword that was passed over.
    in_unknown: bool,
    /// The records of MULTREGT.
    pub regions: Vec<regions::Record>,
    /// Whether the deck has IMPORT, which refers to a binary file.
    pub imports: bool,
}

impl DeckReader {
    /// Reads the deck whose main file is at `path`.
    pub fn read(&mut self, path: &InputPath) -> Outcome {
        (self.folder, self.inputs) = (path.with_file_name(""), path.inputs().clone());
        self.file(path)
    }

    fn file(&mut self, path: &InputPath) -> Outcome {
        let text = text::read(path, MAX_FILE_BYTES)?;
        self.open.push(path.canonicalize().unwrap_or_else(|_| path.to_path_buf()));
        self.files += 1;
        self.keywords(&mut Lexer::new(path, &text))?;
        self.open.pop();
        if text.starts_with(DECK_HEADER) {
            let poro = self.state.properties.as_ref().and_then(|all| all.get(Property::Poro));
            self.state.pores.spared =
                poro.into_iter().flatten().map(|&value| value == 0.0).collect();
        }
        Ok(())
    }

    /// A keyword is the first word of a line. The rest of that line is a remark, unless it is data.
    fn keywords(&mut self, lexer: &mut Lexer) -> Outcome {
        while let Some(keyword) = lexer.next().filter(|_| self.state.section != Section::End) {
            if keyword.is_slash() {
                continue;
            }
            let name = keyword.name();
            if name == "ENDINC" {
                break;
            }
            if let Section::Later(section) = self.state.section {
                // Nothing here is needed, so neither a mistake nor a missing file is an error.
                match name == "INCLUDE" && !keyword.quoted {
                    true => drop(self.include(lexer, &keyword)),
                    false => self.state.search(lexer, &keyword, &name, section),
                }
                continue;
            }
            let was_in_unknown = std::mem::take(&mut self.in_unknown);
            let is_data = was_in_unknown && keyword.quoted;
            if is_data || !self.apply(lexer, &keyword, &name)? {
                self.pass_over(lexer, &keyword, &name, was_in_unknown)?;
            }
        }
        Ok(())
    }

    /// Acts on a keyword, and returns whether it is one that we apply.
    fn apply(&mut self, lexer: &mut Lexer, keyword: &Token, name: &str) -> Outcome<bool> {
        if let Some(property) = Property::named(name) {
            lexer.skip_remark(Token::is_numeric);
            let start = lexer.clone();
            let outcome = self.state.array(lexer, keyword, property);
            if outcome.is_err() && property.is_region() {
                self.state.forget(property);
                (*lexer, self.in_unknown) = (start, true);
                return Ok(true);
            }
            return outcome.map(|()| true);
        }
        match name {
            "DIMENS" | "SPECGRID" => {
                lexer.skip_remark(|token| token.is_numeric() || token.text.len() == 1);
                self.state.dimensions(lexer, keyword)?;
            }
            "BOX" => {
                lexer.skip_remark(Token::is_numeric);
                self.state.set_box(lexer, keyword)?;
            }
            _ if OPERATIONS.contains(&name) => {
                let is_record =
                    |token: &Token| token.is_numeric() || Property::named(token.text).is_some();
                if lexer.line_has_slash() && !lexer.skip_remark(is_record) {
                    self.state.warn(format!("a record stands on the line of {name} and is applied, but a simulator would ignore it"));
                } else if !lexer.at_line_start() {
                    lexer.skip_line();
                }
                self.state.operations(lexer, keyword, name)?;
            }
            "FAULTS" | "MULTFLT" | "MULTREGT" | "OPERATE" => {
                lexer.skip_to_records();
                match name {
                    "FAULTS" => self.faults.read_faces(&mut self.state, lexer, keyword)?,
                    "MULTFLT" => self.faults.read_factors(&mut self.state, lexer, keyword)?,
                    "MULTREGT" => regions::read(&mut self.regions, lexer, keyword)?,
                    _ => self.state.operate(lexer, keyword)?,
                }
            }
            "INCLUDE" => self.include(lexer, keyword)?,
            "PATHS" => {
                lexer.skip_remark(|token| token.quoted);
                while let [Some(alias), Some(folder), ..] = &lexer.record(keyword)?[..] {
                    self.aliases.push((format!("${}", alias.text), folder.text.to_owned()));
                }
            }
            "GRIDUNIT" => {
                lexer.skip_remark(|token| {
                    token.quoted || Length::named(&token.name()).is_some() || token.name() == "MAP"
                });
                let mut items = lexer.record(keyword)?.into_iter();
                let unit = items.next().flatten();
                self.state.placement.is_on_map =
                    items.next().flatten().is_some_and(|item| item.name() == "MAP");
                let known = |unit: Token| {
                    Length::named(&unit.name())
                        .ok_or_else(|| lexer.error(&unit, "the unit must be METRES, FEET or CM"))
                };
                self.state.units.grid = Some(unit.map_or(Ok(Length::Metres), known)?);
            }
            "MINPV" | "MINPORV" => {
                lexer.skip_remark(Token::is_numeric);
                let item = lexer.record(keyword)?.into_iter().next().flatten();
                let least = item.map_or(Ok(DEFAULT_MINPV), |item| lexer.number(&item))?;
                self.state.pores.least[usize::from(name == "MINPORV")] = Some(least);
            }
            "PINCH" => self.state.pinch = Some(Pinch::read(lexer, keyword)?),
            "MAPAXES" | "MAPUNITS" => return Ok(self.map(lexer, keyword, name).is_some()),
            "GDFILE" => {
                let (name, path) = self.named_file(lexer, keyword, &["", ".EGRID", ".egrid"])?;
                if Kind::of(&path)? != Kind::Egrid {
                    return Err(lexer
                        .error(&name, "GDFILE must name a binary EGRID file")
                        .help("export the grid as that, or as GRDECL text for INCLUDE"));
                }
                lexer.record(keyword)?;
                self.state.read_egrid(&path)?;
            }
            "TITLE" => skip_title(lexer),
            // As Eclipse 100 does, which reads what stands after SKIP300.
            "SKIP" | "SKIP100" => lexer.skip_section(keyword)?,
            "CARFIN" | "RADFIN" | "RADFIN4" | "REFINE" => {
                self.state.warn_ignored(name);
                // Up to ENDFIN, arrays are those of the local grid. Without it, only one record is.
                if !lexer.skip_past("ENDFIN") {
                    lexer.skip_remark(|token| token.quoted || token.is_numeric());
                    lexer.record(keyword)?;
                }
            }
            "RADIAL" | "SPIDER" => {
                return Err(lexer.error(keyword, "swg does not take a radial grid"));
            }
            _ => return Ok(self.state.switch(name).inspect(|()| lexer.skip_line()).is_some()),
        }
        Ok(true)
    }

    /// Skips a keyword or a line of data. Outside RUNSPEC, only what is known to be harmless passes silently.
    fn pass_over(
        &mut self,
        lexer: &mut Lexer,
        token: &Token,
        name: &str,
        in_unknown: bool,
    ) -> Outcome {
        let is_word = !token.quoted && name.starts_with(|c: char| c.is_ascii_alphabetic());
        let known = vocabulary::lookup(name).filter(|_| is_word);
        let (data, harmless) =
            known.unwrap_or((Data::Unknown, self.state.section == Section::Runspec));
        if known.is_none() && in_unknown && (!is_word || lexer.line_has_slash()) {
            self.in_unknown = true;
            lexer.skip_line();
            return Ok(());
        }
        // As where a no-break space of a code page follows the keyword.
        let readable = name.trim_end_matches('\u{fffd}');
        let is_keyword = || readable.len() > 1 && readable.bytes().all(|b| b.is_ascii_uppercase());
        if is_word && readable != name && token.text.starts_with(readable) && is_keyword() {
            return Err(lexer.error(token, format!("`{name}` is no keyword")));
        }
        match (harmless, is_word) {
            (true, _) => {}
            (false, true) => self.state.warn_ignored(name),
            // A rule of dashes or stars is decoration.
            (false, false) if !token.text.contains(|c: char| c.is_alphanumeric()) => {}
            (false, false) => self.state.warn(format!(
                "{}: `{name}` follows no keyword, and its line is ignored",
                lexer.place(token)
            )),
        }
        self.imports |= name == "IMPORT";
        let one_line = lexer.line_has_slash();
        lexer.skip_line();
        match data {
            Data::None => {}
            Data::Record if one_line => {}
            Data::Record => while lexer.in_record(token)?.is_some() {},
            Data::List if name == "IMPORT" => {
                (self.in_unknown, self.state.pores.is_incomplete) = (true, true)
            }
            Data::List => {
                while let items @ [_, ..] = &lexer.record(token)?[..] {
                    let target = items.get(usize::from(name.starts_with("COPY")));
                    // Regions that an ignored keyword changes are no longer known.
                    let regions = target.and_then(|target| Property::named(target.as_ref()?.text));
                    if let Some(regions) = regions.filter(|array| array.is_region()) {
                        self.state.forget(regions);
                    }
                    self.state.pores.is_incomplete |= !matches!(name, "MULTIREG" | "ADDREG")
                        && matches!(target, Some(Some(target)) if target.name() == "PORO");
                }
            }
            Data::Unknown => self.in_unknown = true,
        }
        Ok(())
    }

    /// Reads MAPAXES or MAPUNITS, if it is as it should be. Only a deck that we write needs them.
    fn map(&mut self, lexer: &mut Lexer, keyword: &Token, name: &str) -> Option<()> {
        let mut ahead = lexer.clone();
        ahead.skip_to_records();
        let items: Vec<Token> = ahead.record(keyword).ok()?.into_iter().collect::<Option<_>>()?;
        if name == "MAPAXES" {
            let numbers: Vec<f64> =
                items.iter().map(|item| lexer.number(item).ok()).collect::<Option<_>>()?;
            self.state.placement.map_axes = Some(numbers.try_into().ok()?);
        } else {
            self.state.placement.map_units =
                Some(Length::named(&items.first()?.name())?.name().into());
        }
        *lexer = ahead;
        Some(())
    }

    /// The name after a keyword, and the file that it means with one of these endings.
    fn named_file<'a>(
        &self,
        lexer: &mut Lexer<'a>,
        keyword: &Token,
        endings: &[&str],
    ) -> Outcome<(Token<'a>, InputPath)> {
        // On the keyword's own line, a name is quoted, or is followed by the slash or by nothing.
        let words: Vec<Token> = lexer.rest_of_line().collect();
        let is_name = |word: &Token| word.quoted || words.len() == 1 && word.text.contains('.');
        if !words.first().is_some_and(is_name) && !lexer.line_has_slash() {
            lexer.skip_line();
        }
        let name = lexer.file_name().filter(|name| !name.is_slash());
        let name = name
            .ok_or_else(|| lexer.error(keyword, format!("{} needs a file name", keyword.name())))?;
        let aliases = self.aliases.iter().filter(|(alias, _)| name.text.contains(alias));
        let alias = aliases.max_by_key(|(alias, _)| alias.len());
        let relative = alias
            .map_or(name.text.to_owned(), |(alias, folder)| name.text.replacen(alias, folder, 1));
        // Simulators look beside the main file; people often mean the including one.
        let folders = [&*self.folder, &lexer.path.with_file_name("")];
        let what = if keyword.name() == "GDFILE" { "file of GDFILE" } else { "included file" };
        let path = named::find(&folders, &relative, endings, Path::is_file).map_err(|missing| {
            let message = format!("the {what} {} does not exist", missing.path.display());
            missing.advice.into_iter().fold(lexer.error(&name, message), InputError::help)
        })?;
        Ok((name, self.inputs.path(path)))
    }

    fn include(&mut self, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let (name, path) = &self.named_file(lexer, keyword, &[""])?;
        if path.canonicalize().is_ok_and(|path| self.open.contains(&path)) {
            let message = format!("circular INCLUDE: {} is already being read", path.display());
            return Err(lexer.error(name, message));
        }
        if self.open.len() >= MAX_INCLUDE_DEPTH || self.files >= MAX_FILES {
            let limit =
                format!("a deck may have {MAX_FILES} files, nested {MAX_INCLUDE_DEPTH} deep");
            return Err(lexer.error(name, limit));
        }
        self.file(path)
    }
}

/// A title is the next line, and may well start with PERMX. After an empty line, a keyword is a keyword.
fn skip_title(lexer: &mut Lexer) {
    let own_line = lexer.rest_of_line().next().is_some();
    lexer.skip_line();
    let follows_at_once = lexer.rest_of_line().next().is_some();
    let mut after = lexer.clone();
    let Some(first) = after.next().filter(|first| !first.is_slash()) else { return };
    let alone = after.rest_of_line().next().is_none();
    let capitals = first.text == first.name() && !first.quoted;
    let known = vocabulary::lookup(first.text).is_some() || Property::named(first.text).is_some();
    let is_keyword =
        first.text == "DIMENS" || (own_line || !follows_at_once) && capitals && (alone || known);
    if !is_keyword {
        after.skip_line();
        *lexer = after;
    }
}
