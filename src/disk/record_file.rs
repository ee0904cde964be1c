//! A record file: variable-length records in scratch space, read by their number. Only the index of
//! their offsets stays in memory.

use std::sync::Arc;

use super::{Scratch, Spool};
use crate::error::{At, Parsed, Result};

/// Records that are appended one after another. Once the file is closed, any thread may read them
/// in any order.
pub(crate) struct RecordFile {
    spool: Spool,
    /// Where each record starts, and where the last one ends.
    bounds: Vec<u64>,
}

impl RecordFile {
    pub fn new(scratch: &Arc<Scratch>) -> Self {
        Self {
            spool: Spool::new(scratch),
            bounds: vec![0],
        }
    }

    /// How many records it has, which is also the number of the next.
    pub const fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn push(&mut self, record: &[u8]) -> Result<()> {
        self.spool.push(record)?;
        self.bounds.push(self.spool.len());
        Ok(())
    }

    /// Writes out what is still buffered, after which the records can be read.
    pub fn close(mut self) -> Result<Self> {
        self.spool = self.spool.close()?;
        Ok(self)
    }

    /// Reads a record, and has `parse` make a value of it.
    pub fn get<T>(&self, number: usize, parse: impl FnOnce(&[u8]) -> Parsed<T>) -> Result<T> {
        let start = self.bounds[number];
        let mut record = vec![0; (self.bounds[number + 1] - start) as usize];

        let owner = self.spool.owner();
        self.spool.read_at(&mut record, start).at(owner)?;
        parse(&record).at(owner)
    }
}
