//! Numbered records in scratch space. Only where each ends stays in memory.

use std::sync::Arc;

use super::{Scratch, Spool};
use crate::error::{At, Parsed, Result};

/// Records that are added one after another, and once it is closed, read in any order.
pub(crate) struct Shelf {
    spool: Spool,
    /// Where each record starts, and where the last one ends.
    bounds: Vec<u64>,
}

impl Shelf {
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
