//! Classifying objects, and sorting what they become by tile and by key.

use std::hash::BuildHasher;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::buckets::{Buckets, Outbox};
use super::rules::FeatureRule;
use super::{Cut, Faults, Rules};
use crate::blocks::SourceId;
use crate::blocks::display::{self, Parts, Shape, Subject};
use crate::blocks::names::{Name, NameKind, Settlement};
use crate::blocks::poi::Poi;
use crate::blocks::routing::RoadClass;
use crate::disk::Scratch;
use crate::error::{At, Result};
use crate::input::Tags;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{Ring, envelope, label_point};
use crate::nds::{Coord, Level, Rect, TileId};

/// Rows are sorted in buckets that share all but so many low bits of their key.
const NAME_BUCKET_BITS: u32 = 28;
const POI_BUCKET_BITS: u32 = 42;
const STREET_BUCKETS: u64 = 1024;
const POI_IMPORTANCE: u8 = 15;

/// Everything that the vector input has become so far.
pub(super) struct Collector<'a> {
    pub rules: &'a Rules,
    cut: Option<&'a Cut>,
    pub display: Buckets,
    pub routing: Buckets,
    pub names: Buckets,
    /// The named ways, with those of one name together.
    pub streets: Buckets,
    pub pois: Buckets,
    pub tally: Mutex<Tally>,
}

#[derive(Default)]
pub(super) struct Tally {
    pub settlements: Vec<Settlement>,
    pub faults: Faults,
}

impl<'a> Collector<'a> {
    pub fn new(
        rules: &'a Rules,
        cut: Option<&'a Cut>,
        scratch: &Arc<Scratch>,
        budget: usize,
    ) -> Self {
        let [display, routing, names, streets, pois] =
            [2, 4, 8, 16, 16].map(|share| Buckets::new(scratch, budget / share));
        Self {
            rules,
            cut,
            display,
            routing,
            names,
            streets,
            pois,
            tally: Mutex::default(),
        }
    }

    pub fn keeps(&self, tile: TileId) -> bool {
        self.cut.is_none_or(|cut| cut.keeps(tile))
    }

    /// Rows go with the level-13 tile that they lie in.
    pub fn keeps_row(&self, coord: Coord) -> bool {
        self.keeps(TileId::at(coord, Level::DETAIL))
    }

    /// Lends a sink for objects from `file`, and then takes in what it has gathered.
    pub fn collect<T>(
        &self,
        file: &Path,
        work: impl FnOnce(&mut Sink<'_>) -> Result<T>,
    ) -> Result<T> {
        let [display, names, streets, pois] = Default::default();
        let mut sink = Sink {
            collector: self,
            file,
            display,
            names,
            streets,
            pois,
            settlements: Vec::new(),
            faults: Faults::default(),
        };
        let result = work(&mut sink)?;
        for (buckets, outbox) in [
            (&self.display, sink.display),
            (&self.names, sink.names),
            (&self.streets, sink.streets),
            (&self.pois, sink.pois),
        ] {
            buckets.add(outbox)?;
        }
        let mut tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        tally.settlements.append(&mut sink.settlements);
        tally.faults.add(sink.faults);
        Ok(result)
    }
}

/// One worker's way into a [`Collector`]. Points are on the grid of level 13.
pub(super) struct Sink<'a> {
    collector: &'a Collector<'a>,
    file: &'a Path,
    display: Outbox,
    names: Outbox,
    streets: Outbox,
    pois: Outbox,
    settlements: Vec<Settlement>,
    pub faults: Faults,
}

