//! From a tagged shape to records.
//!
//! An object is *drawn* if a feature rule fits it, which gives pieces for the display tiles. A
//! point or an area is also *described*, which gives rows: its POIs, its name and its address.

use std::hash::BuildHasher;
use std::path::Path;

use rustc_hash::FxBuildHasher;

use super::Collector;
use crate::blocks::SourceId;
use crate::blocks::display::{self, Parts, Piece, Shape, Subject};
use crate::blocks::names::{Name, NameKind, Settlement};
use crate::blocks::poi::Poi;
use crate::blocks::routing::RoadClass;
use crate::error::{At, Result};
use crate::input::Tags;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{Ring, envelope, label_point};
use crate::nds::{Coord, Rect, TileId};
use crate::pipeline::buckets::Outbox;
use crate::pipeline::lock::locked;
use crate::pipeline::rules::FeatureRule;
use crate::pipeline::sea::Shore;
use crate::pipeline::{Cut, Faults};

/// Names are sorted in buckets that share all but so many low bits of their ID.
const NAME_BUCKET_BITS: u32 = 28;
/// POIs are sorted in buckets that share all but so many low bits of their Morton code.
const POI_BUCKET_BITS: u32 = 42;
/// The ways of streets are spread over this many buckets, by the hash of their name.
const STREET_BUCKETS: u64 = 1024;

/// For ranking in a search, on the rules' scale from 0 to 100.
const POI_IMPORTANCE: u8 = 15;
const MUNICIPALITY_IMPORTANCE: u8 = 20;
/// Each lesser class of road has one less.
const MOTORWAY_IMPORTANCE: u8 = 34;

/// One worker's way into a [`Collector`]. Points are on the grid of level 13.
pub(in crate::pipeline) struct Sink<'a> {
    collector: &'a Collector<'a>,
    /// The input that the objects come from, for messages.
    file: &'a Path,
    display: Outbox,
    names: Outbox,
    streets: Outbox,
    pois: Outbox,
    settlements: Vec<Settlement>,
    pub shore: Shore,
    pub faults: Faults,
}

impl<'a> Sink<'a> {
    pub(super) fn new(collector: &'a Collector<'a>, file: &'a Path) -> Self {
        Self {
            collector,
            file,
            display: Outbox::default(),
            names: Outbox::default(),
            streets: Outbox::default(),
            pois: Outbox::default(),
            settlements: Vec::new(),
            shore: Shore::default(),
            faults: Faults::default(),
        }
    }

    /// Hands all that it has gathered to its collector.
    pub(super) fn deliver(self) -> Result<()> {
        let collector = self.collector;
        collector.display.add(self.display)?;
        collector.names.add(self.names)?;
        collector.streets.add(self.streets)?;
        collector.pois.add(self.pois)?;

        let mut tally = locked(&collector.tally);
        tally.settlements.extend(self.settlements);
        tally.shore.add(self.shore);
        tally.faults.add(self.faults);
        Ok(())
    }

    /// Whether anything would come of an object with these tags, if it has this shape.
    pub fn wants(&self, tags: Tags<'_>, shape: Shape) -> bool {
        if self.collector.rules.feature(tags, shape).is_some() {
            return true;
        }

        match shape {
            Shape::Points => self.is_address_or_poi(tags),
            Shape::Lines => false,
            Shape::Area => self.is_address_or_poi(tags) || is_municipality(tags),
        }
    }

    fn is_address_or_poi(&self, tags: Tags<'_>) -> bool {
        tags.get("addr:housenumber").is_some() || !self.collector.rules.categories(tags).is_empty()
    }

    /// Describes and draws an object of one or more points.
    pub fn add_points(&mut self, source: SourceId, tags: Tags<'_>, coords: &[Coord]) -> Result<()> {
        let Some(&first) = coords.first() else {
            return Ok(());
        };
        let rule = self.collector.rules.feature(tags, Shape::Points);

        if let Some(place) = Settlement::place(tags, first) {
            self.settlements.push(place);
            self.shore.add_dry_place(Grid::DETAIL.snap(first));
        }
        for &coord in coords {
            self.describe(source, tags, rule, coord);
        }

        if let Some(rule) = rule {
            let points = coords.iter().map(|&coord| Grid::DETAIL.snap(coord));
            self.draw(source, tags, rule, vec![points.collect()])?;
        }
        Ok(())
    }

    /// Draws an object of one or more lines. `make_lines` is called only if a rule fits.
    pub fn add_lines(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        make_lines: impl FnOnce() -> Parts,
    ) -> Result<()> {
        let Some(rule) = self.collector.rules.feature(tags, Shape::Lines) else {
            return Ok(());
        };

        let mut lines = make_lines();
        for line in &mut lines {
            Grid::DETAIL.unwrap(line);
        }
        self.draw(source, tags, rule, lines)
    }

