//! Running as one process or as many, with one of them speaking for all.

use std::{env, io::Write, sync::Arc};

use wg_core::internal::Team;

use super::failure::Failure;
use super::terminal;

pub struct Ranks {
    /// None unless there are several.
    pub team: Option<Arc<dyn Team>>,
}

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

/// Prints the result, and returns the exit code.
fn speak(result: Result<String, Failure>) -> u8 {
    let failure = match result.map(|text| std::io::stdout().write_all(text.as_bytes())) {
        Ok(Err(error)) if error.kind() != std::io::ErrorKind::BrokenPipe => Failure::Print(error),
        Ok(_) => return 0,
        Err(failure) => failure,
    };
    let prefix = if matches!(failure, Failure::Usage(_)) { "" } else { "error: " };
    terminal::say(format_args!("{prefix}{failure}"));
    failure.code()
}

impl Ranks {
    pub fn size(&self) -> usize {
        self.team.as_ref().map_or(1, |team| team.size())
    }

    pub fn rank(&self) -> usize {
        self.team.as_ref().map_or(0, |team| team.rank())
    }

    /// What the first task of a launcher should know, if this build cannot join it to the others.
    pub fn warning(&self) -> Option<String> {
        let (_, size) = launched().filter(|&(rank, _)| rank == 0 && !cfg!(feature = "hypre"))?;
        Some(format!(
            "this build has no MPI, so each of the launcher's {size} tasks works alone; SWG_MPI=0 says that this is meant"
        ))
    }

    /// Runs `command` on every rank, prints its result or its first failure once, and returns the exit code.
    #[cfg(feature = "hypre")]
    pub fn run(command: &dyn Fn(Self) -> Result<String, Failure>) -> u8 {
        use std::hash::{DefaultHasher, Hash, Hasher};
        use wg_hypre::World;
        let alone = || speak(command(Self { team: None }));
        let code = launched().map_or_else(alone, |(_, size)| {
            let world = World::get();
            if world.size() != size {
                return speak(Err(Failure::input(format!(
                    "the launcher started {size} ranks, but the MPI that swg was built with sees {}\n  \
                     = help: use the mpirun of that MPI; for separate jobs, set SWG_MPI=0",
                    world.size()
                ))));
            }
            wg_formats::internal::share_memory_among(world.ranks_on_node());
            let mut job = DefaultHasher::new();
            (env::args_os().skip(1).collect::<Vec<_>>(), env::current_dir().ok()).hash(&mut job);
            let job = vec![(job.finish() >> 12) as f64];
            // Ranks with different commands are a farm of jobs.
            if world.exchange(vec![job.clone(); size]).iter().any(|other| *other != job) {
                return alone();
            }
            let result = command(Self { team: Some(world.clone()) });
            let (speaker, code) =
                world.vote(result.as_ref().map_or_else(Failure::code, |_| 0)).unwrap_or((0, 0));
            if world.rank() == speaker { speak(result) } else { code }
        });
        World::shut_down();
        code
    }

    /// Runs `command`, prints its result or its failure, and returns the exit code.
    #[cfg(not(feature = "hypre"))]
    pub fn run(command: &dyn Fn(Self) -> Result<String, Failure>) -> u8 {
        speak(command(Self { team: None }))
    }
}
