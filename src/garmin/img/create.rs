//! The header of a new container. [`plan`](super::plan) adds what depends on its size.

use super::records::{SECTOR_BITS, SECTOR_SIZE, header};
use super::{Img, SubfileName};
use crate::garmin::code_page::in_latin_letters;
use crate::garmin::{FormatError, subfile};

const DIRECTORY_SECTOR: usize = 2;

impl Img {
    /// A `gmapsupp.img` without subfiles, dated `created` seconds after 1970.
    pub fn for_device(name: &str, created: i64) -> Result<Self, FormatError> {
        let time = subfile::in_utc(created)?;

        let mut record = vec![0; DIRECTORY_SECTOR * SECTOR_SIZE];
        for (offset, bytes) in header::CONSTANTS {
            record[offset..][..bytes.len()].copy_from_slice(bytes);
        }
        record[header::SIGNATURE].copy_from_slice(b"DSKIMG");
        header::MAJOR_VERSION.write(&mut record, 1);
        header::MONTH.write(&mut record, time.month() as usize);
        header::YEARS_SINCE_1900.write(&mut record, (time.year() - 1900) as usize);
        subfile::write_date(&mut record[header::DATE..], time);
        header::DIRECTORY_SECTOR.write(&mut record, DIRECTORY_SECTOR);

        let mut letters = name.chars().flat_map(in_latin_letters);
        for offset in header::NAME.into_iter().flatten() {
            record[offset] = letters.next().unwrap_or(b' ');
        }

        Ok(Self {
            mask: 0,
            header: record,
            block_bits: SECTOR_BITS,
            subfiles: Vec::new(),
        })
    }
}

impl SubfileName {
    /// A name from a stem of up to eight ASCII letters and a type of up to three.
    pub fn new(stem: &str, kind: &str) -> Self {
        let letter = |text: &str, index: usize| *text.as_bytes().get(index).unwrap_or(&b' ');
        Self {
            stem: std::array::from_fn(|index| letter(stem, index)),
            kind: std::array::from_fn(|index| letter(kind, index)),
        }
    }
}