impl Sink<'_> {
    /// Whether anything would come of an object with these tags, if it has this shape.
    pub fn wants(&self, tags: Tags<'_>, shape: Shape) -> bool {
        let rules = self.collector.rules;
        let has_rows =
            || tags.get("addr:housenumber").is_some() || !rules.categories(tags).is_empty();
        let is_municipality = || shape == Shape::Area && Settlement::admin_level(tags).is_some();
        rules.feature(tags, shape).is_some()
            || (shape != Shape::Lines && has_rows())
            || is_municipality()
    }

    pub fn points(&mut self, source: SourceId, tags: Tags<'_>, coords: &[Coord]) -> Result<()> {
        let (Some(&first), rule) = (
            coords.first(),
            self.collector.rules.feature(tags, Shape::Points),
        ) else {
            return Ok(());
        };
        self.settlements.extend(Settlement::place(tags, first));
        coords
            .iter()
            .for_each(|&coord| self.describe(source, tags, rule, coord));
        rule.map_or(Ok(()), |rule| {
            self.draw(
                source,
                tags,
                rule,
                vec![
                    coords
                        .iter()
                        .map(|&coord| Grid::DETAIL.snap(coord))
                        .collect(),
                ],
            )
        })
    }

    pub fn lines(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        lines: impl FnOnce() -> Parts,
    ) -> Result<()> {
        let Some(rule) = self.collector.rules.feature(tags, Shape::Lines) else {
            return Ok(());
        };
        let mut lines = lines();
        lines.iter_mut().for_each(|line| Grid::DETAIL.unwrap(line));
        self.draw(source, tags, rule, lines)
    }

    pub fn area(&mut self, source: SourceId, tags: Tags<'_>, mut rings: Vec<Ring>) -> Result<()> {
        join_across_180(&mut rings);
        let rule = self.collector.rules.feature(tags, Shape::Area);
        let is_described = ["name", "addr:housenumber"]
            .iter()
            .any(|key| tags.get(key).is_some())
            || !self.collector.rules.categories(tags).is_empty();
        if let Some(point) = is_described.then(|| label_point(&rings)).flatten() {
            self.describe(source, tags, rule, Grid::DETAIL.coord(point));
            self.settlements
                .extend(Settlement::municipality(tags, &rings));
        }
        rule.map_or(Ok(()), |rule| self.draw(source, tags, rule, rings))
    }

    /// Notes one way of a street.
    pub fn street(&mut self, source: SourceId, tags: Tags<'_>, class: RoadClass, points: &[Point]) {
        // A road that has only a number goes by that.
        let numbered = tags
            .get("ref")
            .filter(|_| tags.get("name").is_none())
            .map(|number| [("name", number)]);
        let tags = numbered.as_ref().map_or(tags, |pairs| Tags(pairs));
        let [first, middle, last] =
            [0, points.len() / 2, points.len() - 1].map(|index| Grid::DETAIL.coord(points[index]));
        if let Some(name) = Name::of(
            source,
            NameKind::Street,
            class.name(),
            34 - class as u8,
            tags,
            middle,
        ) {
            let bucket = rustc_hash::FxBuildHasher.hash_one(&name.name) % STREET_BUCKETS;
            Name {
                ends: [first, last],
                ..name
            }
            .write_record(self.streets.at(bucket as i64));
        }
    }

    pub fn name(&mut self, name: &Name) {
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
        for category in categories
            .iter()
            .filter(|_| self.collector.keeps_row(coord))
        {
            Poi::new(coord, source, category, tags.get("name"))
                .write_record(self.pois.at(coord.morton() >> POI_BUCKET_BITS));
        }
        let entry = match (rule, categories.first()) {
            (Some(rule), _) if rule.shape == Shape::Points => {
                Some((NameKind::Place, rule.class.as_str(), rule.importance))
            }
            (_, Some(category)) => Some((NameKind::Poi, *category, POI_IMPORTANCE)),
            (Some(rule), _) => Some((NameKind::Area, rule.class.as_str(), rule.importance)),
            _ => Settlement::admin_level(tags)
                .filter(|_| source.letter() != 'n')
                .map(|_| (NameKind::Area, "municipality", 20)),
        };
        let name = entry.and_then(|(kind, class, importance)| {
            Name::of(source, kind, class, importance, tags, coord)
        });
        name.into_iter()
            .chain(Name::address(source, tags, coord))
            .for_each(|name| self.name(&name));
    }

    fn draw(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        rule: &FeatureRule,
        parts: Parts,
    ) -> Result<()> {
        let name = tags.get("name").unwrap_or_default();
        let (subject, collector) = (
            Subject {
                source,
                class: &rule.class,
                name,
                shape: rule.shape,
                level: rule.level,
            },
            self.collector,
        );
        let region = collector.cut.map_or(Rect::WORLD, Cut::rect);
        let mut keep = |tile: TileId, piece: display::Piece<'_>| {
            if collector.keeps(tile) {
                piece.write_record(self.display.at(tile.get()));
            }
        };
        display::cut(&subject, parts, region, &mut keep).at(self.file)
    }
}

/// Makes the rings of an area that crosses 180° continuous, and puts them all on the same turn around the world.
fn join_across_180(rings: &mut [Ring]) {
    let world = Grid::DETAIL.world();
    rings.iter_mut().for_each(|ring| Grid::DETAIL.unwrap(ring));
    if rings
        .iter()
        .flatten()
        .any(|point| point.x.abs() > world / 2)
    {
        for ring in rings
            .iter_mut()
            .filter(|ring| envelope(ring.iter()).is_some_and(|(_, high)| high.x < 0))
        {
            ring.iter_mut().for_each(|point| point.x += world);
        }
    }
}
