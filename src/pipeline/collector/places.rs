//! Label points for towns and islands that are mapped as areas.
//!
//! Many are mapped as a node too. So an area waits until all objects have been read, and gets a
//! point only if none of its name lies within its box.

use std::collections::BTreeSet;

use super::Sink;
use crate::blocks::display::Shape;
use crate::blocks::{SourceId, Tags};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, envelope};

/// The named objects with the key `place` for which there is a point rule.
#[derive(Default)]
pub(super) struct Places {
    /// The name, y and x of each point.
    points: BTreeSet<(String, i32, i32)>,
    areas: Vec<PlaceArea>,
}

struct PlaceArea {
    source: SourceId,
    tags: Vec<(String, String)>,
    inside: Point,
    /// The corners of its box, which may reach past 180°.
    corners: (Point, Point),
}

impl Places {
    pub fn add_point(&mut self, tags: Tags<'_>, point: Point) {
        if let Some(name) = name_of_place(tags) {
            self.points.insert((name.to_owned(), point.y, point.x));
        }
    }

    pub fn add_area(&mut self, source: SourceId, tags: Tags<'_>, rings: &[Ring], inside: Point) {
        if name_of_place(tags).is_some()
            && let Some(corners) = envelope(rings.iter().flatten())
        {
            let owned = |&(key, value): &(&str, &str)| (key.to_owned(), value.to_owned());
            self.areas.push(PlaceArea {
                source,
                tags: tags.0.iter().map(owned).collect(),
                inside: Grid::DETAIL.wrap(inside),
                corners,
            });
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.points.extend(other.points);
        self.areas.extend(other.areas);
    }

    /// Draws a point for each area that has none. Of two areas for one place, the first gets it.
    pub fn label_areas(mut self, sink: &mut Sink<'_>) -> Result<()> {
        let mut areas = std::mem::take(&mut self.areas);
        areas.sort_by_key(|area| (area.source, area.inside.y, area.inside.x));

        for area in &areas {
            let pairs: Vec<(&str, &str)> = area
                .tags
                .iter()
                .map(|(key, value)| (&**key, &**value))
                .collect();
            let object = sink.classify(Tags(&pairs));

            if let Some(rule) = object.rule(Shape::Points)
                && !self.has_point_within(object.tags, area.corners)
            {
                self.add_point(object.tags, area.inside);
                sink.draw(area.source, &object, rule, vec![vec![area.inside]])?;
            }
        }
        Ok(())
    }

    fn has_point_within(&self, tags: Tags<'_>, (low, high): (Point, Point)) -> bool {
        let name = name_of_place(tags).unwrap_or_default();
        let rows = (name.to_owned(), low.y, i32::MIN)..=(name.to_owned(), high.y, i32::MAX);

        let is_between = |x: i32| (x - low.x).rem_euclid(Grid::DETAIL.world()) <= high.x - low.x;
        self.points.range(rows).any(|&(_, _, x)| is_between(x))
    }
}

fn name_of_place(tags: Tags<'_>) -> Option<&str> {
    tags.get("place").and(tags.get("name"))
}
