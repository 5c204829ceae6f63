//! `swg effective`.

use std::path::Path;

use crate::effective::{COMPONENTS, FULL, bare, cell_volume, effective_on, outline, volume};
use crate::summary::{cell_shapes, cell_size, is_corner_point, mesh_volume, shape};
use crate::{Conditions, Direction, Effective, Fields, Passage, Problem};
use serde_json::{Value, json};
use wg_core::internal::{Diagonal, Slab};
use wg_formats::internal::check_mesh_path;
use wg_mesh::internal::vector::{AXES, along};
use wg_report::{Cell, Format, Table, check_destination, scientific};

use super::args::Drawn;
use super::outcome::{mesh_json, object, solver_json};
use super::product::{Answer, Product};
use super::terminal::{self, significant};
use super::{
    args, failure::Failure, host::Host, plot::Cells, plot::Plot, plot::logarithm, session::Session,
};

pub fn effective(args: &args::Effective, host: &Host) -> Result<Answer, Failure> {
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    args.output.iter().try_for_each(|path| check_destination(path, &["vtr", "npz", "vtu"]))?;
    let session = Session::open(&args.input, &args.solver, Some(&args.image), host)?;
    if session.file.problem.mesh().is_some() {
        args.output.iter().try_for_each(|path| check_mesh_path(path))?;
    } else if args.plot.is_some() && host.ranks.size() > 1 {
        return Err(Failure::input("--plot needs the whole sample in one process"));
    }
    let plot = Plot::new(&session.file.problem, args.slice, session.name())?;
    let (options, problem) = (&session.file.options, session.problem(0)?);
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
    // On a mesh, every rank has all of the result.
    let [output, picture] =
        [&args.output, &args.plot].map(|path| path.as_ref().filter(|_| host.ranks.rank() == 0));
    output.iter().try_for_each(|path| result.write_fields(path))?;
    match (picture, result.passages.first()) {
        (None, _) => {}
        (Some(path), Some(Passage { direction, fields: Some(fields), .. }))
            if args.draw != Drawn::Conductivity =>
        {
            let what =
                ["", "u", "size of the flux", "energy density over its mean"][args.draw as usize];
            let what = format!("{what}, flow along {direction},");
            let at = |cell| drawn(&problem, fields, args.draw, cell);
            plot.draw(path, Cells::of(&problem), &what, &at)?;
        }
        (Some(path), _) => draw_medium(&session, &plot, path, &problem)?,
    }
    let (text, json) = (summary(&session, &problem, &result), json(&problem, &result));
    Ok(session.answer(text, json, Product::Effective(result.into())))
}

