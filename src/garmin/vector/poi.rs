//! The LBL's POI records. A point that has an address or a telephone points to one in place of its
//! label.
//!
//! The LBL's header has a *mask* of the fields that any record has. A record that lacks some of
//! them says which it has, in one more byte.

use rustc_hash::FxHashMap;

use super::Address;
use super::lbl::{Label, Labels, POINTER};
use super::localities::{Localities, Numbering};
use crate::garmin::FormatError;
use crate::garmin::bytes::{Reader, Writer};

/// The fields in their order, as bits of the mask.
const NUMBER: u8 = 0x01;
const STREET: u8 = 0x02;
const CITY: u8 = 0x04;
const POSTCODE: u8 = 0x08;
const PHONE: u8 = 0x10;

/// The bit of a record's label which says that the byte of its own fields follows.
const HAS_OWN_FIELDS: usize = 1 << 23;
/// The top bit marks that byte, and the first and last byte of packed digits.
const MARK: u8 = 0x80;
/// Packed digits are in base 11. The eleventh is the hyphen, which also pads them.
const HYPHEN: u8 = 10;

/// The records of a tile, each of which is stored once.
pub(super) struct Records<'a> {
    pub mask: u8,
    pub bytes: Vec<u8>,
    offsets: FxHashMap<(Label, &'a Address), usize>,
}

impl<'a> Records<'a> {
    /// There are no records yet. Only these addresses may be added.
    pub fn new(addresses: &[&Address]) -> Self {
        let fields = addresses.iter().map(|address| fields_of(address));
        Self {
            mask: fields.fold(0, |mask, fields| mask | fields),
            bytes: Vec::new(),
            offsets: FxHashMap::default(),
        }
    }

    /// The offset of a point's record, which is added if it is new.
    pub fn offset_of(
        &mut self,
        label: Label,
        address: &'a Address,
        labels: &mut Labels<'a>,
        numbering: &Numbering<'_>,
    ) -> usize {
        *self.offsets.entry((label, address)).or_insert_with(|| {
            let offset = self.bytes.len();
            let record = &mut Writer::new(&mut self.bytes);
            let mut pointer_to = |text: &'a str| labels.pointer_to(text);

            let fields = fields_of(address);
            write_start(record, label, fields, self.mask);
            if fields & NUMBER != 0 {
                write_digits_or_label(record, &address.number, &mut pointer_to);
            }
            if fields & STREET != 0 {
                record.unsigned(3, pointer_to(&address.street));
            }
            if fields & CITY != 0 {
                record.unsigned(numbering.localities.city_width(), numbering.city(address));
            }
            if fields & POSTCODE != 0 {
                let width = numbering.localities.postcode_width();
                record.unsigned(width, numbering.postcode(address));
            }
            if fields & PHONE != 0 {
                write_digits_or_label(record, &address.phone, &mut pointer_to);
            }
            offset
        })
    }
}

fn fields_of(address: &Address) -> u8 {
    let fields = [
        (NUMBER, !address.number.is_empty()),
        (STREET, !address.street.is_empty()),
        (CITY, address.city.is_some()),
        (POSTCODE, !address.postcode.is_empty()),
        (PHONE, !address.phone.is_empty()),
    ];
    let present = fields.into_iter().filter(|&(_, is_present)| is_present);
    present.map(|(field, _)| field).sum()
}

/// The fields of a mask, each after its bit in the byte of a record's own fields.
fn packed(mask: u8) -> impl Iterator<Item = (u8, u8)> {
    let bits = || (0..u8::BITS).map(|place| 1 << place);
    bits().zip(bits().filter(move |field| mask & field != 0))
}

fn write_start(record: &mut Writer<'_>, label: Label, fields: u8, mask: u8) {
    if fields == mask {
        return record.unsigned(3, label);
    }

    let own = packed(mask).filter(|(_, field)| fields & field != 0);
    record.unsigned(3, label | HAS_OWN_FIELDS);
    record.u8(own.fold(MARK, |byte, (bit, _)| byte | bit));
}

