//! The message of `schema/display.zs`.

use super::{Parts, Shape};
use crate::blocks::SourceId;
use crate::blocks::zserio::{DAMAGED, Reader, Strings, Writer};
use crate::error::Parsed;
use crate::nds::Level;
use crate::nds::grid::{Grid, Point};

/// The part of a feature that lies in one tile. Its geometry stays encoded, so sorting and merging only copy it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Piece<'a> {
    pub source: SourceId,
    pub class: &'a str,
    pub name: &'a str,
    /// The shape, the joints and the parts.
    pub geometry: &'a [u8],
}

impl<'a> Piece<'a> {
    pub fn write_geometry(writer: &mut Writer, shape: Shape, joints: usize, parts: &[Vec<Point>]) {
        let mut previous = Point::default();
        writer.byte(shape as u8);
        writer.size(joints);
        writer.list(parts, |writer, part| writer.points(part, &mut previous));
    }

    /// The shape, the number of joints, and the parts as offsets from the tile's anchor.
    pub fn read_geometry(&self) -> Parsed<(Shape, u32, Parts)> {
        read_geometry(&mut Reader(self.geometry))
    }

    /// Writes the piece on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.signed(self.source.0);
        [self.class.as_bytes(), self.name.as_bytes(), self.geometry].into_iter().for_each(|bytes| writer.bytes(bytes));
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            source: SourceId(reader.signed()?),
            class: reader.string()?,
            name: reader.string()?,
            geometry: reader.bytes()?,
        })
    }
}

fn read_geometry(reader: &mut Reader<'_>) -> Parsed<(Shape, u32, Parts)> {
    let (shape, joints, mut previous) =
        (*reader.item_of(&[Shape::Points, Shape::Lines, Shape::Area])?, reader.u32()?, Point::default());
    let parts = reader.list(|reader| reader.points(&mut previous))?;
    // A part has at least one point, two for a line, and three for a ring.
    if parts.is_empty() || parts.iter().any(|part| part.len() <= shape as usize) {
        return Err(DAMAGED.into());
    }
    Ok((shape, joints, parts))
}

/// Sorts pieces and drops duplicates. Of two versions of one, the longer stays, since the other was cut short.
pub(super) fn normalise(pieces: &mut Vec<Piece<'_>>) {
    let identity = |piece: &Piece<'_>| (piece.source, piece.geometry.first().copied());
    let rank = |piece: &Piece<'_>| (identity(piece), usize::MAX - piece.geometry.len());
    pieces.sort_unstable_by(|a, b| {
        rank(a).cmp(&rank(b)).then_with(|| (a.geometry, a.class, a.name).cmp(&(b.geometry, b.class, b.name)))
    });
    pieces.dedup_by_key(|piece| identity(piece));
}

/// The message for a tile, whatever the order of its pieces.
pub(crate) fn encode(mut pieces: Vec<Piece<'_>>, level: Level) -> Vec<u8> {
    normalise(&mut pieces);
    let (mut strings, mut body, mut source) = (Strings::new(), Writer::default(), 0);
    body.list(&pieces, |writer, piece| {
        writer.step(piece.source.0, &mut source);
        writer.size(strings.index(piece.class));
        writer.size(strings.index(piece.name));
        writer.0.extend_from_slice(piece.geometry);
    });
    let mut message = Writer(vec![Grid::of(level).shift as u8]);
    strings.write(&mut message);
    message.0.append(&mut body.0);
    message.0
}

pub(crate) fn decode(message: &[u8], level: Level) -> Parsed<Vec<Piece<'_>>> {
    let (mut reader, mut source) = (Reader(message), 0);
    if u32::from(reader.byte()?) != Grid::of(level).shift {
        return Err("the coordinates do not have the precision of their level".into());
    }
    let strings = reader.list(Reader::string)?;
    let pieces = reader.list(|reader| {
        let (source, class, name) =
            (SourceId(reader.step(&mut source)?), *reader.item_of(&strings)?, *reader.item_of(&strings)?);
        let rest = reader.0;
        read_geometry(reader)?;
        Ok(Piece { source, class, name, geometry: &rest[..rest.len() - reader.0.len()] })
    })?;
    reader.finish().map(|()| pieces)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn tiles_read_back_and_survive_damage(
            points in prop::collection::vec((-16384..=16384, -16384..=16384), 3..9),
            name in ".{0,9}",
            way in -99_999..99_999_999_999_i64,
            place: usize,
            noise: u8,
        ) {
            let (parts, mut geometry) = (vec![points.into_iter().map(|(x, y)| Point::new(x, y)).collect()], Writer::default());
            Piece::write_geometry(&mut geometry, Shape::Area, 2, &parts);
            let piece = Piece { source: SourceId::way(way), class: "water", name: &name, geometry: &geometry.0 };
            let mut message = encode(vec![piece, piece], Level::DETAIL);
            prop_assert_eq!(decode(&message, Level::DETAIL), Ok(vec![piece]));
            prop_assert_eq!(piece.read_geometry(), Ok((Shape::Area, 2, parts)));
            let place = place % message.len();
            prop_assert!(decode(&message[..place], Level::DETAIL).is_err());
            message[place] = noise;
            prop_assert!(decode(&message, Level::DETAIL).iter().flatten().all(|piece| piece.read_geometry().is_ok()));
        }
    }
}
