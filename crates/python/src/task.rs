//! Work on other threads, while the calling one lets go of the GIL and listens for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use swg::cli::Failure;

pyo3::import_exception!(swg._errors, InputError);
pyo3::import_exception!(swg._errors, SolveError);

const TICK: Duration = Duration::from_millis(50);
/// How long cancelled work is awaited. After that, it is left to end on its own.
const GRACE: Duration = Duration::from_millis(500);
/// That of a main thread, since the user's Python functions run on these.
const STACK_BYTES: usize = 8 << 20;

/// What the two sides tell each other.
#[derive(Default)]
pub struct Task {
    cancelled: AtomicBool,
    /// The first exception of the user's own code.
    raised: Mutex<Option<PyErr>>,
    pub progress: Mutex<String>,
    pub warnings: Mutex<Vec<String>>,
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The exception for a failure of the command.
pub fn exception(failure: impl Into<Failure>) -> PyErr {
    let failure = failure.into();
    let message = failure.to_string().trim_start_matches("error: ").to_owned();
    if failure.code() == 2 { InputError::new_err(message) } else { SolveError::new_err(message) }
}

impl Task {
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Runs Python code from a worker. An exception cancels the task, and is raised by [`Self::run`].
    pub fn python<T>(&self, code: impl FnOnce(Python) -> PyResult<T>) -> Option<T> {
        let result = (!self.is_cancelled()).then(|| Python::try_attach(code))??;
        let keep = |error| {
            self.cancelled.store(true, Relaxed);
            lock(&self.raised).get_or_insert(error);
        };
        result.map_err(keep).ok()
    }

    /// Runs `work` on this many threads, or one per core, and calls `tick` while it waits.
    ///
    /// Each call has its own pool. A global one would have no threads in a forked child.
    pub fn run<T: Send + 'static>(
        self: &Arc<Self>,
        py: Python,
        threads: usize,
        mut tick: impl FnMut() -> PyResult<()>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
        // A panic drops the sender, and is reported below.
        let pool = pool.panic_handler(drop).build();
        let pool = pool
            .map_err(|error| SolveError::new_err(format!("cannot start the threads: {error}")))?;
        let (sender, receiver) = channel();
        pool.spawn(move || drop(sender.send(work())));
        let receiver = Mutex::new(receiver);
        let wait = |time| py.detach(|| lock(&receiver).recv_timeout(time));
        let result = loop {
            match wait(TICK) {
                Ok(result) => break Ok(result),
                Err(RecvTimeoutError::Disconnected) => {
                    break Err(SolveError::new_err(
                        "a fault in swg itself; standard error says where",
                    ));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(error) = py.check_signals().and_then(|()| tick()) {
                self.cancelled.store(true, Relaxed);
                drop(wait(GRACE));
                break Err(error);
            }
        };
        lock(&self.raised).take().map_or(result, Err)
    }
}

/// Runs work that has no progress to show.
pub fn quietly<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    Arc::new(Task::default()).run(py, 0, || Ok(()), work)
}
