//! `swg solve`.

use crate::{Direction, Grid};
use wg_formats::internal::check_solution_path;
use wg_report::{Slice, check_destination, write_text};

use super::product::{Answer, Product};
use super::{args, failure::Failure, host::Host, session::Session};

/// The normal and the position of the slice that was asked for, or of a fitting one.
pub fn place_slice(
    grid: &Grid,
    asked: Option<(Direction, Option<f64>)>,
) -> Result<(Direction, f64), Failure> {
    let flat = Direction::ALL.into_iter().rfind(|&d| grid.shape()[d as usize] == 1);
    let (normal, position) = asked.unwrap_or((flat.unwrap_or(Direction::Z), None));
    let [from, to] = grid.axes()[normal as usize].ends();
    match position.unwrap_or(0.5 * (from + to)) {
        position if (from..=to).contains(&position) => Ok((normal, position)),
        position => Err(Failure::input(format!(
            "the slice {normal}={position} lies outside the grid, which runs from {from} to {to}"
        ))),
    }
}

pub fn solve(args: &args::Solve, host: &Host) -> Result<Answer, Failure> {
    args.output.iter().try_for_each(|path| check_solution_path(path, host.ranks.size()))?;
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    if args.plot.is_some() && host.ranks.size() > 1 {
        return Err(Failure::input(
            "--plot needs the whole solution in one process; write a .pvtr instead",
        ));
    }
    let session = Session::open_problem(&args.input, &args.solver, host)?;
    let (normal, position) = place_slice(&session.file.problem.grid, args.slice)?;
    let (solution, outcome) = session.solve(0)?;
    host.status.set_message("writing");
    args.output.iter().try_for_each(|path| crate::write_solution(&solution, path))?;
    if let Some(path) = &args.plot {
        let slice = Slice {
            grid: solution.grid(),
            normal,
            position,
            title: format!("{}: u", session.name()),
        };
        write_text(path, &slice.svg(|cell| solution.cell(cell).map(|s| s.u))?)?;
    }
    Ok(session.answer(outcome.text(), outcome.json(), Product::Solution(solution.into())))
}
