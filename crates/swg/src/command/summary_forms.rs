//! The figures of one solve, for a person and as keys.

use serde_json::{Value, json};
use wg_report::{Cell, Format, Table, scientific};

use super::answer::voxels_line;
use super::cell_counts::CellCounts;
use super::figures::{counted, object, significant, solver_keys, solver_text};
use crate::{Errors, Summary, VoxelSize};

impl Summary {
    pub(super) fn keys(&self) -> Value {
        let surfaces = &self.balance.surfaces;
        let cells = CellCounts::of_summary(self);
        let range = |[min, max]: [f64; 2]| json!({ "min": min, "max": max });
        json!({
            "cells": cells.shape,
        "mesh": cells.mesh_keys(),
            "void_cells": self.void_cells,
            "degree": self.method.degree,
            "unknowns": self.unknowns,
            "solver": solver_keys(&self.report),
            "inflow": object(surfaces.iter().map(|s| (&s.name, s.inflow.into()))),
            "balance": { "source": self.balance.source, "absorbed": self.balance.absorbed, "imbalance": self.balance.imbalance() },
            "surface": object(surfaces.iter().filter_map(|s| Some((&s.name, range(s.range?))))),
            "extremes": range(self.extremes),
            "probes": object(self.probes.iter().map(|(name, u)| (name, json!(u)))),
            "errors": self.errors.map(|errors| object(Errors::NAMES.into_iter().zip(errors.to_array().map(Value::from)))),
        })
    }

    pub(super) fn text(&self, voxels: Option<&VoxelSize>) -> String {
        let figure = |value: f64| Cell::figure(significant(value, 6));
        let only = |applies: bool, text: String| if applies { text } else { String::new() };
        let voids = only(self.void_cells > 0, format!(" ({} void)", self.void_cells));
        let degree = only(self.method.degree > 1, format!("degree {}, ", self.method.degree));
        // Enough digits to show how u varies, however far from zero it is.
        let [min, max] = self.extremes;
        let offset = (min.abs().max(max.abs()) / (max - min)).log10();
        let value = |u: f64| significant(u, 6 + if offset < 10.0 { offset as usize } else { 0 });
        let [min, max] = self.extremes.map(value);
        let cells = CellCounts::of_summary(self);
        let mut text = format!(
            "{}    {cells}{voids}, {}\n{}method  {degree}{} stabiliser, rho = {}, {} projection\nsolver  {}\nu       from {min} to {max}{}\n\n",
            cells.noun(),
            counted(self.unknowns, "unknown"),
            voxels_line(voxels, 8),
            self.method.stabilizer,
            self.method.rho,
            self.method.projection,
            solver_text(&self.report),
            if self.floating { "; zero mean where nothing fixes its level" } else { "" },
        );
        let mut flows = Table::new(["surface", "inflow", "min u", "max u"]);
        for surface in &self.balance.surfaces {
            let Some([min, max]) = surface.range.map(|range| range.map(value)) else { continue };
            let figures = [figure(surface.inflow), Cell::Figure(min), Cell::Figure(max)];
            flows.row(Cell::text(&surface.name), figures);
        }
        let totals = [("(source)", self.balance.source), ("(reaction)", -self.balance.absorbed)];
        for (name, total) in totals.into_iter().filter(|(_, total)| *total != 0.0) {
            flows.row(Cell::text(name), [figure(total)]);
        }
        flows.row(Cell::text("(balance)"), [Cell::figure(scientific(self.balance.imbalance(), 2))]);
        text += &flows.render(Format::Text);
        if !self.probes.is_empty() {
            text += &list(["probe", "u"], self.probes.iter().map(|(name, u)| (name, value(*u))));
        }
        if let Some(errors) = self.errors {
            let errors = errors.to_array().map(|error| scientific(error, 5));
            text += &list(["norm", "error"], Errors::NAMES.into_iter().zip(errors));
        }
        text
    }
}

/// A table of names and figures, after a blank line.
fn list(header: [&str; 2], rows: impl Iterator<Item = (impl ToString, String)>) -> String {
    let mut table = Table::new(header);
    rows.for_each(|(name, figure)| table.row(Cell::text(name), [Cell::Figure(figure)]));
    format!("\n{}", table.render(Format::Text))
}
