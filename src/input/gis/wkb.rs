//! Well-known binary (WKB), the ISO form of geometry that a GeoPackage holds.
//!
//! A geometry is a byte that gives its byte order, a 32-bit type code, and a body. The body of a
//! point is its coordinates. Every other body is a 32-bit count and so many items: points for a
//! line, rings of points for a polygon, and whole geometries for a multi-geometry or collection.
//! No count is trusted: a list grows only as its items are read.
//!
//! Two crates read WKB. `wkb` (0.9.3) panics on a multi-point with one damaged byte, and looks at
//! only three bits of the type, so that a compound curve comes out as a point. `geozero` (0.15.1)
//! takes the parts of a multi-geometry on trust, whatever their type code says. It also leaves it
//! to its caller's callbacks to refuse curves and to limit nesting, without which the stack
//! overflows, and those would be about as long as this reader.

use super::{Shapes, Xy};
use crate::error::Parsed;

pub(super) const DAMAGED: &str = "a geometry is damaged";
const NOT_LINEAR: &str =
    "it has curves or surfaces; convert them with `ogr2ogr -nlt CONVERT_TO_LINEAR`";

/// The most collections that may lie within each other. Each takes a level of recursion.
const MAX_DEPTH: usize = 32;

/// The thousands of a type code tell which coordinates a point has, and the rest tells the shape.
const DIMENSION_STEP: u32 = 1000;

const POINT: u32 = 1;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
const MULTI_POINT: u32 = 4;
const MULTI_LINE_STRING: u32 = 5;
const MULTI_POLYGON: u32 = 6;
const GEOMETRY_COLLECTION: u32 = 7;

/// Reads the geometry at the start of `bytes`, without its heights and measures.
pub(super) fn parse(bytes: &[u8]) -> Parsed<Shapes> {
    let mut reader = Reader {
        bytes,
        byte_order: ByteOrder::LittleEndian,
        extra_coordinates: 0,
    };

    let mut shapes = Shapes::default();
    reader.add_geometry(&mut shapes, 0)?;
    Ok(shapes)
}

#[derive(Clone, Copy)]
enum ByteOrder {
    BigEndian,
    LittleEndian,
}

/// The bytes that are left, and what the latest header says about them.
struct Reader<'a> {
    bytes: &'a [u8],
    byte_order: ByteOrder,
    /// How many coordinates follow each x and y.
    extra_coordinates: usize,
}

