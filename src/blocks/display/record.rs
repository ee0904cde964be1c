//! The records in which a build keeps pieces in scratch space while it sorts them.
//!
//! A record has the piece's identity, and then the length of the rest, so that it is quick to skip.

use super::{Piece, Shape};
use crate::blocks::SourceId;
use crate::error::Parsed;
use crate::geometry::grid::Point;
use crate::zserio::{DAMAGED, Reader, Writer};

/// The size of the rest of a record. No feature has enough points to pass it.
type Length = u32;

impl Piece<'_> {
    /// Writes the piece on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.plain(self.source.0);
        writer.byte(self.shape as u8);

        let length_place = writer.0.len();
        writer.plain::<Length>(0);
        self.write_rest(writer);

        let (length, rest) = writer.0[length_place..].split_at_mut(size_of::<Length>());
        length.copy_from_slice(&(rest.len() as Length).to_ne_bytes());
    }

    fn write_rest(&self, writer: &mut Writer) {
        writer.string(self.class);
        writer.string(self.name);
        writer.list(&self.attributes, |writer, (key, value)| {
            writer.string(key);
            writer.string(value);
        });
        writer.unsigned(self.joints.into());
        writer.list(&self.parts, |writer, part| write_offsets(writer, part));
    }
}

/// A piece of which only the identity has been read.
pub(crate) struct Record<'a> {
    pub source: SourceId,
    pub shape: Shape,
    rest: &'a [u8],
}

impl<'a> Record<'a> {
    pub fn read(reader: &mut Reader<'a>) -> Parsed<Self> {
        let source = SourceId(reader.plain()?);
        let shape = *reader.item_of(&Shape::ALL)?;
        let length = reader.plain::<Length>()? as usize;
        let rest = reader.0.split_off(..length).ok_or(DAMAGED)?;
        Ok(Self {
            source,
            shape,
            rest,
        })
    }

    pub fn identity(&self) -> (SourceId, Shape) {
        (self.source, self.shape)
    }

    pub fn piece(&self) -> Parsed<Piece<'a>> {
        let mut reader = Reader(self.rest);
        Ok(Piece {
            source: self.source,
            shape: self.shape,
            class: reader.string()?,
            name: reader.string()?,
            attributes: reader.list(|reader| Ok((reader.string()?, reader.string()?)))?,
            joints: reader.u32()?,
            parts: reader.list(read_offsets)?,
        })
    }
}

/// A point in a record. No tile is more than 2¹⁵ steps wide, so its offsets fit.
type Offset = [i16; 2];

fn write_offsets(writer: &mut Writer, points: &[Point]) {
    let narrow = |point: &Point| -> [u8; size_of::<Offset>()] {
        bytemuck::cast([point.x as i16, point.y as i16])
    };

    writer.size(points.len() * size_of::<Offset>());
    writer.0.extend(points.iter().flat_map(narrow));
}

fn read_offsets(reader: &mut Reader<'_>) -> Parsed<Vec<Point>> {
    let widen = |&bytes: &[u8; size_of::<Offset>()]| {
        let [x, y]: Offset = bytemuck::cast(bytes);
        Point::new(x.into(), y.into())
    };
    Ok(reader.bytes()?.as_chunks().0.iter().map(widen).collect())
}