/// Packs a text of digits and hyphens two to a byte. Any other text becomes a label.
fn write_digits_or_label<'a>(
    record: &mut Writer<'_>,
    text: &'a str,
    pointer_to: impl FnOnce(&'a str) -> Label,
) {
    let digit = |byte: u8| match byte {
        b'0'..=b'9' => Some(byte - b'0'),
        b'-' => Some(HYPHEN),
        _ => None,
    };
    let Some(mut digits) = text.bytes().map(digit).collect::<Option<Vec<u8>>>() else {
        let label = pointer_to(text);
        record.unsigned(1, label >> 16);
        return record.unsigned(2, label);
    };

    digits.resize(digits.len().next_multiple_of(2).max(4), HYPHEN);
    let last = digits.len() / 2 - 1;
    for (index, pair) in digits.chunks(2).enumerate() {
        let mark = if index == 0 || index == last { MARK } else { 0 };
        record.u8((11 * pair[0] + pair[1]) | mark);
    }
}

/// What a record points to.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Pointers {
    pub labels: Vec<Label>,
    pub city: usize,
    pub postcode: usize,
}

impl Pointers {
    /// Reads the fields that we know. Those of motorway exits may follow.
    pub fn read(
        record: &mut Reader<'_>,
        mask: u8,
        localities: &Localities,
    ) -> Result<Self, FormatError> {
        let start = record.unsigned(3)?;
        let mut fields = mask;
        if start & HAS_OWN_FIELDS != 0 {
            let own = record.u8()?;
            let present = packed(mask).filter(|(bit, _)| own & bit != 0);
            fields = present.map(|(_, field)| field).sum();
        }

        let mut pointers = Self::default();
        pointers.labels.push(start & POINTER);
        if fields & NUMBER != 0 {
            pointers.labels.extend(read_digits_or_label(record)?);
        }
        if fields & STREET != 0 {
            pointers.labels.push(record.unsigned(3)?);
        }
        if fields & CITY != 0 {
            pointers.city = record.unsigned(localities.city_width())?;
        }
        if fields & POSTCODE != 0 {
            pointers.postcode = record.unsigned(localities.postcode_width())?;
        }
        if fields & PHONE != 0 {
            pointers.labels.extend(read_digits_or_label(record)?);
        }
        Ok(pointers)
    }
}

/// Skips packed digits, or returns the label that stands in their place.
fn read_digits_or_label(record: &mut Reader<'_>) -> Result<Option<Label>, FormatError> {
    /// No tag is longer.
    const MAX_BYTES: usize = 128;

    let first = record.u8()?;
    if first & MARK == 0 {
        return Ok(Some(usize::from(first) << 16 | record.unsigned(2)?));
    }
    for _ in 1..MAX_BYTES {
        if record.u8()? & MARK != 0 {
            return Ok(None);
        }
    }
    Err(FormatError::new("the digits of a POI's record do not end"))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::garmin::bytes::Bytes;
    use crate::garmin::code_page::CodePage;
    use crate::garmin::sort::SortTable;
    use crate::garmin::vector::City;

    fn in_city(name: &str) -> Address {
        let city = City {
            name: name.into(),
            country: "C".into(),
            ..City::default()
        };
        Address {
            city: Some(Arc::new(city)),
            ..Address::default()
        }
    }

    #[test]
    fn records_are_mkgmaps() {
        let house = Address {
            number: "38".into(),
            street: "Street".into(),
            ..in_city("B")
        };
        let office = Address {
            phone: "423-1234".into(),
            ..in_city("A")
        };
        let page = CodePage::with_number(1252).unwrap();
        let mut labels = Labels::new(page);
        let padding = "x".repeat(93);
        labels.pointer_to(&padding);
        assert_eq!(labels.pointer_to("Street"), 0x30);
        let numbering = Numbering::new(&[], &[&house, &office], &mut labels, &SortTable::of(page));

        let mut records = Records::new(&[&house, &office]);
        records.offset_of(0x20, &house, &mut labels, &numbering);
        records.offset_of(0x40, &office, &mut labels, &numbering);

        assert_eq!(records.mask, 0x17);
        assert_eq!(
            records.bytes,
            b"\x20\0\x80\x87\xA9\xF8\x30\0\0\x02\x40\0\x80\x8C\x01\xAE\x2B\x0D\xA5"
        );

        let mut reader = Reader::new(Bytes::new(&records.bytes, "LBL"));
        for (labels, city) in [(vec![0x20, 0x30], 2), (vec![0x40], 1)] {
            let found = Pointers::read(&mut reader, 0x17, &numbering.localities).unwrap();
            assert_eq!((found.labels, found.city), (labels, city));
        }
        assert!(reader.is_at_end());
    }
}
