//! Our values against the printed ones.

use serde::Deserialize;
use wg_core::Errors;
use wg_report::Table;

use crate::compute::Computed;
use crate::data::{self, FINDINGS, PAPER};
use crate::{Result, five};

#[derive(Deserialize)]
struct Paper {
    tables: Vec<PrintedTable>,
}

#[derive(Deserialize)]
struct PrintedTable {
    number: usize,
    rates: Vec<[String; 5]>,
    rows: Vec<PrintedRow>,
}

#[derive(Deserialize)]
struct PrintedRow {
    mesh: [usize; 3],
    printed: [String; 5],
}

#[derive(Deserialize)]
struct Findings {
    misprints: Vec<Misprint>,
}

#[derive(Deserialize)]
struct Misprint {
    table: usize,
    mesh: [usize; 3],
    column: String,
    computed: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// Our value rounds to the five printed digits.
    Matches,
    /// The printed value is wrong in the way that `data/findings.json` records.
    Misprint,
    /// The mesh is unknown, and the printed value lies within three standard deviations of our mean.
    WithinSpread,
    OutsideSpread,
    /// Our value is neither the printed one, nor the one that `data/findings.json` records.
    Changed,
}

impl Verdict {
    pub const ALL: [Self; 5] =
        [Self::Matches, Self::Misprint, Self::WithinSpread, Self::OutsideSpread, Self::Changed];

    pub fn name(self) -> &'static str {
        ["match", "misprinted", "within the spread", "outside the spread", "CHANGED"][self as usize]
    }
}

#[derive(Debug, Clone)]
pub struct ComparedValue {
    pub row: usize,
    pub column: usize,
    pub ours: f64,
    pub printed: f64,
    pub verdict: Verdict,
    /// On a random mesh, how many standard deviations the printed value lies above our mean.
    pub deviations: Option<f64>,
}

pub struct Compared {
    pub computed: Computed,
    /// The values of the table, row by row.
    pub values: Vec<ComparedValue>,
    /// For each row, the printed rates that stand after it.
    pub printed_rates: Vec<Option<[String; 5]>>,
}

impl Compared {
    pub fn new(computed: Computed) -> Result<Self> {
        Self::with_findings(computed, &data::text(FINDINGS)?)
    }

    /// The comparison under the findings in this text, in place of those in `data/`.
    pub fn with_findings(computed: Computed, findings: &str) -> Result<Self> {
        let (paper, findings, number): (Paper, Findings, _) =
            (data::read(PAPER)?, data::parse(FINDINGS, findings)?, computed.setup.number);
        let same_meshes = |table: &PrintedTable| {
            table.rows.iter().map(|row| row.mesh).eq(computed.rows.iter().map(|row| row.mesh))
        };
        let table =
            paper.tables.into_iter().find(|table| table.number == number && same_meshes(table));
        let table = table
            .ok_or_else(|| format!("data/paper.json has no Table {number} on the same meshes"))?;
        let mut values = Vec::new();
        for (row, (computed, printed)) in computed.rows.iter().zip(&table.rows).enumerate() {
            for (column, (&ours, text)) in computed.errors.iter().zip(&printed.printed).enumerate()
            {
                let (printed, equal): (f64, _) = (text.parse()?, five(ours) == *text);
                let deviations = computed
                    .spread
                    .map(|spread| (printed - spread[column].mean) / spread[column].deviation);
                let key = (number, computed.mesh, Errors::NAMES[column]);
                let misprint =
                    findings.misprints.iter().find(|m| (m.table, m.mesh, &*m.column) == key);
                let verdict = match (deviations, misprint) {
                    (Some(z), _) if z.abs() <= 3.0 => Verdict::WithinSpread,
                    (Some(_), _) => Verdict::OutsideSpread,
                    (_, Some(known)) if !equal && five(ours) == known.computed => Verdict::Misprint,
                    (_, None) if equal => Verdict::Matches,
                    _ => Verdict::Changed,
                };
                values.push(ComparedValue { row, column, ours, printed, deviations, verdict });
            }
        }
        let mut rates = table.rates.into_iter();
        let printed_rates = (0..computed.rows.len())
            .map(|r| computed.rates(r).and_then(|_| rates.next()))
            .collect();
        Ok(Self { computed, values, printed_rates })
    }

    pub fn value(&self, row: usize, column: usize) -> &ComparedValue {
        &self.values[5 * row + column]
    }

    /// The mesh and the norm of a value.
    pub fn label(&self, value: &ComparedValue) -> String {
        let [nx, ny, nz] = self.computed.rows[value.row].mesh;
        format!("{nx}x{ny}x{nz} {}", Errors::NAMES[value.column])
    }

    /// Our table in Markdown, with the printed entry under ours where it differs, or where the mesh is random.
    pub fn beside_printed(&self) -> Table {
        let note = |row: usize, column: usize, is_rate: bool| {
            let value = self.value(row, column);
            let (ours, printed) = match (self.computed.rates(row), &self.printed_rates[row]) {
                (Some(ours), Some(printed)) if is_rate => {
                    (format!("{:.2}", ours[column]), printed[column].clone())
                }
                _ => (five(value.ours), five(value.printed)),
            };
            match value.deviations {
                Some(_) => format!("<br>*{printed}*"),
                None if ours != printed => format!("<br>**{printed}**"),
                None => String::new(),
            }
        };
        self.computed.table(note)
    }

    /// The values that have this verdict.
    pub fn with(&self, verdict: Verdict) -> impl Iterator<Item = &ComparedValue> {
        self.values.iter().filter(move |value| value.verdict == verdict)
    }
}

pub fn count<'a>(tables: impl IntoIterator<Item = &'a Compared>, verdict: Verdict) -> usize {
    tables.into_iter().map(|table| table.with(verdict).count()).sum()
}

/// The count of each verdict, such as `19 match, 1 misprinted`.
pub fn tally<'a>(tables: impl IntoIterator<Item = &'a Compared> + Clone) -> String {
    let counts = Verdict::ALL.map(|verdict| (count(tables.clone(), verdict), verdict.name()));
    let found = counts.iter().filter(|entry| entry.0 > 0);
    found.map(|(count, name)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
}
