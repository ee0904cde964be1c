//! Sending a large output to the disk while it is still being made, so that its final sync is short.

use std::fs::File;
use std::io;
use std::path::Path;
use std::thread::{self, JoinHandle};

const BYTES_PER_SYNC: u64 = 32 << 20;

#[derive(Default)]
pub(crate) struct WriteBehind {
    unsynced_bytes: u64,
    syncing: Option<JoinHandle<io::Result<()>>>,
}

impl WriteBehind {
    /// Notes that a file has grown, and starts a sync if one is due and none is running.
    pub fn note(&mut self, path: &Path, bytes: u64) -> io::Result<()> {
        self.unsynced_bytes += bytes;
        let is_idle = self.syncing.as_ref().is_none_or(JoinHandle::is_finished);
        if self.unsynced_bytes < BYTES_PER_SYNC || !is_idle {
            return Ok(());
        }

        self.wait()?;
        let file = File::options().write(true).open(path)?;
        self.syncing = Some(thread::spawn(move || file.sync_data()));
        self.unsynced_bytes = 0;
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
