//! The source IDs of GIS features, which are hashes of their content. Row numbers would change
//! whenever a file is written anew, and with them every tile.

use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};

use super::shapes::{coord, vertices};
use crate::blocks::SourceId;
use crate::input::gis::{GisFeature, Shapes};

/// An ID from the hash of a feature's properties and vertices.
pub(super) fn content_id(properties: &[(&str, &str)], shapes: &Shapes) -> SourceId {
    let mut hash = Sha256::new_with_prefix(serde_json::json!(properties).to_string());
    for vertex in vertices(shapes) {
        hash.update(coord(vertex).morton().to_be_bytes());
    }

    // The earlier bytes are shifted out, which leaves the last eight.
    let mut bits = 0;
    for byte in hash.finalize() {
        bits = bits << 8 | u64::from(byte);
    }
    SourceId::feature(bits)
}

/// Keeps apart the features of one file that have the same content. Across files, those are copies.
#[derive(Default)]
pub(super) struct Twins {
    /// Each ID so far. `osmium export` writes a closed way both as a line and as a polygon, which
    /// are no twins, so the lowest bit tells those apart.
    seen: FxHashSet<i64>,
    /// How often an ID has come again.
    repeats: FxHashMap<i64, u64>,
}

impl Twins {
    /// The ID for the next feature with some content.
    pub fn distinguish(&mut self, source: SourceId, feature: &GisFeature) -> SourceId {
        let key = source.0 ^ i64::from(feature.shapes.polygons.is_empty());
        if self.seen.insert(key) {
            return source;
        }

        let repeats = self.repeats.entry(key).or_default();
        *repeats += 1;
        source.variant(*repeats as i64)
    }
}
