//! The TDB file, by which MapSource and BaseCamp know the tiles of a map.
//!
//! It is a sequence of records, each a byte for its kind, a 16-bit length and a body. Only those of
//! detail tiles are parsed, since they list the bounds and subfiles that a new DEM changes. All
//! others are written back as they are, except for the checksum in the last.

mod create;

use std::ops::Range;

pub(crate) use create::Listing;

use super::FormatError;
use super::bytes::{Bytes, Reader, Writer};
use super::product::append_record;

/// The kinds of record that matter here.
mod kind {
    pub const HEADER: u8 = 0x50;
    pub const COPYRIGHTS: u8 = 0x44;
    pub const PREVIEW: u8 = 0x52;
    pub const DETAIL: u8 = 0x4C;
    pub const OVERVIEW: u8 = 0x42;
    pub const CHECKSUM: u8 = 0x54;
}

/// The versions by which a TDB is recognised, in hundredths. Any recent map has 4.07.
const VERSIONS: Range<u16> = 300..500;
/// A header record is shorter than this.
const HEADER_SIZE_LIMIT: u16 = 1024;
/// The size of the checksum record's body.
const CHECKSUM_RECORD_SIZE: usize = 20;
/// Where the bytes of the CRC-32 stand in the checksum record, highest first.
const CHECKSUM_PLACES: [usize; 4] = [2, 9, 12, 17];
/// The size of [`Detail::reserved`].
const RESERVED_SIZE: usize = 7;

/// The records of a TDB file, in their order.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Tdb {
    records: Vec<Record>,
}

#[derive(Debug, Clone, PartialEq)]
enum Record {
    Detail(Detail),
    Other { kind: u8, body: Vec<u8> },
}

/// The record of a detail tile.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Detail {
    pub number: u32,
    /// The number of its overview map.
    parent: u32,
    /// West, south, east and north, in DEM units.
    pub bounds: [i32; 4],
    description: Vec<u8>,
    /// Bytes of unknown meaning, which are kept.
    reserved: Vec<u8>,
    subfiles: Vec<ListedSubfile>,
    /// The number of zero bytes after the last name. MapTk writes two.
    padding: usize,
}

#[derive(Debug, Clone, PartialEq)]
struct ListedSubfile {
    /// The name with its type, as in `63240001.DEM`.
    name: Vec<u8>,
    size: u32,
}

impl Tdb {
    /// Whether a file that starts with these bytes is a TDB.
    pub fn is_tdb(data: &[u8]) -> bool {
        has_plausible_header(Bytes::new(data, "TDB")).unwrap_or(false)
    }

    pub fn read(data: &[u8]) -> Result<Self, FormatError> {
        if data.first() != Some(&kind::HEADER) {
            return Err(FormatError::new("the TDB has no header record"));
        }

        let mut file = Reader::new(Bytes::new(data, "TDB"));
        let mut records = Vec::new();
        while !file.is_at_end() {
            records.push(Record::read(&mut file)?);
        }
        Ok(Self { records })
    }

    /// The records of the detail tiles.
    pub fn details(&self) -> impl Iterator<Item = &Detail> {
        self.records.iter().filter_map(|record| match record {
            Record::Detail(detail) => Some(detail),
            Record::Other { .. } => None,
        })
    }

    /// The record of the detail tile with this number.
    pub fn detail_mut(&mut self, number: u32) -> Option<&mut Detail> {
        self.records.iter_mut().find_map(|record| match record {
            Record::Detail(detail) if detail.number == number => Some(detail),
            Record::Detail(_) | Record::Other { .. } => None,
        })
    }

    /// The numbers of the overview maps, with which their records start.
    pub fn overviews(&self) -> impl Iterator<Item = u32> {
        self.records.iter().filter_map(|record| match record {
            Record::Other { kind, body } if *kind == kind::OVERVIEW => {
                body.first_chunk().copied().map(u32::from_le_bytes)
            }
            Record::Detail(_) | Record::Other { .. } => None,
        })
    }

    /// The file, with a fresh checksum.
    pub fn to_bytes(&self) -> Result<Vec<u8>, FormatError> {
        let mut file = Vec::new();
        for record in &self.records {
            record.append_to(&mut file)?;
        }
        Ok(file)
    }
}

/// A TDB has no signature, so it is known by the start of its header record.
fn has_plausible_header(file: Bytes<'_>) -> Result<bool, FormatError> {
    let mut record = Reader::new(file);
    let kind = record.u8()?;
    let size = record.u16()?;
    let _product = record.u16()?;
    let _family = record.u16()?;
    let version = record.u16()?;

    Ok(kind == kind::HEADER && size < HEADER_SIZE_LIMIT && VERSIONS.contains(&version))
}

impl Record {
    fn read(file: &mut Reader<'_>) -> Result<Self, FormatError> {
        let kind = file.u8()?;
        let size = file.u16()?;
        let body = file.bytes(size.into())?;

        if kind == kind::DETAIL {
            let detail = Detail::read(body).map_err(|_| unknown_version())?;
            Ok(Self::Detail(detail))
        } else {
            let body = body.data.to_vec();
            Ok(Self::Other { kind, body })
        }
    }

