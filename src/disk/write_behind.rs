//! Write-behind: a background thread syncs a large output while it is still being written, so that
//! its final sync is short.

use std::fs::File;
use std::io;
use std::path::Path;
use std::thread::{self, JoinHandle};

/// A sync is due whenever the file has grown by an eighth, within these bounds. So a small file has
/// little left for its final sync, and a large one is not synced all the time.
const SHARE_PER_SYNC: u64 = 8;
const MIN_BYTES_PER_SYNC: u64 = 2 << 20;
const MAX_BYTES_PER_SYNC: u64 = 32 << 20;

/// Tracks the growth of one file, and the sync that may be running for it.
#[derive(Default)]
pub(crate) struct WriteBehind {
    bytes: u64,
    /// How large the file was when the last sync began.
    synced_bytes: u64,
    syncing: Option<JoinHandle<io::Result<()>>>,
}

impl WriteBehind {
    /// Notes that a file has grown, and starts a sync if one is due and none is running.
    pub fn note(&mut self, path: &Path, bytes: u64) -> io::Result<()> {
        self.bytes += bytes;
        let step = (self.bytes / SHARE_PER_SYNC).clamp(MIN_BYTES_PER_SYNC, MAX_BYTES_PER_SYNC);
        let is_due = self.bytes >= self.synced_bytes + step;
        let is_idle = self.syncing.as_ref().is_none_or(JoinHandle::is_finished);
        if !is_due || !is_idle {
            return Ok(());
        }

        self.wait()?;
        let file = File::options().write(true).open(path)?;
        self.syncing = Some(thread::spawn(move || file.sync_data()));
        self.synced_bytes = self.bytes;
        Ok(())
    }

    /// Waits for the last sync. Its error must be heeded, since the system reports one only once.
    pub fn wait(&mut self) -> io::Result<()> {
        match self.syncing.take().map(JoinHandle::join) {
            Some(Ok(outcome)) => outcome,
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            None => Ok(()),
        }
    }
}
