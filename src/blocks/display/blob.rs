//! The message of `schema/display.zs`.

use super::{Parts, Shape};
use crate::blocks::SourceId;
use crate::blocks::coordinates::{Decoder, Encoder};
use crate::blocks::zserio::{DAMAGED, Reader, Strings, Writer};
use crate::error::Parsed;
use crate::nds::Level;
use crate::nds::grid::{Grid, Point};

const SHAPES: [Shape; 3] = [Shape::Points, Shape::Lines, Shape::Area];

/// The part of a feature that lies in one tile.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Piece<'a> {
    pub source: SourceId,
    pub shape: Shape,
    pub class: &'a str,
    pub name: &'a str,
    /// How many distinct vertices it shares with the pieces in other tiles.
    pub joints: u32,
    /// Offsets from the tile's anchor.
    pub parts: Parts,
}

impl<'a> Piece<'a> {
    /// Writes the piece on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        let mut previous = Point::default();
        writer.signed(self.source.0);
        writer.byte(self.shape as u8);
        [self.class, self.name]
            .into_iter()
            .for_each(|text| writer.string(text));
        writer.unsigned(self.joints.into());
        writer.list(&self.parts, |writer, part| {
            writer.points(part, &mut previous)
        });
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        let mut previous = Point::default();
        Ok(Self {
            source: SourceId(reader.signed()?),
            shape: *reader.item_of(&SHAPES)?,
            class: reader.string()?,
            name: reader.string()?,
            joints: reader.u32()?,
            parts: reader.list(|reader| reader.points(&mut previous))?,
        })
    }
}

/// Sorts pieces and drops duplicates. Of two versions of one, the longer stays, since the other was cut short.
pub(super) fn normalise(pieces: &mut Vec<Piece<'_>>) {
    let (identity, points) = (
        |piece: &Piece<'_>| (piece.source, piece.shape),
        |piece: &Piece<'_>| piece.parts.iter().map(Vec::len).sum::<usize>(),
    );
    pieces.sort_by(|a, b| {
        identity(a)
            .cmp(&identity(b))
            .then_with(|| (points(b), a).cmp(&(points(a), b)))
    });
    pieces.dedup_by_key(|piece| identity(piece));
}

/// The message for a tile, whatever the order of its pieces.
pub(crate) fn encode(mut pieces: Vec<Piece<'_>>, level: Level) -> Vec<u8> {
    normalise(&mut pieces);
    let (mut strings, mut body, mut coordinates, mut source) = (
        Strings::new(),
        Writer::default(),
        Encoder::new(Grid::of(level)),
        0,
    );
    body.list(&pieces, |writer, piece| {
        let mut previous = Point::default();
        writer.step(piece.source.0, &mut source);
        [
            strings.index(piece.class),
            strings.index(piece.name),
            piece.shape as usize,
            piece.joints as usize,
        ]
        .into_iter()
        .for_each(|n| writer.size(n));
        writer.list(&piece.parts, |writer, part| writer.size(part.len()));
        piece
            .parts
            .iter()
            .for_each(|part| coordinates.put(part, &mut previous));
    });
    let mut message = coordinates.finish();
    message.byte(Grid::of(level).shift as u8);
    strings.write(&mut message);
    message.0.append(&mut body.0);
    message.0
}

pub(crate) fn decode(message: &[u8], level: Level) -> Parsed<Vec<Piece<'_>>> {
    let (mut reader, mut source) = (Reader(message), 0);
    let (mut coordinates, strings) = (
        Decoder::new(&mut reader, Grid::of(level))?,
        reader.list(Reader::string)?,
    );
    let pieces = reader.list(|reader| {
        let (source, class, name) = (
            SourceId(reader.step(&mut source)?),
            *reader.item_of(&strings)?,
            *reader.item_of(&strings)?,
        );
        let (shape, joints, mut previous) =
            (*reader.item_of(&SHAPES)?, reader.u32()?, Point::default());
        let parts = reader.list(|reader| {
            let mut points = Vec::new();
            coordinates
                .take(reader.u32()?, &mut previous, &mut points)
                .map(|()| points)
        })?;
        // A part has at least one point, two for a line, and three for a ring.
        if parts.is_empty() || parts.iter().any(|part| part.len() <= shape as usize) {
            return Err(DAMAGED.into());
        }
        Ok(Piece {
            source,
            shape,
            class,
            name,
            joints,
            parts,
        })
    })?;
    reader.finish().and(coordinates.finish()).map(|()| pieces)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn tiles_read_back_and_survive_damage(
            points in prop::collection::vec((-16384..=16384, -3000..=3000), 3..9),
            name in ".{0,9}",
            way in -99_999..99_999_999_999_i64,
            level in (12..=13_u8).prop_map(Level::of),
            place: usize,
            noise: u8,
        ) {
            let parts = vec![points.into_iter().map(|(x, y)| Point::new(x, y)).collect(); 2];
            let piece = Piece { source: SourceId::way(way), shape: Shape::Area, class: "water", name: &name, joints: 2, parts };
            let mut message = encode(vec![piece.clone(); 2], level);
            prop_assert_eq!(decode(&message, level), Ok(vec![piece]));
            let place = place % message.len();
            prop_assert!(decode(&message[..place], level).is_err());
            message[place] = noise;
            prop_assert!(decode(&message, level).iter().flatten().all(|piece| !piece.parts.is_empty()));
        }
    }
}
