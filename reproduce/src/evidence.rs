//! The report's evidence for an erratum: what the printed tensor gives, and that no other entry mends it.

use std::ops::RangeInclusive;

use wg_cases::ConstantTensor;
use wg_core::internal::is_definite;
use wg_report::{Cell, Format, Table, scientific};
use wg_solvers::Solver;

use crate::compare::{Compared, Verdict, count};
use crate::compute::{Computed, first_row};
use crate::erratum::{Amendment, Component, Erratum, printed_tensor};
use crate::{Result, five};

/// The whole numbers that are tried in place of each entry.
const TRIED: RangeInclusive<i32> = -20..=20;

/// How near an amendment brings the first row of a table to the printed one.
pub struct Trial {
    pub amendment: Amendment,
    /// The largest relative difference from a printed value.
    pub misfit: f64,
    /// How many values round to the printed digits.
    pub matches: usize,
}

/// The whole number that serves `table` best as this entry of its tensor, with the other entries as printed.
pub fn best_trial(table: &Compared, entry: Component) -> Result<Trial> {
    let setup = table.computed.setup;
    let mut trials = Vec::new();
    for amendment in TRIED.map(|value| Amendment { entry, value: value.into() }) {
        let ConstantTensor { xx, yy, zz, xy, xz, yz } = amendment.tensor(setup.case)?;
        if !is_definite([xx, yy, zz, xy, xz, yz]) {
            continue;
        }
        let errors = first_row(&setup, amendment)?.errors;
        let pairs = || errors.iter().zip(&table.values).map(|(&ours, value)| (ours, value.printed));
        let misfit =
            pairs().map(|(ours, printed)| (ours / printed - 1.0).abs()).fold(0.0, f64::max);
        let matches = pairs().filter(|&(ours, printed)| five(ours) == five(printed)).count();
        trials.push(Trial { amendment, misfit, matches });
    }
    let best = trials.into_iter().min_by(|a, b| a.misfit.total_cmp(&b.misfit));
    Ok(best.ok_or_else(|| format!("no {entry} makes the tensor of Table {setup} definite"))?)
}

/// The section of the report on the erratum of `table`.
pub fn section(table: &Compared, erratum: &Erratum) -> Result<String> {
    let (setup, Erratum { amendment, fit, .. }) = (table.computed.setup, erratum);
    let mut printed = printed_tensor(setup.case)?;
    let unamended = Compared::new(Computed::amended(setup, None, Solver::Auto, &|| ())?)?;
    let excess = || unamended.values.iter().map(|value| 100.0 * (value.ours / value.printed - 1.0));

    let mut entries = Table::new(["Entry", "Printed", "Fitted", "Rounded"]);
    let mut trials = Table::new(["Best value", "Largest relative difference", "Values that match"]);
    for (&entry, fitted) in Component::ALL.iter().zip(fit.entries) {
        let figures =
            [entry.of(&mut printed).to_string(), format!("{fitted:.2}"), format!("{fitted:.0}")];
        entries.row(Cell::Text(entry.to_string()), figures.map(Cell::Figure));
        let Trial { amendment, misfit, matches } = best_trial(table, entry)?;
        let figures = [Cell::Figure(scientific(misfit, 2)), Cell::figure(matches)];
        trials.row(Cell::Text(amendment.to_string()), figures);
    }
    Ok(format!(
        "\n### The tensor of Table {setup}\n\n\
         The paper prints {} = {} for Test Case {}. With **{amendment}**, {} of the {} values of [Table {setup}](#table-{setup}) match.\n\
         `data/errata.json` records that. Only this table takes the erratum: the studies and benchmarks keep the printed tensor.\n\n\
         With the printed tensor, {} of them match. Our errors then differ from the printed ones, in bold, by {:+.0} % to {:+.0} %:\n\n{}\n\
         The entry was found by fitting all six entries to the first {} rows of the table, and rounding them. The other rows\n\
         were not fitted, and so test the result. These figures are the record of that fit, which is not run again:\n\n{}\n\
         A search checks it each time this page is made. One entry at a time takes every whole number from {} to {} that leaves\n\
         the tensor positive definite. These come nearest to the five printed values of the first row:\n\n{}",
        amendment.entry,
        amendment.entry.of(&mut printed),
        setup.case,
        count([table], Verdict::Matches),
        table.values.len(),
        count([&unamended], Verdict::Matches),
        excess().fold(f64::INFINITY, f64::min),
        excess().fold(f64::NEG_INFINITY, f64::max),
        unamended.beside_printed().render(Format::Markdown),
        fit.rows,
        entries.render(Format::Markdown),
        TRIED.start(),
        TRIED.end(),
        trials.render(Format::Markdown),
    ))
}
