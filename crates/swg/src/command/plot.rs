//! `--plot` and `--slice`: a plane or a layer through values on the cells.

use std::path::{Path, PathBuf};

use wg_formats::internal::ResultCells;
use wg_mesh::internal::CornerPoints;
use wg_report::{Layer, layer_svg, slice_svg, write_text};

use super::failure::Failure;
use crate::{Direction, Domain, Problem};

/// The value in the cell with a given number.
type CellValue<'a> = &'a dyn Fn(usize) -> Option<f64>;

const INDICES: [&str; 3] = ["i", "j", "k"];

/// A plane or a layer through the cells.
#[derive(Debug, Clone, Copy)]
pub struct Cut {
    /// The axis across the cut.
    pub normal: Direction,
    /// The position along that axis, unless it is the middle.
    pub at: Option<f64>,
    /// Whether the position is an i, a j or a k.
    pub by_index: bool,
}

/// A slice that is to be drawn.
#[derive(Debug, Clone)]
pub struct SlicePlot {
    /// The `.svg` file.
    pub path: PathBuf,
    /// Where to cut; by default the middle of z or k, or of a flat axis.
    pub cut: Option<Cut>,
}

#[derive(Clone, Copy)]
enum CutPosition {
    /// A coordinate.
    Plane(f64),
    /// An index of a corner-point grid, which has `count` along that axis.
    Index { index: usize, count: usize },
}

/// A [`SlicePlot`] whose cut is known to lie in the cells of a problem.
pub struct Plotter<'a> {
    path: &'a Path,
    normal: Direction,
    position: CutPosition,
    name: String,
}

impl<'a> Plotter<'a> {
    /// Places the cut that was asked for, or a fitting one. `name` starts the title.
    pub fn new(
        problem: &Problem,
        SlicePlot { path, cut }: &'a SlicePlot,
        name: String,
    ) -> Result<Self, Failure> {
        let (shape, noun) = (problem.domain.ijk_shape(), problem.mesh().map_or("grid", |_| "mesh"));
        let flat = Direction::ALL
            .into_iter()
            .rfind(|&d| shape.is_some_and(|shape| shape[d as usize] == 1));
        let is_deck = shape.is_some() && problem.mesh().is_some();
        let unasked = Cut { normal: flat.unwrap_or(Direction::Z), at: None, by_index: is_deck };
        let Cut { normal, at, by_index } = cut.unwrap_or(unasked);
        let (d, letter) = (normal as usize, INDICES[normal as usize]);
        if by_index {
            let refusal =
                || Failure::refused(format!("a mesh has no {letter}; slice it across x, y or z"));
            let count = shape.ok_or_else(refusal)?[d];
            let index = at.unwrap_or((count / 2 + 1) as f64);
            let position = match &problem.domain {
                _ if index.fract() != 0.0 || !(1.0..=count as f64).contains(&index) => {
                    return Err(Failure::refused(format!(
                        "the slice {letter}={index} lies outside the grid, which runs from 1 to {count}"
                    )));
                }
                Domain::Grid(grid) => {
                    CutPosition::Plane(grid.axes()[d].centers()[index as usize - 1])
                }
                Domain::Mesh(_) => CutPosition::Index { index: index as usize - 1, count },
            };
            return Ok(Self { path, normal, position, name });
        }
        if problem.mesh().is_some_and(|mesh| mesh.dimension() == 2) && normal != Direction::Z {
            return Err(Failure::refused(format!(
                "a flat mesh has no slice across {normal}, only across z"
            )));
        }
        let [from, to] = problem.domain.extent()[d];
        // A mesh generator leaves its nodes a little off the numbers that the user wrote.
        let slack = problem.mesh().map_or(0.0, |_| 1e-9 * (to - from));
        match at.unwrap_or(0.5 * (from + to)) {
            position if (from - slack..=to + slack).contains(&position) => {
                Ok(Self { path, normal, position: CutPosition::Plane(position), name })
            }
            position => Err(Failure::refused(format!(
                "the slice {normal}={position} lies outside the {noun}, which runs from {from} to {to}"
            ))),
        }
    }

    /// Draws the cells of `grid` that hold the middle of those with this `index` of `count`, in the grid that the user gave.
    fn layer(
        &self,
        grid: &CornerPoints,
        index: usize,
        count: usize,
        what: &str,
        at: CellValue,
    ) -> Result<(), Failure> {
        let (d, letter) = (self.normal as usize, INDICES[self.normal as usize]);
        let cells = grid.shape()[d];
        // Blocks start where `upscale` cuts.
        let own = if cells < count {
            ((index + 1) * cells - 1) / count
        } else {
            (2 * index + 1) * cells / (2 * count)
        };
        let none = || {
            Failure::refused(format!(
                "no cell with {letter} = {} is active, so there is nothing to draw",
                index + 1
            ))
        };
        let layer = Layer::new(grid, d, own).ok_or_else(none)?;
        let title = format!("{}: {what} at {letter} = {}", self.name, index + 1);
        Ok(write_text(self.path, &layer_svg(layer, title, at)?)?)
    }

    /// Draws the value `at` each of the `cells`. `what` names it in the title.
    pub fn draw(&self, cells: ResultCells, what: &str, at: CellValue) -> Result<(), Failure> {
        let plane = |domain: Domain, position, at: CellValue| {
            let title = format!("{}: {what}", self.name);
            Ok(write_text(self.path, &slice_svg(&domain, self.normal, position, &title, at)?)?)
        };
        match (cells, self.position) {
            (ResultCells::Grid(grid), CutPosition::Plane(position)) => {
                plane(grid.clone().into(), position, at)
            }
            (ResultCells::Mesh(mesh), CutPosition::Plane(position)) => {
                plane(mesh.clone().into(), position, at)
            }
            (ResultCells::Corners(grid), CutPosition::Plane(position)) => {
                let mesh = grid.clone().into_mesh().map_err(Failure::refused)?;
                plane(mesh.clone().into(), position, &|cell| at(mesh.strata()?.index(cell)))
            }
            (ResultCells::Mesh(mesh), CutPosition::Index { index, count })
                if let Some(strata) = mesh.strata() =>
            {
                self.layer(&strata.grid, index, count, what, &|n| at(strata.cell(n)?))
            }
            (ResultCells::Corners(grid), CutPosition::Index { index, count }) => {
                self.layer(grid, index, count, what, at)
            }
            _ => Err(Failure::refused("only a corner-point grid has layers to draw")),
        }
    }
}

/// The logarithm of a conductivity. A void has none, and stays white.
pub fn logarithm(conductivity: f64) -> Option<f64> {
    (conductivity > 0.0).then(|| conductivity.log10())
}
