//! The points of a FIT file, the binary format in which Garmin's devices record activities and take
//! courses.
//!
//! A header is followed by messages and a checksum. A *definition* lists the fields of one of 16 local
//! types, and the data messages of that type then hold only the values. Several files may be chained.
//!
//! The `fitparser` crate (0.11) is not used, since it panics on a damaged header.

use super::TrackPoint;
use crate::error::Parsed;
use crate::nds::{Position, degrees};

const DAMAGED: &str = "the FIT file is damaged or incomplete";

const CHECKSUM_BYTES: usize = 2;

/// The bits of the byte that starts a message.
const HAS_COMPRESSED_TIME: u8 = 0x80;
const IS_DEFINITION: u8 = 0x40;
const HAS_DEVELOPER_FIELDS: u8 = 0x20;
const LOCAL_TYPE: u8 = 0x0F;

/// The global number of the message for one point.
const RECORD: u32 = 20;

/// The number and the size of each field of a record that is read.
const LATITUDE: Field = (0, 4);
const LONGITUDE: Field = (1, 4);
const ALTITUDE: Field = (2, 2);
const ENHANCED_ALTITUDE: Field = (78, 4);

/// An altitude counts fifths of a metre from 500 m below the sea.
const STEPS_PER_METRE: f64 = 5.0;
const LOWEST_M: f64 = -500.0;

type Field = (u8, u8);

pub(super) fn is_fit(bytes: &[u8]) -> bool {
    bytes.get(8..12) == Some(b".FIT")
}

/// The points of each of the files in a chain. A record without a position, as one from indoors, is
/// left out.
pub(super) fn parse(mut bytes: &[u8]) -> Parsed<Vec<Vec<TrackPoint>>> {
    let mut lines = Vec::new();
    while is_fit(bytes) {
        let header_bytes = usize::from(bytes[0]);
        let message_bytes = unsigned(&bytes[4..8], false) as usize;

        let file = take(&mut bytes, header_bytes + message_bytes + CHECKSUM_BYTES)?;
        if crc16(file) != 0 {
            return Err(DAMAGED.into());
        }
        lines.push(points(&file[header_bytes..][..message_bytes])?);
    }

    // Some devices pad a file.
    if lines.is_empty() || bytes.iter().any(|byte| !matches!(byte, 0 | 0xFF)) {
        return Err(DAMAGED.into());
    }
    Ok(lines)
}

fn points(mut messages: &[u8]) -> Parsed<Vec<TrackPoint>> {
    let mut definitions: [Option<Definition>; 16] = Default::default();
    let mut points = Vec::new();

    while let Some(&first) = messages.split_off_first() {
        let is_compressed = first & HAS_COMPRESSED_TIME != 0;
        let local_type = if is_compressed {
            first >> 5 & 3
        } else {
            first & LOCAL_TYPE
        };
        let definition = &mut definitions[usize::from(local_type)];

        if !is_compressed && first & IS_DEFINITION != 0 {
            *definition = Some(Definition::read(&mut messages, first)?);
        } else {
            let definition = definition.as_ref().ok_or(DAMAGED)?;
            points.extend(definition.point(take(&mut messages, definition.bytes)?));
        }
    }
    Ok(points)
}

/// How the data messages of one local type are laid out.
struct Definition {
    global_number: u32,
    is_big_endian: bool,
    fields: Vec<Field>,
    /// The size of a message, with the fields that apps add.
    bytes: usize,
}

impl Definition {
    /// Reads the rest of a definition that starts with the byte `first`.
    fn read(rest: &mut &[u8], first: u8) -> Parsed<Self> {
        let head = take(rest, 4)?;
        let is_big_endian = head[1] != 0;

        let fields = read_fields(rest)?;
        let added = match first & HAS_DEVELOPER_FIELDS {
            0 => Vec::new(),
            _ => read_fields(rest)?,
        };

        Ok(Self {
            global_number: unsigned(&head[2..], is_big_endian),
            is_big_endian,
            bytes: size_of_all(&fields) + size_of_all(&added),
            fields,
        })
    }

