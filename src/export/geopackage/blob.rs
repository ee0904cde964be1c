//! A geometry as a GeoPackage stores it: a short header with its box, and then WKB.

use crate::blocks::display::Geometry;
use crate::nds::Position;

pub(super) const WGS84: u32 = 4326;

const SIGNATURE_AND_VERSION: &[u8] = b"GP\0";
/// In the header's flags, and as the first byte of WKB.
const LITTLE_ENDIAN: u8 = 1;
const HAS_BOX: u8 = 2;

/// The type of a layer's geometries, with its code in WKB.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::export) enum GeometryType {
    Point = 1,
    LineString = 2,
    Polygon = 3,
    MultiLineString = 5,
    MultiPolygon = 6,
}

impl GeometryType {
    pub(super) const fn name(self) -> &'static str {
        match self {
            Self::Point => "POINT",
            Self::LineString => "LINESTRING",
            Self::Polygon => "POLYGON",
            Self::MultiLineString => "MULTILINESTRING",
            Self::MultiPolygon => "MULTIPOLYGON",
        }
    }
}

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

/// Unless the type is a multiple one, the geometry must have just one part.
pub(super) fn encode(geometry: &Geometry, envelope: Envelope, kind: GeometryType) -> Vec<u8> {
    let mut blob = Blob(SIGNATURE_AND_VERSION.to_vec());
    let has_box = kind != GeometryType::Point;
    blob.0
        .push(LITTLE_ENDIAN | if has_box { HAS_BOX } else { 0 });
    blob.u32(WGS84);
    if has_box {
        blob.numbers([envelope.west, envelope.east, envelope.south, envelope.north]);
    }

    match geometry {
        Geometry::Points(points) => {
            blob.start(GeometryType::Point);
            blob.point(points[0]);
        }
        Geometry::Lines(lines) => {
            blob.start_collection(kind, lines.len());
            for line in lines {
                blob.start(GeometryType::LineString);
                blob.line(line);
            }
        }
        Geometry::Polygons(polygons) => {
            blob.start_collection(kind, polygons.len());
            for rings in polygons {
                blob.polygon(rings);
            }
        }
    }
    blob.0
}

struct Blob(Vec<u8>);

impl Blob {
    fn u32(&mut self, value: u32) {
        self.0.extend(value.to_le_bytes());
    }

    fn numbers<const N: usize>(&mut self, values: [f64; N]) {
        self.0
            .extend_from_slice(values.map(f64::to_le_bytes).as_flattened());
    }

    fn start(&mut self, kind: GeometryType) {
        self.0.push(LITTLE_ENDIAN);
        self.u32(kind as u32);
    }

    fn start_collection(&mut self, kind: GeometryType, count: usize) {
        if matches!(
            kind,
            GeometryType::MultiLineString | GeometryType::MultiPolygon
        ) {
            self.start(kind);
            self.u32(count as u32);
        }
    }

    fn point(&mut self, point: Position) {
        self.numbers([point.lon, point.lat]);
    }

    fn line(&mut self, points: &[Position]) {
        self.u32(points.len() as u32);
        for &point in points {
            self.point(point);
        }
    }

    fn polygon(&mut self, rings: &[Vec<Position>]) {
        self.start(GeometryType::Polygon);
        self.u32(rings.len() as u32);
        for ring in rings {
            self.line(ring);
        }
    }
}
