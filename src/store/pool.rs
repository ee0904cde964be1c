//! A connection pool for one SQLite file, so that many threads can read it at once.
//!
//! The catch is that an update replaces the file, while a reader must keep to the version that it
//! opened. So the pool grows only while the path still leads to that very file. After that, threads
//! take turns on the connections that it has.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, LazyLock, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use rusqlite::Connection;

use super::Catalog;
use super::file::Kind;
use crate::error::{At, Result};
use crate::lock::locked;

/// Once all pools of a process have more connections than this, beyond the first of each, they close
/// spare ones as they come back. Each is an open file, and the usual limits are 256 and 1,024.
const MAX_SPARE_CONNECTIONS: usize = 128;

/// How many connections all pools have beyond the first of each.
static SPARE_CONNECTIONS: AtomicUsize = AtomicUsize::new(0);

/// The most connections that one pool opens. Its users mostly compute, so more would only wait for
/// a core.
static MAX_CONNECTIONS: LazyLock<usize> =
    LazyLock::new(|| 2 * thread::available_parallelism().map_or(1, usize::from));

/// Read-only connections to a region or a root. Threads share it.
pub(super) struct Pool {
    kind: Kind,
    /// The path of the file. It is absolute, since the working directory may change.
    path: PathBuf,
    /// The file that the pool keeps to. `None` if it was replaced just as it was opened.
    file: Option<FileId>,
    catalog: &'static Catalog,
    state: Mutex<State>,
    /// Wakes a thread that waits for a connection.
    returned: Condvar,
}

struct State {
    /// The most recently used last.
    idle: Vec<Idle>,
    /// How many connections are idle, lent, or being opened.
    count: usize,
    /// The threads that wait for a connection. Waking none would still cost a system call.
    waiting: usize,
}

struct Idle {
    connection: Connection,
    last_user: ThreadId,
}

impl Idle {
    fn new(connection: Connection) -> Self {
        Self {
            connection,
            last_user: thread::current().id(),
        }
    }
}

impl State {
    /// The connection that this thread has used last, whose pages are still in its core's cache. Else
    /// the one that was used most recently.
    fn take_idle(&mut self) -> Option<Connection> {
        let this_thread = thread::current().id();
        let own = self
            .idle
            .iter()
            .rposition(|idle| idle.last_user == this_thread);

        let place = own.or(self.idle.len().checked_sub(1))?;
        Some(self.idle.remove(place).connection)
    }
}

impl Pool {
    /// A pool with one connection. It never has fewer.
    pub fn open(kind: Kind, path: &Path, catalog: &'static Catalog) -> Result<Self> {
        let before = FileId::of(path);
        let first = kind.open(path, catalog)?;

        Ok(Self {
            kind,
            path: std::path::absolute(path).at(path)?,
            file: FileId::of(path).filter(|&after| Some(after) == before),
            catalog,
            state: Mutex::new(State {
                idle: vec![Idle::new(first)],
                count: 1,
                waiting: 0,
            }),
            returned: Condvar::new(),
        })
    }

    /// Lends a connection to some work, which must not ask this pool for another.
    pub fn with<T>(&self, work: impl FnOnce(&Connection) -> T) -> T {
        let mut lease = Lease {
            pool: self,
            connection: None,
        };
        work(lease.connection.insert(self.take()))
    }

    /// Frees the pages that the idle connections have cached.
    pub fn release_pages(&self) {
        for idle in &locked(&self.state).idle {
            // If this fails, they only stay in memory.
            let _ = idle.connection.execute_batch("PRAGMA shrink_memory");
        }
    }

    /// A new connection that is the caller's to keep, if the file can still be opened.
    pub fn connect(&self) -> Option<Connection> {
        let is_same_file = || self.file.is_some() && FileId::of(&self.path) == self.file;
        if !is_same_file() {
            return None;
        }

        let connection = self.kind.connect(&self.path, self.catalog).ok()?;
        is_same_file().then_some(connection)
    }

    /// Takes an idle connection, or else opens a new one, or else waits for the next that is
    /// returned.
    fn take(&self) -> Connection {
        let mut state = locked(&self.state);
        if state.idle.is_empty() && state.count < *MAX_CONNECTIONS {
            state.count += 1;
            drop(state);

            if let Some(connection) = self.connect() {
                SPARE_CONNECTIONS.fetch_add(1, Ordering::Relaxed);
                return connection;
            }
            state = locked(&self.state);
            state.count -= 1;
        }

        loop {
            if let Some(connection) = state.take_idle() {
                return connection;
            }
            state.waiting += 1;
            let woken = self.returned.wait(state);
            state = woken.unwrap_or_else(PoisonError::into_inner);
            state.waiting -= 1;
        }
    }

    /// Keeps a connection for later, or closes it if the process has too many and this pool has
    /// another that is idle.
    fn put_back(&self, connection: Connection) {
        let mut state = locked(&self.state);
        let are_too_many = SPARE_CONNECTIONS.load(Ordering::Relaxed) > MAX_SPARE_CONNECTIONS;

        if are_too_many && !state.idle.is_empty() {
            state.count -= 1;
            SPARE_CONNECTIONS.fetch_sub(1, Ordering::Relaxed);
        } else {
            state.idle.push(Idle::new(connection));
            if state.waiting > 0 {
                self.returned.notify_one();
            }
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let spare = locked(&self.state).count - 1;
        SPARE_CONNECTIONS.fetch_sub(spare, Ordering::Relaxed);
    }
}

/// Returns a connection to its pool, even if the work on it panics.
struct Lease<'a> {
    pool: &'a Pool,
    connection: Option<Connection>,
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            self.pool.put_back(connection);
        }
    }
}

/// What tells a file from another that has taken its name. It is unique while the file is open.
#[derive(Clone, Copy, PartialEq)]
struct FileId {
    #[cfg(unix)]
    device_and_inode: (u64, u64),
    /// Windows does not replace a file that is open, but a link may be made to lead to another.
    #[cfg(not(unix))]
    size_and_time: (u64, Option<std::time::SystemTime>),
}

impl FileId {
    fn of(path: &Path) -> Option<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;

        let metadata = fs::metadata(path).ok()?;
        Some(Self {
            #[cfg(unix)]
            device_and_inode: (metadata.dev(), metadata.ino()),
            #[cfg(not(unix))]
            size_and_time: (metadata.len(), metadata.modified().ok()),
        })
    }
}
