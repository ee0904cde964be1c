//! From a tagged shape to records.
//!
//! An object is *drawn* if a feature rule fits it, which gives pieces for the display tiles. A
//! point or an area is also *described*, which gives [rows](super::rows).

use std::path::Path;

use super::listing;
use super::rows::RowSink;
use super::{Classified, Collector};
use crate::blocks::SourceId;
use crate::blocks::display::{self, Parts, Piece, Shape, Subject};
use crate::blocks::names::is_landmark_area;
use crate::error::{At, Result};
use crate::input::Tags;
use crate::lock::locked;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{Ring, envelope, label_point};
use crate::nds::{Coord, TileId};
use crate::pipeline::Faults;
use crate::pipeline::buckets::Records;
use crate::pipeline::roads::Note;
use crate::pipeline::rules::FeatureRule;
use crate::pipeline::sea::Shore;

/// One worker's way into a [`Collector`]. Points are on the grid of level 13.
pub(in crate::pipeline) struct Sink<'a> {
    collector: &'a Collector<'a>,
    /// The input that the objects come from, for messages.
    file: &'a Path,
    display: Records,
    notes: Records,
    pub rows: RowSink<'a>,
    pub shore: Shore,
    pub faults: Faults,
}

impl<'a> Sink<'a> {
    pub(super) fn new(collector: &'a Collector<'a>, file: &'a Path) -> Self {
        Self {
            collector,
            file,
            display: Records::roomy(),
            notes: Records::default(),
            rows: RowSink::new(collector),
            shore: Shore::default(),
            faults: Faults::default(),
        }
    }

    /// Hands all that it has gathered to its collector.
    pub(super) fn deliver(self) -> Result<()> {
        let collector = self.collector;
        collector.display.add(self.display)?;
        collector.notes.add(self.notes)?;
        self.rows.deliver()?;

        let mut tally = locked(&collector.tally);
        tally.shore.add(self.shore);
        tally.faults.add(self.faults);
        Ok(())
    }

    pub fn classify<'t>(&self, tags: Tags<'t>) -> Classified<'t>
    where
        'a: 't,
    {
        Classified::new(tags, &self.collector.rules)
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

        let is_settlement = self.rows.landmarks.add_point(tags, first);
        if is_settlement {
            self.shore.add_dry_place(Grid::DETAIL.snap(first));
        }
        self.rows.describe(source, object, Shape::Points, coords);

        if let Some(rule) = object.rule(Shape::Points) {
            let points = coords.iter().map(|&coord| Grid::DETAIL.snap(coord));
            self.draw(source, tags, rule, vec![points.collect()])?;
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
            self.rows.add_way(source, tags, listing, longest);
        }

        for line in &mut lines {
            Grid::DETAIL.unwrap(line);
        }
        self.draw(source, tags, rule, lines)
    }

    /// Describes an area at a point inside it, and draws it.
    pub fn add_area(
        &mut self,
        source: SourceId,
        object: &Classified<'_>,
        mut rings: Vec<Ring>,
    ) -> Result<()> {
        join_across_180(&mut rings);
        let tags = object.tags;

        let has_rows =
            tags.get("name").is_some() || object.is_address_or_poi() || is_landmark_area(tags);
        if has_rows && let Some(point) = label_point(&rings) {
            let inside = Grid::DETAIL.coord(point);
            self.rows.describe(source, object, Shape::Area, &[inside]);
            self.rows.landmarks.add_area(source, tags, &rings, inside);
        }

        if let Some(rule) = object.rule(Shape::Area) {
            self.draw(source, tags, rule, rings)?;
        }
        Ok(())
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
        let region = self.collector.reach();

        let drawn = display::cut(&subject, parts, region, &mut |tile, piece| {
            self.add_piece(tile, &piece);
        });
        drawn.at(self.file)
    }

    pub fn add_note(&mut self, node: i64, note: &Note) {
        note.write_record(node, &mut self.notes);
    }

    /// Adds a piece to its tile, if the cut keeps that.
    pub fn add_piece(&mut self, tile: TileId, piece: &Piece<'_>) {
        if self.collector.keeps(tile) {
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
