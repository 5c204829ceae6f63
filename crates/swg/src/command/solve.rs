//! `swg solve`.

use wg_formats::internal::{check_solution_format, check_solution_path};
use wg_report::check_destination;

use super::product::{Answer, Product};
use super::{args, failure::Failure, host::Host, plot::Cells, plot::Plot, session::Session};

pub fn solve(args: &args::Solve, host: &Host) -> Result<Answer, Failure> {
    args.output.iter().try_for_each(|path| check_solution_path(path, host.ranks.size()))?;
    args.plot.iter().try_for_each(|path| check_destination(path, &["svg"]))?;
    let session = Session::open(&args.input, &args.solver, None, host)?;
    let (problem, ranks) = (&session.file.problem, host.ranks.size());
    if args.plot.is_some() && ranks > 1 && problem.mesh().is_none() {
        let message = "--plot needs the whole solution in one process; write a .pvtr instead";
        return Err(Failure::input(message));
    }
    args.output.iter().try_for_each(|path| check_solution_format(path, problem, ranks))?;
    let plot = Plot::new(problem, args.slice, session.name())?;
    let (solution, outcome) = session.solve(0)?;
    host.status.set_message("writing");
    args.output.iter().try_for_each(|path| crate::write_solution(&solution, path))?;
    if let Some(path) = args.plot.as_ref().filter(|_| host.ranks.rank() == 0) {
        let cells = Cells::of(solution.system().problem());
        plot.draw(path, cells, "u", &|cell| Some(solution.means_of(cell)?.u))?;
    }
    Ok(session.answer(outcome.text(), outcome.json(), Product::Solution(solution.into())))
}
