//! Cooperative cancellation, with deadlines.
//!
//! Nothing is stopped from outside. A request looks at its token whenever it reads a tile and every
//! so often in its loops, and then fails like any other, so it leaves no output behind.

use std::cell::RefCell;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rusqlite::{Connection, ffi};

use crate::error::{Error, Result};

thread_local! {
    /// The token of the jobs that this thread starts.
    static GOVERNING: RefCell<CancelToken> = RefCell::default();
}

/// Ends requests early: when another thread says so, or at a deadline.
///
/// [`Database::cancellable`](crate::Database::cancellable) ties requests to it, and
/// [`CancelToken::run`] other jobs. They then fail with
/// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). Cancelling a token cancels all its clones,
/// for good.
///
/// ```
/// use std::time::Duration;
/// use mortile::{CancelToken, Database, ErrorKind};
///
/// let database = Database::open("tests/fixtures/format-2.sqlite")?;
/// let endless = "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i FROM n) SELECT max(i) FROM n";
///
/// let token = CancelToken::new().with_timeout(Duration::from_millis(50));
/// let error = database.cancellable(&token).sql_rows(endless, []).unwrap_err();
///
/// assert_eq!(error.kind(), ErrorKind::Cancelled);
/// # Ok::<(), mortile::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct CancelToken {
    is_cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
    poll: Option<Poll>,
}

/// A question that tells whether the caller wants to stop.
#[derive(Clone)]
struct Poll(Arc<dyn Fn() -> bool + Send + Sync + RefUnwindSafe>);

impl fmt::Debug for Poll {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Poll")
    }
}

impl CancelToken {
    /// A token without a deadline.
    pub fn new() -> Self {
        Self::default()
    }

    /// A clone that also ends at `deadline`, unless it has an earlier one.
    pub fn with_deadline(&self, deadline: Instant) -> Self {
        Self {
            deadline: Some(self.deadline.map_or(deadline, |own| own.min(deadline))),
            ..self.clone()
        }
    }

    /// A token that cancels itself once `wants_to_stop` says so, for a host that can only be asked.
    /// Requests call that often and from any thread, so it must be quick.
    pub fn polling(
        wants_to_stop: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self {
            poll: Some(Poll(Arc::new(wants_to_stop))),
            ..Self::default()
        }
    }

    /// A clone that also ends so long from now.
    pub fn with_timeout(&self, timeout: Duration) -> Self {
        match Instant::now().checked_add(timeout) {
            Some(deadline) => self.with_deadline(deadline),
            None => self.clone(),
        }
    }

    /// Ends the requests that are running, and refuses later ones. Any thread may call it.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether it has been cancelled, or its deadline has passed.
    pub fn is_cancelled(&self) -> bool {
        if self.poll.as_ref().is_some_and(|poll| poll.0()) {
            self.cancel();
        }
        self.is_cancelled.load(Ordering::Relaxed)
            || self
                .deadline
                .is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Runs `job`, and ties to this token what that starts on this thread without a database: builds,
    /// [`verify`](crate::verify), [`diff`](crate::diff) and [`apply`](crate::apply).
    ///
    /// ```
    /// use mortile::{CancelToken, ErrorKind};
    ///
    /// let token = CancelToken::new();
    /// token.cancel();
    ///
    /// let error = token.run(|| mortile::verify("tests/fixtures/format-2.sqlite")).unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Cancelled);
    /// ```
    pub fn run<T>(&self, job: impl FnOnce() -> Result<T>) -> Result<T> {
        struct Restore(CancelToken);

        impl Drop for Restore {
            fn drop(&mut self) {
                GOVERNING.set(self.0.clone());
            }
        }

        let _restore = Restore(GOVERNING.replace(self.clone()));
        // A reader that was stopped may report that as a fault of its file.
        job().or_else(|error| self.check().and(Err(error)))
    }

    /// The token of the innermost [`CancelToken::run`] on this thread, or else one that never ends.
    pub(crate) fn governing() -> Self {
        GOVERNING.with_borrow(Self::clone)
    }

    /// Makes the statements of a connection fail with `SQLITE_INTERRUPT` once the token has ended.
    pub(crate) fn interrupts(&self, connection: &Connection) {
        /// SQLite runs this many instructions of a statement in some tens of microseconds.
        const INSTRUCTIONS_PER_CHECK: i32 = 1000;

        let token = self.clone();
        connection.progress_handler(INSTRUCTIONS_PER_CHECK, Some(move || token.is_cancelled()));
    }

    /// Like [`CancelToken::check`], for code that returns SQLite's errors. It fails as an interrupted
    /// statement does, which becomes [`Error::Cancelled`].
    pub(crate) fn check_in_sqlite(&self) -> rusqlite::Result<()> {
        if self.is_cancelled() {
            let interrupted = ffi::Error::new(ffi::SQLITE_INTERRUPT);
            return Err(rusqlite::Error::SqliteFailure(interrupted, None));
        }
        Ok(())
    }

    /// Fails if the request is to end.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}
