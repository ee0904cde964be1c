//! Encodes and decodes a display tile, which is the message of `schema/display.zs`.
//!
//! It starts with the coordinates and the string table of the whole tile, and the features refer to
//! them. So encoding writes the features first, on the side, while it collects those two.

use super::{Parts, Shape};
use crate::blocks::SourceId;
use crate::blocks::coordinates::{self, Decoder, Encoder, Skip};
use crate::error::Parsed;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::unite;
use crate::nds::Level;
use crate::zserio::{DAMAGED, Reader, Strings, Writer, damaged};

/// The part of a feature that lies in one tile.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Piece<'a> {
    pub source: SourceId,
    pub shape: Shape,
    pub class: &'a str,
    pub name: &'a str,
    /// Keys and values, in the order of the keys.
    pub attributes: Vec<(&'a str, &'a str)>,
    /// How many distinct vertices it shares with the pieces in other tiles.
    pub joints: u32,
    /// Offsets from the tile's anchor.
    pub parts: Parts,
}

impl<'a> Piece<'a> {
    /// An area that stands for no single object. Its joints are not counted.
    pub const fn derived(source: SourceId, class: &'a str, parts: Parts) -> Self {
        Self {
            source,
            shape: Shape::Area,
            class,
            name: "",
            attributes: Vec::new(),
            joints: 0,
            parts,
        }
    }

    /// Whether it is the sea that a build has derived, or a user's own.
    pub fn is_sea(&self) -> bool {
        self.source == SourceId::SEA || self.class == "sea"
    }

    /// What identifies a piece within its tile.
    fn identity(&self) -> (SourceId, Shape) {
        (self.source, self.shape)
    }

    fn point_count(&self) -> usize {
        self.parts.iter().map(Vec::len).sum()
    }
}

/// Sorts pieces and drops duplicates. Of two versions of one, the longer stays, since the other was
/// cut short. If they are as long, it is the one with attributes, which an older format lacks.
/// Versions of a derived area are united.
pub(crate) fn normalise(pieces: &mut Vec<Piece<'_>>) {
    pieces.sort_by_cached_key(Piece::identity);
    let best_first = |a: &Piece<'_>, b: &Piece<'_>| {
        let longer_first = b.point_count().cmp(&a.point_count());
        let richer_first = b.attributes.len().cmp(&a.attributes.len());
        longer_first.then(richer_first).then_with(|| a.cmp(b))
    };
    for versions in pieces.chunk_by_mut(|a, b| a.identity() == b.identity()) {
        versions.sort_by(best_first);
    }

    pieces.dedup_by(|later, first| {
        let is_version = later.identity() == first.identity();
        if is_version && first.source.is_derived() && later.parts != first.parts {
            first.parts.append(&mut later.parts);
            first.parts = unite(&first.parts);
        }
        is_version
    });
    pieces.retain(|piece| !piece.parts.is_empty());
}

/// The message for a tile, whatever the order of its pieces.
pub(super) fn encode(mut pieces: Vec<Piece<'_>>, level: Level) -> Vec<u8> {
    normalise(&mut pieces);

    let mut message = MessageWriter::new(level);
    for piece in &pieces {
        message.add(piece);
    }
    message.finish()
}

/// Writes a message piece by piece. They must come as [`normalise`] leaves them.
pub(crate) struct MessageWriter<'a> {
    grid: Grid,
    coordinates: Encoder,
    strings: Strings<'a>,
    features: Writer,
    feature_count: usize,
    previous_source: i64,
    /// The keys and values of all features, each pair with the index of its feature.
    attributes: Vec<(usize, (&'a str, &'a str))>,
}

impl<'a> MessageWriter<'a> {
    pub fn new(level: Level) -> Self {
        let grid = Grid::of(level);
        Self {
            grid,
            coordinates: Encoder::new(grid),
            strings: Strings::new(),
            features: Writer::default(),
            feature_count: 0,
            previous_source: 0,
            attributes: Vec::new(),
        }
    }

    pub fn add(&mut self, piece: &Piece<'a>) {
        let writer = &mut self.features;
        writer.step(piece.source.0, &mut self.previous_source);
        writer.size(self.strings.index(piece.class));
        writer.size(self.strings.index(piece.name));
        writer.byte(piece.shape as u8);
        writer.unsigned(piece.joints.into());

        let mut previous = Point::default();
        writer.list(&piece.parts, |writer, part| {
            writer.size(part.len());
            self.coordinates.put(part, &mut previous);
        });

        for &attribute in &piece.attributes {
            self.attributes.push((self.feature_count, attribute));
        }
        self.feature_count += 1;
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.write_attributes();

        let mut message = self.coordinates.finish();
        message.byte(self.grid.shift as u8);
        self.strings.write(&mut message);
        message.size(self.feature_count);
        [message.0, self.features.0].concat()
    }

