//! The MDR subfile: one index of the cities, postcodes, streets and POIs of all tiles.
//!
//! Each tile hands in its [`Entries`]. Their [`names`] are ranked once, and the [`catalogue`] sorts
//! the entries by those ranks. The [`sections`] of the file are tables that refer to each other by
//! record number, counted from 1. A device's index has lists of [`prefixes`] to search by, and
//! reads the names from the tiles. A PC's has the names itself, and a list of each tile's records.

mod catalogue;
mod check;
mod names;
mod prefixes;
mod sections;

use std::collections::BTreeMap;
use std::ops::Range;

pub(crate) use check::check;

use self::catalogue::Catalogue;
use self::sections::Section;
use super::FormatError;
use super::bytes::{Writer, append};
use super::code_page::CodePage;
use super::sort::SortTable;
use super::subfile::{self, Signature};
use super::vector::lbl::{Label, Texts};
use super::vector::localities::Localities;
use super::vector::{Code, ElementNumber, type_and_subtype};

const SIGNATURE: &Signature = b"GARMIN MDR";
const HEADER_SIZE: usize = 568;
/// Where the header's own fields start, and where its entries for the sections do.
const HEADER_FIELDS: usize = 0x15;
const HEADER_ENTRIES: usize = 0x1D;
const SECTION_COUNT: u8 = 30;
/// mkgmap's limit.
const MAX_BYTES: usize = (2 << 30) - 1;

/// Whom an index is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Audience {
    Device,
    Pc,
}

/// What the index lists of one tile.
#[derive(Debug, Default)]
pub(crate) struct Entries {
    texts: Texts,
    localities: Localities,
    pois: Vec<PoiEntry>,
    streets: Vec<StreetEntry>,
}

/// A point or place of the finest level.
#[derive(Debug, Clone, Copy)]
pub(super) struct PoiEntry {
    pub code: Code,
    pub point: ElementNumber,
    pub label: Label,
    /// The number of the city in its POI record, or 0.
    pub city: usize,
}

/// A label of a road that the NET lists by name.
#[derive(Debug, Clone, Copy)]
pub(super) struct StreetEntry {
    pub label: Label,
    /// The number of the road's city, or 0.
    pub city: usize,
}

impl Entries {
    /// Of the points, only those are kept that have a name and a [`group`].
    pub(super) fn new(
        texts: Texts,
        localities: Localities,
        mut pois: Vec<PoiEntry>,
        streets: Vec<StreetEntry>,
    ) -> Self {
        pois.retain(|poi| group(poi.code).is_some() && !texts.get(poi.label).is_empty());
        pois.shrink_to_fit();
        Self {
            texts,
            localities,
            pois,
            streets,
        }
    }

    pub const fn is_empty(&self) -> bool {
        self.pois.is_empty() && self.streets.is_empty() && self.localities.cities.is_empty()
    }
}

/// The group in which a device's menu lists a type of point, such as lodging. That of cities is 1.
const fn group(code: Code) -> Option<u8> {
    match type_and_subtype(code)[0] {
        0x01..=0x10 => Some(1),
        kind @ 0x2A..=0x30 => Some(kind - 0x2A + 2),
        0x28 => Some(9),
        kind @ 0x64..=0x66 => Some(kind - 0x64 + 11),
        _ => None,
    }
}

/// An index, before it is written.
pub(crate) struct Index<'a> {
    /// The map ID and the entries of each detail tile.
    pub tiles: &'a [(u32, &'a Entries)],
    pub audience: Audience,
    /// A page with one byte to a character.
    pub code_page: &'static CodePage,
    pub sort: &'a SortTable,
    /// The date in the header, in seconds since 1970.
    pub created: i64,
}

impl Index<'_> {
    pub fn write(&self) -> Result<Vec<u8>, FormatError> {
        let entries: Vec<&Entries> = self.tiles.iter().map(|&(_, entries)| entries).collect();
        let catalogue = Catalogue::new(&entries, self.sort);

        let mut file = vec![0; HEADER_SIZE];
        subfile::write_header(&mut file, SIGNATURE, self.created)?;
        let mut placed = BTreeMap::new();
        let mut add = |file: &mut Vec<u8>, number: u8, mut section: Section| {
            let place = append(file, &std::mem::take(&mut section.bytes));
            placed.insert(number, (place, section));
        };

        for (number, section) in sections::all(&catalogue, self.audience, self.sort) {
            add(&mut file, number, section);
        }
        let tiles = self.tile_section(&catalogue, &mut file);
        add(&mut file, 1, tiles);

        if file.len() > MAX_BYTES {
            return Err(FormatError::new(
                "the map's index would have more than 2 GiB",
            ));
        }
        let fields = self.header_fields(&placed);
        file[HEADER_FIELDS..][..fields.len()].copy_from_slice(&fields);
        Ok(file)
    }

    /// The section with the tiles' map IDs. For a PC, this also appends each tile's lists.
    fn tile_section(&self, catalogue: &Catalogue<'_>, file: &mut Vec<u8>) -> Section {
        let ids = self.tiles.iter().map(|&(id, _)| id as usize);
        if self.audience == Audience::Device {
            return Section::of(0, [4], ids.map(|id| [id]));
        }

        let lists = sections::lists_of_tiles(catalogue).into_iter();
        let starts = lists.map(|lists| append(file, &lists).start);
        Section::of(1, [4, 4], ids.zip(starts).map(<[usize; 2]>::from))
    }

    fn header_fields(&self, placed: &BTreeMap<u8, (Range<usize>, Section)>) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut header = Writer::new(&mut bytes);
        header.u16(self.code_page.number);
        for id in self.code_page.bare_sort_ids() {
            header.u16(id);
        }
        header.u16(14); // of unknown meaning

        // A section that is not written lies at the end of the one before.
        let mut end = 0;
        for number in 1..=SECTION_COUNT {
            let absent = (end..end, Section::default());
            let (place, section) = placed.get(&number).unwrap_or(&absent);
            let [record_size_width, flags_width] = entry_widths(number);

            header.unsigned(4, place.start);
            header.unsigned(4, place.len());
            header.unsigned(record_size_width, section.record_size);
            header.unsigned(flags_width, section.flags);
            end = place.end;
        }
        bytes
    }
}

/// The bytes that the header has for a section's record size and its flags, after its span.
const fn entry_widths(number: u8) -> [usize; 2] {
    match number {
        10 | 17 => [0, 4],
        15 => [0, 1],
        _ => [2, 4],
    }
}
