//! `REPORT.md` and its figures.

use wg_core::Errors;
use wg_report::{Cell, Format, LogLog, Series, Table, scientific};

use crate::compare::{Compared, ComparedValue, Verdict, count, tally};
use crate::compute::SEEDS;
use crate::erratum::Erratum;
use crate::generated::File;
use crate::{Result, evidence, five, rounded};

const WEAK_GRADIENT: usize = 2;

/// The report on all tables, and its figures.
pub fn files(tables: &[Compared]) -> Result<Vec<File>> {
    let mut text = summary(tables);
    let mut files = Vec::new();
    for table in tables {
        text += &section(table);
        let stem = table.computed.setup.stem();
        files.push((format!("reproduce/figures/{stem}.svg"), figure(table)?));
    }
    text += &format!("\n## Conventions\n\n{}\n## Discrepancies\n", include_str!("conventions.md"));
    text += &[misprints(tables), rates(tables)].concat();
    for table in tables {
        if let Some(erratum) = Erratum::of_table(table.computed.setup.number)? {
            text += &evidence::section(table, &erratum)?;
        }
    }
    text += &projections(tables);
    files.push(("reproduce/REPORT.md".into(), text));
    Ok(files)
}

fn summary(tables: &[Compared]) -> String {
    let meanings = [
        "Rounds to the five printed digits",
        "Differs, although the rest of its row matches",
        "Unknown random mesh: within three standard deviations of our mean",
        "Unknown random mesh: outside three standard deviations",
        "Differs unexpectedly",
    ];
    let mut counts = Table::new(["Verdict", "Values", "Tables"]);
    for (verdict, meaning) in Verdict::ALL.into_iter().zip(meanings) {
        let numbers = tables.iter().filter(|&table| count([table], verdict) > 0);
        let numbers: Vec<String> = numbers.map(|table| table.computed.setup.to_string()).collect();
        let numbers = match numbers.len() {
            ..=10 => numbers.join(", "),
            all if all == tables.len() => format!("all {all}"),
            many => format!("{many} of the {}", tables.len()),
        };
        counts
            .row(Cell::text(meaning), [Cell::figure(count(tables, verdict)), Cell::Text(numbers)]);
    }
    let amended = |Compared { computed, .. }: &Compared| {
        let (setup, amendment) = (computed.setup, computed.amendment?);
        Some(format!(
            "Table {setup} is computed with {amendment}, since [the paper misprints that entry of its tensor](#the-tensor-of-table-{setup}).\n\n"
        ))
    };
    let errata: String = tables.iter().filter_map(amended).collect();
    format!(
        "# Reproduction report\n\n\
         The result tables of Dan Li, Yufeng Nie and Chunmei Wang, *Superconvergence of Numerical Gradient for Weak\n\
         Galerkin Finite Element Methods on Nonuniform Cartesian Partitions in Three Dimensions*, arXiv:1810.08084.\n\
         `cargo xtask reproduce` generates this page.\n\n{}\n\
         {errata}Each entry below is our value. Where the paper prints another, that follows in bold, or in italics if the mesh\n\
         is random. In the plots, dots are ours and rings are printed. The columns are the paper's five norms, which\n\
         [the method](../docs/method.md#error-norms) defines. The [conventions](#conventions) and\n\
         [discrepancies](#discrepancies) follow the tables.\n",
        counts.render(Format::Markdown)
    )
}

fn section(table: &Compared) -> String {
    let (computed, setup) = (&table.computed, table.computed.setup);
    let erratum = computed.amendment.map_or(String::new(), |amendment| {
        format!("\nThe tensor has {amendment}, which [the paper misprints](#the-tensor-of-table-{setup}).")
    });
    let mut text = format!(
        "\n## Table {setup}\n\nTest Case {}: `u = {}` with {}; {}.{erratum}\n\n**{}**\n\n{}",
        setup.case,
        setup.case.exact(),
        setup.case.coefficients(),
        setup.caption(),
        tally([table]),
        table.beside_printed().render(Format::Markdown)
    );
    if table.values.iter().any(|value| value.deviations.is_some()) {
        let mut spreads = Table::new(["mesh"].into_iter().chain(Errors::NAMES));
        for (r, row) in computed.rows.iter().enumerate() {
            let Some(spread) = row.spread else { continue };
            let entry = |n: usize| {
                let ComparedValue { deviations, verdict, .. } = table.value(r, n);
                let flag = if *verdict == Verdict::OutsideSpread { " **outside**" } else { "" };
                let (mean, sigma) =
                    (scientific(spread[n].mean, 3), scientific(spread[n].deviation, 2));
                let deviations = deviations.unwrap_or(0.0);
                Cell::Figure(format!("{mean} ± {sigma}<br>{deviations:+.1} σ{flag}"))
            };
            spreads.row(Cell::shape(row.mesh), (0..5).map(entry));
        }
        text += &format!(
            "\nThe paper does not give the meshes of the last two pairs. Above is the mesh of seed 1. Below are the mean and\n\
             the standard deviation over {SEEDS} seeds, and how far the printed value lies from the mean.\n\n{}",
            spreads.render(Format::Markdown)
        );
    }
    text + &format!("\n![The errors of Table {setup}](figures/{}.svg)\n", setup.stem())
}