impl Reader<'_> {
    /// Reads a geometry that lies within `depth` others, and adds its parts to `shapes`.
    fn add_geometry(&mut self, shapes: &mut Shapes, depth: usize) -> Parsed<()> {
        match self.header()? {
            POINT => {
                let [x, y] = self.point()?;
                // An empty point is two NaNs.
                if !x.is_nan() {
                    shapes.points.push([x, y]);
                }
            }
            LINE_STRING => shapes.lines.push(self.line()?),
            POLYGON => shapes.polygons.push(self.list(Self::line)?),
            MULTI_POINT | MULTI_LINE_STRING | MULTI_POLYGON | GEOMETRY_COLLECTION => {
                if depth >= MAX_DEPTH {
                    return Err(format!(
                        "a geometry nests deeper than the limit of {MAX_DEPTH}"
                    ));
                }
                for _ in 0..self.u32()? {
                    self.add_geometry(shapes, depth + 1)?;
                }
            }
            _ => return Err(NOT_LINEAR.into()),
        }
        Ok(())
    }

    /// Takes on the byte order and dimensions of the next geometry, and returns its shape's code.
    fn header(&mut self) -> Parsed<u32> {
        self.byte_order = match self.field()? {
            [1] => ByteOrder::LittleEndian,
            [_] => ByteOrder::BigEndian,
        };

        let code = self.u32()?;
        self.extra_coordinates = match code / DIMENSION_STEP {
            0 => 0,
            1 | 2 => 1, // a height or a measure
            3 => 2,     // both
            _ => return Err(DAMAGED.into()),
        };
        Ok(code % DIMENSION_STEP)
    }

    fn line(&mut self) -> Parsed<Vec<Xy>> {
        self.list(Self::point)
    }

    fn point(&mut self) -> Parsed<Xy> {
        let x = self.f64()?;
        let y = self.f64()?;
        for _ in 0..self.extra_coordinates {
            self.f64()?;
        }
        Ok([x, y])
    }

    /// A count, and so many items.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let count = self.u32()?;
        (0..count).map(|_| item(self)).collect()
    }

    fn u32(&mut self) -> Parsed<u32> {
        let field = self.field()?;
        Ok(match self.byte_order {
            ByteOrder::BigEndian => u32::from_be_bytes(field),
            ByteOrder::LittleEndian => u32::from_le_bytes(field),
        })
    }

    fn f64(&mut self) -> Parsed<f64> {
        let field = self.field()?;
        Ok(match self.byte_order {
            ByteOrder::BigEndian => f64::from_be_bytes(field),
            ByteOrder::LittleEndian => f64::from_le_bytes(field),
        })
    }

    /// The next `N` bytes.
    fn field<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (field, rest) = self.bytes.split_first_chunk().ok_or(DAMAGED)?;
        self.bytes = rest;
        Ok(*field)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A little-endian geometry: its type code, then counts, then coordinates.
    fn geometry(code: u32, counts: &[u32], coordinates: &[f64]) -> Vec<u8> {
        let mut bytes = vec![1];
        bytes.extend(code.to_le_bytes());
        bytes.extend(counts.iter().flat_map(|count| count.to_le_bytes()));
        bytes.extend(coordinates.iter().flat_map(|value| value.to_le_bytes()));
        bytes
    }

    /// A collection of two points, of which one is empty, and a triangle.
    fn collection() -> Vec<u8> {
        let records = [
            geometry(GEOMETRY_COLLECTION, &[2], &[]),
            geometry(MULTI_POINT, &[2], &[]),
            geometry(POINT, &[], &[f64::NAN, f64::NAN]),
            geometry(POINT + 3 * DIMENSION_STEP, &[], &[7.0, 8.0, 9.0, 9.0]),
            geometry(POLYGON, &[1, 3], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
        ];
        records.concat()
    }

    #[test]
    fn collection_is_flattened() {
        let shapes = parse(&collection()).unwrap();

        assert_eq!(shapes.points, [[7.0, 8.0]]);
        assert_eq!(shapes.polygons, [[[[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]]]);
    }

    #[test]
    fn curve_is_refused_with_the_way_out() {
        const COMPOUND_CURVE: u32 = 9;

        let cause = parse(&geometry(COMPOUND_CURVE, &[0], &[])).unwrap_err();

        assert!(cause.contains("CONVERT_TO_LINEAR"), "{cause}");
    }

    #[test]
    fn nesting_ends_at_32() {
        let wrapper = geometry(GEOMETRY_COLLECTION, &[1], &[]);
        let nested = |depth| [wrapper.repeat(depth), geometry(POINT, &[], &[1.0, 2.0])].concat();

        assert!(parse(&nested(32)).is_ok());
        assert!(parse(&nested(33)).unwrap_err().contains("limit of 32"));
    }

    #[test]
    fn count_that_the_bytes_do_not_bear_out_is_damage() {
        let line = geometry(LINE_STRING, &[u32::MAX], &[1.0, 2.0]);

        assert_eq!(parse(&line).unwrap_err(), DAMAGED);
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn damage_is_survived(place in 0..collection().len(), noise: u8) {
            let mut bytes = collection();
            bytes[place] = noise;

            let shapes = parse(&bytes).unwrap_or_default();

            let point_count = shapes.parts().flatten().count();
            prop_assert!(point_count * size_of::<Xy>() <= bytes.len());
        }
    }
}