    /// Writes the field `attributes` after the features, unless it would be empty. Such a tile is
    /// then as in format 1.
    fn write_attributes(&mut self) {
        if self.attributes.is_empty() {
            return;
        }

        let mut previous_index = 0;
        self.features
            .list(&self.attributes, |writer, &(index, (key, value))| {
                writer.size(index - previous_index);
                writer.size(self.strings.index(key));
                writer.size(self.strings.index(value));
                previous_index = index;
            });
    }
}

fn read_attributes<'a>(
    reader: &mut Reader<'_>,
    strings: &[&'a str],
    pieces: &mut [Piece<'a>],
) -> Parsed<()> {
    let mut index = 0;
    for _ in 0..reader.length()? {
        index += reader.u32()? as usize;
        let piece = pieces.get_mut(index).ok_or(DAMAGED)?;

        let key = *reader.item_of(strings)?;
        let value = *reader.item_of(strings)?;
        piece.attributes.push((key, value));
    }
    Ok(())
}

/// Where the statistics of a message change: after each array of coordinates, and after the
/// strings.
pub(super) fn section_ends(message: &[u8]) -> Vec<usize> {
    let shift_and_strings: Skip = |reader| {
        reader.byte()?;
        reader.list(|reader| reader.bytes().map(drop)).map(drop)
    };
    coordinates::section_ends(message, &[shift_and_strings])
}

/// The pieces of a tile's message.
///
/// Fields that a later format adds follow the features, and an older tile ends before them.
pub(crate) fn decode(message: &[u8], level: Level) -> Parsed<Vec<Piece<'_>>> {
    decode_where(message, level, |_| true)
}

/// The same with only the parts that are wanted, so that a piece may have none.
pub(super) fn decode_where(
    message: &[u8],
    level: Level,
    is_wanted: impl Fn(&[Point]) -> bool,
) -> Parsed<Vec<Piece<'_>>> {
    let mut reader = Reader(message);
    let mut coordinates = Decoder::new(&mut reader, Grid::of(level))?;
    let strings = reader.list(Reader::string)?;

    let mut previous_source = 0;
    let mut points = Vec::new();
    let mut pieces = reader.list(|reader| {
        let source = SourceId(reader.step(&mut previous_source)?);
        let class = *reader.item_of(&strings)?;
        let name = *reader.item_of(&strings)?;
        let shape = *reader.item_of(&Shape::ALL)?;
        let joints = reader.u32()?;

        let mut parts = Parts::new();
        let mut previous = Point::default();
        for _ in 0..at_least(1, reader.length()?)? {
            let count = at_least(shape.least_points() as u32, reader.u32()?)?;
            points.clear();
            coordinates.take(count, &mut previous, &mut points)?;
            if is_wanted(&points) {
                parts.push(points.clone());
            }
        }
        Ok(Piece {
            source,
            shape,
            class,
            name,
            attributes: Vec::new(),
            joints,
            parts,
        })
    })?;
    if reader.remaining() > 0 {
        read_attributes(&mut reader, &strings, &mut pieces)?;
    }

    reader.finish()?;
    coordinates.finish()?;
    Ok(pieces)
}

fn at_least<Count: Ord>(least: Count, count: Count) -> Parsed<Count> {
    (count >= least).then_some(count).ok_or_else(damaged)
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
            let ring: Vec<Point> = points.into_iter().map(|(x, y)| Point::new(x, y)).collect();
            let piece = Piece {
                source: SourceId::way(way),
                shape: Shape::Area,
                class: "water",
                name: &name,
                attributes: vec![("layer", "1"), ("ref", &name)],
                joints: 2,
                parts: vec![ring; 2],
            };

            let mut message = encode(vec![piece.clone(); 2], level);
            prop_assert_eq!(decode(&message, level), Ok(vec![piece]));

            let place = place % message.len();
            let cut_short = decode(&message[..place], level).unwrap_or_default();
            prop_assert!(cut_short.iter().all(|piece| piece.attributes.is_empty()));

            message[place] = noise;
            let survivors = decode(&message, level).unwrap_or_default();
            prop_assert!(survivors.iter().all(|piece| !piece.parts.is_empty()));
        }
    }
}
