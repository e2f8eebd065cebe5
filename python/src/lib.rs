//! `mantra._native`: a session that works while the interpreter's lock is free, and stops at Ctrl-C.
//!
//! The classes that users see are written in Python. An outcome reaches them as the JSON that the shell writes, except
//! for its solutions, which may be millions.

mod rows;
mod values;

use mantra::{Options, Outcome, Session, Truth, Value};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

const BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(25);
/// That of a program's main thread.
const STACK_BYTES: usize = 8 << 20;

/// The JSON, the printed lines, the variables, and each solution's values with whether it is contradicted.
type Reply<'py> = (String, Vec<String>, Vec<String>, Vec<(Bound<'py, PyTuple>, bool)>);

fn reply(py: Python<'_>, mut outcome: Outcome) -> PyResult<Reply<'_>> {
    let found = std::mem::take(&mut outcome.solutions);
    let mut variables = outcome.variables.clone();
    if let Some(first) = found.first() {
        variables = first.bindings.iter().map(|(name, _)| name.clone()).collect();
    }
    let solutions = found.into_iter().map(|solution| {
        py.check_signals()?;
        let values = solution.bindings.iter().map(|(_, value)| values::to_python(py, value));
        Ok((PyTuple::new(py, values.collect::<PyResult<Vec<_>>>()?)?, solution.value == Truth::Both))
    });
    let lines = outcome.output.clone();
    Ok((outcome.into_json(), lines, variables, solutions.collect::<PyResult<_>>()?))
}

#[pyclass(frozen, module = "mantra._native")]
struct Engine {
    session: Mutex<Session>,
    interrupt: Arc<AtomicBool>,
}

impl Engine {
    /// Does the job on a thread of its own, since only the caller's can hear a signal.
    fn work<T: Send>(&self, py: Python, job: impl FnOnce(&mut Session) -> T + Send) -> PyResult<T> {
        py.detach(|| {
            std::thread::scope(|scope| {
                let (sender, receiver) = channel();
                std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                    _ = self.session.lock().map(|mut session| sender.send(job(&mut session)));
                })?;
                loop {
                    match receiver.recv_timeout(BETWEEN_SIGNAL_CHECKS) {
                        Ok(done) => return Ok(done),
                        Err(RecvTimeoutError::Timeout) => {}
                        Err(_) => return Err(PyRuntimeError::new_err("this session has failed; start a new one")),
                    }
                    if let Err(signal) = Python::attach(|py| py.check_signals()) {
                        self.interrupt.store(true, Ordering::Relaxed);
                        _ = receiver.recv();
                        // The job may have ended before it saw the flag.
                        self.interrupt.store(false, Ordering::Relaxed);
                        return Err(signal);
                    }
                }
            })
        })
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(
        timeout: Option<f64>,
        max_memory: Option<usize>,
        max_answers: Option<usize>,
        threads: Option<NonZeroUsize>,
        strict: bool,
        sandbox: bool,
    ) -> PyResult<Engine> {
        let seconds = timeout.filter(|&seconds| seconds != 0.0).map(Duration::try_from_secs_f64).transpose();
        let mut options = Options::default();
        options.timeout = seconds.map_err(|_| PyValueError::new_err("timeout is a number of seconds, or None"))?;
        options.max_memory = max_memory;
        options.max_answers = max_answers;
        options.threads = threads;
        options.strict = strict;
        options.sandbox = sandbox;
        let session = Session::new(options);
        Ok(Engine { interrupt: session.interrupt_flag(), session: Mutex::new(session) })
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        source: &str,
        text: &str,
        parameters: Vec<(String, Bound<'py, PyAny>)>,
    ) -> PyResult<Vec<Reply<'py>>> {
        let known = parameters.iter().map(|(name, object)| Ok((&name[..], values::known(object)?)));
        let parameters: Vec<(&str, Value)> = known.collect::<PyResult<_>>()?;
        let outcomes = self.work(py, |session| session.run_with(source, text, &parameters))?;
        outcomes.into_iter().map(|outcome| reply(py, outcome)).collect()
    }

    fn tell_rows<'py>(
        &self,
        py: Python<'py>,
        source: &str,
        template: &str,
        table: &rows::Table,
    ) -> PyResult<Reply<'py>> {
        reply(py, self.work(py, |session| table.tell(session, source, template))?)
    }

    fn cancel(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
    }
}

/// Runs the `mantra` program, and returns its exit status.
#[pyfunction]
fn shell(py: Python, command_line: Vec<OsString>) -> u8 {
    py.detach(|| mantra::shell_run(command_line))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        Engine,
        rows::Table,
        shell,
        values::{compound, parts},
    };
}
