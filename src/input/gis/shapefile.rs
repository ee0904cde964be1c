//! ESRI's shapefiles: shapes in the `.shp` file, and their properties in the same order in the
//! `.dbf` file.
//!
//! After a header of 100 bytes, each record has its number and length, and then one shape. Heights
//! and measures follow the points, and are not read. An editor appends a shape that has grown, so
//! only the `.shx` index tells which records count.
//!
//! The `shapefile` crate (0.9) is not used. Its iterator stops without an error after such an
//! appended shape, and it reserves memory by the counts that a record declares: 8 GiB for a file of
//! 152 bytes.

use std::io::{self, BufReader, Read, Seek};

use super::dbase::Table;
use super::rings::into_polygons;
use super::{GisFeature, Property, Shapes, Xy, choose_crs, too_many_points};
use crate::blocks::display::ColumnType;
use crate::error::{At, Error, Parsed, Result};
use crate::geometry::MAX_POINTS;
use crate::input::Item;
use crate::input::crs::{Choice, Crs};

const HEADER_BYTES: usize = 100;
/// The offsets of two fields in the header: the file's length in words of two bytes, and the box
/// around all shapes.
const FILE_LENGTH: usize = 24;
const BOUNDS: usize = 36;
const BOUNDS_BYTES: usize = 32;
/// A point with its height and measure takes 32 bytes.
const MAX_RECORD_BYTES: u64 = 40 * MAX_POINTS as u64;

/// A record's number and length, and likewise its offset and length in the index.
const ENTRY_BYTES: usize = 8;

const NO_CODE_PAGE: &str = "its .dbf file declares no code page, and was read as Windows-1252; \
    if that is wrong, name the right one in a .cpg file";
const DAMAGED: &str = "a shape is damaged";

/// Whether a file opens with the code 9994 and the version 1000.
pub(crate) fn is_shapefile(head: &[u8]) -> bool {
    head.starts_with(&9994_u32.to_be_bytes()) && head.get(28..32) == Some(&1000_u32.to_le_bytes())
}

