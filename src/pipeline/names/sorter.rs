//! The external sorters of the names block, in which the pieces of one street or postcode meet.
//!
//! Each worker fills a [`NameSink`] without taking a lock, and then delivers it to the
//! [`NameSorter`] that all share.

use std::hash::{BuildHasher, Hash};
use std::sync::Mutex;

use rustc_hash::FxBuildHasher;

use super::entrances::Airports;
use super::entry::{Entry, Listing};
use super::gazetteer::{Gazetteer, GazetteerInput};
use super::house::{Extras, House};
use super::interpolation::{self, Interpolation};
use super::lines::Fragment;
use super::numbering::{address_in_village, aliases};
use super::postal::Postal;
use super::postcodes::postcode_sample;
use super::row::NameRow;
use super::streetless::{Party, tiles_along};
use crate::blocks::names::{EntryId, NameKind};
use crate::blocks::{SourceId, Tags};
use crate::disk::{ExternalSorter, Records};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::lock::locked;
use crate::nds::{Coord, Level, TileId};
use crate::pipeline::job::Job;
use crate::store::BuildingBlock;
use crate::zserio::Writer;

/// One way of a river may run through several towns, so it is located about every 1.5 km.
const PIECE_STEPS: u32 = 20_000;

/// The sorters, in the order in which they are emptied. Each feeds only later ones.
#[derive(Clone, Copy)]
pub(super) enum Sorter {
    /// The houses without a street and the members of streets' relations, by their source.
    Streetless,
    /// The named roads, and the houses and POIs that still have no street, by their tile.
    Roadside,
    /// The addresses, by tile and street.
    Houses,
    /// The ways with `addr:interpolation` and the houses on them, by the way's ID.
    Interpolations,
    /// The addresses that those give, by tile and street.
    Interpolated,
    /// The named ways and the address groups, by the hash of their name.
    Streets,
    /// Samples of postcodes, by the hash of the code.
    Postcodes,
    /// What can be searched for, by its ID.
    Entries,
    /// The rows of the view `name`, by their ID.
    NameRows,
}

const SORTER_COUNT: usize = Sorter::NameRows as usize + 1;

/// What the names block keeps in memory, since there is little of it.
#[derive(Default)]
pub(in crate::pipeline) struct Gathered {
    pub gazetteer: GazetteerInput,
    pub airports: Airports,
    /// The IDs of the nodes of interpolations, each with that of the way.
    pub(super) interpolation_nodes: Vec<(i64, i64)>,
}

/// All records of the names block so far. Threads share it.
pub(in crate::pipeline) struct NameSorter<'a> {
    job: &'a Job<'a>,
    sorters: [ExternalSorter; SORTER_COUNT],
    pub(super) gathered: Mutex<Gathered>,
}

impl<'a> NameSorter<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self {
            job,
            sorters: std::array::from_fn(|_| job.small_sorter()),
            gathered: Mutex::default(),
        }
    }

    pub(super) const fn sorter(&self, sorter: Sorter) -> &ExternalSorter {
        &self.sorters[sorter as usize]
    }

    /// Makes the gazetteer, from all that has been gathered for it.
    pub fn take_gazetteer(&self) -> Gazetteer {
        Gazetteer::new(std::mem::take(&mut locked(&self.gathered).gazetteer))
    }

    /// An empty sink for one worker.
    pub fn sink(&self) -> NameSink<'a> {
        NameSink {
            job: self.job,
            records: Default::default(),
            gathered: Gathered::default(),
        }
    }

    /// Takes in what a sink has gathered.
    pub fn add(&self, sink: NameSink<'_>) -> Result<()> {
        for (sorter, records) in self.sorters.iter().zip(sink.records) {
            sorter.add(records)?;
        }

        let mut gathered = locked(&self.gathered);
        gathered.gazetteer.merge(sink.gathered.gazetteer);
        gathered.airports.merge(sink.gathered.airports);
        gathered
            .interpolation_nodes
            .extend(sink.gathered.interpolation_nodes);
        Ok(())
    }
}

/// One worker's records for the [`NameSorter`].
pub(in crate::pipeline) struct NameSink<'a> {
    job: &'a Job<'a>,
    records: [Records; SORTER_COUNT],
    pub gathered: Gathered,
}

