//! OSM change files, which are laid over the extracts as `osmium apply-changes` does it.
//!
//! A change is one more copy of an object, and [`versions`](super::versions) finds the copy that
//! counts. Of equal versions that is the later file's, so the files are first put in the order of time.

use std::collections::BTreeSet;
use std::sync::Mutex;

use crate::error::{Error, Result};
use crate::input::Item;
use crate::input::osm::{ObjectKind, OsmFile, Pass};
use crate::lock::{into_inner, locked};
use crate::pipeline::remarks::Remarks;
use crate::progress::Phase;

/// The change files of a build.
pub(super) struct Changes<'a> {
    /// From the oldest to the newest. Those that tell no time come last, in the order given.
    pub items: Vec<&'a Item>,
    ids: Ids,
}

/// For each kind of object, the IDs that are created, modified or deleted, in order.
type Ids = [Vec<i64>; ObjectKind::ALL.len()];

impl<'a> Changes<'a> {
    /// Reads the change files among some OSM files.
    pub fn among(items: &'a [Item], remarks: &mut Remarks) -> Result<Self> {
        let mut ids = Ids::default();
        let mut placeholders = BTreeSet::new();
        let mut timed = Vec::new();

        for item in items.iter().filter(|item| item.is_osm_change()) {
            if items.iter().all(Item::is_osm_change) {
                let cause = "this is an OSM change file; give the extract that it changes too";
                return Err(Error::input(&item.label, cause));
            }

            let mut file = OsmFile::open(item, None)?;
            let own = changed_ids(&mut file)?;
            let mut shares_placeholder = false;
            for (kind, own) in own.into_iter().enumerate() {
                for &id in own.iter().take_while(|&&id| id < 0) {
                    shares_placeholder |= !placeholders.insert((kind, id));
                }
                ids[kind].extend(own);
            }

            // Each session of an editor starts at −1.
            if shares_placeholder {
                let cause = "it shares negative IDs with another change file, and those count as the same objects";
                remarks.note(&item.label, cause);
            }
            timed.push((file.origin().time, item));
        }

        timed.sort_by_key(|&(time, _)| (time.is_none(), time));
        Ok(Self {
            items: timed.into_iter().map(|(_, item)| item).collect(),
            ids: ids.map(distinct),
        })
    }

    /// The IDs of the changed objects of a kind that lie in a range, in order.
    pub fn ids_between(&self, kind: ObjectKind, first: i64, last: i64) -> &[i64] {
        let ids = &self.ids[kind as usize];
        let from_first = &ids[ids.partition_point(|&id| id < first)..];
        &from_first[..from_first.partition_point(|&id| id <= last)]
    }
}

fn changed_ids(file: &mut OsmFile<'_>) -> Result<Ids> {
    let ids = Mutex::new(Ids::default());
    file.read(Pass::Versions, &Phase::default(), &|batch| {
        let mut ids = locked(&ids);
        for kind in ObjectKind::ALL {
            ids[kind as usize].extend(batch.ids(kind));
        }
        for deletion in &batch.deletions {
            ids[deletion.kind as usize].push(deletion.id);
        }
        Ok(())
    })?;
    Ok(into_inner(ids).map(distinct))
}

fn distinct(mut ids: Vec<i64>) -> Vec<i64> {
    ids.sort_unstable();
    ids.dedup();
    ids
}

/// Warns of each change file that is older than an extract. All files must have been read.
pub(super) fn note_old_changes(files: &[OsmFile<'_>], remarks: &mut Remarks) {
    let (changes, extracts): (Vec<_>, Vec<_>) =
        files.iter().partition(|file| file.item.is_osm_change());
    let Some(extract_time) = extracts.iter().filter_map(|file| file.origin().time).max() else {
        return;
    };

    for change in changes {
        if change.origin().time.is_some_and(|time| time < extract_time) {
            remarks.note(
                change.label(),
                format!("it is older than the extract, which is of {extract_time}"),
            );
        }
    }
}
