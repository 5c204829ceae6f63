//! Running as one process or as many, with one of them speaking for all.

use std::{env, fmt::Display, io::Write, sync::Arc};

use wg_core::internal::Team;

use crate::command::Failure;

/// How the process ends if it has no result.
pub struct Exit {
    pub message: String,
    pub code: u8,
}

impl From<Failure> for Exit {
    fn from(failure: Failure) -> Self {
        Self { message: format!("error: {failure}"), code: failure.code() }
    }
}

/// What runs a command, with the team of the ranks if there are several, and returns what it prints.
type Task<'a> = &'a dyn Fn(Option<Arc<dyn Team>>) -> Result<String, Exit>;

/// The rank and the number of ranks, if a launcher started this process as one of several.
fn launched() -> Option<(usize, usize)> {
    let number = |name: &str| env::var(name).ok()?.parse().ok();
    let names = [
        ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
        ["PMI_RANK", "PMI_SIZE"],
        ["PMIX_RANK", "SLURM_STEP_NUM_TASKS"],
    ];
    let found = names.into_iter().find_map(|[rank, size]| number(rank).zip(number(size)));
    found.filter(|&(_, size)| size > 1 && number("SWG_MPI") != Some(0))
}

/// What the first task of a launcher should know, if this build cannot join it to the others.
pub fn launch_warning() -> Option<String> {
    let (_, size) = launched().filter(|&(rank, _)| rank == 0 && !cfg!(feature = "hypre"))?;
    Some(format!(
        "this build has no MPI, so each of the launcher's {size} tasks works alone; SWG_MPI=0 says that this is meant"
    ))
}

/// Prints a line on standard error. If that is closed, it is no reason to stop.
pub fn say(message: impl Display) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Prints the result, and returns the exit code.
fn speak(result: Result<String, Exit>) -> u8 {
    let exit = match result.map(|text| std::io::stdout().write_all(text.as_bytes())) {
        Ok(Err(error)) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Exit { message: format!("error: cannot print the result: {error}"), code: 1 }
        }
        Ok(_) => return 0,
        Err(exit) => exit,
    };
    say(exit.message);
    exit.code
}

/// Runs `command` on every rank, prints its result or its first failure once, and returns the exit code.
#[cfg(feature = "hypre")]
pub fn on_all_ranks(command: Task) -> u8 {
    use std::hash::{DefaultHasher, Hash, Hasher};
    use wg_hypre::World;
    let alone = || speak(command(None));
    let code = launched().map_or_else(alone, |(_, size)| {
        let world = World::get();
        if world.size() != size {
            return speak(Err(Failure::refused(format!(
                "the launcher started {size} ranks, but the MPI that swg was built with sees {}\n  \
                 = help: use the mpirun of that MPI; for separate jobs, set SWG_MPI=0",
                world.size()
            ))
            .into()));
        }
        wg_formats::internal::share_memory_among(world.ranks_on_node());
        let mut job = DefaultHasher::new();
        (env::args_os().skip(1).collect::<Vec<_>>(), env::current_dir().ok()).hash(&mut job);
        let job = vec![(job.finish() >> 12) as f64];
        // Ranks with different commands are a farm of jobs.
        if world.exchange(vec![job.clone(); size]).iter().any(|other| *other != job) {
            return alone();
        }
        let result = command(Some(world.clone()));
        let (speaker, code) =
            world.vote(result.as_ref().map_or_else(|exit| exit.code, |_| 0)).unwrap_or((0, 0));
        if world.rank() == speaker { speak(result) } else { code }
    });
    World::shut_down();
    code
}

/// Runs `command`, prints its result or its failure, and returns the exit code.
#[cfg(not(feature = "hypre"))]
pub fn on_all_ranks(command: Task) -> u8 {
    speak(command(None))
}
