//! `--plot` and `--slice`: a plane or a layer through values on the cells.

use std::path::Path;

use wg_mesh::internal::CornerPoints;
use wg_report::{Layer, Slice, write_text};

use super::{args::Cut, failure::Failure};
use crate::{Axis, Direction, Grid, Mesh, Problem};

/// The value in the cell with a given number.
type Values<'a> = &'a dyn Fn(usize) -> Option<f64>;

const INDICES: [&str; 3] = ["i", "j", "k"];

/// What is drawn.
#[derive(Clone, Copy)]
pub enum Cells<'a> {
    Grid(&'a Grid),
    Mesh(&'a Mesh),
    /// All cells of a corner-point grid, by their indices.
    Corners(&'a CornerPoints),
}

impl<'a> Cells<'a> {
    pub fn of(problem: &'a Problem) -> Self {
        problem.mesh().map_or(Self::Grid(&problem.grid), Self::Mesh)
    }
}

enum Place {
    /// At this coordinate.
    Plane(f64),
    /// At this index of a corner-point grid that has so many.
    Index([usize; 2]),
}

pub struct Plot {
    normal: Direction,
    place: Place,
    name: String,
}

impl Plot {
    /// At the slice that was asked for, or at a fitting one.
    pub fn new(problem: &Problem, asked: Option<Cut>, name: String) -> Result<Self, Failure> {
        let (grid, noun) = (&problem.grid, problem.mesh().map_or("grid", |_| "mesh"));
        let deck = problem.mesh().and_then(Mesh::ijk_shape);
        let shape = deck.unwrap_or(grid.shape());
        let flat = Direction::ALL.into_iter().rfind(|&d| shape[d as usize] == 1);
        let unasked =
            Cut { normal: flat.unwrap_or(Direction::Z), at: None, by_index: deck.is_some() };
        let Cut { normal, at, by_index } = asked.unwrap_or(unasked);
        let (axis, count, letter) =
            (&grid.axes()[normal as usize], shape[normal as usize], INDICES[normal as usize]);
        if by_index {
            let index = at.unwrap_or((count / 2 + 1) as f64);
            let place = match (problem.mesh(), deck) {
                (Some(_), None) => {
                    return Err(Failure::input(format!(
                        "a mesh has no {letter}; slice it across x, y or z"
                    )));
                }
                _ if index.fract() != 0.0 || !(1.0..=count as f64).contains(&index) => {
                    return Err(Failure::input(format!(
                        "the slice {letter}={index} lies outside the grid, which runs from 1 to {count}"
                    )));
                }
                (None, _) => Place::Plane(axis.centers()[index as usize - 1]),
                _ => Place::Index([index as usize - 1, count]),
            };
            return Ok(Self { normal, place, name });
        }
        if problem.mesh().is_some_and(|mesh| mesh.dimension() == 2) && normal != Direction::Z {
            return Err(Failure::input(format!(
                "a flat mesh has no slice across {normal}, only across z"
            )));
        }
        let [from, to] = axis.ends();
        // A mesh generator leaves its nodes a little off the numbers that the user wrote.
        let slack = problem.mesh().map_or(0.0, |_| 1e-9 * (to - from));
        match at.unwrap_or(0.5 * (from + to)) {
            position if (from - slack..=to + slack).contains(&position) => {
                Ok(Self { normal, place: Place::Plane(position), name })
            }
            position => Err(Failure::input(format!(
                "the slice {normal}={position} lies outside the {noun}, which runs from {from} to {to}"
            ))),
        }
    }

    /// The cells of `grid` that hold the middle of those with this index, in the grid that the user gave.
    fn layer(
        &self,
        grid: &CornerPoints,
        [index, count]: [usize; 2],
        title: String,
        at: Values,
    ) -> Result<String, Failure> {
        let (d, letter) = (self.normal as usize, INDICES[self.normal as usize]);
        let cells = grid.shape()[d];
        // Blocks start where `upscale` cuts.
        let own = if cells < count {
            ((index + 1) * cells - 1) / count
        } else {
            (2 * index + 1) * cells / (2 * count)
        };
        let none = || {
            Failure::input(format!(
                "no cell with {letter} = {} is active, so there is nothing to draw",
                index + 1
            ))
        };
        let Layer { outlines, normal, bounds: [low, high] } =
            Layer::new(grid, d, own).ok_or_else(none)?;
        let axis = |t: usize| {
            Axis::new([
                low[t],
                if high[t] > low[t] { high[t] } else { low[t] + 1.0 + low[t].abs() },
            ])
        };
        let grid = &Grid::try_from_fn(axis).map_err(|error| Failure::input(error.to_string()))?;
        let title = format!("{title} at {letter} = {}", index + 1);
        Ok(Slice { grid, normal, position: 0.0, title, is_depth: true }
            .svg_of_outlines(outlines, None, at)?)
    }

    fn svg(&self, cells: Cells, title: String, at: Values) -> Result<String, Failure> {
        let slice = |grid, position: f64, is_depth: bool| Slice {
            grid,
            normal: self.normal,
            position,
            title: title.clone(),
            is_depth,
        };
        Ok(match (cells, &self.place) {
            (Cells::Grid(grid), &Place::Plane(position)) => {
                slice(grid, position, false).svg(|cell| at(grid.cell_index(cell)))?
            }
            (Cells::Mesh(mesh), &Place::Plane(position)) => {
                slice(mesh.bounding_box(), position, mesh.strata().is_some())
                    .svg_of_mesh(mesh, at)?
            }
            (Cells::Mesh(mesh), &Place::Index(index)) if let Some(strata) = mesh.strata() => {
                self.layer(&strata.grid, index, title, &|n| at(strata.cell(n)?))?
            }
            (Cells::Corners(grid), &Place::Index(index)) => self.layer(grid, index, title, at)?,
            (Cells::Corners(grid), _) => {
                let mesh =
                    grid.clone().into_mesh().map_err(|error| Failure::input(error.to_string()))?;
                self.svg(Cells::Mesh(&mesh), title, &|cell| at(mesh.strata()?.index(cell)))?
            }
            _ => return Err(Failure::input("only a corner-point grid has layers to draw")),
        })
    }

    pub fn draw(&self, path: &Path, cells: Cells, what: &str, at: Values) -> Result<(), Failure> {
        Ok(write_text(path, &self.svg(cells, format!("{}: {what}", self.name), at)?)?)
    }
}

/// Void cells stay white.
pub fn logarithm(conductivity: f64) -> Option<f64> {
    (conductivity > 0.0).then(|| conductivity.log10())
}
