//! `swg effective`.

use crate::effective::{COMPONENTS, bare, effective_on};
use crate::{Conditions, Direction, Effective, Fields, Grid, Passage};
use serde_json::{Value, json};
use wg_core::internal::{Diagonal, Slab};
use wg_report::{Cell, Format, Table, check_destination, scientific};

use super::args::Drawn;
use super::outcome::{object, solver_json};
use super::product::{Answer, Product};
use super::terminal::{self, significant};
use super::{args, failure::Failure, host::Host, plot::Plot, plot::logarithm, session::Session};

pub fn effective(args: &args::Effective, host: &Host) -> Result<Answer, Failure> {
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    args.output.iter().try_for_each(|path| check_destination(path, &["vtr", "npz"]))?;
    if args.plot.is_some() && host.ranks.size() > 1 {
        return Err(Failure::input("--plot needs the whole sample in one process"));
    }
    let session = Session::open(&args.input, &args.solver, Some(&args.image), host)?;
    let (options, problem) = (&session.file.options, session.problem(0)?);
    let grid = &problem.grid;
    let plot = Plot::new(grid, args.slice, session.name())?;
    let fields = args.output.is_some() || args.draw != Drawn::Conductivity || args.fields;
    let mut request = args.sample.request(&args.solver, &session.file).with_fields(fields);
    // --refine splits a single layer for the sake of a condition or a source, which do not count here.
    let medium = bare(&session.file.problem, request.conditions);
    request.thin = Direction::ALL.map(|d| medium.is_flat(d));
    let result =
        session.locate(effective_on(&problem, &request, options, host.ranks.team.clone()))?;
    result.warnings.iter().for_each(|warning| session.warn(warning));
    let mut blocked = result.passages.iter().filter(|passage| !passage.has_path);
    blocked.clone().for_each(|passage| session.warn(no_path(passage, &result, request.thin)));
    blocked.next().and(session.file.removed_cells.as_ref()).inspect(|why| session.warn(why));
    host.status.set_message("writing");
    args.output.iter().try_for_each(|path| result.write_fields(path))?;
    match (&args.plot, result.passages.first()) {
        (None, _) => {}
        (Some(path), Some(Passage { direction, fields: Some(fields), .. }))
            if args.draw != Drawn::Conductivity =>
        {
            let what =
                ["", "u", "size of the flux", "energy density over its mean"][args.draw as usize];
            let what = format!("{what}, flow along {direction},");
            plot.draw(path, grid, &what, &|cell| drawn(fields, args.draw, cell))?;
        }
        // The medium as it was read, in which swapped axes or labels show at once.
        (Some(path), _) => {
            let medium = session.locate(Diagonal::new(&problem, Slab::whole(grid)))?;
            plot.draw(path, grid, "log10 of xx", &|cell| logarithm(medium.at(cell)[0]))?;
        }
    }
    let (text, json) = (summary(&session, grid, &result), json(grid, &result));
    Ok(session.answer(text, json, Product::Effective(result.into())))
}

/// The warning for a direction without a path.
fn no_path(passage: &Passage, result: &Effective, thin: [bool; 3]) -> String {
    let d = passage.direction;
    // Linear conditions set no values on the sides of a flat axis.
    let has_sides = Direction::ALL.iter().any(|&t| t != d && !thin[t as usize]);
    let consequence = match passage.report {
        None => "is exactly 0",
        Some(_) if !has_sides || result.component(d, d) == Some(0.0) => "is 0",
        Some(_) => "comes only from the values that linear conditions set on the other sides",
    };
    let path = match result.conditions {
        Conditions::Periodic => format!("leads along {d} into the next period"),
        _ => format!("joins {d}_min and {d}_max"),
    };
    format!("no connected path {path}, so {d}{d} {consequence}")
}

fn drawn(
    Fields { grid, u, flux, energy, .. }: &Fields,
    what: Drawn,
    cell: [usize; 3],
) -> Option<f64> {
    let volume: f64 = grid.axes().iter().map(|axis| axis.length()).product();
    match (what, grid.cell_index(cell)) {
        (_, n) if u[n].is_nan() => None,
        (Drawn::Flux, n) => Some(flux[n].iter().map(|q| q * q).sum::<f64>().sqrt()),
        (Drawn::Energy, n) => Some(energy[n] * volume / grid.volume(cell)),
        (_, n) => Some(u[n]),
    }
}

