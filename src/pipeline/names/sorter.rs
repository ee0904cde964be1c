//! The external sorters of the names block, in which the pieces of one street or postcode meet.
//!
//! Each worker fills a [`NameSink`] without taking a lock, and then delivers it to the
//! [`NameSorter`] that all share.

use std::hash::{BuildHasher, Hash};
use std::sync::Mutex;

use rustc_hash::FxBuildHasher;

use super::entry::{Entry, Listing};
use super::gazetteer::GazetteerInput;
use super::lines::{Fragment, House};
use super::postal::Postal;
use super::postcodes::postcode_sample;
use super::row::NameRow;
use crate::blocks::names::EntryId;
use crate::blocks::{SourceId, Tags};
use crate::disk::{ExternalSorter, Records};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::lock::locked;
use crate::nds::{Coord, Level, TileId};
use crate::pipeline::job::Job;

/// One way of a river may run through several towns, so it is located about every 1.5 km.
const PIECE_STEPS: u32 = 20_000;

/// All records of the names block so far. Threads share it.
pub(in crate::pipeline) struct NameSorter<'a> {
    job: &'a Job<'a>,
    /// What can be searched for, by its ID.
    pub(super) entries: ExternalSorter,
    /// The addresses, by tile and street.
    pub(super) houses: ExternalSorter,
    /// The named ways and the address groups, by the hash of their name.
    pub(super) streets: ExternalSorter,
    /// The rows of the view `name`, by their ID.
    pub(super) name_rows: ExternalSorter,
    /// Samples of postcodes, by the hash of the code.
    pub(super) postcodes: ExternalSorter,
    pub(super) gazetteer_input: Mutex<GazetteerInput>,
}

impl<'a> NameSorter<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self {
            job,
            entries: job.small_sorter(),
            houses: job.small_sorter(),
            streets: job.small_sorter(),
            name_rows: job.small_sorter(),
            postcodes: job.small_sorter(),
            gazetteer_input: Mutex::default(),
        }
    }

    /// An empty sink for one worker.
    pub fn sink(&self) -> NameSink<'a> {
        NameSink {
            job: self.job,
            entries: Records::default(),
            houses: Records::default(),
            streets: Records::default(),
            name_rows: Records::default(),
            postcodes: Records::default(),
            gazetteer_input: GazetteerInput::default(),
        }
    }

    /// Takes in what a sink has gathered.
    pub fn add(&self, sink: NameSink<'_>) -> Result<()> {
        self.entries.add(sink.entries)?;
        self.houses.add(sink.houses)?;
        self.streets.add(sink.streets)?;
        self.name_rows.add(sink.name_rows)?;
        self.postcodes.add(sink.postcodes)?;
        locked(&self.gazetteer_input).merge(sink.gazetteer_input);
        Ok(())
    }
}

/// One worker's records for the [`NameSorter`].
pub(in crate::pipeline) struct NameSink<'a> {
    job: &'a Job<'a>,
    entries: Records,
    houses: Records,
    streets: Records,
    name_rows: Records,
    postcodes: Records,
    pub gazetteer_input: GazetteerInput,
}

impl NameSink<'_> {
    /// Notes an address, or else a postcode.
    pub fn add_postal(&mut self, source: SourceId, postal: Postal<'_>, coord: Coord) {
        self.gazetteer_input.add_votes(&postal, coord);

        // The postcodes of houses are sampled later, once for many.
        if postal.number.is_empty() {
            return self.add_postcode(source, &postal, coord);
        }

        // The tile comes first, so that neighbours are located together.
        let tile = i64::from(TileId::at(coord, Level::DETAIL).get());
        let key = tile << u32::BITS | i64::from(key_of(postal.street) as u32);
        let house = House {
            source,
            postal,
            coord,
        };
        house.write_record(self.houses.at(key));
    }

    /// Passes on what the houses of an address group share, to meet the ways of its street.
    pub(super) fn add_address_group(&mut self, part: Entry<'_>) {
        let key = match part.name {
            "" => part.id.0,
            street => key_of(street),
        };
        Fragment::AddressGroup(part).write_record(self.streets.at(key));
    }

    pub(super) fn add_postcode(&mut self, source: SourceId, postal: &Postal<'_>, coord: Coord) {
        if let Some(sample) = postcode_sample(source, postal, coord) {
            sample.write_record(self.postcodes.at(key_of(sample.name)));
        }
    }

    /// Adds an entry, and a part of it for each of its other points.
    pub fn add_points(&mut self, entry: &Entry<'_>, coords: &[Coord]) {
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

    /// Notes one way of a street or river, if it has a name.
    pub fn add_way(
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
        let writer = self.streets.at(key_of(entry.name));
        for piece in pieces(points) {
            let coord = middle_of(piece);
            let ends = [piece[0], piece[piece.len() - 1]].map(|end| Grid::DETAIL.coord(end));
            Fragment::way(
                Entry {
                    coord,
                    ..entry.clone()
                },
                ends,
            )
            .write_record(writer);
        }
    }

    /// Adds a row of `name_entry`, and any of `name_row` for it, if the cut keeps them.
    pub(super) fn add_entry(&mut self, entry: &Entry<'_>) {
        if self.job.keeps_row(entry.coord) {
            entry.write_record(self.entries.at(entry.id.0));
        }
        if let Some(row) = NameRow::of(entry) {
            self.add_name_row(&row);
        }
    }

    /// Adds a row of `name_row`, if the cut keeps it.
    pub(super) fn add_name_row(&mut self, row: &NameRow<'_>) {
        if self.job.keeps_row(row.coord) {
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

/// A sort key that brings equal names together. Different names may share one.
fn key_of(name: impl Hash) -> i64 {
    FxBuildHasher.hash_one(name) as i64
}
