//! The TDB file, by which MapSource and BaseCamp know the tiles of a map.

use super::FormatError;
use super::bytes::{Bytes, push};

const HEADER: u8 = 0x50;
const DETAIL: u8 = 0x4C;
const OVERVIEW: u8 = 0x42;
const CHECKSUM: u8 = 0x54;
/// Where the bytes of the CRC-32 stand in the checksum record, highest first.
const CHECKSUM_BYTES: [usize; 4] = [2, 9, 12, 17];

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
    parent: u32,
    /// West, south, east and north, in DEM units.
    pub bounds: [i32; 4],
    description: Vec<u8>,
    reserved: Vec<u8>,
    /// The name and size of each subfile.
    pub subfiles: Vec<(Vec<u8>, u32)>,
}

impl Tdb {
    pub fn is_tdb(data: &[u8]) -> bool {
        // The header record holds the product, the family and then the version, 4.07 in any recent map.
        matches!(data, [HEADER, _, 0..=3, _, _, _, _, low, high, ..] if (300..500).contains(&u16::from_le_bytes([*low, *high])))
    }

    pub fn read(data: &[u8]) -> Result<Self, FormatError> {
        let (file, mut offset, mut records) = (Bytes { data, what: "TDB" }, 0, Vec::new());
        if data.first() != Some(&HEADER) {
            return Err(FormatError::new("the TDB has no header record"));
        }
        while offset < data.len() {
            let (kind, body) = (
                data[offset],
                file.part(offset + 3, file.unsigned(offset + 1, 2)?)?,
            );
            records.push(match kind {
                DETAIL => Record::Detail(Detail::read(body).ok_or_else(|| {
                    FormatError::new(
                        "a tile's record does not fit TDB version 4.07, the one that mortile knows",
                    )
                })?),
                _ => Record::Other {
                    kind,
                    body: body.data.to_vec(),
                },
            });
            offset += 3 + body.data.len();
        }
        Ok(Self { records })
    }

    pub fn details(&self) -> impl Iterator<Item = &Detail> {
        self.records.iter().filter_map(|record| match record {
            Record::Detail(detail) => Some(detail),
            Record::Other { .. } => None,
        })
    }

    pub fn detail_mut(&mut self, number: u32) -> Option<&mut Detail> {
        self.records.iter_mut().find_map(|record| match record {
            Record::Detail(detail) if detail.number == number => Some(detail),
            _ => None,
        })
    }

    /// The numbers of the overview maps.
    pub fn overviews(&self) -> impl Iterator<Item = u32> {
        self.records.iter().filter_map(|record| match record {
            Record::Other {
                kind: OVERVIEW,
                body,
            } => body.first_chunk().map(|&number| u32::from_le_bytes(number)),
            _ => None,
        })
    }

    /// The file, with a fresh checksum.
    pub fn to_bytes(&self) -> Result<Vec<u8>, FormatError> {
        let mut file = Vec::new();
        for record in &self.records {
            let (kind, mut body) = match record {
                Record::Detail(detail) => (DETAIL, detail.to_bytes()),
                Record::Other { kind, body } => (*kind, body.clone()),
            };
            if kind == CHECKSUM && body.len() == 20 {
                for (place, byte) in CHECKSUM_BYTES
                    .into_iter()
                    .zip(crc32fast::hash(&file).to_be_bytes())
                {
                    body[place] = byte;
                }
            }
            let length = u16::try_from(body.len())
                .map_err(|_| FormatError::new("a TDB record is too long"))?;
            file.push(kind);
            push(&mut file, 2, length.into());
            file.append(&mut body);
        }
        Ok(file)
    }
}

impl Detail {
    fn read(body: Bytes<'_>) -> Option<Self> {
        let word = |offset: usize| body.signed(offset, 4).ok();
        let description = body
            .data
            .get(24..)?
            .split(|&byte| byte == 0)
            .next()?
            .to_vec();
        let counts = 24 + description.len() + 1;
        let count = body.unsigned(counts + 2, 2).ok()?;
        let reserved = counts + 4 + 4 * count;
        let names: Vec<&[u8]> = body
            .data
            .get(reserved + 7..)?
            .split(|&byte| byte == 0)
            .collect();
        if body.unsigned(counts, 2).ok()? != count + 1
            || names.len() != count + 1
            || !names[count].is_empty()
        {
            return None;
        }
        let subfile = |i: usize| Some((names[i].to_vec(), word(counts + 4 + 4 * i)? as u32));
        Some(Self {
            number: word(0)? as u32,
            parent: word(4)? as u32,
            bounds: [word(20)?, word(16)?, word(12)?, word(8)?],
            description,
            reserved: body.slice(reserved, 7).ok()?.to_vec(),
            subfiles: (0..count).map(subfile).collect::<Option<_>>()?,
        })
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut body = [self.number, self.parent].map(u32::to_le_bytes).concat();
        body.extend(self.bounds.iter().rev().flat_map(|edge| edge.to_le_bytes()));
        body.extend(self.description.iter().chain(&[0]));
        push(&mut body, 2, self.subfiles.len() as i64 + 1);
        push(&mut body, 2, self.subfiles.len() as i64);
        body.extend(
            self.subfiles
                .iter()
                .flat_map(|(_, size)| size.to_le_bytes()),
        );
        body.extend(&self.reserved);
        body.extend(
            self.subfiles
                .iter()
                .flat_map(|(name, _)| name.iter().chain(&[0])),
        );
        body
    }

    /// The listed size of a subfile.
    pub fn size_of(&self, name: &str) -> Option<u32> {
        self.subfiles
            .iter()
            .find(|(listed, _)| listed.eq_ignore_ascii_case(name.as_bytes()))
            .map(|subfile| subfile.1)
    }

    /// Lists a subfile, or corrects its size.
    pub fn set_size(&mut self, name: &str, size: u32) {
        match self
            .subfiles
            .iter_mut()
            .find(|(listed, _)| listed.eq_ignore_ascii_case(name.as_bytes()))
        {
            Some(subfile) => subfile.1 = size,
            None => self.subfiles.push((name.into(), size)),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn whatever_is_read_is_written_back_unchanged(description in "[a-z]{0,9}", count in 0..5_u32, place: usize, noise: u8) {
            let subfiles = (0..count).map(|i| (format!("1.{i}").into_bytes(), i)).collect();
            let (description, reserved) = (description.into_bytes(), vec![1; 7]);
            let detail = Detail { number: 1, parent: 2, bounds: [-3, -4, 5, 6], description, reserved, subfiles };
            let tdb = Tdb { records: vec![Record::Other { kind: HEADER, body: vec![7; 9] }, Record::Detail(detail)] };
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
