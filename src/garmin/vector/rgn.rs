//! The RGN subfile, which holds the elements of each subdivision.
//!
//! A subdivision's data is up to four groups of records: points, places, lines and polygons. Before
//! them stands the offset of each group but the first. A record has a type, a pointer to its label
//! and a position, in steps from the centre of the subdivision. Those of [`extended`] types follow the data.

use super::UNIT_BITS;
use super::element::{Element, Group, Subject, is_extended, type_and_subtype};
use super::extended::{self, Sections};
use super::tree::Tree;
use crate::garmin::FormatError;
use crate::garmin::bytes::{Span, Writer, append, span_at};
use crate::garmin::subfile::{self, Signature};

pub(super) const SIGNATURE: &Signature = b"GARMIN RGN";
const HEADER_SIZE: usize = 125;
pub(super) const DATA: Span = span_at(0x15);

/// The bit of a point's label pointer that announces a subtype.
pub(super) const HAS_SUBTYPE: usize = 1 << 23;
/// In the pointer of a point, this bit means that it leads to a POI record. In that of a line, it
/// means that the stream has stop flags.
pub(super) const HAS_MORE: usize = 1 << 22;
/// The bit of a line's pointer which means that it leads to a road in the NET.
pub(super) const IS_ROAD: usize = 1 << 23;
/// The bit of a line's type that marks a one-way road.
pub(super) const IS_ONE_WAY: u8 = 0x40;
/// The bit of the type of a line or polygon that announces a length of two bytes.
pub(super) const HAS_LONG_STREAM: u8 = 0x80;

/// The subfile, and what the TRE has to say about it.
pub(super) struct Rgn {
    pub bytes: Vec<u8>,
    /// Where the data of each subdivision starts, counted from the start of the first one's.
    pub starts: Vec<usize>,
    pub data_size: usize,
    /// The table of where the extended elements of each subdivision start, unless there are none.
    pub extended_starts: Vec<u8>,
}

/// `pointer_of` gives the pointer for each element's record.
pub(super) fn write<'a>(
    tree: &Tree<'a>,
    mut pointer_of: impl FnMut(&'a Element) -> usize,
    created: i64,
) -> Result<Rgn, FormatError> {
    let mut bytes = vec![0; HEADER_SIZE];
    subfile::write_header(&mut bytes, SIGNATURE, created)?;

    let mut starts = Vec::new();
    let mut sections = Sections::default();
    for tier in &tree.tiers {
        for subdivision in &tier.subdivisions {
            let centre = subdivision
                .centre
                .map(|units| units >> (UNIT_BITS - tier.bits));
            let with_pointer = |&element: &&'a Element| (element, pointer_of(element));
            let (extended, plain): (Vec<_>, Vec<_>) = (subdivision.elements.iter())
                .map(with_pointer)
                .partition(|(element, _)| is_extended(element.code));

            starts.push(bytes.len() - HEADER_SIZE);
            append_groups(&mut bytes, &plain, centre);
            sections.add_subdivision(&extended, centre);
        }
    }
    sections.add_subdivision(&[], [0, 0]);

    let data = HEADER_SIZE..bytes.len();
    DATA.write(&mut bytes, data.clone());
    for (field, section) in extended::SECTIONS.into_iter().zip(&sections.records) {
        if !section.is_empty() {
            let place = append(&mut bytes, section);
            field.write(&mut bytes, place);
        }
    }

    Ok(Rgn {
        bytes,
        starts,
        data_size: data.len(),
        extended_starts: if sections.is_empty() {
            Vec::new()
        } else {
            sections.starts
        },
    })
}

/// Appends the data of one subdivision: the offsets of its groups, and then their records. Each
/// element comes with the pointer to its label.
fn append_groups(bytes: &mut Vec<u8>, elements: &[(&Element, usize)], centre: [i32; 2]) {
    let groups = elements.chunk_by(|(a, _), (b, _)| a.group == b.group);

    let start = bytes.len();
    let offset_count = groups.clone().count().saturating_sub(1);
    bytes.resize(start + 2 * offset_count, 0);

    for (index, group) in groups.enumerate() {
        if let Some(slot) = index.checked_sub(1) {
            let offset = (bytes.len() - start) as u16;
            bytes[start + 2 * slot..][..2].copy_from_slice(&offset.to_le_bytes());
        }
        for &(element, label) in group {
            write_record(element, &mut Writer::new(bytes), label, centre);
        }
    }
}

/// Writes an element's record. `label` is the pointer to its label, and `centre` the centre of its
/// subdivision in steps.
fn write_record(element: &Element, record: &mut Writer<'_>, label: usize, centre: [i32; 2]) {
    match element.group {
        Group::Points | Group::Places => {
            let [kind, subtype] = type_and_subtype(element.code);
            record.u8(kind);
            if subtype == 0 {
                record.unsigned(3, label);
                element.write_position(record, centre);
            } else {
                record.unsigned(3, label | HAS_SUBTYPE);
                element.write_position(record, centre);
                record.u8(subtype);
            }
        }
        Group::Lines | Group::Polygons => {
            // The length leaves out the byte of the bases.
            let length = element.stream.len() - 1;
            let (flag, length_width) = match length {
                ..=0xFF => (0, 1),
                _ => (HAS_LONG_STREAM, 2),
            };
            let direction = match element.subject {
                Subject::Road(line) if line.is_one_way => IS_ONE_WAY,
                _ => 0,
            };
            record.u8(element.code as u8 | flag | direction);
            record.unsigned(3, label);
            element.write_position(record, centre);
            record.unsigned(length_width, length);
            record.bytes(&element.stream);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::garmin::vector::Shape;

    #[test]
    fn line_record_is_mkgmaps() {
        let vertices = [[-1398, -1398], [-466, -932], [932, -1165]];
        let line = Element::new(Shape::Line, 0x22, "", &vertices);

        let mut bytes = Vec::new();
        write_record(&line, &mut Writer::new(&mut bytes), 0x48, [0, 0]);

        assert_eq!(
            bytes,
            b"\x22\x48\0\0\x8A\xFA\x8A\xFA\x06\x79\x21\x9D\x74\x76\xBD\x18"
        );
    }
}
