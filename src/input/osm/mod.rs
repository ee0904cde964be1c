//! OpenStreetMap data, in batches of a few thousand objects.
//!
//! A file is read once for each [`Pass`], so that the location of every node is known by the time
//! that the ways come. Every pass cuts it into the same [`Batch`]es. PBF is decoded by all threads.
//! XML and JSON can only be parsed by one, while the others work on its batches.

mod assembler;
mod batch;
mod json;
mod origin;
mod pbf;
mod xml;

use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};

use jiff::Timestamp;
use rayon::prelude::*;
use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;

pub(crate) use self::batch::{Batch, Fingerprint, Member, Node, Object, ObjectKind, Version};

pub(crate) use self::origin::Origin;

use self::assembler::{Assembler, Declared};

use super::Item;
use super::format::Format;
use crate::error::{At, Error, Result};
use crate::lock::locked;
use crate::nds::Bounds;
use crate::progress::Phase;

/// How many batches the parser of a text may be ahead of the threads that work on them.
const QUEUED_BATCHES: usize = 4;

const HISTORY: &str = "this is a history file; run `osmium time-filter` first";

/// Which objects a pass over a file is after.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pass {
    /// All objects, with their versions. Only input that may repeat an object needs this.
    Versions,
    NodesAndRelations,
    Ways,
}

impl Pass {
    fn wants(self, kind: ObjectKind) -> bool {
        match kind {
            ObjectKind::Node | ObjectKind::Relation => self != Self::Ways,
            ObjectKind::Way => self != Self::NodesAndRelations,
        }
    }
}

/// The places of some objects among those of their kind, by the number of their batch.
pub(crate) type Places = FxHashMap<(usize, ObjectKind), RoaringBitmap>;

/// An OSM file, which can be read more than once.
pub(crate) struct OsmFile<'a> {
    pub item: &'a Item,
    encoding: Encoding,
    /// The bounds that the file declares. For XML they are known after the first pass.
    pub bounds: Option<Bounds>,
    declared_origin: Origin,
    /// When the newest object so far was edited. The threads that read the file set this.
    newest_edit: Mutex<Option<Timestamp>>,
    /// The objects that are left out of their batches, since another copy counts.
    pub superseded: Places,
    /// The number of the range to which its negative IDs are moved, to keep them apart from those
    /// of other files.
    placeholder_range: i64,
    /// Whether the file has negative IDs. The threads that read it set this.
    has_placeholder_ids: AtomicBool,
}

enum Encoding {
    Pbf(pbf::Index),
    /// XML or JSON.
    Text,
}

impl<'a> OsmFile<'a> {
    /// Opens the file that comes after `previous`, which has been read once.
    pub fn open(item: &'a Item, previous: Option<&Self>) -> Result<Self> {
        if item
            .name()
            .to_ascii_lowercase()
            .split('.')
            .skip(1)
            .any(|ending| ending == "osh")
        {
            return Err(Error::input(&item.label, HISTORY));
        }

        let (bounds, declared_origin, encoding) = match item.format {
            Format::OsmPbf => {
                let index = pbf::Index::read(item)?;
                (index.bounds(), index.origin().clone(), Encoding::Pbf(index))
            }
            Format::OsmChange => (None, Origin::beside(&item.file)?, Encoding::Text),
            _ => (None, Origin::default(), Encoding::Text),
        };

        // The negative IDs of a change mean the objects of the first extract, as they do to osmium.
        let previous = previous.filter(|_| !item.is_osm_change());
        let range_after = |file: &Self| {
            file.placeholder_range + i64::from(file.has_placeholder_ids.load(Ordering::Relaxed))
        };
        Ok(Self {
            item,
            encoding,
            bounds,
            declared_origin,
            newest_edit: Mutex::default(),
            superseded: Places::default(),
            placeholder_range: previous.map_or(0, range_after),
            has_placeholder_ids: AtomicBool::new(false),
        })
    }

    /// What messages call the file.
    pub fn label(&self) -> &'a Path {
        &self.item.label
    }

    /// Where the file comes from. Unless it declares a time, it is as new as its newest object.
    pub fn origin(&self) -> Origin {
        Origin {
            time: self.declared_origin.time.or(*locked(&self.newest_edit)),
            ..self.declared_origin.clone()
        }
    }

    /// How many bytes of the file the pass for the ways reads. That is known after the first pass.
    pub fn bytes_with_ways(&self) -> u64 {
        match &self.encoding {
            Encoding::Pbf(index) => index.bytes_with_ways(),
            Encoding::Text => self.item.bytes(),
        }
    }

    /// Hands every batch to `visit`, in parallel and in no fixed order.
    pub fn read(
        &mut self,
        pass: Pass,
        phase: &Phase,
        visit: &(impl Fn(&Batch) -> Result<()> + Sync),
    ) -> Result<()> {
        self.item.report_to(phase);
        let visit = |mut batch: Batch| {
            let mut newest_edit = locked(&self.newest_edit);
            *newest_edit = batch.newest_edit.max(*newest_edit);
            drop(newest_edit);

            if batch.has_placeholder_ids() {
                self.has_placeholder_ids.store(true, Ordering::Relaxed);
            }
            batch.move_placeholder_ids(self.placeholder_range);
            for kind in ObjectKind::ALL {
                if let Some(places) = self.superseded.get(&(batch.number, kind)) {
                    batch.discard(kind, places);
                }
            }
            visit(&batch)
        };

        match &mut self.encoding {
            Encoding::Pbf(index) => index.read_batches(self.item, pass, &visit)?,
            Encoding::Text => {
                let declared = read_text(self.item, pass, &visit)?;
                self.bounds = declared.bounds.map(Bounds::from);
                self.declared_origin.time = self.declared_origin.time.or(declared.time);
            }
        }
        Ok(())
    }
}

/// Parses XML or JSON on a thread of its own, and visits its batches on the pool's.
fn read_text(
    item: &Item,
    pass: Pass,
    visit: &(impl Fn(Batch) -> Result<()> + Sync),
) -> Result<Declared> {
    let text = item.text()?;
    let (sender, receiver) = mpsc::sync_channel(QUEUED_BATCHES);

    std::thread::scope(|scope| {
        let parser = scope.spawn(move || {
            let mut assembler = Assembler::new(pass, &sender);
            if item.format == Format::OsmJson {
                json::parse(text, &mut assembler)?;
            } else {
                xml::parse(text, &mut assembler)?;
            }
            assembler.finish()
        });
        let visited = visit_all(receiver, visit);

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