    /// Describes an area at a point inside it, and draws it.
    pub fn add_area(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        mut rings: Vec<Ring>,
    ) -> Result<()> {
        join_across_180(&mut rings);
        let rule = self.collector.rules.feature(tags, Shape::Area);

        let has_rows = tags.get("name").is_some() || self.is_address_or_poi(tags);
        if has_rows && let Some(point) = label_point(&rings) {
            self.describe(source, tags, rule, Grid::DETAIL.coord(point));
            if let Some(municipality) = Settlement::municipality(tags, &rings) {
                self.settlements.push(municipality);
            }
        }

        if let Some(rule) = rule {
            self.draw(source, tags, rule, rings)?;
        }
        Ok(())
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

        let listing = Listing {
            kind: NameKind::Street,
            class: class.name(),
            importance: MOTORWAY_IMPORTANCE - class as u8,
        };
        let middle = Grid::DETAIL.coord(points[points.len() / 2]);
        let Some(mut name) = listing.name(source, tags, middle) else {
            return;
        };

        let first = Grid::DETAIL.coord(points[0]);
        let last = Grid::DETAIL.coord(points[points.len() - 1]);
        name.ends = [first, last];

        let bucket = FxBuildHasher.hash_one(&name.name) % STREET_BUCKETS;
        name.write_record(self.streets.at(bucket as i64));
    }

    /// Adds a row of `name`, if the cut keeps it.
    pub fn add_name(&mut self, name: &Name) {
        if self.collector.keeps_row(name.coord) {
            name.write_record(self.names.at(name.id() >> NAME_BUCKET_BITS));
        }
    }

    /// Makes the rows of an object: its POIs, its name and its address.
    fn describe(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        rule: Option<&FeatureRule>,
        coord: Coord,
    ) {
        let categories = self.collector.rules.categories(tags);
        if !categories.is_empty() && self.collector.keeps_row(coord) {
            let bucket = self.pois.at(coord.morton() >> POI_BUCKET_BITS);
            for category in &categories {
                Poi::new(coord, source, category, tags.get("name")).write_record(bucket);
            }
        }

        if let Some(listing) = Listing::choose(source, tags, rule, &categories)
            && let Some(name) = listing.name(source, tags, coord)
        {
            self.add_name(&name);
        }

        if let Some(address) = Name::address(source, tags, coord) {
            self.add_name(&address);
        }
    }

    /// Cuts a feature into pieces at every level that shows it, and keeps those in the cut.
    fn draw(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        rule: &FeatureRule,
        mut parts: Parts,
    ) -> Result<()> {
        let mut shape = rule.shape;
        if shape == Shape::Area
            && rule
                .max_tiles
                .is_some_and(|max| display::filled_tiles(&parts) > max)
        {
            shape = Shape::Lines;
            for ring in &mut parts {
                ring.extend(ring.first().copied());
            }
        }

        let subject = Subject {
            source,
            class: &rule.class,
            name: tags.get("name").unwrap_or_default(),
            attributes: rule.attributes(tags),
            shape,
            level: rule.level,
        };
        let region = self.collector.cut.map_or(Rect::WORLD, Cut::rect);

        let drawn = display::cut(&subject, parts, region, &mut |tile, piece| {
            self.add_piece(tile, &piece);
        });
        drawn.at(self.file)
    }

    /// Adds a piece to its tile, if the cut keeps that.
    pub fn add_piece(&mut self, tile: TileId, piece: &Piece<'_>) {
        if self.collector.keeps(tile) {
            piece.write_record(self.display.at(tile.get()));
        }
    }
}

/// What a search shows an object's name as.
struct Listing<'a> {
    kind: NameKind,
    class: &'a str,
    importance: u8,
}

impl<'a> Listing<'a> {
    /// A point or an area is listed once, as the first of these that it is: a place, a POI, a
    /// drawn area, a municipality.
    fn choose(
        source: SourceId,
        tags: Tags<'_>,
        rule: Option<&'a FeatureRule>,
        categories: &[&'a str],
    ) -> Option<Self> {
        match (rule, categories.first()) {
            (Some(rule), _) if rule.shape == Shape::Points => Some(Self {
                kind: NameKind::Place,
                class: &rule.class,
                importance: rule.importance,
            }),
            (_, Some(category)) => Some(Self {
                kind: NameKind::Poi,
                class: category,
                importance: POI_IMPORTANCE,
            }),
            (Some(rule), None) => Some(Self {
                kind: NameKind::Area,
                class: &rule.class,
                importance: rule.importance,
            }),
            (None, None) if is_municipality(tags) && !is_osm_node(source) => Some(Self {
                kind: NameKind::Area,
                class: "municipality",
                importance: MUNICIPALITY_IMPORTANCE,
            }),
            (None, None) => None,
        }
    }

    /// The object's name under this listing, if it has one.
    fn name(&self, source: SourceId, tags: Tags<'_>, coord: Coord) -> Option<Name> {
        Name::of(source, self.kind, self.class, self.importance, tags, coord)
    }
}

fn is_municipality(tags: Tags<'_>) -> bool {
    Settlement::admin_level(tags).is_some()
}

fn is_osm_node(source: SourceId) -> bool {
    source == SourceId::node(source.number())
}

/// Makes the rings of an area that crosses 180° continuous, and puts them all on the same turn
/// around the world.
pub(in crate::pipeline) fn join_across_180(rings: &mut [Ring]) {
    for ring in rings.iter_mut() {
        Grid::DETAIL.unwrap(ring);
    }

    let world = Grid::DETAIL.world();
    let is_past_180 = |point: &Point| point.x.abs() > world / 2;
    if !rings.iter().flatten().any(is_past_180) {
        return;
    }

    for ring in rings {
        let is_western = envelope(ring.iter()).is_some_and(|(_, high)| high.x < 0);
        if is_western {
            for point in ring {
                point.x += world;
            }
        }
    }
}
