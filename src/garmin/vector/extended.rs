//! The elements of extended types. They belong to subdivisions like any others, but lie in three
//! sections after the RGN's data: polygons, lines and points. A table in the TRE says where those of
//! each subdivision start.

use super::element::{Element, Group, type_and_subtype};
use crate::garmin::FormatError;
use crate::garmin::bytes::{Bytes, Reader, Span, Writer, span_at};

/// The sections in their order, and the fields of the RGN's header that point to them.
pub(super) const GROUPS: [Group; 3] = [Group::Polygons, Group::Lines, Group::Points];
pub(super) const SECTIONS: [Span; 3] = [span_at(0x1D), span_at(0x39), span_at(0x55)];
/// A shorter header of an RGN has no such fields.
pub(super) const LEAST_HEADER_SIZE: usize = 0x5D;

/// The bits beside the subtype. The layout of further fields is not known.
const HAS_LABEL: u8 = 0x20;
const HAS_FURTHER_FIELDS: u8 = 0x80;
/// A stream of so many bytes or more has its length in two.
const LEAST_LONG_STREAM: usize = 127;

/// The sections, as they are written subdivision by subdivision.
#[derive(Default)]
pub(super) struct Sections {
    pub records: [Vec<u8>; GROUPS.len()],
    /// The table for the TRE.
    pub starts: Vec<u8>,
}

impl Sections {
    /// Adds the elements of the next subdivision, each with the pointer to its label. `centre` is in
    /// steps. The table needs one more subdivision, without elements, to end with.
    pub fn add_subdivision(&mut self, elements: &[(&Element, usize)], centre: [i32; 2]) {
        let mut starts = Writer::new(&mut self.starts);
        let mut group_count = 0;

        for (group, section) in GROUPS.into_iter().zip(&mut self.records) {
            let start = section.len();
            for &(element, label) in elements
                .iter()
                .filter(|(element, _)| element.group == group)
            {
                write_record(element, &mut Writer::new(section), label, centre);
            }
            starts.unsigned(4, start);
            group_count += u8::from(section.len() > start);
        }
        starts.u8(group_count);
    }

    pub fn is_empty(&self) -> bool {
        self.records.iter().all(Vec::is_empty)
    }
}

fn write_record(element: &Element, record: &mut Writer<'_>, label: usize, centre: [i32; 2]) {
    let [kind, subtype] = type_and_subtype(element.code);
    record.u8(kind);
    record.u8(if label == 0 {
        subtype
    } else {
        subtype | HAS_LABEL
    });
    element.write_position(record, centre);

    if element.group != Group::Points {
        record.size(element.stream.len(), LEAST_LONG_STREAM);
        record.bytes(&element.stream);
    }
    if label != 0 {
        record.unsigned(3, label);
    }
}

/// What a census needs of a record.
pub(super) struct Record<'a> {
    /// The bases and the deltas. A point has none.
    pub stream: &'a [u8],
    pub label: usize,
    /// Fields of unknown length follow, so the next record cannot be found.
    pub has_further_fields: bool,
}

impl<'a> Record<'a> {
    pub fn read(records: &mut Reader<'a>, group: Group) -> Result<Self, FormatError> {
        let _kind = records.u8()?;
        let flags = records.u8()?;
        let _position = records.bytes(4)?;

        let length = if group == Group::Points {
            0
        } else {
            records.size()?
        };
        Ok(Self {
            stream: records.bytes(length)?.data,
            label: records.unsigned(if flags & HAS_LABEL == 0 { 0 } else { 3 })?,
            has_further_fields: flags & HAS_FURTHER_FIELDS != 0,
        })
    }
}

/// Where the records of a subdivision start in each section, by its row of the TRE's table.
pub(super) fn read_starts(row: Bytes<'_>) -> Result<[usize; GROUPS.len()], FormatError> {
    let mut row = Reader::new(row);
    Ok([row.unsigned(4)?, row.unsigned(4)?, row.unsigned(4)?])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::garmin::vector::Shape;

    #[test]
    fn records_are_mkgmaps() {
        let line = Element::new(
            Shape::Line,
            0x1_0E01,
            "",
            &[[-70, -65], [-30, -35], [40, -60]],
        );
        let point = Element::new(Shape::Point, 0x1_161F, "", &[[23, -6]]);

        let mut sections = Sections::default();
        sections.add_subdivision(&[(&point, 0), (&line, 0x13)], [0, 0]);

        let [polygons, lines, points] = sections.records;
        assert_eq!(polygons, b"");
        assert_eq!(
            lines,
            b"\x0E\x21\xBA\xFF\xBF\xFF\x0B\x35\x81\xF2\x8C\x27\x13\0\0"
        );
        assert_eq!(points, b"\x16\x1F\x17\0\xFA\xFF");
    }
}
