//! Headers of text with one `key = value` or `key: value` a line, as in MetaImage and NRRD.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::{fmt::Display, path::Path, str::FromStr};

use crate::InputError;
use crate::array::Outcome;

const MAX_BYTES: u64 = 1 << 20;

pub(super) struct Header<'a> {
    path: &'a Path,
    /// Keys are in lower case, without spaces.
    entries: Vec<(String, String)>,
    /// The bytes up to and including its last line.
    pub length: u64,
}

fn plain(key: &str) -> String {
    key.to_ascii_lowercase().replace([' ', '\t', '\u{feff}'], "")
}

impl<'a> Header<'a> {
    /// Reads up to the line whose key is `last`; with an empty one, up to an empty line.
    pub fn read(path: &'a Path, separator: char, last: &str) -> Outcome<Self> {
        let unreadable = |error| InputError::unreadable(path, error);
        let mut reader = BufReader::new(File::open(path).map_err(unreadable)?).take(MAX_BYTES);
        let (mut header, mut bytes) = (Self { path, entries: vec![], length: 0 }, Vec::new());
        while reader.read_until(b'\n', &mut bytes).map_err(unreadable)? > 0 {
            header.length += bytes.len() as u64;
            let line = String::from_utf8_lossy(&bytes);
            let (key, value) = line.split_once(separator).unwrap_or((line.trim(), ""));
            // NRRD's `key:=value` is a remark.
            if !value.starts_with('=') {
                header.entries.push((plain(key), value.trim().to_owned()));
            }
            if plain(key) == plain(last) {
                break;
            }
            bytes.clear();
        }
        if header.length == MAX_BYTES {
            return Err(header.error("its header exceeds the limit of 1 MiB"));
        }
        Ok(header)
    }

    pub fn error(&self, message: impl Display) -> InputError {
        InputError::new(self.path, message)
    }

    pub fn unusable(&self, key: &str, expected: &str) -> InputError {
        match self.get(key) {
            Some(value) => self.error(format!("`{key}` is {value:.80}, but must be {expected}")),
            None => self.error(format!("the header has no `{key}`")),
        }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        let key = plain(key);
        self.entries.iter().rfind(|entry| entry.0 == key).map(|entry| entry.1.as_str())
    }

    /// The `count` numbers under `key`, if it is there.
    pub fn numbers<T: FromStr>(&self, key: &str, count: usize) -> Outcome<Option<Vec<T>>> {
        let parse = |text: &str| {
            let words = text.split([' ', '\t', ',', '(', ')']).filter(|word| !word.is_empty());
            let numbers: Option<Vec<T>> = words.map(|word| word.parse().ok()).collect();
            let expected = if count == 1 { "a number".into() } else { format!("{count} numbers") };
            numbers.filter(|n| n.len() == count).ok_or_else(|| self.unusable(key, &expected))
        };
        self.get(key).map(parse).transpose()
    }

    pub fn number<T: FromStr>(&self, key: &str) -> Outcome<Option<T>> {
        Ok(self.numbers(key, 1)?.and_then(|mut numbers| numbers.pop()))
    }

    /// The sizes under `key`, whose number stands under `count`. The fastest comes first.
    pub fn sizes(&self, count: &str, key: &str) -> Outcome<Vec<usize>> {
        let count = self
            .number(count)?
            .filter(|n| (1..=8).contains(n))
            .ok_or_else(|| self.unusable(count, "2 or 3"))?;
        self.numbers(key, count)?.ok_or_else(|| self.unusable(key, ""))
    }

    /// The lengths of the `count` vectors that follow each other in `entries`, if they are at right angles.
    pub fn orthogonal(&self, key: &str, entries: &[f64], count: usize) -> Outcome<Vec<f64>> {
        let vectors: Vec<&[f64]> = entries.chunks((entries.len() / count).max(1)).collect();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let lengths: Vec<f64> = vectors.iter().map(|v| dot(v, v).sqrt()).collect();
        let sheared = (0..vectors.len()).any(|d| {
            (0..d).any(|t| dot(vectors[d], vectors[t]).abs() > 1e-3 * lengths[d] * lengths[t])
        });
        if sheared {
            Err(self.unusable(key, "at right angles: the voxels are sheared"))
        } else {
            Ok(lengths)
        }
    }
}

/// Three entries from those of a header. A flat image is as deep as its pixels are wide.
pub(super) fn three<T: Copy>(entries: &[T]) -> Option<[T; 3]> {
    let first = *entries.first()?;
    Some([0, 1, 2].map(|d| entries.get(d).copied().unwrap_or(first)))
}
