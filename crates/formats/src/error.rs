use std::{
    char::REPLACEMENT_CHARACTER,
    fmt, io,
    ops::Range,
    path::{Path, PathBuf},
};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

pub(crate) type Outcome<T = ()> = Result<T, InputError>;

const GARBLED: &str =
    "\u{fffd} stands for bytes that are not UTF-8; save the file that has them as UTF-8";

/// How the user states options, so that a message can name one as the user would write it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Syntax {
    #[default]
    Command,
    Python,
}

impl Syntax {
    /// The one of two wordings that fits.
    pub fn pick<T>(self, command: T, python: T) -> T {
        if self == Self::Command { command } else { python }
    }

    /// The flag or the keyword for an option such as `voxel_size`.
    pub fn name(self, option: &str) -> String {
        self.pick(format!("--{}", option.replace('_', "-")), option.into())
    }
}

/// A mistake in an input file. It prints with the line at fault, where there is one.
#[derive(Debug, Clone)]
pub struct InputError(Box<Details>);

#[derive(Debug, Clone, Default)]
struct Details {
    path: PathBuf,
    message: String,
    help: Option<String>,
    warnings: Vec<String>,
    /// The flag, the keyword or the entry of a dict that is at fault.
    argument: Option<String>,
    /// The line's number, its text, and the bytes of it at fault.
    excerpt: Option<(usize, String, Range<usize>)>,
}

/// Control characters from a file must not reach a terminal. Each keeps its length in bytes.
pub(crate) fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\n' | '\t' => c,
        _ if c.is_ascii_control() => '?',
        _ if c.is_control() => '¿',
        _ => c,
    };
    text.chars().map(shown).collect()
}

impl InputError {
    #[doc(hidden)]
    pub fn new(path: &Path, message: impl fmt::Display) -> Self {
        let message = printable(&message.to_string());
        Self(Box::new(Details { path: path.to_owned(), message, ..Details::default() }))
    }

    pub(crate) fn unreadable(path: &Path, error: io::Error) -> Self {
        Self::new(path, format!("cannot be read: {error}"))
    }

    /// Points at these bytes of the file's text.
    pub(crate) fn at(mut self, text: &str, span: Range<usize>) -> Self {
        const CONTEXT: usize = 160;
        let floor = |at: usize| text.floor_char_boundary(at);
        // The end of the file is shown as the end of its last line.
        let start = floor(span.start.min(text.trim_end().len()));
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let from = floor(start.saturating_sub(CONTEXT)).max(line_start);
        let to = floor(start + CONTEXT).min(line_end);
        let number = text[..start].bytes().filter(|&byte| byte == b'\n').count() + 1;
        let marked = start - from..floor(span.end).clamp(start, to) - from;
        self.0.excerpt = Some((number, printable(&text[from..to]), marked));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(printable(&help.into()));
        self
    }

    /// Appends to the help.
    pub(crate) fn more_help(mut self, more: &str) -> Self {
        let help = self.0.help.take().map_or(more.into(), |help| format!("{help}; {more}"));
        self.help(help)
    }

    #[doc(hidden)]
    pub fn in_argument(mut self, written: &str) -> Self {
        self.0.argument = Some(printable(written));
        self
    }

    #[doc(hidden)]
    pub fn argument(&self) -> Option<&str> {
        self.0.argument.as_deref()
    }

    /// Attaches the warnings that came before the error.
    pub(crate) fn after(mut self, warnings: &[String]) -> Self {
        self.0.warnings.splice(..0, warnings.iter().cloned());
        self
    }

    /// The warnings that reading had given so far, which may explain the error.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// The line at fault, counted from 1, if the file has lines.
    pub fn line(&self) -> Option<usize> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt.0)
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { path, message, help, argument, excerpt, .. } = &*self.0;
        let path = printable(&path.display().to_string());
        let marked = excerpt.as_ref().map_or("", |(_, line, span)| &line[span.clone()]);
        let is_garbled = [message, marked].iter().any(|text| text.contains(REPLACEMENT_CHARACTER));
        let help = help.as_deref().into_iter().chain(is_garbled.then_some(GARBLED));
        let Some((number, line, span)) = excerpt else {
            match argument {
                Some(written) => write!(f, "invalid input for '{written}': {message}")?,
                None => write!(f, "{path}: {message}")?,
            }
            return help.into_iter().try_for_each(|help| write!(f, "\n  = help: {help}"));
        };
        let snippet = Snippet::source(line)
            .path(argument.as_ref().unwrap_or(&path))
            .line_start(*number)
            .annotation(AnnotationKind::Primary.span(span.clone()));
        let report = Level::ERROR
            .no_name()
            .primary_title(message)
            .element(snippet)
            .elements(help.map(|help| Level::HELP.message(help)));
        f.write_str(&Renderer::plain().render(&[report]))
    }
}

impl std::error::Error for InputError {}
