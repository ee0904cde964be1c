//! Working without the GIL, and stopping on Ctrl-C.
//!
//! Python runs signal handlers only on its main thread, and only when that asks for them. So the work
//! goes to another thread, while the caller waits and asks now and then.

use std::sync::OnceLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{panic, process, thread};

use mortile::CancelToken;
use pyo3::prelude::*;

use crate::errors::OrRaise;

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// As much as the main thread of the command has.
const STACK_BYTES: usize = 8 << 20;

/// The ID of the process that has imported the module.
static IMPORTING_PROCESS: OnceLock<u32> = OnceLock::new();

pub fn note_process() {
    IMPORTING_PROCESS.get_or_init(process::id);
}

/// Does some work. If a signal handler raises, the work is cancelled, and has cleaned up before the
/// exception goes on.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&CancelToken) -> mortile::Result<T> + Send,
) -> PyResult<T> {
    let token = &CancelToken::new();

    let outcome = py.detach(|| {
        thread::scope(|scope| -> PyResult<_> {
            // The channel only closes, which it does however the work ends.
            let (is_working, end) = mpsc::channel::<()>();
            let worker = new_thread().spawn_scoped(scope, move || {
                let _is_working = is_working;
                with_live_pool(|| token.run(|| work(token)))
            })?;

            receive(&end).inspect_err(|_| token.cancel())?;
            Ok(worker
                .join()
                .unwrap_or_else(|cause| panic::resume_unwind(cause)))
        })
    })?;
    outcome.or_raise()
}

pub fn new_thread() -> thread::Builder {
    thread::Builder::new().stack_size(STACK_BYTES)
}

/// Waits for a message, or `None` if the channel closes. It fails if a signal handler raises. The
/// caller must not hold the GIL.
pub fn receive<T>(receiver: &Receiver<T>) -> PyResult<Option<T>> {
    loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            // While Python shuts down, there are no handlers left to run.
            Err(RecvTimeoutError::Timeout) => {
                Python::try_attach(|py| py.check_signals()).transpose()?;
            }
        }
    }
}

/// Runs work that may use rayon. The threads of its global pool do not survive a fork, so in a child
/// of `multiprocessing` the work gets a pool of its own.
pub fn with_live_pool<T: Send>(
    work: impl FnOnce() -> mortile::Result<T> + Send,
) -> mortile::Result<T> {
    if IMPORTING_PROCESS.get() == Some(&process::id()) {
        return work();
    }

    match rayon::ThreadPoolBuilder::new()
        .stack_size(STACK_BYTES)
        .build()
    {
        Ok(pool) => pool.install(work),
        Err(cause) => Err(mortile::Error::Invalid(format!(
            "the threads cannot be started: {cause}"
        ))),
    }
}
