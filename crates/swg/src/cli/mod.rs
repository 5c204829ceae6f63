//! The `swg` command. It parses flags into the types of [`crate::command`], and prints their answers.

mod args;
mod example;
mod process;
mod ranks;
mod terminal;

use std::{ffi::OsString, sync::Arc};

use clap::Parser;
use wg_core::internal::Team;
use wg_report::Format;

use crate::command::{Answer, Failure, Finding, Host};
use crate::command::{
    ConvergeCommand, EffectiveCommand, ExportCommand, SolveCommand, UpscaleCommand,
};
use args::{Command, ImageArgs, SolverArgs, slice_plot};
pub use process::Allocator;
use ranks::{Exit, on_all_ranks};
use terminal::Terminal;

fn shown(answer: &Answer<impl Finding>, solver: &SolverArgs) -> String {
    if solver.json { format!("{:#}\n", answer.keys()) } else { answer.text() }
}

/// Runs `command`, and returns what it prints.
fn run(command: Command, team: Option<Arc<dyn Team>>) -> Result<String, Failure> {
    let host: Arc<dyn Host> = Arc::new(Terminal::new(team));
    let start = |solver: &SolverArgs| {
        // Ranks already take the cores.
        let threads = solver.threads.unwrap_or((host.ranks() > 1).into());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        let cause = "cannot start the threads, which need about 2 MB of memory each";
        pool.map(|()| host.clone()).map_err(|error| Failure::refused(format!("{cause}: {error}")))
    };
    Ok(match command {
        Command::Solve { input, output, plot, slice, solver } => {
            let input = input.typed(ImageArgs::default(), &solver);
            let command = SolveCommand { input, output, plot: slice_plot(plot, slice) };
            shown(&command.run(start(&solver)?)?, &solver)
        }
        Command::Converge { input, levels, meshes, plot, format, solver } => {
            let input = input.typed(ImageArgs::default(), &solver);
            let answer = ConvergeCommand { input, levels, meshes, plot }.run(start(&solver)?)?;
            let table = answer.found.table().filter(|_| !solver.json && format != Format::Text);
            table.map_or_else(|| shown(&answer, &solver), |table| table.render(format))
        }
        Command::Effective { input, question, output, plot, draw, slice, image, solver } => {
            let (input, plot) = (input.typed(image, &solver), slice_plot(plot, slice));
            let command = EffectiveCommand { input, question, fields: false, output, plot, draw };
            shown(&command.run(start(&solver)?)?, &solver)
        }
        _ if host.ranks() > 1 => {
            return Err(Failure::refused(
                "only `solve`, `converge` and `effective` run on several ranks",
            ));
        }
        Command::Upscale { input, cells, question, output, plot, slice, image, solver } => {
            let (input, plot) = (input.typed(image, &solver), slice_plot(plot, slice));
            let command = UpscaleCommand { input, blocks: cells.0, question, output, plot };
            shown(&command.run(start(&solver)?)?, &solver)
        }
        Command::Export { input, output: prefix } => {
            let solver = SolverArgs::default();
            let input = input.typed(ImageArgs::default(), &solver);
            let paths = ExportCommand { input, prefix }.run(start(&solver)?)?;
            paths.iter().map(|path| format!("{}\n", path.display())).collect()
        }
        Command::Example { name, output } => example::run(name.as_deref(), output.as_deref())?,
    })
}

/// Runs the command with these arguments, of which the first is its name, and returns the exit code.
pub fn main(arguments: Vec<OsString>) -> u8 {
    process::prepare();
    on_all_ranks(&|team| match Command::try_parse_from(&arguments) {
        Ok(command) => Ok(run(command, team)?),
        Err(error) if error.use_stderr() => {
            Err(Exit { message: error.to_string().trim_end().into(), code: 2 })
        }
        Err(help) => Ok(help.to_string()),
    })
}
