//! The numbers in a `DataArray`.

use std::{borrow::Cow, fmt::Display};

use wg_core::internal::Short;

use super::binary::Stream;
use super::xml::{DataArray, VtuFile};
use crate::{InputError, array::Dtype, error::Outcome};

impl VtuFile<'_> {
    /// `what` continues the array's name.
    pub(super) fn flaw(&self, array: &DataArray, what: impl Display) -> InputError {
        self.error(&array.tag.span, format!("the array `{}` {what}", array.name()))
    }

    pub(super) fn dtype(&self, array: &DataArray) -> Outcome<Dtype> {
        let name = array.tag.get("type").unwrap_or_default();
        let order = if self.layout.big_endian { "be" } else { "le" };
        let unknown =
            |_| self.flaw(array, format!("has the type \"{name}\", but numbers are needed"));
        format!("{name}{order}").parse().map_err(unknown)
    }

    /// The words in the text of an array.
    fn words(&self, array: &DataArray) -> impl Iterator<Item = &[u8]> {
        let stretches = array.content.iter().map(|span| &self.bytes[span.clone()]);
        stretches
            .flat_map(|text| text.split(u8::is_ascii_whitespace))
            .filter(|word| !word.is_empty())
    }

    fn written(&self, word: &[u8]) -> Outcome<f64> {
        str::from_utf8(word).ok().and_then(|word| word.parse().ok()).ok_or_else(|| {
            let at = word.as_ptr().addr() - self.bytes.as_ptr().addr();
            self.error(&(at..at + word.len()), "expected a number, such as 0.5 or 1e-3")
        })
    }

    /// The base64 inside an element, without the blanks that wrap its lines.
    fn inline(&self, array: &DataArray) -> Cow<'_, [u8]> {
        match self.words(array).take(2).collect::<Vec<_>>()[..] {
            [only] => only.into(),
            _ => self.words(array).flatten().copied().collect(),
        }
    }

    /// All numbers of an array.
    pub(super) fn values(&self, array: &DataArray) -> Outcome<Vec<f64>> {
        let (dtype, inline) = (self.dtype(array)?, array.tag.get("format") == Some("binary"));
        let inline = if inline { self.inline(array) } else { Cow::default() };
        let stream = match (array.tag.get("format"), self.appended) {
            (None | Some("ascii"), _) => {
                return self.words(array).map(|word| self.written(word)).collect();
            }
            (Some("binary"), _) if inline.is_empty() => return Ok(vec![]),
            (Some("binary"), _) => Stream::new(&inline, true),
            (Some("appended"), Some((data, is_base64))) => {
                let offset = self.number(&array.tag, "offset")?;
                Stream::new(data.get(offset..).unwrap_or_default(), is_base64)
            }
            (Some("appended"), None) => {
                return Err(self.flaw(array, "lies in <AppendedData>, which is missing"));
            }
            _ => return Err(self.flaw(array, "must have the format ascii, binary or appended")),
        };
        let bytes =
            self.layout.read(stream, 8 / dtype.size).map_err(|what| self.flaw(array, what))?;
        if !bytes.len().is_multiple_of(dtype.size) {
            return Err(self.flaw(array, "ends within a number"));
        }
        Ok(dtype.doubles(&bytes))
    }

    /// The values of an array, if it has `each` of them for so many `items`.
    pub(super) fn values_for(
        &self,
        array: &DataArray,
        (count, items): (usize, &str),
        each: usize,
    ) -> Outcome<Vec<f64>> {
        let values = self.values(array)?;
        if count.checked_mul(each) != Some(values.len()) {
            let found = values.len();
            let what = format!(
                "has {found} numbers, but the piece states {count} {items}, and each needs {each}"
            );
            return Err(self.flaw(array, what));
        }
        Ok(values)
    }

    /// The `values` of an array, if they are whole.
    pub(super) fn whole(&self, array: &DataArray, values: Vec<f64>) -> Outcome<Vec<i64>> {
        match values.iter().find(|&&value| value as i64 as f64 != value) {
            Some(&value) => {
                Err(self.flaw(array, format!("must hold whole numbers, but has {}", Short(value))))
            }
            None => Ok(values.into_iter().map(|value| value as i64).collect()),
        }
    }

    pub(super) fn integers(&self, array: &DataArray) -> Outcome<Vec<i64>> {
        self.whole(array, self.values(array)?)
    }
}
