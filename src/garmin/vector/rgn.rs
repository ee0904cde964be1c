//! The RGN subfile, which holds the elements of each subdivision.
//!
//! A subdivision's data is up to four groups of records: points, places, lines and polygons. Before
//! them stands the offset of each group but the first. A record has a type, a pointer to its label
//! and a position, in steps from the centre of the subdivision.

use super::lbl::Labels;
use super::stream::{self, Move};
use super::tree::{Subdivision, Tree};
use super::{Envelope, UNIT_BITS};
use crate::garmin::FormatError;
use crate::garmin::bytes::{Span, Writer, span_at};
use crate::garmin::subfile::{self, Signature};

pub(super) const SIGNATURE: &Signature = b"GARMIN RGN";
const HEADER_SIZE: usize = 125;
pub(super) const DATA: Span = span_at(0x15);

/// The bit of a point's label pointer that announces a subtype.
pub(super) const HAS_SUBTYPE: usize = 1 << 23;
/// The bit of the type of a line or polygon that announces a length of two bytes.
pub(super) const HAS_LONG_STREAM: u8 = 0x80;
/// A record has at most so many bytes besides its stream.
const RECORD_BYTES: usize = 10;

/// The types of the points that are towns and villages.
const PLACES: std::ops::RangeInclusive<u16> = 0x0100..=0x1100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    Point,
    Line,
    /// One ring, which closes by itself.
    Polygon,
}

/// The groups of a subdivision, in their order. The number is the group's bit in its record.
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
    /// The type of a line or polygon. That of a point has a subtype in its low byte.
    pub(super) code: u16,
    label: String,
    first: [i32; 2],
    /// In steps.
    pub(super) envelope: Envelope,
    /// The byte of the bases, and the moves. A point has neither.
    stream: Vec<u8>,
}

impl Element {
    /// There must be vertices, and they must keep the [`limits`](super::limits). They are in steps.
    pub fn new(shape: Shape, code: u16, label: &str, vertices: &[[i32; 2]]) -> Self {
        let group = match shape {
            Shape::Point if PLACES.contains(&code) => Group::Places,
            Shape::Point => Group::Points,
            Shape::Line => Group::Lines,
            Shape::Polygon => Group::Polygons,
        };

        let step = |[from, to]: &[[i32; 2]; 2]| -> Move { [to[0] - from[0], to[1] - from[1]] };
        let stream = match shape {
            Shape::Point => Vec::new(),
            Shape::Line | Shape::Polygon => stream::encode(vertices.array_windows().map(step)),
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

    /// Its vertices, as a reader finds them.
    #[cfg(test)]
    pub fn vertices(&self) -> Vec<[i32; 2]> {
        let mut vertices = vec![self.first];
        for [east, north] in stream::decode(&self.stream, stream::NodeBits::Absent) {
            let [x, y] = vertices[vertices.len() - 1];
            vertices.push([x + east, y + north]);
        }
        vertices
    }

    /// `centre` is that of its subdivision, in steps.
    fn write(&self, record: &mut Writer<'_>, label: usize, centre: [i32; 2]) {
        let position = |record: &mut Writer<'_>| {
            record.signed(2, (self.first[0] - centre[0]).into());
            record.signed(2, (self.first[1] - centre[1]).into());
        };

        match self.group {
            Group::Points | Group::Places => {
                let [kind, subtype] = self.code.to_be_bytes();
                record.u8(kind);
                if subtype == 0 {
                    record.unsigned(3, label);
                    position(record);
                } else {
                    record.unsigned(3, label | HAS_SUBTYPE);
                    position(record);
                    record.u8(subtype);
                }
            }
            Group::Lines | Group::Polygons => {
                // The length leaves out the byte of the bases.
                let length = self.stream.len() - 1;
                let (flag, length_width) = match length {
                    ..=0xFF => (0, 1),
                    _ => (HAS_LONG_STREAM, 2),
                };
                record.u8(self.code as u8 | flag);
                record.unsigned(3, label);
                position(record);
                record.unsigned(length_width, length);
                record.bytes(&self.stream);
            }
        }
    }
}

/// The subfile, and what the TRE has to say about it.
pub(super) struct Rgn {
    pub bytes: Vec<u8>,
    /// Where the data of each subdivision starts, counted from that of the first.
    pub starts: Vec<usize>,
    pub data_size: usize,
}

pub(super) fn write<'a>(
    tree: &Tree<'a>,
    labels: &mut Labels<'a>,
    created: i64,
) -> Result<Rgn, FormatError> {
    let mut bytes = vec![0; HEADER_SIZE];
    subfile::write_header(&mut bytes, SIGNATURE, created)?;

    let mut starts = Vec::new();
    for tier in &tree.tiers {
        for subdivision in &tier.subdivisions {
            starts.push(bytes.len() - HEADER_SIZE);
            append_groups(&mut bytes, subdivision, tier.bits, labels);
        }
    }

    let data = HEADER_SIZE..bytes.len();
    DATA.write(&mut bytes, data.clone());
    Ok(Rgn {
        bytes,
        starts,
        data_size: data.len(),
    })
}

fn append_groups<'a>(
    bytes: &mut Vec<u8>,
    subdivision: &Subdivision<'a>,
    bits: u8,
    labels: &mut Labels<'a>,
) {
    let centre = subdivision.centre.map(|units| units >> (UNIT_BITS - bits));
    let groups = subdivision.elements.chunk_by(|a, b| a.group == b.group);

    let start = bytes.len();
    let offset_count = groups.clone().count().saturating_sub(1);
    bytes.resize(start + 2 * offset_count, 0);

    for (index, group) in groups.enumerate() {
        if let Some(slot) = index.checked_sub(1) {
            let offset = (bytes.len() - start) as u16;
            bytes[start + 2 * slot..][..2].copy_from_slice(&offset.to_le_bytes());
        }
        for &element in group {
            let label = labels.pointer_to(&element.label);
            element.write(&mut Writer::new(bytes), label, centre);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_record_is_mkgmaps() {
        let vertices = [[-1398, -1398], [-466, -932], [932, -1165]];
        let line = Element::new(Shape::Line, 0x22, "", &vertices);

        let mut bytes = Vec::new();
        line.write(&mut Writer::new(&mut bytes), 0x48, [0, 0]);

        assert_eq!(
            bytes,
            b"\x22\x48\0\0\x8A\xFA\x8A\xFA\x06\x79\x21\x9D\x74\x76\xBD\x18"
        );
    }
}
