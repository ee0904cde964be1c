//! Gathering what the vector input says of where the sea is: coastlines, the user's polygons, and
//! places that must be dry.

use rustc_hash::FxHashMap;

use super::{Frame, Outlines};
use crate::blocks::Tags;
use crate::blocks::routing::RoadClass;
use crate::geometry::clip::crop_rings;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::Ring;

/// One dry place is kept for each cell, which is 2 to this power steps wide, or 600 m.
pub(super) const CELL_BITS: u32 = 13;

/// A road with any of these may lie in the sea.
const AFLOAT_KEYS: [&str; 7] = [
    "bridge", "tunnel", "ford", "tidal", "floating", "ice_road", "man_made",
];

/// The input from which the sea is built. Points are on the grid of level 13.
#[derive(Default)]
pub(in crate::pipeline) struct Shore {
    coastlines: Vec<Vec<Point>>,
    /// One point that must not be flooded for each cell, by the cell.
    dry_places: FxHashMap<Point, Point>,

    /// The user has given polygons of the sea.
    pub(super) has_own_sea: bool,
    /// The user's polygons are all the land that there is.
    pub(super) has_all_land: bool,
    /// The rings of the user's sea polygons that are not stored as features, with the sea on their
    /// left.
    pub(super) own_sea: Vec<Ring>,
    /// The rings of the user's land polygons, with the sea on their left.
    pub(super) own_land: Vec<Ring>,
}

impl Shore {
    pub fn add(&mut self, other: Self) {
        self.coastlines.extend(other.coastlines);
        for place in other.dry_places.into_values() {
            self.add_dry_place(place);
        }

        self.has_own_sea |= other.has_own_sea;
        self.has_all_land |= other.has_all_land;
        self.own_sea.extend(other.own_sea);
        self.own_land.extend(other.own_land);
    }

    /// Adds a line that has the land on its left.
    pub fn add_coastline(&mut self, mut line: Vec<Point>) {
        Grid::DETAIL.unwrap(&mut line);
        self.coastlines.push(line);
    }

    /// Notes the middle of a road, if it is one that is always dry.
    pub fn add_road(&mut self, tags: Tags<'_>, class: RoadClass, points: &[Point]) {
        let is_public = class as u8 <= RoadClass::Residential as u8;
        if is_public && !AFLOAT_KEYS.iter().any(|key| tags.affirms(key)) {
            self.add_dry_place(points[points.len() / 2]);
        }
    }

    /// Notes a place that must be dry. Of the places in one cell the least is kept, whatever their
    /// order.
    pub fn add_dry_place(&mut self, place: Point) {
        let kept = self.dry_places.entry(cell_of(place)).or_insert(place);
        *kept = place.min(*kept);
    }

    /// Takes out the coastlines, each once, in an order that does not depend on the threads.
    pub(super) fn take_coastlines(&mut self) -> Vec<Vec<Point>> {
        let mut lines = std::mem::take(&mut self.coastlines);
        lines.sort_unstable();
        lines.dedup();
        lines
    }

    pub fn dry_places_in(&self, frame: Frame) -> Vec<Point> {
        let places = self
            .dry_places
            .values()
            .map(|&place| frame.nearest_turn(place));
        let mut places: Vec<Point> = places.filter(|&place| frame.contains(place)).collect();
        places.sort_unstable();
        places
    }

    pub(super) fn has_own_land(&self) -> bool {
        !self.own_land.is_empty()
    }

    pub(super) fn sea_around_own_land(&self, frame: Frame) -> Outlines {
        let land = self.own_land.iter().map(|ring| frame.brought_near(ring));
        let islands = crop_rings(land.collect(), frame.low, frame.high);
        if islands.is_empty() {
            return Outlines::default();
        }

        Outlines {
            waters: vec![frame.corners().to_vec()],
            islands,
        }
    }
}

pub(super) const fn cell_of(point: Point) -> Point {
    Point::new(point.x >> CELL_BITS, point.y >> CELL_BITS)
}
