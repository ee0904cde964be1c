//! Where extracts overlap, an object counts only in the first that has it.
//!
//! While a file is read, the IDs of its tagged objects are noted, and later files skip those.
//! Objects without tags become nothing by themselves, so they need not be noted.

use std::sync::Mutex;

use roaring::RoaringTreemap;

use crate::blocks::SourceId;
use crate::input::osm::Object;
use crate::lock::{into_inner, locked};

/// The objects that one pass over the files has met.
pub(super) struct Duplicates {
    files_left: usize,
    in_earlier_files: RoaringTreemap,
    /// Nothing need be noted for the last file.
    in_this_file: Option<Mutex<RoaringTreemap>>,
}

impl Duplicates {
    pub fn new(file_count: usize) -> Self {
        Self {
            files_left: file_count,
            in_earlier_files: RoaringTreemap::new(),
            in_this_file: None,
        }
    }

    pub fn start_file(&mut self) {
        if let Some(ids) = self.in_this_file.take() {
            self.in_earlier_files |= into_inner(ids);
        }

        self.files_left -= 1;
        if self.files_left > 0 {
            self.in_this_file = Some(Mutex::default());
        }
    }

    /// Notes some objects of one kind, and returns those that no earlier file had. `source_id`
    /// keeps the kinds apart, since a node and a relation may have the same number.
    pub fn unseen<'a>(
        &self,
        objects: &'a [Object],
        source_id: fn(i64) -> SourceId,
    ) -> impl Iterator<Item = &'a Object> {
        let key = move |object: &Object| source_id(object.id).0.cast_unsigned();

        if let Some(ids) = &self.in_this_file {
            let tagged = objects.iter().filter(|object| object.has_tags());
            locked(ids).extend(tagged.map(key));
        }

        objects
            .iter()
            .filter(move |object| !self.in_earlier_files.contains(key(object)))
    }
}
