//! The LBL subfile, which holds the labels of a tile, each once. After them come the tables of its
//! [`localities`](super::localities), and the records of its [`poi`]s.

use rustc_hash::FxHashMap;

use super::localities::Localities;
use super::poi;
use crate::garmin::FormatError;
use crate::garmin::bytes::{Writer, append};
use crate::garmin::code_page::CodePage;
use crate::garmin::sort::{Key, SortTable};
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
    pub const COUNTRIES: Table = table_at(0x1F, 3);
    pub const REGIONS: Table = table_at(0x2D, 5);
    pub const CITIES: Table = table_at(0x3B, 5);
    /// This serves only old devices. Like mkgmap, we leave it and [`POI_TYPES`] empty.
    pub const POI_INDEX: Table = table_at(0x49, 4);
    pub const POI_RECORDS: Span = span_at(0x57);
    pub const POI_SHIFT: Unsigned = u8_at(0x5F);
    pub const POI_MASK: Unsigned = u8_at(0x60);
    pub const POI_TYPES: Table = table_at(0x64, 4);
    pub const POSTCODES: Table = table_at(0x72, 3);
    pub const HIGHWAYS: Table = table_at(0x80, 6);
    pub const EXITS: Table = table_at(0x8E, 5);
    pub const HIGHWAY_DATA: Table = table_at(0x9C, 3);
    pub const CODE_PAGE: Unsigned = u16_at(0xAA);
    pub const SORT_IDS: [Unsigned; 2] = [u16_at(0xAC), u16_at(0xAE)];
    pub const SORT_NAME: Span = span_at(0xB0);
    pub const UNKNOWN: Span = span_at(0xB8);

    /// Values of [`CODING`].
    pub const SINGLE_BYTE: usize = 9;
    pub const MULTI_BYTE: usize = 10;
}

/// A pointer to a label. 0 stands for none.
pub(in crate::garmin) type Label = usize;

/// The bits of a field that hold a pointer. Those above are flags.
pub(in crate::garmin) const POINTER: usize = (1 << 22) - 1;
/// Labels start at even offsets.
const POINTER_SHIFT: usize = 1;

/// The bytes of a tile's labels.
#[derive(Debug, Default)]
pub(in crate::garmin) struct Texts(Vec<u8>);

impl Texts {
    pub fn get(&self, label: Label) -> &[u8] {
        let onward = &self.0[label << POINTER_SHIFT..];
        onward.split(|&byte| byte == 0).next().unwrap_or_default()
    }
}

/// The string pool of a tile, which stores each label once.
pub(in crate::garmin) struct Labels<'a> {
    code_page: &'static CodePage,
    pub texts: Texts,
    pointers: FxHashMap<&'a str, Label>,
}

impl<'a> Labels<'a> {
    /// Starts the pool with the empty label, so that the pointer 0 means none.
    pub fn new(code_page: &'static CodePage) -> Self {
        Self {
            code_page,
            texts: Texts(vec![0; 1 << POINTER_SHIFT]),
            pointers: FxHashMap::from_iter([("", 0)]),
        }
    }

    pub const fn size(&self) -> usize {
        self.texts.0.len()
    }

    /// The pointer to a label, which is added if it is new.
    pub fn pointer_to(&mut self, text: &'a str) -> Label {
        *self.pointers.entry(text).or_insert_with(|| {
            let Texts(bytes) = &mut self.texts;
            let offset = bytes.len();
            Writer::new(bytes).text(&self.code_page.encode(text));

            bytes.resize(bytes.len().next_multiple_of(1 << POINTER_SHIFT), 0);
            offset >> POINTER_SHIFT
        })
    }

    /// The sort key of a label, which is added if it is new.
    pub fn key(&mut self, text: &'a str, sort: &SortTable) -> Key {
        let label = self.pointer_to(text);
        sort.key(self.texts.get(label))
    }
}

pub(super) fn write(
    labels: &Labels<'_>,
    localities: &Localities,
    pois: &poi::Records<'_>,
    created: i64,
) -> Result<Vec<u8>, FormatError> {
    let mut file = start(labels.code_page, created)?;
    let place = append(&mut file, &labels.texts.0);
    header::LABELS.write(&mut file, place);
    header::POINTER_SHIFT.write(&mut file, POINTER_SHIFT);

    let [countries, regions, cities, postcodes] = localities.to_bytes();
    header::COUNTRIES.append(&mut file, &countries);
    header::REGIONS.append(&mut file, &regions);
    header::CITIES.append(&mut file, &cities);
    header::POI_INDEX.append(&mut file, &[]);

    let place = append(&mut file, &pois.bytes);
    header::POI_RECORDS.write(&mut file, place);
    header::POI_MASK.write(&mut file, pois.mask.into());
    header::POI_TYPES.append(&mut file, &[]);
    header::POSTCODES.append(&mut file, &postcodes);

    for table in [header::HIGHWAYS, header::EXITS, header::HIGHWAY_DATA] {
        table.append(&mut file, &[]);
    }
    let end = file.len();
    header::UNKNOWN.write(&mut file, end..end);
    Ok(file)
}

/// The header with all that it says of the code page, and the name of the sort order.
fn start(page: &CodePage, created: i64) -> Result<Vec<u8>, FormatError> {
    let coding = if page.is_coded_as_multi_byte() {
        header::MULTI_BYTE
    } else {
        header::SINGLE_BYTE
    };

    let mut file = vec![0; header::SIZE];
    subfile::write_header(&mut file, SIGNATURE, created)?;
    header::CODING.write(&mut file, coding);
    header::CODE_PAGE.write(&mut file, page.number.into());
    for (field, id) in header::SORT_IDS.into_iter().zip(page.sort_ids) {
        field.write(&mut file, id.into());
    }

    Writer::new(&mut file).text(page.sort_name.as_bytes());
    let end = file.len();
    header::SORT_NAME.write(&mut file, header::SIZE..end);
    Ok(file)
}
