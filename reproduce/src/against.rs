//! The numbers that have moved since a commit, as Markdown for a pull request.

use std::process::Command;

use wg_report::{Cell, Format, Table, scientific};

use crate::compare::{Compared, Verdict};
use crate::data::FINDINGS;
use crate::snapshot::{self, Entry};
use crate::{Result, root};

/// What git prints, or nothing if it fails.
fn git(arguments: &[&str]) -> Result<Option<String>> {
    let output = Command::new("git").args(arguments).current_dir(root("")).output();
    let output = output.map_err(|error| format!("cannot run git: {error}"))?;
    Ok(output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned()))
}

/// A commit of this repository, by its short hash.
pub struct Commit(String);

impl Commit {
    pub fn find(revision: &str) -> Result<Self> {
        let commit = format!("{revision}^{{commit}}");
        let hash = git(&["rev-parse", "--short", "--verify", "--end-of-options", &commit])?;
        Ok(Self(hash.ok_or(format!("git knows no commit `{revision}`"))?.trim().into()))
    }

    fn file(&self, path: &str) -> Result<Option<String>> {
        git(&["show", &format!("{}:./{path}", self.0)])
    }

    /// How `tables` differ from the snapshots in this commit.
    pub fn changes(&self, tables: &[Compared]) -> Result<String> {
        let findings = self.file(FINDINGS)?;
        let findings = findings.ok_or(format!("commit {} has no {FINDINGS}", self.0))?;
        let mut moves = Vec::new();
        for table in tables {
            let old = self.file(&snapshot::file(&table.computed).0)?;
            moves.extend(moved(table, &old.unwrap_or_default(), &findings)?);
        }
        Ok(markdown(&moves, &self.0))
    }
}

/// A number that is not what it was.
#[derive(Debug, PartialEq)]
pub struct Move {
    pub table: usize,
    pub row: String,
    pub norm: &'static str,
    /// The old and the new number, where there is one.
    pub values: [Option<String>; 2],
    /// The old and the new verdict, if they differ.
    pub verdicts: Option<[Verdict; 2]>,
}

/// The differences between `table` and an old snapshot of it, which had these findings.
pub fn moved(table: &Compared, old: &str, findings: &str) -> Result<Vec<Move>> {
    let (old, new) = (snapshot::entries(old), snapshot::entries(&snapshot::text(&table.computed)));
    let same = |a: &Entry, b: &Entry| (&a.row, a.norm) == (&b.row, b.norm);
    let find = |entries: &[Entry], wanted: &Entry| {
        entries.iter().find(|entry| same(entry, wanted)).map(|entry| entry.value.clone())
    };
    let errors = || new.iter().filter(|entry| !entry.row.starts_with("rate"));
    // A snapshot lacks the spread over random meshes, but its commit passed only if all lay within it.
    let mut before = table.computed.clone();
    for (error, entry) in before.rows.iter_mut().flat_map(|row| &mut row.errors).zip(errors()) {
        *error = find(&old, entry).map_or(Ok(f64::NAN), |value| value.parse())?;
    }
    let before = Compared::with_findings(before, findings)?;
    let verdicts = |entry: &Entry| {
        let n = errors().position(|error| same(error, entry))?;
        let was = match before.values[n].verdict {
            Verdict::OutsideSpread => Verdict::WithinSpread,
            verdict => verdict,
        };
        Some([was, table.values[n].verdict]).filter(|[was, now]| was != now)
    };
    let gone = old.iter().filter(|entry| find(&new, entry).is_none());
    let moves = new.iter().chain(gone).map(|entry| {
        let values = [find(&old, entry), find(&new, entry)];
        let verdicts = verdicts(entry).filter(|_| values[0].is_some());
        let (table, row) = (table.computed.setup.number, entry.row.clone());
        Move { table, row, norm: entry.norm, values, verdicts }
    });
    Ok(moves.filter(|m| m.values[0] != m.values[1] || m.verdicts.is_some()).collect())
}

pub fn markdown(moves: &[Move], commit: &str) -> String {
    if moves.is_empty() {
        return format!("No number in the tables has moved since `{commit}`.\n");
    }
    let mut table =
        Table::new(["Table", "Row", "Norm", "Old", "New", "Relative change", "Verdict"]);
    for Move { table: number, row, norm, values, verdicts } in moves {
        let change = match values.each_ref().map(|value| value.as_ref()?.parse::<f64>().ok()) {
            [Some(old), Some(new)] if old != 0.0 => {
                let change = (new - old) / old.abs();
                format!("{}{}", if change > 0.0 { "+" } else { "" }, scientific(change, 2))
            }
            _ => String::new(),
        };
        let [old, new] = values.clone().map(|value| Cell::Figure(value.unwrap_or("none".into())));
        let verdict = verdicts.map(|[was, now]| format!("{} → {}", was.name(), now.name()));
        let verdict = Cell::Text(verdict.unwrap_or_default());
        table.row(
            Cell::figure(number),
            [Cell::text(row), Cell::text(norm), old, new, Cell::Figure(change), verdict],
        );
    }
    let rates = moves.iter().filter(|found| found.row.starts_with("rate")).count();
    format!(
        "### Numbers that moved since `{commit}`\n\nErrors: {}. Rates: {rates}. Verdicts against the paper: {}.\n\n{}",
        moves.len() - rates,
        moves.iter().filter(|found| found.verdicts.is_some()).count(),
        table.render(Format::Markdown)
    )
}
