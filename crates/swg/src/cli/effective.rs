//! `swg effective`.

use crate::effective::{COMPONENTS, bare, effective_on};
use crate::{Conditions, Direction, Effective, Passage, Problem};
use serde_json::{Value, json};
use wg_core::internal::{Diagonal, Slab};
use wg_report::{Cell, Format, Slice, Table, check_destination, scientific, write_text};

use super::args::Drawn;
use super::outcome::{object, solver_json};
use super::product::{Answer, Product};
use super::terminal::{self, significant};
use super::{args, failure::Failure, host::Host, session::Session, solve::place_slice};

pub fn effective(args: &args::Effective, host: &Host) -> Result<Answer, Failure> {
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    args.output.iter().try_for_each(|path| check_destination(path, &["vtr", "npz"]))?;
    if args.plot.is_some() && host.ranks.size() > 1 {
        return Err(Failure::input("--plot needs the whole sample in one process"));
    }
    let session = Session::open(&args.input, &args.solver, &args.image, host)?;
    let (options, problem) = (&session.file.options, session.problem(0)?);
    let slice = place_slice(&problem.grid, args.slice)?;
    let fields = args.output.is_some() || args.draw != Drawn::Conductivity || args.fields;
    let mut request = args.sample.request(&args.solver, &session.file).with_fields(fields);
    // --refine splits a single layer for the sake of a condition or a source, which do not count here.
    let medium = bare(&session.file.problem, request.conditions);
    request.thin = Direction::ALL.map(|d| medium.is_flat(d));
    let result = effective_on(&problem, &request, options, host.ranks.team.clone())
        .map_err(|error| session.failure(error))?;
    result.warnings.iter().for_each(|warning| session.warn(warning));
    for Passage { direction: d, report, .. } in
        result.passages.iter().filter(|passage| !passage.has_path)
    {
        // Linear conditions set no values on the sides of a flat axis.
        let has_sides = Direction::ALL.iter().any(|t| t != d && !request.thin[*t as usize]);
        let consequence = match report {
            None => "is exactly 0",
            Some(_) if !has_sides || result.component(*d, *d) == Some(0.0) => "is 0",
            Some(_) => "comes only from the values that linear conditions set on the other sides",
        };
        let path = match result.conditions {
            Conditions::Periodic => format!("leads along {d} into the next period"),
            _ => format!("joins {d}_min and {d}_max"),
        };
        session.warn(format_args!("no connected path {path}, so {d}{d} {consequence}"));
    }
    if result.passages.iter().any(|passage| !passage.has_path) {
        session.file.removed_cells().inspect(|why| session.warn(why));
    }
    host.status.set_message("writing");
    args.output.iter().try_for_each(|path| result.write_fields(path))?;
    if let Some(path) = &args.plot {
        write_text(path, &picture(&session, &problem, &result, args.draw, slice)?)?;
    }
    let (text, json) = (summary(&session, &problem, &result), json(&problem, &result));
    Ok(session.answer(text, json, Product::Effective(result.into())))
}

/// A field, or the medium as it was read, in which swapped axes or labels show at once.
fn picture(
    session: &Session,
    problem: &Problem,
    result: &Effective,
    drawn: Drawn,
    (normal, position): (Direction, f64),
) -> Result<String, Failure> {
    let grid = &problem.grid;
    let slice = |title: String| Slice {
        grid,
        normal,
        position,
        title: format!("{}: {title}", session.name()),
    };
    let first = result
        .passages
        .first()
        .and_then(|passage| Some((passage.direction, passage.fields.as_ref()?)));
    let Some((d, fields)) = first.filter(|_| drawn != Drawn::Conductivity) else {
        let medium =
            Diagonal::new(problem, Slab::whole(grid)).map_err(|error| session.failure(error))?;
        return Ok(slice("log10 of xx".into())
            .svg(|cell| Some(medium.at(cell)[0]).filter(|&a| a > 0.0).map(f64::log10))?);
    };
    let volume: f64 = grid.axes().iter().map(|axis| axis.length()).product();
    let value = |cell| match (drawn, grid.cell_index(cell)) {
        (_, n) if fields.u[n].is_nan() => None,
        (Drawn::Flux, n) => Some(fields.flux[n].iter().map(|q| q * q).sum::<f64>().sqrt()),
        (Drawn::Energy, n) => Some(fields.energy[n] * volume / grid.volume(cell)),
        (_, n) => Some(fields.u[n]),
    };
    let title = ["", "u", "size of the flux", "energy density over its mean"][drawn as usize];
    Ok(slice(format!("{title}, flow along {d},")).svg(value)?)
}

