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