    /// Appends the record. A checksum is renewed to cover all that is in the file so far.
    fn append_to(&self, file: &mut Vec<u8>) -> Result<(), FormatError> {
        let (kind, mut body) = match self {
            Self::Detail(detail) => (kind::DETAIL, detail.to_bytes()),
            Self::Other { kind, body } => (*kind, body.clone()),
        };

        if kind == kind::CHECKSUM && body.len() == CHECKSUM_RECORD_SIZE {
            let checksum = crc32fast::hash(file).to_be_bytes();
            for (place, byte) in CHECKSUM_PLACES.into_iter().zip(checksum) {
                body[place] = byte;
            }
        }

        append_record(file, kind, |record| record.bytes(&body))
    }
}

impl Detail {
    /// Reads the body of a record, which must fit version 4.07 but for zeros at its end.
    fn read(body: Bytes<'_>) -> Result<Self, FormatError> {
        let mut record = Reader::new(body);
        let number = record.u32()?;
        let parent = record.u32()?;
        let north = record.i32()?;
        let east = record.i32()?;
        let south = record.i32()?;
        let west = record.i32()?;
        let description = record.text()?;
        let count_plus_1 = record.u16()?;
        let count = record.u16()?;
        let sizes: Vec<_> = (0..count).map(|_| record.u32()).collect::<Result<_, _>>()?;
        let reserved = record.bytes(RESERVED_SIZE)?.data.to_vec();
        let mut subfiles = Vec::new();
        for size in sizes {
            let name = record.text()?;
            subfiles.push(ListedSubfile { name, size });
        }

        let mut padding = 0;
        while !record.is_at_end() {
            if record.u8()? != 0 {
                return Err(unknown_version());
            }
            padding += 1;
        }

        if count.checked_add(1) != Some(count_plus_1) {
            return Err(unknown_version());
        }
        Ok(Self {
            number,
            parent,
            bounds: [west, south, east, north],
            description,
            reserved,
            subfiles,
            padding,
        })
    }

    /// The body of the record.
    fn to_bytes(&self) -> Vec<u8> {
        let [west, south, east, north] = self.bounds;
        let count = self.subfiles.len();

        let mut body = Vec::new();
        let mut record = Writer::new(&mut body);
        record.u32(self.number);
        record.u32(self.parent);
        record.i32(north);
        record.i32(east);
        record.i32(south);
        record.i32(west);
        record.text(&self.description);
        record.u16((count + 1) as u16);
        record.u16(count as u16);
        for subfile in &self.subfiles {
            record.u32(subfile.size);
        }
        record.bytes(&self.reserved);
        for subfile in &self.subfiles {
            record.text(&subfile.name);
        }
        record.bytes(&vec![0; self.padding]);
        body
    }

    /// The listed size of a subfile.
    pub fn size_of(&self, name: &str) -> Option<u32> {
        let listed = self.subfiles.iter().find(|listed| listed.is_named(name))?;
        Some(listed.size)
    }

    /// Lists a subfile, or corrects its size.
    pub fn set_size(&mut self, name: &str, size: u32) {
        let mut subfiles = self.subfiles.iter_mut();
        if let Some(listed) = subfiles.find(|listed| listed.is_named(name)) {
            listed.size = size;
        } else {
            let name = name.into();
            self.subfiles.push(ListedSubfile { name, size });
        }
    }
}

impl ListedSubfile {
    fn is_named(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name.as_bytes())
    }
}

fn unknown_version() -> FormatError {
    FormatError::new("a tile's record does not fit TDB version 4.07, the one that mortile knows")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A TDB with a header and one detail tile.
    fn tdb(description: String, subfile_count: u32) -> Tdb {
        let header = Record::Other {
            kind: kind::HEADER,
            body: vec![7; 9],
        };
        let subfiles = (0..subfile_count).map(|index| ListedSubfile {
            name: format!("1.{index}").into_bytes(),
            size: index,
        });
        let detail = Record::Detail(Detail {
            number: 1,
            parent: 2,
            bounds: [-3, -4, 5, 6],
            description: description.into_bytes(),
            reserved: vec![1; 7],
            subfiles: subfiles.collect(),
            padding: subfile_count as usize % 3,
        });
        Tdb {
            records: vec![header, detail],
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn whatever_is_read_is_written_back_unchanged(
            description in "[a-z]{0,9}",
            subfile_count in 0..5_u32,
            place: usize,
            noise: u8,
        ) {
            let tdb = tdb(description, subfile_count);
            let mut bytes = tdb.to_bytes().unwrap();
            prop_assert_eq!(Tdb::read(&bytes), Ok(tdb));

            let place = place % bytes.len();
            bytes[place] = noise;
            if let Ok(damaged) = Tdb::read(&bytes) {
                prop_assert_eq!(damaged.to_bytes().unwrap(), bytes);
            }
        }
    }
}
