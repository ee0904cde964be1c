//! A point, line or polygon of a map, with its vertices already encoded for the RGN.

use super::Envelope;
use super::stream::{self, Delta, Form};
use crate::garmin::bytes::Writer;

/// A record has at most so many bytes besides its stream.
const RECORD_BYTES: usize = 11;

/// The types of the points that are towns and villages.
const PLACES: std::ops::RangeInclusive<Code> = 0x0100..=0x1100;

/// A Garmin type. A plain line or polygon has one byte. A plain point has its type in the high byte
/// and a subtype in the low one. An extended code of any shape is like that, plus [`EXTENDED`].
pub(crate) type Code = u32;

pub(crate) const EXTENDED: Code = 0x1_0000;

pub(crate) const fn is_extended(code: Code) -> bool {
    code >= EXTENDED
}

/// The type and the subtype of a point, or of an extended code.
pub(crate) const fn type_and_subtype(code: Code) -> [u8; 2] {
    (code as u16).to_be_bytes()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Point,
    Line,
    /// One ring, which closes by itself.
    Polygon,
}

/// The groups of a subdivision, in their order. The discriminant is the group's bit in the
/// subdivision's record.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group {
    Points = 0x10,
    Places = 0x20,
    Lines = 0x40,
    Polygons = 0x80,
}

impl Group {
    pub const ALL: [Self; 4] = [Self::Points, Self::Places, Self::Lines, Self::Polygons];
}

/// A point, line or polygon on one level.
#[derive(Debug, Clone)]
pub(crate) struct Element {
    pub(super) group: Group,
    pub(super) code: Code,
    pub(super) label: String,
    /// The first vertex, in steps.
    pub(super) first: [i32; 2],
    /// The box around the vertices, in steps.
    pub(super) envelope: Envelope,
    /// The byte of the bases and the deltas, as [`stream`] encodes them. This is empty for a point.
    pub(super) stream: Vec<u8>,
}

impl Element {
    /// Makes an element from vertices in steps. There must be at least one, and they must keep the
    /// [`limits`](super::limits).
    pub fn new(shape: Shape, code: Code, label: &str, vertices: &[[i32; 2]]) -> Self {
        let group = match shape {
            Shape::Point if PLACES.contains(&code) => Group::Places,
            Shape::Point => Group::Points,
            Shape::Line => Group::Lines,
            Shape::Polygon => Group::Polygons,
        };

        let step = |[from, to]: &[[i32; 2]; 2]| -> Delta { [to[0] - from[0], to[1] - from[1]] };
        let stream = match shape {
            Shape::Point => Vec::new(),
            Shape::Line | Shape::Polygon => {
                stream::encode(vertices.array_windows().map(step), Form::of(code))
            }
        };

        let first = vertices[0];
        let corners = vertices.iter().copied().map(Envelope::at);
        Self {
            group,
            code,
            label: label.to_owned(),
            first,
            envelope: corners.fold(Envelope::at(first), Envelope::union),
            stream,
        }
    }

    /// The most bytes that its record takes.
    pub const fn size(&self) -> usize {
        RECORD_BYTES + self.stream.len()
    }

    /// Writes its first vertex, in steps from the centre of its subdivision.
    pub(super) fn write_position(&self, record: &mut Writer<'_>, centre: [i32; 2]) {
        record.signed(2, (self.first[0] - centre[0]).into());
        record.signed(2, (self.first[1] - centre[1]).into());
    }

    /// Its vertices, as a reader finds them.
    #[cfg(test)]
    pub fn vertices(&self) -> Vec<[i32; 2]> {
        let mut vertices = vec![self.first];
        for [east, north] in stream::decode(&self.stream, Form::of(self.code)) {
            let [x, y] = vertices[vertices.len() - 1];
            vertices.push([x + east, y + north]);
        }
        vertices
    }
}
