//! A table as a snapshot: one number a line, so that a diff names the number that moved.

use wg_core::Errors;

use crate::compute::Computed;
use crate::five;

pub fn text(table: &Computed) -> String {
    let setup = table.setup;
    let mut text = format!(
        "Table {setup}, Test Case {}: {}{}\n",
        setup.case,
        setup.caption(),
        table.amendment_clause()
    );
    for (r, row) in table.rows.iter().enumerate() {
        let [nx, ny, nz] = row.mesh;
        let blocks = [
            Some((format!("{nx}x{ny}x{nz}"), row.errors.map(five))),
            table.rates(r).map(|rates| ("rate".into(), rates.map(|rate| format!("{rate:.2}")))),
        ];
        for (label, values) in blocks.into_iter().flatten() {
            text.push('\n');
            for (name, value) in Errors::NAMES.iter().zip(values) {
                text += &format!("{label:10}{name:17}{value}\n");
            }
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

/// One number of a snapshot.
pub struct Entry {
    /// The name of the number's row, such as `8x8x8`, or `rate at 8x8x8 (2)` for the second row of that shape.
    pub row: String,
    pub norm: &'static str,
    pub value: String,
}

/// The numbers in the text or the file of a snapshot.
pub fn entries(text: &str) -> Vec<Entry> {
    let (mut meshes, mut entries) = (Vec::new(), Vec::new());
    for line in text.lines() {
        let [label, name, value] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            continue;
        };
        let Some(norm) = Errors::NAMES.into_iter().find(|&known| known == name) else { continue };
        meshes.extend((norm == Errors::NAMES[0] && label != "rate").then_some(label));
        let Some(&mesh) = meshes.last() else { continue };
        let turn = meshes.iter().filter(|&&other| other == mesh).count();
        let turn = if turn > 1 { format!(" ({turn})") } else { String::new() };
        let row = format!("{}{mesh}{turn}", if label == "rate" { "rate at " } else { "" });
        entries.push(Entry { row, norm, value: value.into() });
    }
    entries
}
