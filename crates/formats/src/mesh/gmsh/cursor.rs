//! Reading the numbers of a `.msh`, as text or as bytes.

use std::{fmt::Display, ops::Range, path::Path, str::FromStr};

use crate::{InputError, error::Outcome};

/// How a binary file stores numbers.
#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub big_endian: bool,
    /// The bytes of a count or of a tag.
    pub size: usize,
}

pub(super) struct Cursor<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    at: usize,
    /// What was read last.
    last: Range<usize>,
    pub binary: Option<Binary>,
    /// The name of the open section, without its `$`.
    pub section: String,
}

/// The place of `word` in `bytes`.
pub(super) fn find(bytes: &[u8], word: &[u8]) -> Option<usize> {
    bytes.windows(word.len()).position(|window| window[0] == word[0] && window == word)
}

impl<'a> Cursor<'a> {
    pub fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, bytes, at: 0, last: 0..0, binary: None, section: String::new() }
    }

    /// An error that points at what was read last.
    pub fn error(&self, message: impl Display) -> InputError {
        match std::str::from_utf8(self.bytes) {
            Ok(text) if self.binary.is_none() => {
                InputError::new(self.path, message).at(text, self.last.clone())
            }
            _ => InputError::new(self.path, format!("{message} (at byte {})", self.last.start)),
        }
    }

    fn cut_short(&mut self) -> InputError {
        self.last = self.bytes.len()..self.bytes.len();
        self.error(format!("the file is cut short: it ends inside ${}", self.section))
    }

    fn advance(&mut self, goes_on: impl Fn(&u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|byte| !goes_on(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn word(&mut self) -> &'a [u8] {
        self.advance(u8::is_ascii_whitespace);
        let word = self.advance(|byte| !byte.is_ascii_whitespace());
        self.last = self.at - word.len()..self.at;
        word
    }

    /// The rest of the line, without the blanks around it.
    pub fn line(&mut self) -> &'a [u8] {
        let line = self.advance(|&byte| byte != b'\n');
        self.last = self.at - line.trim_ascii_start().len()..self.at;
        self.at = self.bytes.len().min(self.at + 1);
        line.trim_ascii()
    }

    /// Opens the next section, if there is one. Like Gmsh, it passes over whatever stands between two.
    pub fn open_section(&mut self) -> bool {
        while self.at < self.bytes.len() {
            if let Some(name) = self.line().strip_prefix(b"$") {
                self.section = String::from_utf8_lossy(&name[..name.len().min(64)]).into();
                return true;
            }
        }
        false
    }

    pub fn skip_section(&mut self) -> Outcome<()> {
        let end = find(&self.bytes[self.at..], format!("$End{}", self.section).as_bytes());
        self.at += end.ok_or_else(|| self.cut_short())?;
        self.line();
        Ok(())
    }

    pub fn close_section(&mut self) -> Outcome<()> {
        let end = format!("$End{}", self.section);
        match self.word() {
            word if word == end.as_bytes() => Ok(()),
            _ if self.at == self.bytes.len() => Err(self.cut_short()),
            _ => Err(self.error(format!("expected {end}: the section holds more than it states"))),
        }
    }

    /// A number that is text even in a binary file.
    pub fn written<T: FromStr>(&mut self, what: &str) -> Outcome<T> {
        let word = self.word();
        match std::str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            _ if self.at == self.bytes.len() => Err(self.cut_short()),
            Some(number) => Ok(number),
            None if word.starts_with(b"$") => {
                Err(self.error(format!("${} holds less than it states", self.section)))
            }
            None => Err(self.error(format!("expected {what}"))),
        }
    }

    /// The next `size` bytes, as an integer.
    fn bits(&mut self, size: usize, big_endian: bool) -> Outcome<u64> {
        let Some(bytes) = self.bytes.get(self.at..self.at + size) else {
            return Err(self.cut_short());
        };
        (self.last, self.at) = (self.at..self.at + size, self.at + size);
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok(if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) })
    }

    pub fn int(&mut self) -> Outcome<i64> {
        match self.binary {
            Some(binary) => Ok((self.bits(4, binary.big_endian)? as i32).into()),
            None => self.written("a whole number"),
        }
    }

    /// A count, or the tag of a node or an element.
    pub fn size(&mut self) -> Outcome<u64> {
        match self.binary {
            Some(binary) => self.bits(binary.size, binary.big_endian),
            None => self.written("a whole number that is not negative"),
        }
    }

    pub fn float(&mut self) -> Outcome<f64> {
        match self.binary {
            Some(binary) => self.bits(8, binary.big_endian).map(f64::from_bits),
            None => self.written("a number, such as 0.5 or 1e-3"),
        }
    }

    pub fn skip_floats(&mut self, count: usize) -> Outcome<()> {
        (0..count).try_for_each(|_| self.float().map(drop))
    }

    /// The `count` that was just read, if the rest of the file can hold so many `items` of so many `numbers`.
    pub fn held(&self, count: u64, items: &str, numbers: usize) -> Outcome<usize> {
        let (rest, least) = (self.bytes.len() - self.at, if self.binary.is_some() { 4 } else { 2 });
        if count > (rest / (least * numbers)) as u64 {
            return Err(self.error(format!(
                "the file states {count} {items}, which its last {rest} bytes cannot hold: \
                 it is cut short, or that count is wrong"
            )));
        }
        Ok(count as usize)
    }

    /// Reads a count of `items`, if the rest of the file can hold them.
    pub fn count(&mut self, items: &str, numbers: usize) -> Outcome<usize> {
        let count = self.size()?;
        self.held(count, items, numbers)
    }

    /// Whether a line of text has no more words.
    fn is_at_line_end(&mut self) -> bool {
        self.advance(|&byte| byte == b' ' || byte == b'\t');
        self.bytes.get(self.at).is_none_or(|&byte| byte == b'\n')
    }

    /// Refuses a line that ends here. A number more or less must not shift all that follow.
    pub fn within_line(&mut self, record: impl Fn() -> String) -> Outcome<()> {
        match self.binary.is_none() && self.is_at_line_end() {
            true if self.at == self.bytes.len() => Err(self.cut_short()),
            true => Err(self.error(format!("this line has too few numbers for {}", record()))),
            false => Ok(()),
        }
    }

    /// Refuses a line that goes on.
    pub fn end_line(&mut self, record: impl Fn() -> String) -> Outcome<()> {
        if self.binary.is_some() || self.is_at_line_end() {
            return Ok(());
        }
        self.word();
        Err(self.error(format!("this line has too many numbers for {}", record())))
    }
}