/// Hands over each feature in WGS 84, and returns the coordinate system that they were in.
pub(super) fn read(
    item: &Item,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Choice> {
    let label = &item.label;
    let table_label = label.with_extension("dbf");
    let sidecars = &item.sidecars;
    let Some(table) = &sidecars.table else {
        let cause = "its properties are in the .dbf file that belongs beside it, which is missing";
        return Err(Error::input(label, cause));
    };
    let table = BufReader::new(table.open().at(&table_label)?);
    let mut table = Table::open(table, sidecars.code_page.as_deref()).at(&table_label)?;

    let mut file = BufReader::new(item.storage.open().at(label)?);
    let mut header = [0; HEADER_BYTES];
    file.read_exact(&mut header).at(label)?;
    let mut choice = choose(&header, sidecars.projection.as_deref(), given).at(label)?;

    let offsets = match &sidecars.shape_index {
        Some(index) => index
            .open()
            .and_then(offsets_in_index)
            .at(&label.with_extension("shx"))?,
        None => offsets_in_order(&mut file, length_in(&header[FILE_LENGTH..])).at(label)?,
    };
    if offsets.len() != table.record_count {
        let (shapes, records) = (offsets.len(), table.record_count);
        let cause =
            format!("its shapes and its .dbf file do not pair up: {shapes} against {records}");
        return Err(Error::input(label, cause));
    }

    let mut position = file.stream_position().at(label)?;
    for (row, offset) in offsets.into_iter().enumerate() {
        let Some(properties) = table.next_record().at(&table_label)? else {
            continue;
        };

        // A relative seek keeps what is buffered.
        file.seek_relative(offset as i64 - position as i64)
            .at(label)?;
        let record = next_record(&mut file).at(label)?;
        position = offset + (ENTRY_BYTES + record.len()) as u64;
        item.note_read(position - offset)?;

        let mut shapes = parse(&record).at(label)?;
        shapes.unproject(&choice.crs).at(label)?;

        // A GIS shows the number of the row as the ID, unless a column has those of another file.
        let has_ids = properties
            .iter()
            .any(|property| property.key.eq_ignore_ascii_case("fid"));
        let id = Property::new("fid".to_owned(), Some(row.to_string()), ColumnType::Integer);
        visit(GisFeature {
            layer: None,
            id: (!has_ids).then_some(id),
            properties,
            shapes,
        })?;
    }

    choice
        .remarks
        .extend(table.has_guessed.then(|| NO_CODE_PAGE.into()));
    Ok(choice)
}

/// Where each record starts, by the `.shx` file.
fn offsets_in_index(mut index: impl Read) -> io::Result<Vec<u64>> {
    let mut header = [0; HEADER_BYTES];
    index.read_exact(&mut header)?;

    let length = length_in(&header[FILE_LENGTH..]).saturating_sub(HEADER_BYTES as u64);
    let entries = read_all(index, length)?;
    let (entries, _) = entries.as_chunks::<ENTRY_BYTES>();
    Ok(entries.iter().map(|entry| length_in(entry)).collect())
}

/// Where each record starts, in a file without an index. They must be numbered in order.
fn offsets_in_order(file: &mut (impl Read + Seek), file_bytes: u64) -> io::Result<Vec<u64>> {
    const EDITED: &str = "it has been edited, and cannot be read without its .shx file";

    let mut offsets = Vec::new();
    let mut offset = HEADER_BYTES as u64;
    let mut last_number = None;
    while offset < file_bytes {
        let mut entry = [0; ENTRY_BYTES];
        file.read_exact(&mut entry)?;
        let [a, b, c, d, ..] = entry;
        let number = u32::from_be_bytes([a, b, c, d]);
        if last_number.replace(number) >= Some(number) {
            return Err(io::Error::other(EDITED));
        }

        offsets.push(offset);
        let length = length_in(&entry[4..]);
        file.seek_relative(length as i64)?;
        offset += ENTRY_BYTES as u64 + length;
    }
    Ok(offsets)
}

/// The system to read a shapefile in. One that has no `.prj` file and no given system is taken to
/// be in WGS 84 if its bounds could be degrees.
fn choose(header: &[u8], projection: Option<&str>, given: Option<&Crs>) -> Parsed<Choice> {
    let declared = projection.filter(|text| !text.trim().is_empty());
    let corners = Cursor(&header[BOUNDS..]).points(2)?;
    let could_be_degrees = corners
        .iter()
        .all(|[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0);

    if declared.is_none() && given.is_none() && could_be_degrees {
        return Ok(Choice {
            crs: Crs::WGS84,
            remarks: vec!["it has no .prj file, and was taken to be in degrees of WGS 84".into()],
        });
    }
    choose_crs(declared.map(Crs::parse).transpose(), given)
}

/// The bytes that a big-endian count of words stands for.
fn length_in(bytes: &[u8]) -> u64 {
    let words = bytes.first_chunk().copied().map_or(0, u32::from_be_bytes);
    2 * u64::from(words)
}

fn next_record(file: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut number_and_length = [0; ENTRY_BYTES];
    file.read_exact(&mut number_and_length)?;
    let length = length_in(&number_and_length[4..]);
    if length > MAX_RECORD_BYTES {
        return Err(io::Error::other(too_many_points()));
    }

    read_all(file, length)
}

/// So many bytes. Memory is taken only for those that are there.
fn read_all(file: impl Read, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if file.take(length).read_to_end(&mut bytes)? < length as usize {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes)
}

fn parse(record: &[u8]) -> Parsed<Shapes> {
    let mut cursor = Cursor(record);
    let mut shapes = Shapes::default();

    // With heights a type is 10 more, and with measures 20.
    match cursor.u32()? {
        0 => {}
        1 | 11 | 21 => shapes.points = cursor.points(1)?,
        3 | 13 | 23 => shapes.lines = cursor.parts()?,
        5 | 15 | 25 => shapes.polygons = into_polygons(cursor.parts()?),
        8 | 18 | 28 => {
            cursor.take(BOUNDS_BYTES)?;
            let count = cursor.u32()?;
            shapes.points = cursor.points(count)?;
        }
        31 => return Err("multipatches are not supported; flatten them with ogr2ogr".into()),
        other => return Err(format!("shapes of type {other} are not supported")),
    }
    Ok(shapes)
}

/// What is left of a record. Its numbers are little-endian.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Parsed<&'a [u8]> {
        Ok(self.0.split_off(..count).ok_or(DAMAGED)?)
    }

    fn u32(&mut self) -> Parsed<u32> {
        let (bytes, _) = self.take(4)?.as_chunks();
        Ok(u32::from_le_bytes(bytes[0]))
    }

    fn points(&mut self, count: u32) -> Parsed<Vec<Xy>> {
        let (numbers, _) = self.take(size_of::<Xy>() * count as usize)?.as_chunks();
        let (pairs, _) = numbers.as_chunks();
        Ok(pairs
            .iter()
            .map(|pair| pair.map(f64::from_le_bytes))
            .collect())
    }

    /// The lines or rings of a shape, which lists where each starts among its points.
    fn parts(&mut self) -> Parsed<Vec<Vec<Xy>>> {
        self.take(BOUNDS_BYTES)?;
        let part_count = self.u32()?;
        let point_count = self.u32()?;
        let mut starts: Vec<u32> = (0..part_count).map(|_| self.u32()).collect::<Parsed<_>>()?;
        starts.push(point_count);
        if starts[0] != 0 {
            return Err(DAMAGED.into());
        }

        let part = |&[start, end]: &[u32; 2]| self.points(end.checked_sub(start).ok_or(DAMAGED)?);
        starts.array_windows().map(part).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A record of type PolygonZ, without its heights.
    fn record(rings: &[Vec<Xy>]) -> Vec<u8> {
        let points = rings.concat();
        let mut integers = vec![15, 0, 0, 0, 0, 0, 0, 0, 0, rings.len(), points.len()];
        integers.extend((0..rings.len()).map(|index| rings[..index].concat().len()));

        let integers = integers
            .into_iter()
            .flat_map(|integer| (integer as u32).to_le_bytes());
        integers
            .chain(points.concat().into_iter().flat_map(f64::to_le_bytes))
            .collect()
    }

    fn clockwise(size: f64) -> Vec<Xy> {
        vec![[-size, -size], [0.0, size], [size, -size], [-size, -size]]
    }

    #[test]
    fn anticlockwise_ring_is_a_hole_of_the_ring_around_it_in_any_order() {
        let hole: Vec<Xy> = clockwise(2.0).into_iter().rev().collect();

        let shapes = parse(&record(&[hole.clone(), clockwise(1.0), clockwise(3.0)])).unwrap();

        assert_eq!(
            shapes.polygons,
            [vec![clockwise(1.0)], vec![clockwise(3.0), hole]]
        );
    }

    #[test]
    fn anticlockwise_ring_in_no_other_is_an_outer_one() {
        let large: Vec<Xy> = clockwise(2.0).into_iter().rev().collect();

        let shapes = parse(&record(&[clockwise(1.0), large.clone()])).unwrap();

        assert_eq!(shapes.polygons, [vec![clockwise(1.0)], vec![large]]);
    }

    #[test]
    fn edited_file_needs_its_index() {
        let entries =
            |numbers: [u32; 2]| numbers.map(|number| [number.to_be_bytes(), [0; 4]].concat());
        let offsets =
            |numbers| offsets_in_order(&mut io::Cursor::new(entries(numbers).concat()), 116);

        assert_eq!(offsets([1, 2]).unwrap(), [100, 108]);
        assert!(offsets([2, 1]).unwrap_err().to_string().contains(".shx"));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn damage_gives_no_more_points_than_there_are_bytes(place in 0..52_usize, noise: u8) {
            let mut bytes = record(&[clockwise(3.0), clockwise(1.0)]);
            bytes[place] = noise;

            let shapes = parse(&bytes).unwrap_or_default();

            prop_assert!(shapes.parts().flatten().count() <= bytes.len() / 16);
        }
    }
}
