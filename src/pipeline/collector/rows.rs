//! The records that become rows: POIs, names, addresses and postcodes.

use super::{Classified, Collector, listing};
use crate::blocks::display::Shape;
use crate::blocks::poi::Poi;
use crate::blocks::routing::RoadClass;
use crate::blocks::{SourceId, Tags};
use crate::disk::Records;
use crate::error::Result;
use crate::geometry::grid::Point;
use crate::nds::Coord;
use crate::pipeline::names::{Entry, NameSink, usual_tags, with_translations};
use crate::store::BuildingBlock;

/// The part of a [`Sink`](super::Sink) that gathers rows.
pub(in crate::pipeline) struct RowSink<'a> {
    collector: &'a Collector<'a>,
    pub names: NameSink<'a>,
    pois: Records,
}

impl<'a> RowSink<'a> {
    pub(super) fn new(collector: &'a Collector<'a>) -> Self {
        Self {
            collector,
            names: collector.names.sink(),
            pois: Records::default(),
        }
    }

    pub(super) fn deliver(self) -> Result<()> {
        let collector = self.collector;
        collector.names.add(self.names)?;
        collector.pois.add(self.pois)
    }

    /// Makes the rows of an area or of some points.
    pub(super) fn describe(
        &mut self,
        source: SourceId,
        object: &Classified<'_>,
        shape: Shape,
        coords: &[Coord],
        entrance: Option<Coord>,
    ) {
        let Some(&first) = coords.iter().min() else {
            return;
        };
        let rules = &self.collector.job.rules;
        let Classified {
            tags,
            ref categories,
            ..
        } = *object;

        for &coord in coords {
            self.add_pois(source, tags, categories, coord);
        }

        let usual = usual_tags(tags);
        let mut pairs = Vec::from_iter(usual.iter().map(|(key, value)| (*key, value.as_str())));
        let tags = if pairs.is_empty() {
            tags
        } else {
            pairs.extend(tags.0);
            Tags(&pairs)
        };
        self.names.add_postal(source, tags, first);
        if !self.collector.job.stores(BuildingBlock::Names) {
            return;
        }

        if let Some(listing) = listing::of_point_or_area(
            tags,
            shape,
            object.rule(shape),
            categories.first().copied(),
            rules,
        ) {
            let categories = categories.join(";");
            let entry = Entry {
                categories: &categories,
                entrance,
                ..Entry::of(source, listing, tags, first)
            };
            self.names.add_points(&entry, coords);
        }
    }

    fn add_pois(&mut self, source: SourceId, tags: Tags<'_>, categories: &[&str], coord: Coord) {
        let job = self.collector.job;
        if categories.is_empty() || !job.stores(BuildingBlock::Poi) || !job.keeps_row(coord) {
            return;
        }

        let attributes = with_translations(job.rules.poi_attributes(tags), tags);
        let writer = self.pois.at(coord.morton());
        for category in categories {
            Poi::new(coord, source, category, tags.get("name"), &attributes).write_record(writer);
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
        if !self.collector.job.stores(BuildingBlock::Names) {
            return;
        }

        // Nobody lives on a motorway or a ferry, nor on a path that has the name of a trail.
        let is_uninhabited = matches!(
            class,
            RoadClass::Motorway | RoadClass::Cycleway | RoadClass::Path | RoadClass::Ferry
        );
        if let Some(name) = tags.get("name")
            && (!is_uninhabited || tags.is("highway", "pedestrian"))
        {
            self.names.add_roadside(name, points);
        }

        // A road that has only a number goes by that.
        let tags = match (tags.get("name"), tags.get("ref")) {
            (None, Some(number)) => Tags(&[("name", number)]),
            _ => tags,
        };
        self.names
            .add_way(source, tags, listing::of_street(class), points);
    }
}
