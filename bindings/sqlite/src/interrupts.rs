//! Noticing `sqlite3_interrupt` during a long call, by polling.
//!
//! SQLite has no way to ask before 3.41. But while an interrupted statement runs, every other one on
//! its connection fails too. So a trivial one is tried now and then.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use mortile_core::CancelToken;
use rusqlite::ErrorCode;

use crate::host::Host;

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A token for the statement that this thread is running.
pub fn token(host: &Arc<Host>) -> CancelToken {
    let host = AssertUnwindSafe(host.clone());
    let caller = thread::current().id();
    let last_poll = Mutex::new(Instant::now());

    CancelToken::polling(move || {
        // The connection belongs to the thread that the host has called us on.
        thread::current().id() == caller && is_due(&last_poll) && is_interrupted(&host)
    })
}

fn is_due(last_poll: &Mutex<Instant>) -> bool {
    let mut last_poll = last_poll.lock().unwrap_or_else(PoisonError::into_inner);
    let is_due = last_poll.elapsed() >= POLL_INTERVAL;
    if is_due {
        *last_poll = Instant::now();
    }
    is_due
}

fn is_interrupted(host: &Host) -> bool {
    let trial = host.with(|connection| connection.query_row("SELECT 1", [], |_| Ok(())));
    trial.is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::OperationInterrupted))
}
