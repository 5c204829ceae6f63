//! `swg effective`.

use std::{path::PathBuf, sync::Arc};

use serde_json::{Value, json};
use wg_core::internal::{Diagonal, Slab, mean_tensors};
use wg_formats::internal::{Dataset, ResultCells};
use wg_mesh::internal::vector::{AXES, along};
use wg_report::{Cell, Format, Table, check_destination, scientific};

use super::answer::voxels_line;
use super::answer::{Answer, Finding};
use super::figures::{object, significant, solver_keys, solver_text};
use super::input::{Input, Question};
use super::plot::{Plotter, SlicePlot, logarithm};
use super::session::{Invocation, Session};
use super::{cell_counts::CellCounts, failure::Failure, host::Host};
use crate::effective::{COMPONENTS, FULL, bare, effective_on, outline, volume};
use crate::summary::mesh_volume;
use crate::{Conditions, Direction, Domain, Effective, Fields, Passage, Problem, VoxelSize};

/// The command that computes the effective conductivity of a sample.
#[derive(Debug, Clone, Default)]
pub struct EffectiveCommand {
    /// The sample.
    pub input: Input,
    /// What is asked of the sample.
    pub question: Question,
    /// Whether the result keeps the fields, even if no output needs them.
    pub fields: bool,
    /// The file for the fields.
    pub output: Option<PathBuf>,
    /// A plot of a slice.
    pub plot: Option<SlicePlot>,
    /// What the plot shows. A field is that of the first axis.
    pub draw: Drawn,
}

/// What a plot of [`EffectiveCommand`] can show: the conductivity, the potential, the size of the flux,
/// or the energy density over its mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[allow(missing_docs)]
pub enum Drawn {
    #[default]
    Conductivity,
    U,
    Flux,
    Energy,
}

/// What [`EffectiveCommand`] finds.
pub struct Measured {
    /// The tensor, and the flow along each axis.
    pub effective: Effective,
    cells: CellCounts,

    /// The share of the box around the sample that its cells fill.
    filled: f64,
    /// Whether the sample is a corner-point grid that is no box.
    is_irregular: bool,
}

impl EffectiveCommand {
    /// Reads the sample, drives a flow along each axis, and writes the outputs.
    ///
    /// # Errors
    /// If the input is wrong, a solve fails or is cancelled, or an output cannot be written or would replace an input.
    pub fn run(&self, host: Arc<dyn Host>) -> Result<Answer<Measured>, Failure> {
        let call = Invocation::new(&self.input, host.clone());
        self.plot.iter().try_for_each(|plot| check_destination(&plot.path, &["svg"]))?;
        self.output.iter().try_for_each(|path| check_destination(path, &["vtr", "npz", "vtu"]))?;
        let session = call.open_medium(None)?;
        let file = &session.file;
        let cells = ResultCells::from(&file.problem.domain);
        self.output.iter().try_for_each(|path| cells.check_path(path))?;
        if self.plot.is_some() && host.ranks() > 1 && file.problem.mesh().is_none() {
            return Err(Failure::refused("--plot needs the whole sample in one process"));
        }
        let plotter = session.prepare_outputs(self.output.clone(), self.plot.as_ref())?;
        let problem = session.problem(0)?;
        let fields = self.output.is_some() || self.draw != Drawn::Conductivity || self.fields;
        let mut request = session.request(&self.question).with_fields(fields);
        // --refine splits a single layer for the sake of a condition or a source, which do not count here.
        let medium = bare(&file.problem, request.conditions);
        request.thin = Direction::ALL.map(|d| medium.is_flat(d));
        let result =
            session.locate(effective_on(&problem, &request, &file.options, host.team()))?;
        result.warnings.iter().for_each(|warning| call.warn(warning));
        let mut blocked = result.passages.iter().filter(|passage| !passage.has_path);
        blocked.clone().for_each(|passage| call.warn(no_path(passage, &result, request.thin)));
        blocked.next().and(file.removed_cells.as_ref()).inspect(|why| call.warn(why));
        host.show_stage("writing");
        // On a mesh, every rank has all of the result.
        if host.rank() == 0 {
            self.output.iter().try_for_each(|path| result.write_fields(path))?;
            plotter
                .iter()
                .try_for_each(|plotter| draw(&session, plotter, &problem, &result, self.draw))?;
        }
        Ok(session.answer(Measured {
            effective: result,
            cells: CellCounts::of_problem(&problem),

            filled: problem.mesh().map_or(1.0, |mesh| mesh_volume(mesh) / volume(&problem)),
            is_irregular: outline(&problem).is_some_and(|outline| !outline.is_box()),
        }))
    }
}

/// What a plot shows of the fields in the cell with a given number.
type FieldValue<'a> = &'a dyn Fn(&Fields, usize) -> f64;

