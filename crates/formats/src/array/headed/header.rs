//! Headers of text with one `key = value` or `key: value` a line, as in MetaImage and NRRD.

use std::{io::Read, str::FromStr};

use crate::array::flaw::{Flaw, OrFlaw};
use crate::input::InputPath;

const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    /// A MetaImage header, which ends with the line that says that the data are `LOCAL`.
    Meta,
    /// An NRRD header, which ends with an empty line.
    Nrrd,
}

impl Dialect {
    /// The key that names the data files.
    pub fn data_key(self) -> &'static str {
        match self {
            Self::Meta => "ElementDataFile",
            Self::Nrrd => "data file",
        }
    }

    /// The key and the value of a line, unless it is a remark.
    fn split(self, line: &str) -> Option<(&str, &str)> {
        let separators: &[char] = if self == Self::Meta { &['=', ':'] } else { &[':'] };
        let (key, value) = line.split_once(separators).unwrap_or((line, ""));
        let remark = line.starts_with('#') || self == Self::Nrrd && value.starts_with('=');
        (!remark).then(|| (key.trim(), value.trim_start_matches([' ', '\t', '=', ':']).trim()))
    }
}

pub(super) struct TextHeader {
    entries: Vec<(String, String)>,
    /// The lines after `LIST`.
    pub list: Vec<String>,
    /// The bytes up to and including its last line.
    pub length: u64,
}

/// Whether the names follow this value, one a line.
pub(super) fn is_list(value: &str) -> bool {
    value.split_whitespace().next() == Some("LIST")
}

fn plain(key: &str) -> String {
    key.to_ascii_lowercase().replace(char::is_whitespace, "")
}

impl TextHeader {
    /// Reads up to the data, or the whole file if they lie elsewhere.
    pub fn read(path: &InputPath, dialect: Dialect) -> OrFlaw<Self> {
        let mut bytes = Vec::new();
        path.open()?.take(MAX_BYTES as u64).read_to_end(&mut bytes)?;
        let mut header = Self { entries: vec![], list: vec![], length: 0 };
        if bytes.is_empty() {
            return Err(Flaw::new("the file is empty"));
        } else if bytes.iter().take(4).any(|&byte| byte == 0) {
            return Err(Flaw::new("its header is binary or UTF-16; save it as ASCII or UTF-8"));
        }
        // The first line tells how lines end, since the data may start with either byte.
        let end = match bytes.iter().position(|byte| b"\r\n".contains(byte)).map(|at| &bytes[at..])
        {
            Some([b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..]) | None => b'\n',
            Some(rest) => rest[0],
        };
        let (mut detached, mut listing) = (false, false);
        for line in bytes.split_inclusive(|&byte| byte == end) {
            header.length += line.len() as u64;
            let line = String::from_utf8_lossy(line);
            let line =
                line.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{1a}".contains(c));
            if line.is_empty() {
                if dialect == Dialect::Nrrd && !detached {
                    break;
                }
            } else if listing {
                header.list.push(line.to_owned());
            } else if let Some((key, value)) = dialect.split(line) {
                header.entries.push((key.to_owned(), value.to_owned()));
                if plain(key) == plain(dialect.data_key()) {
                    if dialect == Dialect::Meta && value.eq_ignore_ascii_case("LOCAL") {
                        break;
                    }
                    (detached, listing) = (true, is_list(value));
                }
            }
        }
        if header.length == MAX_BYTES as u64 {
            return Err(Flaw::new("its header exceeds the limit of 1 MiB"));
        }
        Ok(header)
    }

    pub fn unusable(&self, key: &str, expected: &str) -> Flaw {
        match self.get(key) {
            Some(value) => Flaw::new(format!("`{key}` is {value:.80}, but must be {expected}")),
            None => Flaw::new(format!("the header has no `{key}`")),
        }
    }

    /// Keys are compared without case and spaces.
    pub fn get(&self, key: &str) -> Option<&str> {
        let key = plain(key);
        self.entries.iter().rfind(|entry| plain(&entry.0) == key).map(|entry| entry.1.as_str())
    }

    /// A key that has one of these `parts`, and a number beside it.
    pub fn key_with(&self, parts: &[&str]) -> Option<String> {
        let found = self.entries.iter().find(|(key, value)| {
            parts.iter().any(|part| plain(key).contains(part))
                && [key, value].iter().any(|text| text.contains(|c: char| c.is_ascii_digit()))
        });
        found.map(|entry| entry.0.replace(char::is_control, " "))
    }

    /// The numbers under `key`, if that is all that stands there before a remark.
    pub fn all_numbers<T: FromStr>(&self, key: &str) -> Option<Vec<T>> {
        let text = self.get(key)?.split('#').next()?.split("//").next()?;
        let words: Vec<&str> = text.split_whitespace().collect();
        // Between spaces, 1,5 is a decimal number.
        if words.len() > 1 && words.iter().any(|word| word.trim_matches(',').contains(',')) {
            return text.contains('(').then(|| numbers_in(text))?;
        }
        numbers_in(text)
    }

    /// The `count` numbers under `key`, if it is there.
    pub fn numbers<T: FromStr>(&self, key: &str, count: usize) -> OrFlaw<Option<Vec<T>>> {
        let expected = match self.get(key) {
            None => return Ok(None),
            Some(_) if count == 1 => "a number".into(),
            Some(text) if text.contains(',') => format!("{count} numbers, with decimal points"),
            Some(_) => format!("{count} numbers"),
        };
        let numbers = self.all_numbers(key).filter(|numbers| numbers.len() == count);
        numbers.map(Some).ok_or_else(|| self.unusable(key, &expected))
    }

    pub fn number<T: FromStr>(&self, key: &str) -> OrFlaw<Option<T>> {
        Ok(self.numbers(key, 1)?.and_then(|mut numbers| numbers.pop()))
    }

    /// The sizes under `key`, whose number stands under `count`. The fastest comes first.
    pub fn sizes(&self, count: &str, key: &str) -> OrFlaw<Vec<usize>> {
        let stated = self.number(count)?.filter(|n| (1..=8).contains(n));
        let count = stated.ok_or_else(|| self.unusable(count, "2 or 3"))?;
        self.numbers(key, count)?.ok_or_else(|| self.unusable(key, ""))
    }

    /// The lengths of the `vectors` under `key`, if they are at right angles.
    pub fn orthogonal(&self, key: &str, vectors: &[Vec<f64>]) -> OrFlaw<Vec<f64>> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let lengths: Vec<f64> = vectors.iter().map(|v| dot(v, v).sqrt()).collect();
        let sheared = (0..vectors.len()).any(|d| {
            (0..d).any(|t| dot(&vectors[d], &vectors[t]).abs() > 1e-3 * lengths[d] * lengths[t])
        });
        if sheared {
            return Err(self.unusable(key, "at right angles: the voxels are sheared"));
        }
        Ok(lengths)
    }
}

/// The numbers between spaces, commas and brackets.
pub(super) fn numbers_in<T: FromStr>(text: &str) -> Option<Vec<T>> {
    let words = text.split(|c: char| c.is_whitespace() || ",()".contains(c));
    words.filter(|word| !word.is_empty()).map(|word| word.parse().ok()).collect()
}
