//! `swg upscale`.

use serde_json::{Value, json};
use wg_core::{CellData, Problem, internal::Short};
use wg_formats::internal::DeckCells;
use wg_mesh::internal::Ijk;
use wg_report::{Cell, Format, Table, check_destination};

use super::outcome::object;
use super::product::{Answer, Product};
use super::terminal::{self, significant};
use super::{
    args, failure::Failure, host::Host, placement, plot::Cells, plot::Plot, plot::logarithm,
    session::Session,
};
use crate::Upscaled;
use crate::upscale::{cells_of, check_path, upscale_refined};

/// The least value, the mean over the volume, and the greatest value.
fn statistics(result: &Upscaled, values: &[f64]) -> [f64; 3] {
    let volumes = || (0..values.len()).map(|block| result.volume(block));
    let mean = volumes().zip(values).map(|(volume, value)| volume * value).sum::<f64>()
        / volumes().sum::<f64>();
    let [min, max] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(values[0], pick));
    [min, mean, max]
}

/// Warnings for porosities that no rock has. A simulator accepts them, so they are averaged too.
fn impossible(problem: &Problem, porosity: &CellData) -> Vec<String> {
    let (values, grid) = (porosity.values(), &problem.grid);
    let position =
        |n: usize| problem.mesh().and_then(|mesh| mesh.ijk(n)).unwrap_or_else(|| grid.cell_at(n));
    let warning = |is_odd: fn(f64) -> bool, advice: &str| {
        let mut odd = values.iter().enumerate().filter(|&(_, &value)| is_odd(value));
        let (cell, value) = odd.next().map(|(n, &value)| (Ijk(position(n)), Short(value)))?;
        let count = odd.count();
        let more = if count > 0 { &format!(" and likewise in {count} more") } else { "" };
        Some(format!(
            "the porosity is {value} in cell {cell}{more}, and goes into the means as it is; {advice}"
        ))
    };
    let low = "if that PORO marks a missing value, set ACTNUM to 0 there";
    let high = "it is PORO times NTG and MULTPV, or PORV over the volume";
    // One that comes from PORV may exceed 1 by rounding.
    warning(|p| p < 0.0, low).into_iter().chain(warning(|p| p > 1.0 + 1e-6, high)).collect()
}

pub fn upscale(args: &args::Upscale, host: &Host) -> Result<Answer, Failure> {
    let asked = |d| args.sample.axis.is_empty() || args.sample.axis.contains(&d);
    args.output.iter().try_for_each(|path| check_path(path, asked, None))?;
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    let session = Session::open(&args.input, &args.solver, Some(&args.image), host)?;
    let (file, request) = (&session.file, args.sample.request(&args.solver, &session.file));
    session.locate(cells_of(&file.problem))?;
    args.output
        .iter()
        .try_for_each(|path| check_path(path, asked, Some(file.problem.mesh().is_some())))?;
    let plot = Plot::new(&file.problem, args.slice, session.name())?;
    let problem = session.problem(0)?;
    let result = upscale_refined(&file.problem, &problem, args.cells.0, &request, &file.options);
    let mut result = session.locate(result)?;
    if let Some(porosity) = &file.porosity {
        impossible(&file.problem, porosity).iter().for_each(|warning| session.warn(warning));
        result = result.with_porosity(porosity);
    }
    result.warnings.iter().for_each(|warning| session.warn(warning));
    let (arrays, unit) = (result.arrays(), result.unit.as_ref());
    if let Some(path) = &args.output {
        result.save(path)?.inspect(|warning| session.warn(warning));
    }
    if let Some((path, (name, values))) = args.plot.as_ref().zip(arrays.first()) {
        let at = |block: usize| logarithm(values[block]);
        let cells = match result.cells() {
            DeckCells::Boxes(grid) => Cells::Grid(grid),
            DeckCells::Corners(grid) => Cells::Corners(grid),
        };
        plot.draw(path, cells, &format!("log10 of {name}"), &at)?;
    }
    let mut table = Table::new(["array", "min", "mean", "max", "zeros"]);
    let mut entries = Vec::<(_, Value)>::new();
    for (name, values) in &arrays {
        let figures @ [min, mean, max] = statistics(&result, values);
        let zeros = values.iter().filter(|&&value| value == 0.0).count();
        let figures = figures.map(|value| Cell::Figure(significant(value, 6)));
        table.row(Cell::text(name), figures.into_iter().chain([Cell::figure(zeros)]));
        entries.push((name, json!({ "min": min, "mean": mean, "max": max, "zeros": zeros })));
    }
    let (cells, blocks, conditions) =
        (crate::summary::shape(&problem), result.grid.shape(), result.conditions.to_string());
    let unit = unit.map(|unit| json!({ "name": unit.name, "length": unit.length }));
    let json = json!({ "cells": cells, "blocks": blocks, "conditions": conditions, "grid_unit": unit, "placement": placement::to_json(&result.placement), "arrays": object(entries) });
    let ([cells, blocks], table) =
        ([cells, blocks].map(terminal::shape), table.render(Format::Text));
    let text = format!(
        "grid        {cells}\nupscaled    {blocks}\nconditions  {conditions}, on each block\n\n{table}"
    );
    Ok(session.answer(text, json, Product::Upscaled(result.into())))
}
