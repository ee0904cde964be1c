//! The LBL subfile, which holds the labels of a tile, each once.
//!
//! Its other tables serve the search for addresses, and stay empty.

use rustc_hash::FxHashMap;

use crate::garmin::FormatError;
use crate::garmin::bytes::Writer;
use crate::garmin::code_page::CodePage;
use crate::garmin::subfile::{self, Signature};

pub(super) const SIGNATURE: &Signature = b"GARMIN LBL";

/// The header, after the part that all subfiles share.
pub(super) mod header {
    use crate::garmin::bytes::{Span, Table, Unsigned, span_at, table_at, u8_at, u16_at};

    pub const SIZE: usize = 196;

    pub const LABELS: Span = span_at(0x15);
    /// A pointer is an offset into the labels, shifted right by this.
    pub const POINTER_SHIFT: Unsigned = u8_at(0x1D);
    pub const CODING: Unsigned = u8_at(0x1E);
    pub const CODE_PAGE: Unsigned = u16_at(0xAA);
    pub const SORT_IDS: [Unsigned; 2] = [u16_at(0xAC), u16_at(0xAE)];
    pub const SORT_NAME: Span = span_at(0xB0);

    pub const UNUSED_TABLES: [Table; 9] = [
        table_at(0x1F, 3), // countries
        table_at(0x2D, 5), // regions
        table_at(0x3B, 5), // cities
        table_at(0x49, 4), // the index of POIs
        table_at(0x64, 4), // the types of POIs
        table_at(0x72, 3), // postcodes
        table_at(0x80, 6), // highways
        table_at(0x8E, 5), // exits
        table_at(0x9C, 3), // more about highways
    ];
    /// The details of POIs, and something unknown.
    pub const UNUSED_SPANS: [Span; 2] = [span_at(0x57), span_at(0xB8)];

    /// Values of [`CODING`].
    pub const SINGLE_BYTE: usize = 9;
    pub const MULTI_BYTE: usize = 10;
}

/// Labels start at even offsets.
const POINTER_SHIFT: usize = 1;

/// The string pool of a tile, which stores each label once.
pub(super) struct Labels<'a> {
    code_page: &'static CodePage,
    bytes: Vec<u8>,
    pointers: FxHashMap<&'a str, usize>,
}

impl<'a> Labels<'a> {
    /// Starts the pool with the empty label, so that the pointer 0 means none.
    pub fn new(code_page: &'static CodePage) -> Self {
        Self {
            code_page,
            bytes: vec![0; 1 << POINTER_SHIFT],
            pointers: FxHashMap::from_iter([("", 0)]),
        }
    }

    pub const fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The pointer to a label, which is added if it is new.
    pub fn pointer_to(&mut self, text: &'a str) -> usize {
        *self.pointers.entry(text).or_insert_with(|| {
            let offset = self.bytes.len();
            Writer::new(&mut self.bytes).text(&self.code_page.encode(text));

            let padded_size = self.bytes.len().next_multiple_of(1 << POINTER_SHIFT);
            self.bytes.resize(padded_size, 0);
            offset >> POINTER_SHIFT
        })
    }

    pub fn into_subfile(self, created: i64) -> Result<Vec<u8>, FormatError> {
        let page = self.code_page;
        let coding = if page.is_coded_as_multi_byte() {
            header::MULTI_BYTE
        } else {
            header::SINGLE_BYTE
        };

        let mut file = vec![0; header::SIZE];
        subfile::write_header(&mut file, SIGNATURE, created)?;
        Writer::new(&mut file).text(page.sort_name.as_bytes());
        let start = file.len();
        file.extend(self.bytes);
        let end = file.len();

        header::LABELS.write(&mut file, start..end);
        header::POINTER_SHIFT.write(&mut file, POINTER_SHIFT);
        header::CODING.write(&mut file, coding);
        header::CODE_PAGE.write(&mut file, page.number.into());
        for (field, id) in header::SORT_IDS.into_iter().zip(page.sort_ids) {
            field.write(&mut file, id.into());
        }
        header::SORT_NAME.write(&mut file, header::SIZE..start);

        for table in header::UNUSED_TABLES {
            table.write(&mut file, end..end);
        }
        for span in header::UNUSED_SPANS {
            span.write(&mut file, end..end);
        }
        Ok(file)
    }
}
