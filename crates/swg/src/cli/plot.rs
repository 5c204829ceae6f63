//! `--plot` and `--slice`: a plane through values on the cells.

use std::path::Path;

use wg_report::{Slice, write_text};

use super::{args::Cut, failure::Failure};
use crate::{Direction, Grid, Mesh, Problem};

/// The value in the cell with a given number.
type Values<'a> = &'a dyn Fn(usize) -> Option<f64>;

pub struct Plot {
    normal: Direction,
    position: f64,
    name: String,
}

impl Plot {
    /// At the slice that was asked for, or at a fitting one.
    pub fn new(problem: &Problem, asked: Option<Cut>, name: String) -> Result<Self, Failure> {
        let (grid, noun) = (&problem.grid, problem.mesh().map_or("grid", |_| "mesh"));
        let flat = Direction::ALL.into_iter().rfind(|&d| grid.shape()[d as usize] == 1);
        let (normal, position) = asked.unwrap_or((flat.unwrap_or(Direction::Z), None));
        if problem.mesh().is_some_and(|mesh| mesh.dimension() == 2) && normal != Direction::Z {
            return Err(Failure::input(format!(
                "a flat mesh has no slice across {normal}, only across z"
            )));
        }
        let [from, to] = grid.axes()[normal as usize].ends();
        // A mesh generator leaves its nodes a little off the numbers that the user wrote.
        let slack = problem.mesh().map_or(0.0, |_| 1e-9 * (to - from));
        match position.unwrap_or(0.5 * (from + to)) {
            position if (from - slack..=to + slack).contains(&position) => {
                Ok(Self { normal, position, name })
            }
            position => Err(Failure::input(format!(
                "the slice {normal}={position} lies outside the {noun}, which runs from {from} to {to}"
            ))),
        }
    }

    /// Draws the cells of `mesh` if there is one, and else those of `grid`.
    pub fn draw(
        &self,
        path: &Path,
        (grid, mesh): (&Grid, Option<&Mesh>),
        what: &str,
        at: Values,
    ) -> Result<(), Failure> {
        let (normal, position, title) =
            (self.normal, self.position, format!("{}: {what}", self.name));
        let slice = Slice { grid, normal, position, title };
        let svg = match mesh {
            Some(mesh) => slice.svg_of_mesh(mesh, at),
            None => slice.svg(|cell| at(grid.cell_index(cell))),
        };
        Ok(write_text(path, &svg?)?)
    }
}

/// Void cells stay white.
pub fn logarithm(conductivity: f64) -> Option<f64> {
    (conductivity > 0.0).then(|| conductivity.log10())
}
