//! OpenStreetMap data, in batches of a few thousand objects.
//!
//! A file is read twice, once for each [`Pass`], so that the location of every node is known by the
//! time that the ways come. Both formats fill the same kind of [`Batch`]. PBF is decoded by all
//! threads. XML can only be parsed by one, while the others work on its batches.

mod batch;
mod pbf;
mod xml;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};

use rayon::prelude::*;

pub(crate) use self::batch::{Batch, Member, Node, Object, ObjectKind};
use super::Item;
use super::format::Format;
use crate::error::{At, Result};
use crate::nds::Bounds;

/// How many batches the XML parser may be ahead of the threads that work on them.
const QUEUED_BATCHES: usize = 4;

const HISTORY: &str = "this is a history file; run `osmium time-filter` first";

/// Which objects a pass over a file is after.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pass {
    NodesAndRelations,
    Ways,
}

impl Pass {
    fn wants(self, kind: ObjectKind) -> bool {
        match kind {
            ObjectKind::Node | ObjectKind::Relation => self == Self::NodesAndRelations,
            ObjectKind::Way => self == Self::Ways,
        }
    }
}

/// An OSM file, which can be read more than once.
pub(crate) struct OsmFile<'a> {
    item: &'a Item,
    encoding: Encoding,
    /// The bounds that the file declares. For XML they are known after the first pass.
    pub bounds: Option<Bounds>,
    /// Which range its negative IDs are moved to. See [`Batch::move_drafts`].
    draft_range: i64,
    has_drafts: AtomicBool,
}

enum Encoding {
    Pbf(pbf::Index),
    Xml,
}

impl<'a> OsmFile<'a> {
    /// Opens the file that comes after `previous`, which has been read once.
    pub fn open(item: &'a Item, previous: Option<&Self>) -> Result<Self> {
        let (encoding, bounds) = if item.format == Format::OsmPbf {
            let index = pbf::Index::read(item)?;
            let bounds = index.bounds();
            (Encoding::Pbf(index), bounds)
        } else {
            (Encoding::Xml, None)
        };

        let range_after =
            |file: &Self| file.draft_range + i64::from(file.has_drafts.load(Ordering::Relaxed));
        Ok(Self {
            item,
            encoding,
            bounds,
            draft_range: previous.map_or(0, range_after),
            has_drafts: AtomicBool::new(false),
        })
    }

    /// What messages call the file.
    pub fn label(&self) -> &'a Path {
        &self.item.label
    }

    /// How much of it the pass for the ways reads. That is known after the first pass.
    pub fn bytes_with_ways(&self) -> u64 {
        match &self.encoding {
            Encoding::Pbf(index) => index.bytes_with_ways(),
            Encoding::Xml => self.item.bytes(),
        }
    }

    /// Hands every batch to `visit`, in parallel and in no fixed order.
    pub fn read(
        &mut self,
        pass: Pass,
        visit: &(impl Fn(&Batch) -> Result<()> + Sync),
    ) -> Result<()> {
        let visit = |mut batch: Batch| {
            if batch.has_drafts() {
                self.has_drafts.store(true, Ordering::Relaxed);
            }
            batch.move_drafts(self.draft_range);
            visit(&batch)
        };

        match &mut self.encoding {
            Encoding::Pbf(index) => index.read_batches(self.item, pass, &visit)?,
            Encoding::Xml => self.bounds = read_xml(self.item, pass, &visit)?,
        }
        Ok(())
    }
}

/// Parses XML on a thread of its own, and visits its batches on the pool's. Returns the declared
/// bounds.
fn read_xml(
    item: &Item,
    pass: Pass,
    visit: &(impl Fn(Batch) -> Result<()> + Sync),
) -> Result<Option<Bounds>> {
    let text = item.text()?;
    let (sender, receiver) = mpsc::sync_channel(QUEUED_BATCHES);

    std::thread::scope(|scope| {
        let parser = scope.spawn(move || xml::parse(text, pass, &sender));
        let visited = visit_all(receiver, &|mut batch| {
            batch.file_bytes = item.newly_read_bytes();
            visit(batch)
        });

        // A failed visit makes the parser fail too, so it is the one to report.
        match parser.join() {
            Ok(parsed) => visited.and(parsed.at(&item.label)),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    })
}

/// Visits batches until the parser hangs up.
///
/// A worker that waited on the channel could be holding up work that it has stolen. So only this
/// thread waits, and it deals out whatever has arrived.
fn visit_all(
    receiver: Receiver<Batch>,
    visit: &(impl Fn(Batch) -> Result<()> + Sync),
) -> Result<()> {
    while let Ok(first) = receiver.recv() {
        let mut arrived = vec![first];
        arrived.extend(receiver.try_iter().take(QUEUED_BATCHES));
        arrived.into_par_iter().try_for_each(visit)?;
    }
    Ok(())
}
