//! A timed run in a process of its own, so that memory is fresh, its peak is the run's, and it can be stopped.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use wg_reproduce::Result;

use crate::problems::Benchmark;

pub const TOLERANCE: f64 = 1e-8;

/// One solve with our own solvers. What is left out is as the problem states it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct SolveSettings {
    pub solver: Option<String>,
    pub tolerance: Option<f64>,
    pub degree: Option<usize>,
    pub recovered: bool,
    pub refine: u32,
    /// Whether to time the discretisation as part of the set-up.
    pub whole: bool,
    /// Where to leave the face values.
    pub values: Option<PathBuf>,
}

/// BoomerAMG's strength threshold, and its levels of aggressive coarsening.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PeerSettings {
    pub threshold: f64,
    pub aggressive_levels: u8,
}

/// What BoomerAMG solves.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum PeerSystem {
    Faces,
    SevenPoint,
    /// An image, to 1e-4 or until it gives this conductance.
    Image(Option<f64>),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Job {
    Solve(Benchmark, SolveSettings),
    /// The `swg` command with these arguments, from start to exit.
    Command(Vec<String>),
    /// BoomerAMG on two ranks.
    Peer(Benchmark, PeerSystem, PeerSettings),
}

/// What one timed solve reports.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Timing {
    pub solver: String,
    pub cells: usize,
    /// The seconds before the set-up, for reading and discretising.
    pub preparing: f64,
    pub setup: f64,
    pub solve: f64,
    pub iterations: usize,
    pub residual: f64,
    /// Over all ranks, with the problem's own arrays.
    pub peak_bytes: f64,
    pub check: Option<f64>,
    /// The seconds since the start, and the estimated residual, at each iteration.
    pub history: Vec<(f64, f64)>,
}

impl Timing {
    pub fn seconds(&self) -> f64 {
        self.setup + self.solve
    }
}

impl Job {
    /// The solve of `benchmark` to the tolerance at which the peers are timed.
    pub fn to_tolerance(benchmark: Benchmark) -> Self {
        Self::Solve(
            benchmark,
            SolveSettings { tolerance: Some(TOLERANCE), ..SolveSettings::default() },
        )
    }

    /// The `swg` command with these `words`, on a file.
    pub fn command(words: &str, file: &Path) -> Self {
        let words = words.split_whitespace().map(String::from);
        Self::Command(words.chain([file.display().to_string()]).collect())
    }

    /// The fastest of some runs.
    pub fn fastest(&self, threads: usize, repeats: usize) -> Result<(Timing, serde_json::Value)> {
        let runs =
            (0..repeats).map(|_| self.run(threads, Duration::MAX)).collect::<Result<Vec<_>>>()?;
        let best = runs
            .into_iter()
            .min_by(|a, b| a.0.seconds().total_cmp(&b.0.seconds()))
            .ok_or("no run")?;
        eprintln!("{:8.3} s  {self:?}", best.0.seconds());
        Ok(best)
    }

    /// The timing of one run, and the JSON that a command printed.
    pub fn run(&self, threads: usize, limit: Duration) -> Result<(Timing, serde_json::Value)> {
        let mut command = Command::new(std::env::current_exe()?);
        command.env("RAYON_NUM_THREADS", threads.to_string());
        if let Self::Peer(..) = self {
            command = Command::new("mpirun");
            command.args(["-np", "2"]).arg(std::env::current_exe()?).env("RAYON_NUM_THREADS", "1");
        }
        let mut files = [tempfile::tempfile()?, tempfile::tempfile()?];
        command
            .args(["--job", &serde_json::to_string(self)?])
            .stdout(files[0].try_clone()?)
            .stderr(files[1].try_clone()?);
        let start = Instant::now();
        let mut child = command
            .spawn()
            .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
        let status = loop {
            match child.try_wait()? {
                Some(status) => break status,
                None if start.elapsed() < limit => std::thread::sleep(Duration::from_millis(2)),
                None => {
                    child.kill().and_then(|()| child.wait())?;
                    return Err(format!("ran out of time after {} s", limit.as_secs_f64()).into());
                }
            }
        };
        let (seconds, mut texts) = (start.elapsed().as_secs_f64(), [String::new(), String::new()]);
        for (file, text) in files.iter_mut().zip(&mut texts) {
            file.rewind().and_then(|()| file.read_to_string(text))?;
        }
        if !status.success() {
            let message = texts[1].trim().trim_start_matches("error: ");
            return Err(if message.is_empty() { status.to_string() } else { message.into() }.into());
        }
        let (printed, last) = texts[0].trim_end().rsplit_once('\n').unwrap_or(("null", &texts[0]));
        let mut timing: Timing = serde_json::from_str(last)?;
        if let Self::Command(_) = self {
            timing.solve = seconds;
        }
        Ok((timing, serde_json::from_str(printed)?))
    }
}
