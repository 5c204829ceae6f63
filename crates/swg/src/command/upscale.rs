//! `swg upscale`.

use std::{path::PathBuf, sync::Arc};

use serde::Serialize;
use serde_json::{Value, json};
use wg_core::internal::{Placement, Short};
use wg_formats::internal::Dataset;
use wg_mesh::internal::Ijk;
use wg_report::{Cell, Format, Table, check_destination};

use super::answer::voxels_line;
use super::answer::{Answer, Finding};
use super::figures::{object, significant};
use super::input::{Input, Question};
use super::plot::{SlicePlot, logarithm};
use super::{cell_counts::shape_text, failure::Failure, host::Host};
use super::{placement::PlacementKeys, session::Invocation};
use crate::upscale::{cells_of, check_path, upscale_refined};
use crate::{CellData, Problem, Upscaled, VoxelSize};

/// The command that computes the effective conductivity of every block of a coarser grid.
#[derive(Debug, Clone)]
pub struct UpscaleCommand {
    /// The sample.
    pub input: Input,
    /// The blocks along x, y and z, or a deck's i, j and k.
    pub blocks: [usize; 3],
    /// What is asked of each block.
    pub question: Question,
    /// The file for the blocks.
    pub output: Option<PathBuf>,
    /// A plot of the first component.
    pub plot: Option<SlicePlot>,
}

/// What [`UpscaleCommand`] finds.
pub struct Coarsened {
    /// The blocks and their tensors.
    pub upscaled: Upscaled,
    /// The cells that were solved on, along each axis.
    pub cells: [usize; 3],
}

/// The figures of one array on the blocks.
#[derive(Serialize)]
struct Statistics {
    min: f64,
    /// The mean over the volume.
    mean: f64,
    max: f64,
    zeros: usize,
}

fn statistics(result: &Upscaled, values: &[f64]) -> Statistics {
    let volumes = || (0..values.len()).map(|block| result.volume(block));
    let mean = volumes().zip(values).map(|(volume, value)| volume * value).sum::<f64>()
        / volumes().sum::<f64>();
    let [min, max] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(values[0], pick));
    Statistics { min, mean, max, zeros: values.iter().filter(|&&value| value == 0.0).count() }
}

/// Warnings for porosities that no rock has. A simulator accepts them, so they are averaged too.
fn impossible(problem: &Problem, porosity: &CellData) -> Vec<String> {
    let values = porosity.values();
    let warning = |is_odd: fn(f64) -> bool, advice: &str| {
        let mut odd = values.iter().enumerate().filter(|&(_, &value)| is_odd(value));
        let (n, &value) = odd.next()?;
        let (cell, value) = (Ijk(problem.domain.ijk(n)?), Short(value));
        let count = odd.count();
        let more = if count > 0 { &format!(" and likewise in {count} more") } else { "" };
        Some(format!(
            "the porosity is {value} in cell {cell}{more}, and goes into the means as it is; {advice}"
        ))
    };
    let low = "if that PORO marks a missing value, set ACTNUM to 0 there";
    let high = "it is PORO times NTG and MULTPV, or PORV over the volume";
    // A porosity that comes from PORV may exceed 1 by rounding.
    warning(|p| p < 0.0, low).into_iter().chain(warning(|p| p > 1.0 + 1e-6, high)).collect()
}

impl UpscaleCommand {
    /// Reads the sample, solves its blocks, and writes the outputs.
    ///
    /// # Errors
    /// If the input is wrong, a solve fails or is cancelled, or an output cannot be written or would replace an input.
    pub fn run(&self, host: Arc<dyn Host>) -> Result<Answer<Coarsened>, Failure> {
        let call = Invocation::new(&self.input, host);
        let asked = |d| self.question.directions().contains(&d);
        self.output.iter().try_for_each(|path| check_path(path, asked, false))?;
        self.plot.iter().try_for_each(|plot| check_destination(&plot.path, &["svg"]))?;
        let session = call.open_medium(None)?;
        let (file, request) = (&session.file, session.request(&self.question));
        session.locate(cells_of(&file.problem))?;
        self.output
            .iter()
            .try_for_each(|path| check_path(path, asked, file.problem.mesh().is_some()))?;
        let plotter = session.prepare_outputs(self.output.clone(), self.plot.as_ref())?;
        let problem = session.problem(0)?;
        let result = upscale_refined(&file.problem, &problem, self.blocks, &request, &file.options);
        let mut result = session.locate(result)?;
        if let Some(porosity) = &file.porosity {
            impossible(&file.problem, porosity).iter().for_each(|warning| call.warn(warning));
            result = result.with_porosity(porosity);
        }
        result.warnings.iter().for_each(|warning| call.warn(warning));
        if let Some(path) = &self.output {
            result.save(path)?.inspect(|warning| call.warn(warning));
        }
        if let Some((plotter, (name, values))) = plotter.zip(result.arrays().first()) {
            let what = format!("log10 of {name}");
            plotter.draw(result.cells(), &what, &|block| logarithm(values[block]))?;
        }
        Ok(session
            .answer(Coarsened { upscaled: result, cells: session.locate(cells_of(&problem))? }))
    }
}

impl Finding for Coarsened {
    fn text(&self, voxels: Option<&VoxelSize>) -> String {
        let result = &self.upscaled;
        let mut table = Table::new(["array", "min", "mean", "max", "zeros"]);
        for (name, values) in result.arrays() {
            let Statistics { min, mean, max, zeros } = statistics(result, values);
            let figures = [min, mean, max].map(|value| Cell::Figure(significant(value, 6)));
            table.row(Cell::text(name), figures.into_iter().chain([Cell::figure(zeros)]));
        }
        let [cells, blocks] = [self.cells, result.shape()].map(shape_text);
        let voxels = voxels_line(voxels, 12);
        let (conditions, table) = (result.conditions, table.render(Format::Text));
        format!(
            "grid        {cells}\n{voxels}upscaled    {blocks}\nconditions  {conditions}, on each block\n\n{table}"
        )
    }

    fn keys(&self) -> Value {
        let result = &self.upscaled;
        let placement = Some(result.placement.clone()).filter(|kept| *kept != Placement::default());
        json!({
            "cells": self.cells,
            "blocks": result.shape(),
            "conditions": result.conditions.to_string(),
            "grid_unit": result.unit.as_ref().map(|unit| json!({ "name": unit.name, "length": unit.length })),
            "placement": placement.map(PlacementKeys::from),
            "arrays": object(result.arrays().into_iter().map(|(name, values)| (name, json!(statistics(result, values))))),
        })
    }

    fn dataset(&self) -> Option<Dataset<'_>> {
        Some(Dataset::stored(self.upscaled.cells(), &self.upscaled.arrays()))
    }
}