/// Draws a field of the first axis of `result`, or the medium.
fn draw(
    session: &Session,
    plotter: &Plotter,
    problem: &Problem,
    result: &Effective,
    drawn: Drawn,
) -> Result<(), Failure> {
    let (what, value): (_, FieldValue) = match drawn {
        Drawn::Conductivity => return draw_medium(session, plotter, problem),
        Drawn::U => ("u", &|fields, cell| fields.u[cell]),
        Drawn::Flux => ("size of the flux", &|fields, cell| {
            fields.flux[cell].iter().map(|q| q * q).sum::<f64>().sqrt()
        }),
        Drawn::Energy => ("energy density over its mean", &|fields, cell| {
            fields.energy[cell] * volume(problem) / problem.domain.volume(cell)
        }),
    };
    result.fields().take(1).try_for_each(|(direction, fields)| {
        let at = |cell: usize| (!fields.u[cell].is_nan()).then(|| value(fields, cell));
        plotter.draw((&problem.domain).into(), &format!("{what}, flow along {direction},"), &at)
    })
}

/// Draws the medium as it was read, in which swapped axes or labels show at once.
fn draw_medium(session: &Session, plotter: &Plotter, problem: &Problem) -> Result<(), Failure> {
    let what = "log10 of xx";
    let mesh = match &problem.domain {
        Domain::Mesh(mesh) => mesh,
        Domain::Grid(grid) => {
            let medium = session.locate(Diagonal::new(problem, Slab::whole(grid)))?;
            return plotter.draw(ResultCells::Grid(grid), what, &|n| {
                logarithm(medium.at(grid.cell_at(n))[0])
            });
        }
    };
    let tensors = session.locate(mean_tensors(&bare(problem, Conditions::Fixed), mesh))?;
    // For a deck, PERMX as it was stated.
    let follows_layers = problem.reservoir.as_ref().is_some_and(|deck| deck.follows_layers);
    let shown = |cell: usize| {
        let axis = mesh
            .strata()
            .filter(|_| follows_layers)
            .map_or(AXES[0], |strata| strata.grid.axes(strata.index(cell))[0]);
        logarithm(along(tensors[cell], axis))
    };
    plotter.draw(ResultCells::Mesh(mesh), what, &shown)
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

/// A bound that stays one when it is written with this many digits.
fn rounded(bound: f64, digits: usize, outwards: fn(f64) -> f64) -> f64 {
    let step = 10f64.powf(bound.log10().floor() + 1.0 - digits as f64);
    if bound > 0.0 { outwards(bound / step) * step } else { 0.0 }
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

impl Finding for Measured {
    fn keys(&self) -> Value {
        let result = &self.effective;
        let bounds = result.passages.iter().filter_map(|p| Some((p.direction, p.bounds?)));
        let bounds: Vec<_> = bounds.map(|(d, bounds)| (format!("{d}{d}"), json!(bounds))).collect();
        let by_direction = |value: fn(&Passage) -> Value| {
            object(result.passages.iter().map(|passage| (passage.direction, value(passage))))
        };
        json!({
            "cells": self.cells.shape,
            "mesh": self.cells.mesh_keys(),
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
                "solver": passage.report.as_ref().map(solver_keys),
            })),
        })
    }

    fn dataset(&self) -> Option<Dataset<'_>> {
        self.effective.dataset()
    }

    fn text(&self, voxels: Option<&VoxelSize>) -> String {
        let Self { effective: result, cells, filled, is_irregular } = self;
        let Effective { conditions, passages, .. } = result;
        let meaning = match conditions {
            Conditions::Fixed => "values on two opposite sides, no flow through the others",
            Conditions::Linear => "a linear function on all sides",
            Conditions::Periodic => "as if the sample tiled space",
        };
        let is_deck = cells.is_corner_point;
        let mut text = format!("{}        {cells}\n", cells.noun());
        if *filled <= FULL && !is_deck {
            let share = significant(1.0 - filled, 6);
            text += &format!("not meshed  {share} of the box around it, taken as void\n");
        }
        text += &voxels_line(voxels, 12);
        text += &format!("conditions  {conditions}: {meaning}\n");
        if *conditions == Conditions::Fixed && *is_irregular {
            text +=
                "shape       no box, so `effective` is nominal: conductance × distance² / volume\n";
        }
        text +=
            &format!("conducting  {} of the volume\n\n", significant(result.active_fraction, 6));
        let headings = passages.iter().take(1).flat_map(|first| columns(result, first, is_deck));
        let mut table =
            Table::new(["axis".into()].into_iter().chain(headings.map(|column| column.0)));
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
                format!("{}, imbalance {}{error}", solver_text(report), scientific(*imbalance, 2))
            });
            text += &format!("{direction}: {solved}\n");
        }
        text
    }
}
