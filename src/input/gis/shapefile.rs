//! ESRI's shapefiles: shapes in the `.shp` file, and their properties in the same order in the
//! `.dbf` file.
//!
//! After a header of 100 bytes, each record has its number and length, and then one shape. Heights
//! and measures follow the points, and are not read. The `shapefile` crate (0.9) reserves memory by
//! the counts that a record declares, so it is not used.

use std::io::{self, BufReader, Read};

use super::dbase::Table;
use super::{GisFeature, Shapes, Xy, choose_crs, too_many_points};
use crate::error::{At, Error, Parsed, Result};
use crate::input::crs::{Choice, Crs};
use crate::input::{Item, MAX_POINTS};

const HEADER_BYTES: usize = 100;
/// In the header: the file's length in words of two bytes, and the box around all shapes.
const FILE_LENGTH: usize = 24;
const BOUNDS: usize = 36;
const BOUNDS_BYTES: usize = 32;
/// A point with its height and measure takes 32 bytes.
const MAX_RECORD_BYTES: u64 = 40 * MAX_POINTS as u64;

/// The types of shape. With heights they are 10 more, and with measures 20.
const NULL: u32 = 0;
const POINT: u32 = 1;
const LINES: u32 = 3;
const POLYGON: u32 = 5;
const POINTS: u32 = 8;
const LAST_TYPE: u32 = 28;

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

    let mut file = BufReader::new(item.stream()?);
    let mut header = [0; HEADER_BYTES];
    file.read_exact(&mut header).at(label)?;
    let choice = choose(&header, sidecars.projection.as_deref(), given).at(label)?;

    let record_bytes = length_in(&header[FILE_LENGTH..]).saturating_sub(HEADER_BYTES as u64);
    let mut records = file.take(record_bytes);
    while records.limit() > 0 {
        let mut shapes = parse(&next_record(&mut records).at(label)?).at(label)?;
        shapes.unproject(&choice.crs).at(label)?;

        if let Some(properties) = table.next_record().at(&table_label)? {
            visit(GisFeature { properties, shapes })?;
        }
    }
    Ok(choice)
}

fn choose(header: &[u8], projection: Option<&str>, given: Option<&Crs>) -> Parsed<Choice> {
    let declared = projection.filter(|text| !text.trim().is_empty());
    let corners = Cursor(&header[BOUNDS..]).points(2)?;
    let could_be_degrees = corners
        .iter()
        .all(|[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0);

    if declared.is_none() && given.is_none() && could_be_degrees {
        return Ok(Choice {
            crs: Crs::WGS84,
            remark: Some("it has no .prj file, and was taken to be in degrees of WGS 84".into()),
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
    let mut number_and_length = [0; 8];
    file.read_exact(&mut number_and_length)?;
    let length = length_in(&number_and_length[4..]);
    if length > MAX_RECORD_BYTES {
        return Err(io::Error::other(too_many_points()));
    }

    let mut record = Vec::new();
    if file.take(length).read_to_end(&mut record)? < length as usize {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(record)
}

fn parse(record: &[u8]) -> Parsed<Shapes> {
    let mut cursor = Cursor(record);
    let mut shapes = Shapes::default();

    let shape_type = cursor.u32()?;
    match (shape_type <= LAST_TYPE).then_some(shape_type % 10) {
        Some(NULL) => {}
        Some(POINT) => shapes.points = cursor.points(1)?,
        Some(POINTS) => {
            cursor.take(BOUNDS_BYTES)?;
            let count = cursor.u32()?;
            shapes.points = cursor.points(count)?;
        }
        Some(LINES) => shapes.lines = cursor.parts()?,
        Some(POLYGON) => shapes.polygons = polygons(cursor.parts()?),
        _ => return Err(format!("shapes of type {shape_type} are not supported")),
    }
    Ok(shapes)
}

/// An outer ring runs clockwise, and its holes follow it.
fn polygons(rings: Vec<Vec<Xy>>) -> Vec<Vec<Vec<Xy>>> {
    let is_hole = |ring: &Vec<Xy>| {
        let trapezoids = ring
            .array_windows()
            .map(|[a, b]| (a[0] - b[0]) * (a[1] + b[1]));
        trapezoids.sum::<f64>() > 0.0
    };

    let mut polygons: Vec<Vec<Vec<Xy>>> = Vec::new();
    for ring in rings {
        match polygons.last_mut() {
            Some(polygon) if is_hole(&ring) => polygon.push(ring),
            _ => polygons.push(vec![ring]),
        }
    }
    polygons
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
            .flat_map(|it| (it as u32).to_le_bytes());
        integers
            .chain(points.concat().into_iter().flat_map(f64::to_le_bytes))
            .collect()
    }

    fn clockwise(size: f64) -> Vec<Xy> {
        vec![[-size, -size], [0.0, size], [size, -size], [-size, -size]]
    }

    #[test]
    fn anticlockwise_ring_is_a_hole() {
        let hole: Vec<Xy> = clockwise(2.0).into_iter().rev().collect();

        let shapes = parse(&record(&[clockwise(3.0), hole.clone(), clockwise(1.0)])).unwrap();

        assert_eq!(
            shapes.polygons,
            [vec![clockwise(3.0), hole], vec![clockwise(1.0)]]
        );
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
