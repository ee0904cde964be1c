//! Noticing `sqlite3_interrupt` during a long call, by polling.
//!
//! SQLite has no way to ask before 3.41. But while an interrupted statement runs, every other one on
//! its connection fails too. So a trivial one is tried now and then.

use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use mortile_core::CancelToken;
use rusqlite::ErrorCode;

use crate::host::Host;

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// A height asks several times, and the clock would take a tenth of its time.
const CALLS_PER_LOOK: u32 = 16;

/// A token for the statement that this thread is running.
pub fn token(host: &Arc<Host>) -> CancelToken {
    let host = AssertUnwindSafe(host.clone());
    let caller = thread::current().id();
    let last_poll = Mutex::new(Instant::now());
    let calls = AtomicU32::new(0);

    CancelToken::polling(move || {
        if !calls
            .fetch_add(1, Ordering::Relaxed)
            .is_multiple_of(CALLS_PER_LOOK)
        {
            return false;
        }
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
