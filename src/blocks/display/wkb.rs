//! Writing a geometry as well-known binary (WKB), little-endian and with the longitude as x.

use super::Geometry;
use crate::nds::Position;

const LITTLE_ENDIAN: u8 = 1;

/// The codes of the types. That of a multi-geometry is greater than its parts' by [`MULTI`].
const POINT: u32 = 1;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
const MULTI: u32 = 3;

impl Geometry {
    /// The geometry as well-known binary. As in GeoJSON, it is a multi-geometry unless it has one part.
    ///
    /// ```
    /// use mortile::{Geometry, Position};
    ///
    /// let wkb = Geometry::Points(vec![Position::new(4.0, 2.0)]).to_wkb();
    ///
    /// assert_eq!(wkb, b"\x01\x01\0\0\0\0\0\0\0\0\0\0\x40\0\0\0\0\0\0\x10\x40");
    /// ```
    pub fn to_wkb(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.append_wkb(&mut bytes, false);
        bytes
    }

    /// With `is_always_multi`, one part is written as a multi-geometry too.
    pub(crate) fn append_wkb(&self, bytes: &mut Vec<u8>, is_always_multi: bool) {
        let mut wkb = Wkb {
            bytes,
            is_always_multi,
        };
        match self {
            Self::Points(points) => wkb.parts(POINT, points, Wkb::point),
            Self::Lines(lines) => wkb.parts(LINE_STRING, lines, |wkb, line| wkb.line(line)),
            Self::Polygons(all) => wkb.parts(POLYGON, all, |wkb, rings| wkb.polygon(rings)),
        }
    }
}

struct Wkb<'a> {
    bytes: &'a mut Vec<u8>,
    is_always_multi: bool,
}

impl Wkb<'_> {
    fn parts<T>(&mut self, code: u32, parts: &[T], write: impl Fn(&mut Self, &T)) {
        if self.is_always_multi || parts.len() != 1 {
            self.header(code + MULTI);
            self.count(parts.len());
        }
        for part in parts {
            self.header(code);
            write(self, part);
        }
    }

    fn header(&mut self, code: u32) {
        self.bytes.push(LITTLE_ENDIAN);
        self.bytes.extend(code.to_le_bytes());
    }

    fn count(&mut self, count: usize) {
        self.bytes.extend((count as u32).to_le_bytes());
    }

    fn point(&mut self, point: &Position) {
        self.bytes.extend(point.lon.to_le_bytes());
        self.bytes.extend(point.lat.to_le_bytes());
    }

    fn line(&mut self, points: &[Position]) {
        self.count(points.len());
        points.iter().for_each(|point| self.point(point));
    }

    fn polygon(&mut self, rings: &[Vec<Position>]) {
        self.count(rings.len());
        rings.iter().for_each(|ring| self.line(ring));
    }
}
