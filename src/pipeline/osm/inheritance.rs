//! The tags that ways inherit from their relations, to become roads.
//!
//! A ferry's access and name may be on its route, and a pedestrian square may be a multipolygon of
//! untagged ways. Such relations are few, so their tags stay in memory.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::routes::is_stop;
use crate::blocks::Tags;
use crate::blocks::routing::{Mode, RoadClass};
use crate::input::osm::{Batch, Object, ObjectKind};
use crate::pipeline::Rules;

type OwnedTags = Arc<[(String, String)]>;

/// For each way, the IDs and tags of the relations that it inherits from, in the order of the IDs.
#[derive(Default)]
pub(super) struct Inheritance(FxHashMap<i64, Vec<(i64, OwnedTags)>>);

impl Inheritance {
    /// Whether the ways of a relation with these tags inherit them.
    pub fn is_from(tags: Tags<'_>, rules: &Rules) -> bool {
        match tags.get("type") {
            Some("route") => (rules.road(tags)).is_some_and(|road| road.class == RoadClass::Ferry),
            // The outline of an area for cars is no road.
            Some("multipolygon") => {
                (rules.road(tags)).is_some_and(|road| !road.access.has(Mode::Car))
            }
            _ => false,
        }
    }

    pub fn add(&mut self, relation: &Object, tags: Tags<'_>, batch: &Batch) {
        let ways: Vec<i64> = batch
            .members(relation)
            .filter(|member| member.kind == ObjectKind::Way && !is_stop(member.role))
            .map(|member| member.id)
            .collect();

        // A route's duration is that of all its ways together.
        let passed_on = (tags.0.iter()).filter(|&&(key, _)| key != "duration" || ways.len() == 1);
        let owned: OwnedTags = passed_on
            .map(|&(key, value)| (key.to_owned(), value.to_owned()))
            .collect();

        for way in ways {
            let parents = self.0.entry(way).or_default();
            let place = parents.partition_point(|&(id, _)| id < relation.id);
            parents.insert(place, (relation.id, owned.clone()));
        }
    }

    /// A way's own tags followed by those that it inherits, if there are any.
    pub fn tags_of<'a>(&'a self, way: i64, own: Tags<'a>) -> Option<Vec<(&'a str, &'a str)>> {
        let inherited = self.0.get(&way)?.iter().flat_map(|(_, tags)| tags.iter());

        let mut pairs = own.0.to_vec();
        for (key, value) in inherited {
            if Tags(&pairs).get(key).is_none() {
                pairs.push((key, value));
            }
        }
        Some(pairs)
    }
}
