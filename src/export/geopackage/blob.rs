//! GeoPackageBinary: a short header with the envelope, and then well-known binary (WKB).

use crate::blocks::display::{Geometry, GeometryType};
use crate::nds::Position;

pub(super) const WGS84: u32 = 4326;

const SIGNATURE_AND_VERSION: &[u8] = b"GP\0";
/// The header's flags.
const LITTLE_ENDIAN: u8 = 1;
const HAS_BOX: u8 = 2;

/// The box around a geometry.
#[derive(Clone, Copy)]
pub(super) struct Envelope {
    pub west: f64,
    pub east: f64,
    pub south: f64,
    pub north: f64,
}

impl Envelope {
    pub fn of(geometry: &Geometry) -> Option<Self> {
        let at = |point: &Position| Self {
            west: point.lon,
            east: point.lon,
            south: point.lat,
            north: point.lat,
        };

        match geometry {
            Geometry::Points(points) => points.iter().map(at).reduce(Self::union),
            Geometry::Lines(lines) => lines.iter().flatten().map(at).reduce(Self::union),
            Geometry::Polygons(all) => all.iter().flatten().flatten().map(at).reduce(Self::union),
        }
    }

    pub const fn union(self, other: Self) -> Self {
        Self {
            west: self.west.min(other.west),
            east: self.east.max(other.east),
            south: self.south.min(other.south),
            north: self.north.max(other.north),
        }
    }
}

/// Encodes a geometry as a BLOB. It must have just one part, unless `kind` allows several.
pub(super) fn encode(geometry: &Geometry, envelope: Envelope, kind: GeometryType) -> Vec<u8> {
    let mut blob = SIGNATURE_AND_VERSION.to_vec();
    let has_box = kind != GeometryType::Point;
    blob.push(LITTLE_ENDIAN | if has_box { HAS_BOX } else { 0 });
    blob.extend(WGS84.to_le_bytes());
    if has_box {
        let edges = [envelope.west, envelope.east, envelope.south, envelope.north];
        blob.extend(edges.map(f64::to_le_bytes).as_flattened());
    }

    let is_multi = matches!(
        kind,
        GeometryType::MultiPoint | GeometryType::MultiLineString | GeometryType::MultiPolygon
    );
    geometry.append_wkb(&mut blob, is_multi);
    blob
}
