//! A table as a snapshot: one number a line, so that a diff names the number that moved.

use wg_core::Errors;

use crate::compute::Computed;
use crate::five;

pub fn text(table: &Computed) -> String {
    let mut text = format!(
        "Table {}, Test Case {}: {}\n",
        table.setup,
        table.setup.case,
        table.setup.caption()
    );
    for (r, row) in table.rows.iter().enumerate() {
        let [nx, ny, nz] = row.mesh;
        let blocks = [
            Some((format!("{nx}x{ny}x{nz}"), row.errors.map(five))),
            table.rates(r).map(|rates| ("rate".into(), rates.map(|rate| format!("{rate:.2}")))),
        ];
        for (label, values) in blocks.into_iter().flatten() {
            text.push('\n');
            text.extend(
                Errors::NAMES
                    .iter()
                    .zip(values)
                    .map(|(name, value)| format!("{label:10}{name:17}{value}\n")),
            );
        }
    }
    text
}

/// The path and the content of the file that `insta` keeps for a table.
pub fn file(table: &Computed) -> (String, String) {
    (
        format!("reproduce/snapshots/{}.snap", table.setup.stem()),
        format!("---\nsource: reproduce/tests/tables.rs\n---\n{}", text(table)),
    )
}

/// Where a number stands in a table.
#[derive(Debug, Clone, PartialEq)]
pub struct Place {
    mesh: String,
    /// How often that mesh has come so far. Two sequences may share a shape.
    turn: usize,
    is_rate: bool,
    pub norm: usize,
}

/// One number of a snapshot.
pub struct Entry {
    pub place: Place,
    pub value: String,
}

impl Entry {
    pub fn is_rate(&self) -> bool {
        self.place.is_rate
    }

    /// Such as `8x8x8`, or `rate at 8x8x8 (2)` for the second row of that shape.
    pub fn row(&self) -> String {
        let Place { mesh, turn, is_rate, .. } = &self.place;
        let turn = if *turn > 1 { format!(" ({turn})") } else { String::new() };
        format!("{}{mesh}{turn}", if *is_rate { "rate at " } else { "" })
    }
}

/// The numbers in the text or the file of a snapshot.
pub fn entries(text: &str) -> Vec<Entry> {
    let (mut meshes, mut entries) = (Vec::new(), Vec::new());
    for line in text.lines() {
        let [label, name, value] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            continue;
        };
        let Some(norm) = Errors::NAMES.iter().position(|&known| known == name) else { continue };
        let is_rate = label == "rate";
        meshes.extend((norm == 0 && !is_rate).then_some(label));
        let mesh = meshes.last().copied().unwrap_or_default();
        let turn = meshes.iter().filter(|&&other| other == mesh).count();
        entries.push(Entry {
            place: Place { mesh: mesh.into(), turn, is_rate, norm },
            value: value.into(),
        });
    }
    entries
}