/// Bounds to five digits, rounded outwards.
fn outwards([lower, upper]: [f64; 2]) -> [String; 2] {
    [(lower, f64::floor as fn(f64) -> f64), (upper, f64::ceil)].map(|(bound, round)| {
        let step = 10f64.powf(bound.log10().floor() - 4.0);
        significant(if bound > 0.0 { round(bound / step) * step } else { 0.0 }, 5)
    })
}

fn json(problem: &Problem, result: &Effective) -> Value {
    let bounds = Direction::ALL
        .into_iter()
        .filter_map(|d| Some((format!("{d}{d}"), json!(result.bounds(d)?))));
    let bounds = Some(object(bounds))
        .filter(|_| result.passages.iter().any(|passage| passage.bounds.is_some()));
    let by_direction = |value: fn(&Passage) -> Value| {
        object(result.passages.iter().map(|passage| (passage.direction, value(passage))))
    };
    json!({
        "cells": problem.grid.shape(),
        "conditions": result.conditions.to_string(),
        "tensor": object(COMPONENTS.into_iter().filter_map(|[d, t]| Some((format!("{d}{t}"), result.component(d, t)?.into())))),
        "bounds": bounds,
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

/// A bound that stays one when it is written with a single digit.
fn rounded_up(bound: f64) -> f64 {
    let unit = 10f64.powf(bound.log10().floor());
    if bound > 0.0 { (bound / unit).ceil() * unit } else { 0.0 }
}

fn summary(session: &Session, problem: &Problem, result: &Effective) -> String {
    let fixed = result.conditions == Conditions::Fixed;
    let meaning = match result.conditions {
        Conditions::Fixed => "values on two opposite sides, no flow through the other four",
        Conditions::Linear => "a linear function on all sides",
        Conditions::Periodic => "as if the sample tiled space",
    };
    let mut text = format!(
        "grid        {}\n{}conditions  {}: {meaning}\nconducting  {} of the volume\n\n",
        terminal::shape(problem.grid.shape()),
        session
            .file
            .voxel_size
            .iter()
            .map(|size| format!("voxels      {size}\n"))
            .collect::<String>(),
        result.conditions,
        significant(result.active_fraction, 6),
    );
    let directions = || result.passages.iter().map(|passage| passage.direction);
    let names: Vec<String> = if fixed {
        vec!["effective".into()]
    } else {
        directions().map(|d| d.to_string()).collect()
    };
    let tortuous = result.passages.iter().any(|passage| passage.tortuosity.is_some());
    let bounded = result.passages.iter().any(|passage| passage.bounds.is_some());
    let more = ["at least", "at most"]
        .into_iter()
        .filter(|_| bounded)
        .chain(tortuous.then_some("tortuosity"))
        .chain(["connected", "pockets dropped"]);
    let mut table =
        Table::new(["axis"].into_iter().chain(names.iter().map(String::as_str)).chain(more));
    for passage in &result.passages {
        let mut row: Vec<String> = directions()
            .filter_map(|t| result.component(passage.direction, t))
            .map(|k| significant(k, 7))
            .collect();
        row.extend(
            passage
                .bounds
                .map_or(["n/a"; 2].map(String::from), outwards)
                .into_iter()
                .filter(|_| bounded),
        );
        row.extend(
            tortuous
                .then(|| passage.tortuosity.map_or("infinite".into(), |tau| significant(tau, 5))),
        );
        row.extend([
            significant(passage.connected_fraction, 6),
            passage.isolated_pockets.to_string(),
        ]);
        table.row(Cell::text(passage.direction), row.into_iter().map(Cell::Figure));
    }
    text += &(table.render(Format::Text) + "\n");
    for passage in &result.passages {
        let solved = |report| {
            let error = passage
                .estimated_error
                .map(|error| format!(", error at most {}", scientific(rounded_up(error), 1)));
            format!(
                "{}, imbalance {}{}",
                terminal::solver(report),
                scientific(passage.imbalance, 2),
                error.unwrap_or_default()
            )
        };
        text += &format!(
            "{}: {}\n",
            passage.direction,
            passage.report.as_ref().map_or("no connected path".into(), solved)
        );
    }
    text
}