fn figure(table: &Compared) -> Result<String> {
    let points = |column: usize, pick: fn(&ComparedValue) -> f64| {
        let values = table.values.iter().filter(|value| value.column == column);
        values.map(|v| (table.computed.rows[v.row].mesh[0] as f64, rounded(pick(v)))).collect()
    };
    let series = |(n, name): (usize, &str)| Series {
        name: name.into(),
        points: points(n, |v| v.ours),
        rings: points(n, |v| v.printed),
    };
    let plot = LogLog {
        title: format!("Table {}", table.computed.setup),
        labels: ["cells along x".into(), "error".into()],
        series: Errors::NAMES.into_iter().enumerate().map(series).collect(),
        orders: vec![2.0],
    };
    Ok(plot.svg()?)
}

/// Adds a row that names a value, and has these figures.
fn list_value<const N: usize>(
    list: &mut Table,
    table: &Compared,
    value: &ComparedValue,
    figures: [String; N],
) {
    let cells = [Cell::Text(table.label(value))].into_iter().chain(figures.map(Cell::Figure));
    list.row(Cell::figure(table.computed.setup), cells);
}

fn misprints(tables: &[Compared]) -> String {
    let mut list = Table::new(["Table", "Value", "Printed", "Ours"]);
    for table in tables {
        for value in table.with(Verdict::Misprint) {
            list_value(&mut list, table, value, [value.printed, value.ours].map(five));
        }
    }
    format!(
        "\n### Single values\n\nEach of these stands in a row whose other values match. A difference of one in the last digit may be\n\
         rounding, and a larger one a misprint.\n\n{}",
        list.render(Format::Markdown)
    )
}

fn rates(tables: &[Compared]) -> String {
    let mut list =
        Table::new(["Table", "Rate up to", "Printed", "Ours", "From the printed values"]);
    for table in tables {
        let is_reproduced =
            |v: &&ComparedValue| matches!(v.verdict, Verdict::Matches | Verdict::Misprint);
        for value in table.values.iter().filter(is_reproduced) {
            let (Some(ours), Some(printed)) =
                (table.computed.rates(value.row), &table.printed_rates[value.row])
            else {
                continue;
            };
            let own = (table.value(value.row - 1, value.column).printed / value.printed).log2();
            let [ours, own] = [ours[value.column], own].map(|rate| format!("{rate:.2}"));
            if printed[value.column] != ours {
                list_value(&mut list, table, value, [printed[value.column].clone(), ours, own]);
            }
        }
    }
    format!(
        "\n### Rates\n\nWhere the mesh is known, these printed rates differ from ours.\n\n{}",
        list.render(Format::Markdown)
    )
}

fn projections(tables: &[Compared]) -> String {
    let finest = |number: usize| {
        let computed = &tables.iter().find(|table| table.computed.setup.number == number)?.computed;
        Some((
            computed.rows.last()?.errors[WEAK_GRADIENT],
            computed.rates(computed.rows.len() - 1)?[WEAK_GRADIENT],
        ))
    };
    let mut list = Table::new(["Tables", "Perturbed", "Rate", "L2", "Rate", "Perturbed / L2"]);
    for (perturbed, plain) in [(5, 7), (6, 8), (10, 11), (13, 12), (14, 15), (18, 17)] {
        let Some(((a, p), (b, q))) = finest(perturbed).zip(finest(plain)) else { continue };
        let figures =
            [five(a), format!("{p:.2}"), five(b), format!("{q:.2}"), format!("{:.1}", a / b)];
        list.row(Cell::Text(format!("{perturbed} and {plain}")), figures.map(Cell::Figure));
    }
    format!(
        "\n### The perturbed projection is not always better\n\n\
         The paper concludes that the perturbed projection gives the better solution. It gives the better rate, but\n\
         often a larger error. This is weak_gradient on the finest mesh:\n\n{}",
        list.render(Format::Markdown)
    )
}
