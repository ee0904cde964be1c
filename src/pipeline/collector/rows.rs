//! The records that become rows: POIs, names, addresses and postcodes.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use super::{Classified, Collector, listing};
use crate::blocks::SourceId;
use crate::blocks::display::Shape;
use crate::blocks::names::{
    Entry, EntryId, House, Landmarks, Listing, NameRow, Namesake, Postal, postcode_sample,
};
use crate::blocks::poi::Poi;
use crate::blocks::routing::RoadClass;
use crate::error::Result;
use crate::input::Tags;
use crate::lock::locked;
use crate::nds::grid::{Grid, Point};
use crate::nds::{Coord, Level, TileId};
use crate::pipeline::buckets::Records;

/// One way of a river may run through several towns, so it is located about every 1.5 km.
const PIECE_STEPS: u32 = 20_000;

/// The part of a [`Sink`](super::Sink) that gathers rows.
pub(in crate::pipeline) struct RowSink<'a> {
    collector: &'a Collector<'a>,
    names: Records,
    houses: Records,
    streets: Records,
    name_rows: Records,
    postcodes: Records,
    pois: Records,
    pub landmarks: Landmarks,
}

impl<'a> RowSink<'a> {
    pub(super) fn new(collector: &'a Collector<'a>) -> Self {
        Self {
            collector,
            names: Records::default(),
            houses: Records::default(),
            streets: Records::default(),
            name_rows: Records::default(),
            postcodes: Records::default(),
            pois: Records::default(),
            landmarks: Landmarks::default(),
        }
    }

    pub(super) fn deliver(self) -> Result<()> {
        let collector = self.collector;
        collector.names.add(self.names)?;
        collector.houses.add(self.houses)?;
        collector.streets.add(self.streets)?;
        collector.name_rows.add(self.name_rows)?;
        collector.postcodes.add(self.postcodes)?;
        collector.pois.add(self.pois)?;

        locked(&collector.tally).landmarks.merge(self.landmarks);
        Ok(())
    }

    /// Makes the rows of an area or of some points.
    pub(super) fn describe(
        &mut self,
        source: SourceId,
        object: &Classified<'_>,
        shape: Shape,
        coords: &[Coord],
    ) {
        let Some(&first) = coords.iter().min() else {
            return;
        };
        let rules = &self.collector.rules;
        let Classified {
            tags,
            ref categories,
            ..
        } = *object;

        for &coord in coords {
            self.add_pois(source, tags, categories, coord);
        }
        self.add_postal(source, Postal::of(tags), first);

        if let Some(listing) = listing::of_spot(
            tags,
            shape,
            object.rule(shape),
            categories.first().copied(),
            rules,
        ) {
            let categories = categories.join(";");
            let entry = Entry {
                categories: &categories,
                ..Entry::of(source, listing, tags, first)
            };
            self.add_points(&entry, coords);
        }
    }

    fn add_pois(&mut self, source: SourceId, tags: Tags<'_>, categories: &[&str], coord: Coord) {
        if categories.is_empty() || !self.collector.keeps_row(coord) {
            return;
        }

        let bucket = self.pois.at(coord.morton());
        for category in categories {
            Poi::new(coord, source, category, tags.get("name")).write_record(bucket);
        }
    }

    fn add_postal(&mut self, source: SourceId, postal: Postal<'_>, coord: Coord) {
        self.landmarks.add_votes(&postal, coord);

        // The postcodes of houses are sampled later, once for many.
        if postal.number.is_empty() {
            return self.add_postcode(source, &postal, coord);
        }

        // The tile comes first, so that neighbours are located together.
        let tile = i64::from(TileId::at(coord, Level::DETAIL).get());
        let bucket = tile << u32::BITS | i64::from(bucket_of(postal.street) as u32);
        let house = House {
            source,
            postal,
            coord,
        };
        house.write_record(self.houses.at(bucket));
    }

