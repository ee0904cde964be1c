//! Writing the TRE subfile, which is the index to the RGN.
//!
//! After the header come the notice, the levels, the subdivisions, the pointers to the copyrights,
//! and a table each of the types of points, lines and polygons that the tile has. If it has extended
//! types, the table of their starts and that of those types come last.

use std::collections::BTreeMap;

use super::element::{Code, Group, is_extended, type_and_subtype};
use super::rgn::Rgn;
use super::tree::Tree;
use super::{Purpose, VectorTile};
use crate::garmin::bytes::{Writer, append, pointer_table};
use crate::garmin::tre::{self, header, level};
use crate::garmin::{FormatError, subfile};

/// The record of a subdivision.
pub(super) mod subdivision {
    use crate::garmin::bytes::{Signed, Unsigned, i24_at, u8_at, u16_at, u24_at};

    pub const SIZE: usize = 16;
    /// The size on the finest level, where a record lacks [`FIRST_CHILD`].
    pub const LEAF_SIZE: usize = 14;

    /// Where its data starts within the RGN's data. It ends where the next subdivision's starts.
    pub const START: Unsigned = u24_at(0);
    pub const GROUPS: Unsigned = u8_at(3);
    pub const CENTRE: [Signed; 2] = [i24_at(4), i24_at(7)];
    pub const HALF_WIDTH: Unsigned = u16_at(10);
    pub const HALF_HEIGHT: Unsigned = u16_at(12);
    /// The number of its first child. Subdivisions are numbered from 1, in the order of the file.
    pub const FIRST_CHILD: Unsigned = u16_at(14);

    /// The bit of [`HALF_WIDTH`] that marks the last child of a parent.
    pub const IS_LAST: usize = 0x8000;
}

/// Of maps that overlap on a device, the one with the higher priority is drawn on top.
const USUAL_PRIORITY: usize = 25;
const OVERLAY_PRIORITY: usize = 30;

pub(super) fn write(
    tile: &VectorTile<'_>,
    tree: &Tree<'_>,
    rgn: &Rgn,
    copyrights: &[usize],
) -> Result<Vec<u8>, FormatError> {
    let mut file = vec![0; header::SIZE];
    subfile::write_header(&mut file, tre::SIGNATURE, tile.created)?;
    describe(&mut file, tile);
    Writer::new(&mut file).text(&tile.code_page.encode(tile.notice));

    let place = append(&mut file, &level_table(tree));
    header::LEVELS.write(&mut file, place);
    let place = append(&mut file, &subdivision_table(tree, rgn));
    header::SUBDIVISIONS.write(&mut file, place);
    header::COPYRIGHTS.append(&mut file, &pointer_table(copyrights));

    let [types, extended_types] = Types::of(tile);
    let place = append(&mut file, &types.point_table());
    header::POINT_TYPES.write(&mut file, place.clone());
    for span in [header::EXTENDED_STARTS.span, header::EXTENDED_TYPES.span] {
        span.write(&mut file, place.end..place.end);
    }
    header::LINE_TYPES.append(&mut file, &Types::table(&types.lines));
    header::POLYGON_TYPES.append(&mut file, &Types::table(&types.polygons));

    if !rgn.extended_starts.is_empty() {
        header::EXTENDED_STARTS.append(&mut file, &rgn.extended_starts);
        extended_types.append_as_extended(&mut file);
    }
    Ok(file)
}

/// Fills in the fields of the header that point to nothing.
fn describe(file: &mut [u8], tile: &VectorTile<'_>) {
    let (flags, priority) = match tile.purpose {
        Purpose::Detail => (header::DETAIL, USUAL_PRIORITY),
        Purpose::Overlay => (header::DETAIL | header::TRANSPARENT, OVERLAY_PRIORITY),
        Purpose::Overview => (0, USUAL_PRIORITY),
    };
    let [west, south] = tile.bounds.low;
    let [east, north] = tile.bounds.high;

    header::NORTH.write(file, north.into());
    header::EAST.write(file, east.into());
    header::SOUTH.write(file, south.into());
    header::WEST.write(file, west.into());
    header::FLAGS.write(file, (flags | tile.conventions.bits()).into());
    header::PRIORITY.write(file, priority);
    for (offset, bytes) in header::CONSTANTS {
        file[offset..][..bytes.len()].copy_from_slice(bytes);
    }
}

fn level_table(tree: &Tree<'_>) -> Vec<u8> {
    let mut table = Vec::new();
    for (depth, tier) in tree.tiers.iter().enumerate() {
        let number = tree.tiers.len() - 1 - depth;
        let flags = if depth == 0 { level::INHERITED } else { 0 };

        let mut record = [0; level::SIZE];
        level::NUMBER_AND_FLAGS.write(&mut record, number | flags);
        level::RESOLUTION_BITS.write(&mut record, tier.bits.into());
        level::SUBDIVISION_COUNT.write(&mut record, tier.subdivisions.len());
        table.extend(record);
    }
    table
}

