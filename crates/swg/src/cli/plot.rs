//! `--plot` and `--slice`: a plane through values on the cells.

use std::path::Path;

use wg_report::{Slice, write_text};

use super::{args::Cut, failure::Failure};
use crate::{Direction, Grid};

type Values<'a> = &'a dyn Fn([usize; 3]) -> Option<f64>;

pub struct Plot {
    normal: Direction,
    position: f64,
    name: String,
}

impl Plot {
    /// At the slice that was asked for, or at a fitting one.
    pub fn new(grid: &Grid, asked: Option<Cut>, name: String) -> Result<Self, Failure> {
        let flat = Direction::ALL.into_iter().rfind(|&d| grid.shape()[d as usize] == 1);
        let (normal, position) = asked.unwrap_or((flat.unwrap_or(Direction::Z), None));
        let [from, to] = grid.axes()[normal as usize].ends();
        match position.unwrap_or(0.5 * (from + to)) {
            position if (from..=to).contains(&position) => Ok(Self { normal, position, name }),
            position => Err(Failure::input(format!(
                "the slice {normal}={position} lies outside the grid, which runs from {from} to {to}"
            ))),
        }
    }

    pub fn draw(&self, path: &Path, grid: &Grid, what: &str, at: Values) -> Result<(), Failure> {
        let (normal, position, title) =
            (self.normal, self.position, format!("{}: {what}", self.name));
        Ok(write_text(path, &Slice { grid, normal, position, title }.svg(at)?)?)
    }
}

/// Void cells stay white.
pub fn logarithm(conductivity: f64) -> Option<f64> {
    (conductivity > 0.0).then(|| conductivity.log10())
}