    /// The point in a message, if it is a record and has one.
    fn point(&self, message: &[u8]) -> Option<TrackPoint> {
        if self.global_number != RECORD {
            return None;
        }

        // The greatest number of a field's type means that it has no value.
        let value = |field: Field, none: u32| {
            let place = self.fields.iter().position(|&other| other == field)?;
            let bytes = &message[size_of_all(&self.fields[..place])..][..field.1.into()];
            Some(unsigned(bytes, self.is_big_endian)).filter(|&value| value != none)
        };
        // FIT's semicircle is the unit of NDS.
        let angle = |field: Field| {
            let semicircles = value(field, i32::MAX.cast_unsigned())?.cast_signed();
            Some(degrees(semicircles.into()))
        };
        let steps = value(ENHANCED_ALTITUDE, u32::MAX).or(value(ALTITUDE, u16::MAX.into()));

        Some(TrackPoint {
            position: Position::new(angle(LATITUDE)?, angle(LONGITUDE)?),
            height_m: steps.map(|steps| LOWEST_M + f64::from(steps) / STEPS_PER_METRE),
        })
    }
}

/// Reads a count, and the number, size and type of so many fields.
fn read_fields(rest: &mut &[u8]) -> Parsed<Vec<Field>> {
    let count = take(rest, 1)?[0];
    let (entries, _) = take(rest, 3 * usize::from(count))?.as_chunks();
    Ok(entries
        .iter()
        .map(|&[number, size, _]| (number, size))
        .collect())
}

fn size_of_all(fields: &[Field]) -> usize {
    fields.iter().map(|&(_, size)| usize::from(size)).sum()
}

fn take<'a>(rest: &mut &'a [u8], count: usize) -> Parsed<&'a [u8]> {
    Ok(rest.split_off(..count).ok_or(DAMAGED)?)
}

/// A number of up to four bytes.
fn unsigned(bytes: &[u8], is_big_endian: bool) -> u32 {
    let append = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
    if is_big_endian {
        bytes.iter().fold(0, append)
    } else {
        bytes.iter().rfold(0, append)
    }
}

/// CRC-16/ARC. It is 0 for bytes that end in their own.
fn crc16(bytes: &[u8]) -> u16 {
    const POLYNOMIAL: u16 = 0xA001;

    let shift = |crc: u16, _| (crc >> 1) ^ ((crc & 1) * POLYNOMIAL);
    let add = |crc: u16, &byte: &u8| (0..8).fold(crc ^ u16::from(byte), shift);
    bytes.iter().fold(0, add)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A file with a record at 45°N 22.5°W and 100 m, and one without a position.
    fn file() -> Vec<u8> {
        let definition = b"\x40\0\0\x14\0\x03\x00\x04\x85\x01\x04\x85\x02\x02\x84";
        let outdoors = b"\0\0\0\0\x20\0\0\0\xF0\xB8\x0B";
        let indoors = b"\0\xFF\xFF\xFF\x7F\xFF\xFF\xFF\x7F\xFF\xFF";
        let mut bytes = [
            &b"\x0C\x10\0\0\x25\0\0\0.FIT"[..],
            definition,
            outdoors,
            indoors,
        ]
        .concat();

        bytes.extend(crc16(&bytes).to_le_bytes());
        bytes
    }

    #[test]
    fn checksum_has_the_catalogued_check_value() {
        assert_eq!(crc16(b"123456789"), 0xBB3D);
    }

    #[test]
    fn big_endian_record_may_have_a_compressed_time_and_fields_of_an_app() {
        let definition = b"\x61\0\x01\0\x14\x02\x00\x04\x85\x01\x04\x85\x01\x00\x02\x00";
        let record = b"\xA5\x20\0\0\0\xF0\0\0\0\x12\x34";

        let points = points(&[&definition[..], record, record].concat()).unwrap();

        assert_eq!(points.len(), 2);
        assert_eq!(points[1].position, Position::new(45.0, -22.5));
    }

    #[test]
    fn record_has_semicircles_and_fifths_of_a_metre() {
        let expected = TrackPoint {
            position: Position::new(45.0, -22.5),
            height_m: Some(100.0),
        };

        assert_eq!(parse(&file()), Ok(vec![vec![expected]]));
    }

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn damage_is_noticed(place in 0..51_usize, noise in 1..=u8::MAX) {
            let mut bytes = file();
            bytes[place] ^= noise;

            prop_assert!(parse(&bytes).is_err());
            prop_assert!(parse(&file()[..place]).is_err());
        }

        #[test]
        fn any_messages_are_survived(place in 12..49_usize, noise: [u8; 2]) {
            let mut bytes = file();
            bytes[place..][..2].copy_from_slice(&noise);

            prop_assert!(points(&bytes[12..49]).unwrap_or_default().len() <= 37);
        }
    }
}
