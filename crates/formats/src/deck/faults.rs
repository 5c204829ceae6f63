//! FAULTS and MULTFLT. Names are matched as in OPM Flow, with a warning where that may surprise.

use std::collections::HashMap;

use wg_core::internal::Stretch;
use wg_mesh::Side;

use super::lexer::{Lexer, Token};
use super::state::{Section, State};
use crate::error::Outcome;

/// So many letters of a name count.
const NAME_LENGTH: usize = 8;
/// The most warnings for each kind of doubt about names.
const MAX_WARNINGS: usize = 10;

#[derive(Default)]
pub(super) struct Faults {
    /// The records of FAULTS.
    pub stretches: Vec<Stretch>,
    /// The records of MULTFLT: the section, a name or a pattern, and the factor.
    factors: Vec<(Section, String, f64)>,
}

fn significant(name: &str) -> &str {
    name.char_indices().nth(NAME_LENGTH).map_or(name, |(end, _)| &name[..end])
}

/// Whether a record of MULTFLT means the fault `name`. A pattern ends at its first `*`, before which
/// `?` stands for any letter.
fn fits(record: &str, name: &str) -> bool {
    let Some((start, _)) = record.split_once('*') else {
        return significant(record) == significant(name);
    };
    let mut letters = name.chars();
    start.chars().all(|wanted| letters.next().is_some_and(|c| wanted == c || wanted == '?'))
}

impl Faults {
    /// Reads the records of FAULTS.
    pub fn read_faces(&mut self, state: &mut State, lexer: &mut Lexer, keyword: &Token) -> Outcome {
        let whole = state.properties(lexer, keyword)?.whole();
        while let items @ [_, ..] = &lexer.record(keyword)?[..] {
            let [Some(name), _, _, _, _, _, _, Some(face)] = items else {
                let message = "each record of FAULTS has a name, six indices and a face";
                return Err(lexer.error(keyword, message));
            };
            let text = face.text.trim().to_ascii_uppercase();
            let (axis, sign) = text.split_at_checked(1).unwrap_or_default();
            let d =
                [["X", "I"], ["Y", "J"], ["Z", "K"]].iter().position(|names| names.contains(&axis));
            let d = d.filter(|_| ["", "+", "-"].contains(&sign));
            let d = d.ok_or_else(|| {
                lexer.error(face, "the face must be X, Y, Z, I, J or K, with or without a minus")
            })?;
            let cells =
                lexer.extent(&items[1..7], &whole)?.map(|range| [range.start, range.end - 1]);
            let side = Side::ALL[2 * d + usize::from(sign != "-")];
            let misplaced =
                "FAULTS stands in EDIT and is ignored, as by a simulator; move it to GRID";
            match state.section {
                Section::Edit => state.warn(misplaced.into()),
                _ => self.stretches.push((name.text.into(), cells, side)),
            }
        }
        Ok(())
    }

    /// Reads the records of MULTFLT.
    pub fn read_factors(
        &mut self,
        state: &mut State,
        lexer: &mut Lexer,
        keyword: &Token,
    ) -> Outcome {
        loop {
            let items = lexer.record(keyword)?;
            let (name, factor) = match &items[..] {
                [] => return Ok(()),
                [Some(name), Some(factor), ..] => (name.text, factor),
                [Some(name), ..] => {
                    let message = format!("MULTFLT gives `{}` no multiplier", name.text);
                    return Err(lexer.error(name, message).help("write it out; 1 changes nothing"));
                }
                _ => {
                    return Err(lexer
                        .error(keyword, "each record of MULTFLT has a name and a multiplier")
                        .help("a pattern such as '*' or '1*' needs its quotes"));
                }
            };
            // Names that differ only in such bytes would be one.
            if let Some(name) = items[0].as_ref().filter(|_| name.contains('\u{fffd}')) {
                return Err(lexer.error(name, "MULTFLT cannot tell this fault's name from others"));
            }
            let value = lexer.multiplier(factor)?;
            if let Some((start, _)) = name.split_once('*').filter(|(_, rest)| !rest.is_empty()) {
                state.warn(format!(
                    "MULTFLT takes `{name}` for `{start}*`, as OPM Flow does, since a pattern ends at its star"
                ));
            }
            self.factors.push((state.section, name.into(), value));
        }
    }

    /// Each stretch with its multiplier.
    pub fn resolve(&self, warnings: &mut Vec<String>) -> Vec<(&Stretch, f64)> {
        // By the letters that count: the name that came first, and the multiplier.
        let (mut faults, mut merged, mut resolved) = (HashMap::new(), Vec::new(), Vec::new());
        for stretch @ (name, ..) in &self.stretches {
            let (first, factor) =
                *faults.entry(significant(name)).or_insert_with(|| (name, self.factor(name)));
            let is_meant = || self.factors.iter().any(|record| fits(&record.1, first));
            if first != name && !merged.contains(&[first, name]) && (factor != 1.0 || is_meant()) {
                merged.push([first, name]);
            }
            resolved.push((stretch, factor));
        }
        warnings.extend(merged.iter().take(MAX_WARNINGS).map(|[first, other]| {
            format!(
                "the faults `{first}` and `{other}` are one and share their MULTFLT, as in a simulator, since only {NAME_LENGTH} letters of a name count"
            )
        }));
        let doubts = self.factors.iter().filter_map(|record| self.doubt(&record.1));
        warnings.extend(doubts.take(MAX_WARNINGS));
        resolved
    }

    /// Within a section the last record holds, and that of EDIT multiplies that of GRID.
    fn factor(&self, name: &str) -> f64 {
        let last = |section| {
            self.factors.iter().rfind(|record| record.0 == section && fits(&record.1, name))
        };
        [Section::Grid, Section::Edit].into_iter().filter_map(last).map(|record| record.2).product()
    }

    /// What is amiss with the name or the pattern in a record of MULTFLT.
    fn doubt(&self, record: &str) -> Option<String> {
        let names = || self.stretches.iter().map(|stretch| &stretch.0);
        if let Some(name) = names().find(|name| fits(record, name)) {
            let first = names().find(|first| significant(first) == significant(name))?;
            if !fits(record, first) {
                return Some(format!(
                    "MULTFLT `{record}` has no effect on `{name}`, which is a part of the fault `{first}`, since only {NAME_LENGTH} letters of a name count"
                ));
            }
            let is_plain = record.contains('*')
                || record == significant(record)
                || names().any(|name| name == record);
            return (!is_plain).then(|| {
                format!("MULTFLT takes `{record}` for the fault `{name}`, since only {NAME_LENGTH} letters of a name count")
            });
        }
        let capitals = record.to_uppercase();
        let hint = match names().find(|name| fits(&capitals, &name.to_uppercase())) {
            Some(name) => format!("; `{name}` differs in its capitals"),
            None if record.contains('?') && !record.contains('*') => {
                "; only a name that ends in `*` is a pattern".into()
            }
            None => String::new(),
        };
        Some(format!("MULTFLT names `{record}`, which is no fault of FAULTS{hint}"))
    }
}