    /// Passes on what the houses of a terrace share, to meet the ways of its street.
    pub fn add_terrace(&mut self, part: Entry<'_>) {
        let bucket = match part.name {
            "" => part.id.0,
            street => bucket_of(street),
        };
        Namesake::Terrace(part).write_record(self.streets.at(bucket));
    }

    pub fn add_postcode(&mut self, source: SourceId, postal: &Postal<'_>, coord: Coord) {
        if let Some(sample) = postcode_sample(source, postal, coord) {
            sample.write_record(self.postcodes.at(bucket_of(sample.name)));
        }
    }

    /// Adds an entry, and a part of it for each of its other points.
    fn add_points(&mut self, entry: &Entry<'_>, coords: &[Coord]) {
        if !entry.is_findable() {
            return;
        }
        self.add_entry(entry);

        for &coord in coords.iter().filter(|&&coord| coord != entry.coord) {
            let source = entry.id.source().at(coord);
            self.add_entry(&Entry {
                id: EntryId::part(source),
                whole: Some(entry.id),
                coord,
                phonetics: Vec::new(),
                ..entry.clone()
            });
        }
    }

    /// Notes one way of a street, if it has a name or a number.
    pub fn add_street(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        class: RoadClass,
        points: &[Point],
    ) {
        // A road that has only a number goes by that.
        let tags = match (tags.get("name"), tags.get("ref")) {
            (None, Some(number)) => Tags(&[("name", number)]),
            _ => tags,
        };
        self.add_way(source, tags, listing::of_street(class), points);
    }

    /// Notes one way of a street or river, if it has a name.
    pub(super) fn add_way(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        listing: Listing<'_>,
        points: &[Point],
    ) {
        if tags.get("name").is_none_or(|name| name.trim().is_empty()) {
            return;
        }

        let entry = Entry::of(source, listing, tags, Coord::default());
        let bucket = self.streets.at(bucket_of(entry.name));
        for piece in pieces(points) {
            let coord = middle_of(piece);
            let ends = [piece[0], piece[piece.len() - 1]].map(|end| Grid::DETAIL.coord(end));
            Namesake::way(
                Entry {
                    coord,
                    ..entry.clone()
                },
                ends,
            )
            .write_record(bucket);
        }
    }

    /// Adds a row of `name_entry`, and any of `name_row` for it, if the cut keeps them.
    pub fn add_entry(&mut self, entry: &Entry<'_>) {
        if self.collector.keeps_row(entry.coord) {
            entry.write_record(self.names.at(entry.id.0));
        }
        if let Some(row) = NameRow::of(entry) {
            self.add_name_row(&row);
        }
    }

    /// Adds a row of `name_row`, if the cut keeps it.
    pub fn add_name_row(&mut self, row: &NameRow<'_>) {
        if self.collector.keeps_row(row.coord) {
            row.write_record(self.name_rows.at(row.id.0));
        }
    }
}

/// Cuts a line at the first point beyond each [`PIECE_STEPS`]. Neighbours share that point.
fn pieces(mut points: &[Point]) -> Vec<&[Point]> {
    let mut pieces = Vec::new();
    while let [first, rest @ ..] = points
        && !rest.is_empty()
    {
        let is_beyond =
            |point: &Point| point.x.abs_diff(first.x).max(point.y.abs_diff(first.y)) > PIECE_STEPS;
        let last = rest
            .iter()
            .position(is_beyond)
            .map_or(rest.len(), |index| index + 1);

        pieces.push(&points[..=last]);
        points = &points[last..];
    }
    pieces
}

/// The middle point of a line, or halfway between the two middle ones.
fn middle_of(points: &[Point]) -> Coord {
    let [before, after] =
        [points.len() - 1, points.len()].map(|count| Grid::DETAIL.position(points[count / 2]));
    before.towards(after, 0.5).into()
}

fn bucket_of(name: impl Hash) -> i64 {
    FxBuildHasher.hash_one(name) as i64
}