/// The medium as it was read, in which swapped axes or labels show at once.
fn draw_medium(
    session: &Session,
    plot: &Plot,
    path: &Path,
    problem: &Problem,
) -> Result<(), Failure> {
    let (grid, what) = (&problem.grid, "log10 of xx");
    let Some(mesh) = problem.mesh() else {
        let medium = session.locate(Diagonal::new(problem, Slab::whole(grid)))?;
        return plot
            .draw(path, Cells::Grid(grid), what, &|n| logarithm(medium.at(grid.cell_at(n))[0]));
    };
    let tensors = session.locate(bare(problem, Conditions::Fixed).mesh_tensors())?;
    // For a deck, PERMX as it was stated.
    let follows_layers = problem.reservoir.as_ref().is_some_and(|deck| deck.follows_layers);
    let shown = |cell: usize| {
        let axis = mesh
            .strata()
            .filter(|_| follows_layers)
            .map_or(AXES[0], |strata| strata.grid.axes(strata.index(cell))[0]);
        logarithm(along(tensors[cell], axis))
    };
    plot.draw(path, Cells::Mesh(mesh), what, &shown)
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

fn drawn(problem: &Problem, fields: &Fields, what: Drawn, cell: usize) -> Option<f64> {
    match what {
        _ if fields.u[cell].is_nan() => None,
        Drawn::Flux => Some(fields.flux[cell].iter().map(|q| q * q).sum::<f64>().sqrt()),
        Drawn::Energy => Some(fields.energy[cell] * volume(problem) / cell_volume(problem, cell)),
        _ => Some(fields.u[cell]),
    }
}

/// A bound that stays one when it is written with this many digits.
fn rounded(bound: f64, digits: usize, outwards: fn(f64) -> f64) -> f64 {
    let step = 10f64.powf(bound.log10().floor() + 1.0 - digits as f64);
    if bound > 0.0 { outwards(bound / step) * step } else { 0.0 }
}

fn json(problem: &Problem, result: &Effective) -> Value {
    let bounds = result.passages.iter().filter_map(|p| Some((p.direction, p.bounds?)));
    let bounds: Vec<_> = bounds.map(|(d, bounds)| (format!("{d}{d}"), json!(bounds))).collect();
    let by_direction = |value: fn(&Passage) -> Value| {
        object(result.passages.iter().map(|passage| (passage.direction, value(passage))))
    };
    json!({
        "cells": shape(problem),
        "mesh": mesh_json(&cell_shapes(problem), cell_size(problem), is_corner_point(problem)),
        "conditions": result.conditions.to_string(),
        "tensor": object(COMPONENTS.into_iter().filter_map(|[d, t]| Some((format!("{d}{t}"), result.component(d, t)?.into())))),
        "bounds": (!bounds.is_empty()).then(|| object(bounds)),
        "active_fraction": result.active_fraction,
        "tortuosity": by_direction(|passage| json!(passage.tortuosity)),
        "directions": by_direction(|passage| json!({
            "has_path": passage.has_path,
            "conductance": passage.conductance,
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
fn columns(result: &Effective, passage: &Passage, has_conductance: bool) -> Vec<(String, String)> {
    let (mut columns, all) = (Vec::new(), &result.passages);
    let mut add = |heading: &str, figure| columns.push((heading.to_owned(), figure));
    for t in all.iter().map(|other| other.direction) {
        let heading = if result.conditions == Conditions::Fixed { "effective" } else { t.name() };
        result.component(passage.direction, t).inspect(|&k| add(heading, significant(k, 7)));
    }
    passage
        .conductance
        .filter(|_| has_conductance)
        .inspect(|&flow| add("conductance", significant(flow, 7)));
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

fn summary(session: &Session, problem: &Problem, result: &Effective) -> String {
    let Effective { conditions, passages, .. } = result;
    let meaning = match conditions {
        Conditions::Fixed => "values on two opposite sides, no flow through the others",
        Conditions::Linear => "a linear function on all sides",
        Conditions::Periodic => "as if the sample tiled space",
    };
    let (kinds, is_deck) = (cell_shapes(problem), is_corner_point(problem));
    let cells = terminal::cells(shape(problem), &kinds, is_deck);
    let mut text = format!("{}        {cells}\n", terminal::noun(&kinds, is_deck));
    let filled = problem.mesh().map_or(1.0, |mesh| mesh_volume(mesh) / volume(problem));
    if filled <= FULL && !is_deck {
        let share = significant(1.0 - filled, 6);
        text += &format!("not meshed  {share} of the box around it, taken as void\n");
    }
    text.extend(session.file.voxel_size.iter().map(|size| format!("voxels      {size}\n")));
    text += &format!("conditions  {conditions}: {meaning}\n");
    if *conditions == Conditions::Fixed && outline(problem).is_some_and(|outline| !outline.is_box())
    {
        text += "shape       no box, so `effective` is nominal: conductance × distance² / volume\n";
    }
    text += &format!("conducting  {} of the volume\n\n", significant(result.active_fraction, 6));
    let headings = passages.iter().take(1).flat_map(|first| columns(result, first, is_deck));
    let mut table = Table::new(["axis".into()].into_iter().chain(headings.map(|column| column.0)));
    for passage in passages {
        let figures =
            columns(result, passage, is_deck).into_iter().map(|column| Cell::Figure(column.1));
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