/// The records of all subdivisions, and then the size of the RGN's data, which is where the last
/// subdivision's data ends.
fn subdivision_table(tree: &Tree<'_>, rgn: &Rgn) -> Vec<u8> {
    let mut table = Vec::new();
    let mut count_so_far = 0;

    for (depth, tier) in tree.tiers.iter().enumerate() {
        let starts = &rgn.starts[count_so_far..];
        count_so_far += tier.subdivisions.len();
        let size = if depth + 1 < tree.tiers.len() {
            subdivision::SIZE
        } else {
            subdivision::LEAF_SIZE
        };

        for (node, &start) in tier.subdivisions.iter().zip(starts) {
            let plain = node
                .elements
                .iter()
                .filter(|element| !is_extended(element.code));
            let group_bits = plain.map(|element| element.group as usize);
            let [half_width, half_height] = node.half_sides.map(|steps| steps as usize);
            let last_flag = usize::from(node.is_last_child) * subdivision::IS_LAST;

            let mut record = [0; subdivision::SIZE];
            subdivision::START.write(&mut record, start);
            subdivision::GROUPS.write(&mut record, group_bits.fold(0, |all, bit| all | bit));
            subdivision::CENTRE[0].write(&mut record, node.centre[0].into());
            subdivision::CENTRE[1].write(&mut record, node.centre[1].into());
            subdivision::HALF_WIDTH.write(&mut record, half_width | last_flag);
            subdivision::HALF_HEIGHT.write(&mut record, half_height);
            subdivision::FIRST_CHILD.write(&mut record, count_so_far + node.first_child + 1);
            table.extend(&record[..size]);
        }
    }

    Writer::new(&mut table).unsigned(4, rgn.data_size);
    table
}

/// The types in a tile, each with the number of the coarsest level that has it.
#[derive(Default)]
struct Types {
    points: BTreeMap<Code, u8>,
    lines: BTreeMap<Code, u8>,
    polygons: BTreeMap<Code, u8>,
}

impl Types {
    /// The plain types, and the extended ones.
    fn of(tile: &VectorTile<'_>) -> [Self; 2] {
        let mut both: [Self; 2] = Default::default();
        for (number, level) in (0..).zip(tile.levels) {
            for element in &level.elements {
                let types = &mut both[usize::from(is_extended(element.code))];
                let of_its_shape = match element.group {
                    Group::Points | Group::Places => &mut types.points,
                    Group::Lines => &mut types.lines,
                    Group::Polygons => &mut types.polygons,
                };
                of_its_shape.insert(element.code, number);
            }
        }
        both
    }

    /// Appends one table of all shapes, and notes how many each has.
    fn append_as_extended(&self, file: &mut Vec<u8>) {
        let by_shape = [&self.lines, &self.polygons, &self.points];
        let record = |(&code, &level): (&Code, &u8)| {
            let [kind, subtype] = type_and_subtype(code);
            [kind, level, subtype, 0]
        };

        let table: Vec<u8> = by_shape.into_iter().flatten().flat_map(record).collect();
        header::EXTENDED_TYPES.append(file, &table);
        for (field, types) in header::EXTENDED_TYPE_COUNTS.into_iter().zip(by_shape) {
            field.write(file, types.len());
        }
    }

    fn point_table(&self) -> Vec<u8> {
        let record = |(&code, &level): (&Code, &u8)| {
            let [kind, subtype] = type_and_subtype(code);
            [kind, level, subtype]
        };
        self.points.iter().flat_map(record).collect()
    }

    /// The table for lines, or for polygons.
    fn table(types: &BTreeMap<Code, u8>) -> Vec<u8> {
        let record = |(&code, &level): (&Code, &u8)| [code as u8, level];
        types.iter().flat_map(record).collect()
    }
}

/// Gives a TRE that was written here the number of its tile.
pub(crate) fn set_number(tre: &mut [u8], number: u32) {
    header::MAP_ID.write(tre, number as usize);
    for (field, word) in header::ID_WORDS.into_iter().zip(id_words(number)) {
        field.write(tre, word as usize);
    }
}

/// Four words of unknown purpose, which depend on the map ID alone.
///
/// They are worked out in hexadecimal digits, from the highest, and without any carry.
fn id_words(id: u32) -> [u32; 4] {
    const SUBSTITUTES: [u32; 16] = [0, 1, 15, 5, 13, 4, 7, 6, 11, 9, 14, 8, 2, 10, 12, 3];
    const KEYS: [u32; 16] = [6, 7, 5, 11, 3, 10, 13, 12, 1, 15, 4, 14, 8, 0, 2, 9];

    let digit = |word: u32, place: usize| word >> (28 - 4 * place) & 0xF;
    let from_digits =
        |digit_at: &dyn Fn(usize) -> u32| (0..8).fold(0, |word, at| word << 4 | digit_at(at) & 0xF);

    let odd_sum: u32 = [1, 3, 5, 7].map(|place| digit(id, place)).iter().sum();
    let key = KEYS[odd_sum as usize % KEYS.len()];
    let common = from_digits(&|place| SUBSTITUTES[digit(id, place ^ 1) as usize] + key);
    let plus = |other: u32| from_digits(&|place| digit(common, place) + digit(other, place));

    let first = plus(id << 16 | 1);
    let second = plus((header::SIZE as u32) << 16 | id >> 16);
    [first, second, common, common]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn id_words_are_mkgmaps() {
        assert_eq!(
            id_words(63_240_001),
            [0xD0AC_FCA7, 0xE917_FF6A, 0xE96B_FCA6, 0xE96B_FCA6]
        );
        assert_eq!(
            id_words(63_240_000),
            [0x6934_8520, 0x72A0_88E3, 0x72F4_852F, 0x72F4_852F]
        );
    }
}
