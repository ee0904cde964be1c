//! Route relations, such as waymarked trails: each is one line along its member ways.
//!
//! Unlike borders, routes that share a way each draw it.

use rustc_hash::FxHashMap;

use super::outlines;
use super::relation::{MemberWays, Relation};
use crate::blocks::{SourceId, Tags};
use crate::error::Result;
use crate::pipeline::collector::Sink;

/// Keys that describe the ways themselves. Some mappers repeat them on a route, which would then
/// draw its roads or rails a second time.
const KEYS_OF_WAYS: [&str; 7] = [
    "aerialway",
    "boundary",
    "highway",
    "man_made",
    "natural",
    "railway",
    "waterway",
];

/// The ways that are drawn as a route of their own, such as a ferry's, each with its kind of route.
#[derive(Default)]
pub(super) struct OwnRoutes(FxHashMap<i64, String>);

impl OwnRoutes {
    pub fn add(&mut self, way: i64, kind: &str) {
        self.0.insert(way, kind.to_owned());
    }

    fn has(&self, way: i64, kind: Option<&str>) -> bool {
        self.0
            .get(&way)
            .is_some_and(|own| Some(own.as_str()) == kind)
    }
}

/// Whether a member is where a route stops, and no part of its course.
pub(super) fn is_stop(role: &str) -> bool {
    role.starts_with("platform") || role.starts_with("stop")
}

/// Drops the tags that belong on the ways. A route without a colour gets that of its waymark, with
/// which `osmc:symbol` starts.
pub(super) fn prepare_tags(pairs: &mut Vec<(&str, &str)>) {
    pairs.retain(|(key, _)| !KEYS_OF_WAYS.contains(key));

    let tags = Tags(pairs);
    let has_colour = tags.get("colour").is_some();
    let symbol = pairs.iter().find(|(key, _)| *key == "osmc:symbol");
    if let Some((colour, _)) = symbol.and_then(|(_, symbol)| symbol.split_once(':'))
        && !has_colour
    {
        pairs.push(("colour", colour));
    }
}

pub(super) fn draw(
    relation: &Relation<'_>,
    ways: &MemberWays,
    own_routes: &OwnRoutes,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let object = sink.classify(relation.tags());
    let kind = object.tags.get("route");

    let lines = || outlines::lines(ways, |way| !own_routes.has(way, kind));
    sink.add_lines(SourceId::relation(relation.id), &object, lines)
}