impl NameSink<'_> {
    /// The writer for a record with a key.
    fn at(&mut self, sorter: Sorter, key: impl Into<i64>) -> &mut Writer {
        self.records[sorter as usize].at(key)
    }

    /// Notes an object's address, or else its postcode.
    pub fn add_postal(&mut self, source: SourceId, tags: Tags<'_>, coord: Coord) {
        let postal = Postal::of(tags);
        self.gathered.gazetteer.add_votes(&postal, coord);
        if !self.job.stores(BuildingBlock::Names) {
            return;
        }

        // The postcodes of houses are sampled later, once for many.
        if postal.number.is_empty() {
            return self.add_postcode(source, &postal, coord);
        }

        let house = House {
            source,
            postal,
            coord,
            extras: Extras {
                aliases: &aliases(tags, postal.number),
                ..Extras::default()
            },
        };
        if postal.street.is_empty() {
            return Party::write_house(&house, self.at(Sorter::Streetless, source.0));
        }
        self.add_house(&house);

        if let Some((street, number)) = address_in_village(tags, postal.number) {
            let postal = Postal {
                street,
                number,
                ..postal
            };
            self.add_house(&House::further(source, postal, coord));
        }
    }

    /// Notes that a relation lists an object as a house of a street.
    pub fn add_street_member(&mut self, source: SourceId, street: &str) {
        Party::write_street(street.trim(), &[], self.at(Sorter::Streetless, source.0));
    }

    /// Notes a road that houses and POIs may lie on.
    pub fn add_roadside(&mut self, name: &str, points: &[Point]) {
        for piece in pieces(points) {
            for tile in tiles_along(piece) {
                Party::write_street(name, piece, self.at(Sorter::Roadside, tile.get()));
            }
        }
    }

    pub(super) fn add_house_to_tile(&mut self, house: &House<'_>) {
        Party::write_house(house, self.at(Sorter::Roadside, tile_key(house.coord)));
    }

    pub(super) fn add_house(&mut self, house: &House<'_>) {
        house.write_record(self.at(Sorter::Houses, house_key(house)));
    }

    pub fn add_interpolation(&mut self, line: Interpolation<'_>) {
        let way = line.way;
        let nodes = line.nodes.iter().map(|&(node, _)| (node, way));
        self.gathered.interpolation_nodes.extend(nodes);
        interpolation::Party::Way(line).write_record(self.at(Sorter::Interpolations, way));
    }

    /// Sends a house to meet an interpolation that it lies on.
    pub(super) fn add_house_to_way(&mut self, house: &House<'_>, way: i64) {
        interpolation::Party::House(*house).write_record(self.at(Sorter::Interpolations, way));
    }

    pub(super) fn add_interpolated(&mut self, house: &House<'_>) {
        house.write_record(self.at(Sorter::Interpolated, house_key(house)));
    }

    /// Passes on what the houses of an address group share, to meet the ways of its street.
    pub(super) fn add_address_group(&mut self, part: Entry<'_>) {
        let key = match part.name {
            "" => part.id.0,
            street => key_of(street),
        };
        Fragment::AddressGroup(part).write_record(self.at(Sorter::Streets, key));
    }

    pub(super) fn add_postcode(&mut self, source: SourceId, postal: &Postal<'_>, coord: Coord) {
        if let Some(sample) = postcode_sample(source, postal, coord) {
            sample.write_record(self.at(Sorter::Postcodes, key_of(sample.name)));
        }
    }

    /// Adds an entry, and a part of it for each of its other points.
    pub fn add_points(&mut self, entry: &Entry<'_>, coords: &[Coord]) {
        if !entry.is_findable() {
            return;
        }
        if entry.listing.kind == NameKind::Poi && entry.postal.street.is_empty() {
            Party::write_poi(entry, self.at(Sorter::Roadside, tile_key(entry.coord)));
        } else {
            self.add_entry(entry);
        }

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
        let writer = self.at(Sorter::Streets, key_of(entry.name));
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

    /// Adds a row of `name_entry`, and any of `name_row` for it.
    pub(super) fn add_entry(&mut self, entry: &Entry<'_>) {
        entry.write_record(self.at(Sorter::Entries, entry.id.0));
        if let Some(row) = NameRow::of(entry) {
            self.add_name_row(&row);
        }
    }

    pub(super) fn add_name_row(&mut self, row: &NameRow<'_>) {
        row.write_record(self.at(Sorter::NameRows, row.id.0));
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

fn tile_key(coord: Coord) -> i64 {
    TileId::at(coord, Level::DETAIL).get().into()
}

/// The sort key of a house. The tile comes first, so that neighbours are located together.
fn house_key(house: &House<'_>) -> i64 {
    tile_key(house.coord) << u32::BITS | i64::from(key_of(house.postal.street) as u32)
}

/// A sort key that brings equal names together. Different names may share one.
fn key_of(name: impl Hash) -> i64 {
    FxBuildHasher.hash_one(name) as i64
}
