//! Turning tagged geometry into records for the collector's sorters.
//!
//! An object is *drawn* if a feature rule fits it, which gives pieces for the display tiles. A
//! point or an area is also *described*, which gives [rows](super::rows).

use std::path::Path;

use super::places::Places;
use super::rows::RowSink;
use super::{Classified, Collector, listing};
use crate::blocks::display::{Parts, Piece, Shape};
use crate::blocks::{SourceId, Tags};
use crate::disk::Records;
use crate::error::{At, Result};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, envelope, label_point};
use crate::lock::locked;
use crate::nds::{Coord, TileId};
use crate::pipeline::Faults;
use crate::pipeline::display::sea::Shore;
use crate::pipeline::display::{self, FeatureProperties, Outline};
use crate::pipeline::names::{Airports, HOUSE_NAME, is_gazetteer_area};
use crate::pipeline::routing::NodeAttribute;
use crate::pipeline::rules::FeatureRule;
use crate::store::BuildingBlock;

/// One worker's buffer for a [`Collector`], which it fills without a lock. Points are on the grid
/// of level 13.
pub(in crate::pipeline) struct Sink<'a> {
    collector: &'a Collector<'a>,
    /// The input that the objects come from, for messages.
    file: &'a Path,
    display: Records,
    node_attributes: Records,
    places: Places,
    pub rows: RowSink<'a>,
    pub shore: Shore,
    pub faults: Faults,
    /// Whether a rule has fitted any of its objects.
    pub has_match: bool,
}

impl<'a> Sink<'a> {
    pub(super) fn new(collector: &'a Collector<'a>, file: &'a Path) -> Self {
        Self {
            collector,
            file,
            display: Records::preallocated(),
            node_attributes: Records::default(),
            places: Places::default(),
            rows: RowSink::new(collector),
            shore: Shore::default(),
            faults: Faults::default(),
            has_match: false,
        }
    }

    /// Hands all that it has gathered to its collector.
    pub(super) fn deliver(self) -> Result<()> {
        let collector = self.collector;
        collector.display.add(self.display)?;
        collector.node_attributes.add(self.node_attributes)?;
        self.rows.deliver()?;

        if self.has_match {
            locked(&collector.matched_files).insert(self.file.to_owned());
        }
        locked(&collector.places).merge(self.places);
        locked(&collector.shore).add(self.shore);
        locked(&collector.faults).add(self.faults);
        Ok(())
    }

    pub fn classify<'t>(&self, tags: Tags<'t>) -> Classified<'t>
    where
        'a: 't,
    {
        Classified::new(tags, &self.collector.job.rules)
    }

    /// Whether anything but a road may come of an object.
    pub fn may_need(&self, tags: Tags<'_>) -> bool {
        self.collector.job.may_need(tags)
    }

    /// Describes and draws an object of one or more points.
    pub fn add_points(
        &mut self,
        source: SourceId,
        object: &Classified<'_>,
        coords: &[Coord],
    ) -> Result<()> {
        let Some(&first) = coords.first() else {
            return Ok(());
        };
        let tags = object.tags;

        let is_settlement = self.rows.names.gathered.gazetteer.add_point(tags, first);
        if is_settlement {
            self.shore.add_dry_place(Grid::DETAIL.snap(first));
        }
        self.has_match |= is_settlement || object.is_wanted_as(Shape::Points);
        self.rows
            .describe(source, object, Shape::Points, coords, None);

        if let Some(rule) = object.rule(Shape::Points) {
            let points = coords.iter().map(|&coord| Grid::DETAIL.snap(coord));
            self.places.add_point(tags, Grid::DETAIL.snap(first));
            self.draw(source, object, rule, vec![points.collect()])?;
        }
        Ok(())
    }

    /// Lists and draws an object of one or more lines. `make_lines` is called only if a rule fits.
    pub fn add_lines(
        &mut self,
        source: SourceId,
        object: &Classified<'_>,
        make_lines: impl FnOnce() -> Parts,
    ) -> Result<()> {
        let Some(rule) = object.rule(Shape::Lines) else {
            return Ok(());
        };
        let tags = object.tags;

        let mut lines = make_lines();
        if let Some(listing) = listing::of_line(rule)
            && object.road.is_none()
            && let Some(longest) = lines.iter().max_by_key(|line| line.len())
        {
            self.rows.names.add_way(source, tags, listing, longest);
        }

        for line in &mut lines {
            Grid::DETAIL.unwrap(line);
        }
        self.draw(source, object, rule, lines)
    }

    /// Describes an area at a point inside it, and draws it.
    pub fn add_area(
        &mut self,
        source: SourceId,
        object: &Classified<'_>,
        outline: impl Into<Outline>,
    ) -> Result<()> {
        let mut outline = outline.into();
        join_across_180(&mut outline.parts);
        let rings = &outline.parts;
        let tags = object.tags;

        let is_findable = tags.get("name").or(tags.get(HOUSE_NAME)).is_some()
            || !object.categories.is_empty()
            || Airports::is_terminal(tags);
        let has_rows = is_findable || object.is_address_or_poi() || is_gazetteer_area(tags);

        if has_rows && let Some(point) = label_point(rings) {
            let inside = Grid::DETAIL.coord(point);
            let entrances = self
                .collector
                .entrances
                .get()
                .filter(|_| is_findable && object.has_entrance());
            let entrance = entrances.and_then(|all| all.of_area(tags, rings, point));
            self.rows
                .describe(source, object, Shape::Area, &[inside], entrance);

            let gathered = &mut self.rows.names.gathered;
            gathered.gazetteer.add_area(source, tags, rings, inside);
            gathered.airports.add(source, tags, rings, inside, entrance);

            if object.rule(Shape::Points).is_some() {
                self.places.add_area(source, tags, rings, point);
            }
        }

        if let Some(rule) = object.rule(Shape::Area) {
            self.draw(source, object, rule, outline)?;
        }
        Ok(())
    }

    /// Cuts a feature into pieces at every level that shows it, and keeps those in the cut.
    pub(super) fn draw(
        &mut self,
        source: SourceId,
        object: &Classified<'_>,
        rule: &FeatureRule,
        outline: impl Into<Outline>,
    ) -> Result<()> {
        if !self.collector.job.stores(BuildingBlock::Display) {
            return Ok(());
        }

        let mut outline = outline.into();
        let mut shape = rule.shape;
        if shape == Shape::Area
            && rule
                .max_tiles
                .is_some_and(|max| display::filled_tiles(&outline.parts) > max)
        {
            shape = Shape::Lines;
            outline.is_simple_ring = false;
            for ring in &mut outline.parts {
                ring.extend(ring.first().copied());
            }
        }

        let properties = FeatureProperties {
            source,
            class: &rule.class,
            name: object.tags.get("name").unwrap_or_default(),
            attributes: object.attributes(rule),
            shape,
            level: rule.level,
        };
        let region = self.collector.job.reach();

        let drawn = display::cut(&properties, outline, region, &mut |tile, piece| {
            self.add_piece(tile, &piece);
        });
        drawn.at(self.file)
    }

    pub fn add_node_attribute(&mut self, node: i64, attribute: &NodeAttribute) {
        self.has_match = true;
        attribute.write_record(node, &mut self.node_attributes);
    }

    /// Adds a piece to its tile, if the cut keeps that.
    pub fn add_piece(&mut self, tile: TileId, piece: &Piece<'_>) {
        let job = self.collector.job;
        if job.keeps(tile) && job.stores(BuildingBlock::Display) {
            piece.write_record(self.display.at(tile.get()));
        }
    }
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
