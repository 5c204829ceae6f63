//! Work on other threads, which never run Python code.
//!
//! Python ends a thread that wants the GIL at exit, and aborts if Rust frames lie beneath it. So a
//! worker posts what it needs, and the calling thread answers from a loop in `_jobs.py`.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::{IntoPyObjectExt, prelude::*};
use swg::command::{Failure, Host};

pyo3::import_exception!(swg._errors, InputError);
pyo3::import_exception!(swg._errors, SolveError);

const TICK: Duration = Duration::from_millis(50);
/// How long cancelled work is awaited. After that, it is left to end on its own.
const GRACE: Duration = Duration::from_millis(500);
/// The stack of a worker, as large as that of the command's main thread.
const STACK_BYTES: usize = 8 << 20;

/// What to make for Python once the GIL is held, and where the reply goes.
type Message = (Box<dyn FnOnce(Python) -> PyResult<Py<PyAny>> + Send>, Sender<Vec<u8>>);

thread_local!(static CALLER: OnceCell<Sender<Message>> = const { OnceCell::new() });

/// Sends a message to the job whose worker this thread is.
fn post(make: impl FnOnce(Python) -> PyResult<Py<PyAny>> + Send + 'static) -> Receiver<Vec<u8>> {
    let (sender, reply) = channel();
    CALLER.with(|caller| caller.get().map(|caller| caller.send((Box::new(make), sender))));
    reply
}

/// What `function(argument)` returns on the calling thread, unless that has given up.
pub fn ask<A>(function: &Arc<Py<PyAny>>, argument: A) -> Option<Vec<u8>>
where
    A: for<'py> IntoPyObject<'py> + Send + 'static,
{
    let function = function.clone();
    post(move |py| ("call", (&*function, argument)).into_py_any(py)).recv().ok()
}

pub fn exception(failure: impl Into<Failure>) -> PyErr {
    match failure.into() {
        Failure::Input(error) => {
            InputError::new_err((error.to_string(), error.argument().map(String::from)))
        }
        failure if failure.code() == 2 => InputError::new_err(failure.to_string()),
        failure => SolveError::new_err(failure.to_string()),
    }
}

/// Python as the host of a command. The calling thread polls the stage, and is sent the warnings.
#[derive(Default)]
struct Interpreter {
    stage: Mutex<String>,
    cancelled: AtomicBool,
}

impl Host for Interpreter {
    fn warn(&self, warning: &str) {
        let warning = warning.to_owned();
        post(|py| ("warning", warning).into_py_any(py));
    }

    fn show_stage(&self, stage: &str) {
        *self.stage.lock().unwrap_or_else(PoisonError::into_inner) = stage.into();
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

/// Work that has been started.
#[pyclass(module = "swg._native")]
pub struct Job {
    host: Arc<Interpreter>,
    messages: Mutex<Receiver<Message>>,
    /// Where the reply to the last message goes.
    reply: Option<Sender<Vec<u8>>>,
}

impl Job {
    /// Starts `work` on this many threads, or one per core. `deliver` makes its result Python's.
    ///
    /// Each job has its own pool. A global one would have no threads in a forked child.
    pub fn start<T: Send + 'static>(
        threads: Option<u16>,
        work: impl FnOnce(Arc<dyn Host>) -> Result<T, Failure> + Send + 'static,
        deliver: fn(T, Python) -> PyResult<Py<PyAny>>,
    ) -> PyResult<Self> {
        let (sender, messages) = channel();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0).into())
            .stack_size(STACK_BYTES)
            .start_handler(move |_| CALLER.with(|caller| drop(caller.set(sender.clone()))))
            // After a panic the threads end without a result, which `wait` reports.
            .panic_handler(drop)
            .build()
            .map_err(|error| SolveError::new_err(format!("cannot start the threads: {error}")))?;
        let host = Arc::new(Interpreter::default());
        let job = Self { host: host.clone(), messages: messages.into(), reply: None };
        pool.spawn(move || {
            let result = work(host);
            post(move |py| ("result", deliver(result.map_err(exception)?, py)?).into_py_any(py));
        });
        Ok(job)
    }

    fn receive(&mut self, py: Python, time: Duration) -> Result<Message, RecvTimeoutError> {
        let messages = self.messages.get_mut().unwrap_or_else(PoisonError::into_inner);
        py.detach(move || messages.recv_timeout(time))
    }
}

#[pymethods]
impl Job {
    /// The kind and the content of the next message, if one comes within a moment.
    fn wait(&mut self, py: Python) -> PyResult<Option<Py<PyAny>>> {
        match self.receive(py, TICK) {
            Ok((make, reply)) => {
                self.reply = Some(reply);
                make(py).map(Some)
            }
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(_) => Err(SolveError::new_err("a fault in swg itself; standard error says where")),
        }
    }

    /// Answers a call.
    fn reply(&mut self, bytes: &[u8]) {
        self.reply.take().map(|reply| reply.send(bytes.into()));
    }

    fn stage(&self) -> String {
        self.host.stage.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Stops the work as soon as it can be stopped. No call is answered any more.
    fn cancel(&mut self, py: Python) {
        self.host.cancelled.store(true, Relaxed);
        self.reply = None;
        let end = Instant::now() + GRACE;
        while self.receive(py, end.saturating_duration_since(Instant::now())).is_ok() {}
        self.messages = channel().1.into();
    }
}