/// A bound that stays one when it is written with this many digits.
fn rounded(bound: f64, digits: usize, outwards: fn(f64) -> f64) -> f64 {
    let step = 10f64.powf(bound.log10().floor() + 1.0 - digits as f64);
    if bound > 0.0 { outwards(bound / step) * step } else { 0.0 }
}

fn json(grid: &Grid, result: &Effective) -> Value {
    let bounds = result.passages.iter().filter_map(|p| Some((p.direction, p.bounds?)));
    let bounds: Vec<_> = bounds.map(|(d, bounds)| (format!("{d}{d}"), json!(bounds))).collect();
    let by_direction = |value: fn(&Passage) -> Value| {
        object(result.passages.iter().map(|passage| (passage.direction, value(passage))))
    };
    json!({
        "cells": grid.shape(),
        "conditions": result.conditions.to_string(),
        "tensor": object(COMPONENTS.into_iter().filter_map(|[d, t]| Some((format!("{d}{t}"), result.component(d, t)?.into())))),
        "bounds": (!bounds.is_empty()).then(|| object(bounds)),
        "active_fraction": result.active_fraction,
        "tortuosity": by_direction(|passage| json!(passage.tortuosity)),
        "directions": by_direction(|passage| json!({
            "has_path": passage.has_path,
            "connected_fraction": passage.connected_fraction,
            "isolated_pockets": passage.isolated_pockets,
            "isolated_cells": passage.isolated_cells,
            "estimated_error": passage.estimated_error,
            "relative_imbalance": passage.imbalance,
            "solver": passage.report.as_ref().map(solver_json),
        })),
    })
}

/// A heading and a figure for each column of the table.
fn columns(result: &Effective, passage: &Passage) -> Vec<(String, String)> {
    let (mut columns, all) = (Vec::new(), &result.passages);
    let mut add = |heading: &str, figure| columns.push((heading.to_owned(), figure));
    for t in all.iter().map(|other| other.direction) {
        let heading = if result.conditions == Conditions::Fixed { "effective" } else { t.name() };
        result.component(passage.direction, t).inspect(|&k| add(heading, significant(k, 7)));
    }
    if all.iter().any(|other| other.bounds.is_some()) {
        let shown = |bound, outwards: fn(f64) -> f64| significant(rounded(bound, 5, outwards), 5);
        add("at least", passage.bounds.map_or("n/a".into(), |[lower, _]| shown(lower, f64::floor)));
        add("at most", passage.bounds.map_or("n/a".into(), |[_, upper]| shown(upper, f64::ceil)));
    }
    if all.iter().any(|other| other.tortuosity.is_some()) {
        add("tortuosity", passage.tortuosity.map_or("infinite".into(), |tau| significant(tau, 5)));
    }
    add("connected", significant(passage.connected_fraction, 6));
    add("pockets dropped", passage.isolated_pockets.to_string());
    columns
}

fn summary(session: &Session, grid: &Grid, result: &Effective) -> String {
    let Effective { conditions, passages, .. } = result;
    let meaning = match conditions {
        Conditions::Fixed => "values on two opposite sides, no flow through the other four",
        Conditions::Linear => "a linear function on all sides",
        Conditions::Periodic => "as if the sample tiled space",
    };
    let mut text = format!("grid        {}\n", terminal::shape(grid.shape()));
    text.extend(session.file.voxel_size.iter().map(|size| format!("voxels      {size}\n")));
    text += &format!("conditions  {conditions}: {meaning}\n");
    text += &format!("conducting  {} of the volume\n\n", significant(result.active_fraction, 6));
    let headings = passages.iter().take(1).flat_map(|first| columns(result, first));
    let mut table = Table::new(["axis".into()].into_iter().chain(headings.map(|column| column.0)));
    for passage in passages {
        let figures = columns(result, passage).into_iter().map(|column| Cell::Figure(column.1));
        table.row(Cell::text(passage.direction), figures);
    }
    text += &(table.render(Format::Text) + "\n");
    for Passage { direction, report, imbalance, estimated_error, .. } in passages {
        let error = estimated_error.map(|error| scientific(rounded(error, 1, f64::ceil), 1));
        let error = error.map_or(String::new(), |error| format!(", error at most {error}"));
        let solved = report.as_ref().map_or("no connected path".into(), |report| {
            format!("{}, imbalance {}{error}", terminal::solver(report), scientific(*imbalance, 2))
        });
        text += &format!("{direction}: {solved}\n");
    }
    text
}
