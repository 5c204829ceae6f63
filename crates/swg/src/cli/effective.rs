//! `swg effective`.

use crate::{Conditions, Direction, Effective, Passage, Problem, Request};
use serde_json::{Value, json};
use wg_core::internal::{Diagonal, Slab};
use wg_report::{Cell, Format, Slice, Table, check_destination, scientific, write_text};

use super::outcome::{object, solver_json};
use super::terminal::{self, significant};
use super::{args, failure::Failure, ranks::Ranks, session::Session, solve::place_slice};

pub fn run(args: &args::Effective, ranks: &Ranks) -> Result<String, Failure> {
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    if args.plot.is_some() && ranks.size() > 1 {
        return Err(Failure::input("--plot needs the whole sample in one process"));
    }
    let session = Session::open(&args.input, &args.solver, &args.image, ranks)?;
    let (options, problem) = (&session.file.options, session.problem(0)?);
    let directions = if args.axis.is_empty() { &Direction::ALL } else { &args.axis[..] };
    let has_tolerance = args.solver.tolerance.is_some() || session.file.states("solver.tolerance");
    let request = Request::default().with_conditions(args.conditions).with_directions(directions);
    let accuracy = args.accuracy.or(request.accuracy.filter(|_| !has_tolerance));
    let result = crate::effective::effective_on(
        &problem,
        &request.with_accuracy(accuracy),
        options,
        ranks.team.clone(),
    )
    .map_err(|error| session.failure(error))?;
    result.warnings.iter().for_each(|warning| session.warn(warning));
    for Passage { direction: d, report, .. } in
        result.passages.iter().filter(|passage| !passage.has_path)
    {
        let consequence = match report {
            None => "is exactly 0",
            Some(_) => "comes only from the values that linear conditions set on the other sides",
        };
        session.warn(format_args!(
            "no connected path joins {d}_min and {d}_max, so {d}{d} {consequence}"
        ));
    }
    if let Some(path) = &args.plot {
        write_text(path, &picture(&session, &problem)?)?;
    }
    Ok(if args.json {
        session.json(json(&problem, &result))
    } else {
        summary(&session, &problem, &result)
    })
}

/// The medium as it was read, in which swapped axes or labels show at once.
fn picture(session: &Session, problem: &Problem) -> Result<String, Failure> {
    let medium = Diagonal::new(problem, Slab::whole(&problem.grid))
        .map_err(|error| session.failure(error))?;
    let (normal, position) = place_slice(&problem.grid, None)?;
    let slice = Slice {
        grid: &problem.grid,
        normal,
        position,
        title: format!("{}: log10 of xx", session.name()),
    };
    Ok(slice.svg(|cell| Some(medium.at(cell)[0]).filter(|&a| a > 0.0).map(f64::log10))?)
}

fn json(problem: &Problem, result: &Effective) -> Value {
    let components = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]]
        .map(|pair| pair.map(|d| Direction::ALL[d]));
    let by_direction = |value: fn(&Passage) -> Value| {
        object(result.passages.iter().map(|passage| (passage.direction, value(passage))))
    };
    json!({
        "cells": problem.grid.shape(),
        "conditions": result.conditions.to_string(),
        "tensor": object(components.into_iter().filter_map(|[d, t]| Some((format!("{d}{t}"), result.component(d, t)?.into())))),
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

fn summary(session: &Session, problem: &Problem, result: &Effective) -> String {
    let fixed = result.conditions == Conditions::Fixed;
    let meaning = if fixed {
        "values on two opposite sides, no flow through the other four"
    } else {
        "a linear function on all sides"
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
    let more = tortuous.then_some("tortuosity").into_iter().chain(["connected", "pockets dropped"]);
    let mut table =
        Table::new(["axis"].into_iter().chain(names.iter().map(String::as_str)).chain(more));
    for passage in &result.passages {
        let mut row: Vec<String> = directions()
            .filter_map(|t| result.component(passage.direction, t))
            .map(|k| significant(k, 7))
            .collect();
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
                .map(|error| format!(", estimated error {}", scientific(error, 1)));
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
