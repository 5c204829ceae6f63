//! Running as one process or as many, with one of them speaking for all.

use std::{env, io::Write, sync::Arc};

use wg_core::internal::Team;

use crate::{failure::Failure, terminal};

pub struct Ranks {
    /// None unless there are several.
    pub team: Option<Arc<dyn Team>>,
}

/// The rank and the number of ranks, if an MPI launcher started this process.
fn launched() -> Option<(usize, usize)> {
    let number = |name: &str| env::var(name).ok()?.parse().ok();
    let names = [
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["PMIX_RANK", "SLURM_STEP_NUM_TASKS"],
    ];
    names.into_iter().find_map(|[rank, size]| number(rank).zip(number(size)))
}

/// Prints the result, and returns the exit code.
fn speak(result: Result<String, Failure>) -> u8 {
    let failure = match result.map(|text| std::io::stdout().write_all(text.as_bytes())) {
        Ok(Err(error)) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Failure::Other(format!("cannot print the result: {error}"))
        }
        Ok(_) => return 0,
        Err(failure) => failure,
    };
    terminal::say(&failure);
    failure.code()
}

impl Ranks {
    pub fn size(&self) -> usize {
        self.team.as_ref().map_or(1, |team| team.size())
    }

    pub fn rank(&self) -> usize {
        self.team.as_ref().map_or(0, |team| team.rank())
    }

    pub fn warn(&self, warning: impl std::fmt::Display) {
        if self.rank() == 0 {
            terminal::say(format_args!("warning: {warning}"));
        }
    }

    /// Runs `command` on every rank, prints its result or its first failure once, and returns the exit code.
    #[cfg(feature = "hypre")]
    pub fn run(command: fn(&Self) -> Result<String, Failure>) -> u8 {
        use wg_hypre::World;
        let code = if launched().is_some_and(|(_, size)| size > 1) {
            let world = World::get();
            let result = command(&Self { team: Some(world.clone()) });
            let (speaker, code) =
                world.vote(result.as_ref().map_or_else(Failure::code, |_| 0)).unwrap_or((0, 0));
            if world.rank() == speaker { speak(result) } else { code }
        } else {
            speak(command(&Self { team: None }))
        };
        World::shut_down();
        code
    }

    /// Runs `command`, prints its result or its failure, and returns the exit code.
    #[cfg(not(feature = "hypre"))]
    pub fn run(command: fn(&Self) -> Result<String, Failure>) -> u8 {
        match launched() {
            // A failure here would make the launcher kill the first rank before it has spoken.
            Some((1.., _)) => 0,
            Some((_, 2..)) => speak(
                swg::Options::default()
                    .with_solver(swg::Solver::BoomerAmg)
                    .check()
                    .map(|()| String::new())
                    .map_err(Failure::from),
            ),
            _ => speak(command(&Self { team: None })),
        }
    }
}
