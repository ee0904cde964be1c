//! Reading OSM PBF, the Protocolbuffer Binary Format of OpenStreetMap.
//!
//! The crate `osmpbf` (0.3.8) unpacks only zlib. osmium also writes LZ4, and the format allows
//! zstd, so we read the few messages ourselves.
//!
//! A file is a series of frames: a length, a small message that tells the type and size of a
//! *blob*, and that blob. The first blob holds the file's [`header`], and each of the others a
//! [`block`] of objects. Blobs are independent, so they are indexed first and then read in
//! parallel.

mod blob;
mod block;
mod header;
mod protobuf;

use rayon::prelude::*;

use self::blob::{Frame, FrameKind};
use self::header::Header;
use super::{Batch, Origin, Pass};
use crate::error::{At, Result};
use crate::input::Item;
use crate::nds::Bounds;

/// The cause given for whatever does not follow the format.
const DAMAGED: &str = "the PBF data is damaged";

/// A file's header, and where its blocks lie.
#[derive(Default)]
pub(super) struct Index {
    header: Header,
    blocks: Vec<Entry>,
}

/// A data block in the index.
struct Entry {
    frame: Frame,
    /// False once a pass has found no ways in the block, so that the pass for ways skips it.
    may_have_ways: bool,
}

impl Index {
    /// Walks from frame to frame, and unpacks only the header.
    pub fn read(item: &Item) -> Result<Self> {
        let label = &item.label;
        let file = item.storage.open().at(label)?;

        let mut index = Self::default();
        let mut offset = 0;
        while offset < file.length {
            let frame = Frame::read(&file, offset, label)?;
            offset = frame.end();

            match frame.kind {
                FrameKind::Header => index.header.add(&frame.unpack(&file, label)?).at(label)?,
                FrameKind::Data => index.blocks.push(Entry {
                    frame,
                    may_have_ways: true,
                }),
                FrameKind::Unknown => {}
            }
        }
        Ok(index)
    }

    /// The bounds that the file declares.
    pub fn bounds(&self) -> Option<Bounds> {
        self.header.bounds
    }

    pub const fn origin(&self) -> &Origin {
        &self.header.origin
    }

    pub fn bytes_with_ways(&self) -> u64 {
        let blocks = self.blocks.iter().filter(|entry| entry.may_have_ways);
        blocks.map(|entry| entry.frame.blob_bytes).sum()
    }

    /// Decodes blocks in parallel, and hands each to `visit` as one batch.
    pub fn read_batches(
        &mut self,
        item: &Item,
        pass: Pass,
        visit: &(impl Fn(Batch) -> Result<()> + Sync),
    ) -> Result<()> {
        let label = &item.label;
        let file = item.storage.open().at(label)?;

        let numbered = self.blocks.iter_mut().enumerate();
        let wanted: Vec<(usize, &mut Entry)> = numbered
            .filter(|(_, entry)| pass != Pass::Ways || entry.may_have_ways)
            .collect();

        // Blocks differ much in the work that they make, so each is a task of its own.
        let tasks = wanted.into_par_iter().with_max_len(1);
        tasks.try_for_each(|(number, entry)| {
            let message = entry.frame.unpack(&file, label)?;
            let block = block::decode(&message, number, pass, &self.header).at(label)?;
            drop(message);

            entry.may_have_ways = block.has_ways;
            item.note_read(entry.frame.blob_bytes)?;
            visit(block.batch)
        })
    }
}
