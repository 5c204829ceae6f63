//! The data files that a header names: one, a list, or a numbered series.

use std::path::Path;

use super::header::{TextHeader, is_list};
use crate::array::flaw::{Flaw, OrFlaw};
use crate::input::InputPath;
use crate::named;

const MAX_FILES: usize = 1 << 20;

/// The names that a pattern such as `s%03d.raw 1 9 2` stands for: first, last and step.
/// Without a last, there is one for each of the `slices`.
fn numbered(value: &str, slices: usize) -> Option<Vec<String>> {
    let (before, rest) = value.split_once('%')?;
    let (digits, rest) = rest.split_once(['d', 'i', 'u'])?;
    let width = if digits.is_empty() { 0 } else { usize::from(digits.parse::<u8>().ok()?) };
    let (after, range) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    let range = range.split_whitespace().map(|word| word.parse::<i32>().ok().map(i64::from));
    let (first, count, step) = match range.collect::<Option<Vec<_>>>()?[..] {
        [] => (1, slices, 1),
        [first] => (first, slices, 1),
        [first, last] => (first, usize::try_from(last - first).ok()? + 1, 1),
        [first, last, step, ..] => {
            (first, usize::try_from((last - first).checked_div(step)?).ok()? + 1, step)
        }
    };
    let name = |number: i64| match digits.starts_with('0') {
        true => format!("{before}{number:0width$}{after}"),
        false => format!("{before}{number:width$}{after}"),
    };
    let sound = count <= MAX_FILES && value.len() < 256;
    sound.then(|| (0..count as i64).map(|n| name(first + n * step)).collect())
}

/// The files under `key`, beside the header at `path`.
/// Each holds an equal share of these `dimensions`, the slowest first.
pub(super) fn named(
    path: &InputPath,
    header: &TextHeader,
    key: &str,
    dimensions: &[usize],
) -> OrFlaw<Vec<InputPath>> {
    let value = header.get(key).ok_or_else(|| header.unusable(key, ""))?;
    let folder = path.with_file_name("");
    let beside = |name: &str| named::find(&[&folder], name, &[""], Path::exists);
    let names = if is_list(value) {
        header.list.clone()
    } else if value.contains('%') && beside(value).is_err() {
        numbered(value, dimensions.first().copied().unwrap_or(1))
            .ok_or_else(|| header.unusable(key, "a file, or a series such as s%03d.raw 1 50 1"))?
    } else {
        vec![value.to_owned()]
    };
    // A file holds whole rows, slices or slabs.
    let mut outer = 1usize;
    let even = dimensions.iter().any(|&size| {
        let fits = names.len().is_multiple_of(outer) && size.is_multiple_of(names.len() / outer);
        outer = outer.saturating_mul(size.max(1));
        fits
    });
    if names.is_empty() || !even && names.len() > 1 {
        let count = names.len();
        return Err(Flaw::new(format!(
            "`{key}` names {count} files, which cannot share the shape {dimensions:?} evenly"
        )));
    }
    let found = names.iter().map(|name| {
        beside(name).map(|found| path.inputs().path(found)).map_err(|missing| {
            let flaw =
                Flaw::new(format!("its data file {} does not exist", missing.path.display()));
            missing.advice.into_iter().fold(flaw, Flaw::help)
        })
    });
    found.collect()
}
