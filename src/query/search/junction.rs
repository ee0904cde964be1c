//! Finding where two streets meet.
//!
//! The index has no junctions. So the second street is searched for, and followed through the
//! routing tiles, until a road comes near that has one of the names which the first may stand for.

use rustc_hash::FxHashSet;

use super::label::label;
use super::query::Query;
use super::{Hit, Match, SearchOptions};
use crate::blocks::names::NameKind;
use crate::blocks::routing::{Graph, Road};
use crate::error::Result;
use crate::nds::{Level, Position, Rect};
use crate::store::{BuildingBlock, Database};

pub(super) const CATEGORY: &str = "junction";

/// Two streets that end at one roundabout or square come this near to each other.
const MEETING_M: f64 = 60.0;
/// A street's position in the index may lie this far from its road.
const START_M: f64 = 300.0;
/// How far apart the positions of two streets may be that meet.
const APART_M: f64 = 30_000.0;
/// A street is followed through at most so many tiles, each of 2.4 km.
const MAX_TILES: usize = 100;

/// The junctions of two streets, the best first. The second may come with its town.
pub(super) fn junctions(
    database: &Database,
    [first, second]: &[String; 2],
    options: &SearchOptions,
) -> Result<Vec<Hit>> {
    let mut found = Vec::new();
    if !database.has(BuildingBlock::Routing) {
        return Ok(found);
    }

    for street in streets(database, second, options.near, None)? {
        let others = streets(database, first, Some(street.position), Some(APART_M))?;
        let Some((other, position)) = meeting(Graph::of(database), &street, &others)? else {
            continue;
        };

        let distance_m = options.near.map(|near| near.distance_to(position));
        let is_too_far = options.radius_m.is_some() && distance_m > options.radius_m;
        let is_repeat = found.iter().any(|hit: &Hit| hit.position == position);
        if is_too_far || is_repeat {
            continue;
        }

        let names = [other, &street].map(|hit| hit.name.as_deref().unwrap_or_default());
        let mut hit = Hit {
            name: Some(names.join(" & ")),
            category: CATEGORY.into(),
            position,
            distance_m,
            matched: street.matched.max(other.matched),
            street: None,
            other_names: Default::default(),
            ..street
        };
        hit.label = label(&hit);
        found.push(hit);
    }

    found.sort_by_key(|hit| hit.matched);
    Ok(found)
}

/// The streets that account for all words of a text.
fn streets(
    database: &Database,
    text: &str,
    near: Option<Position>,
    radius_m: Option<f64>,
) -> Result<Vec<Hit>> {
    let options = SearchOptions {
        near,
        radius_m,
        limit: 20,
        ..SearchOptions::default()
    };

    let mut hits = database.search_text(&Query::new(text)?, &options)?;
    hits.retain(|hit| hit.kind == NameKind::Street && hit.matched <= Match::Typo);
    Ok(hits)
}

/// The first of some other streets that a street meets, and where they come nearest.
fn meeting<'a>(
    graph: Graph<'_>,
    street: &Hit,
    others: &'a [Hit],
) -> Result<Option<(&'a Hit, Position)>> {
    let others: Vec<&Hit> = others
        .iter()
        .filter(|other| other.name != street.name)
        .collect();
    if others.is_empty() {
        return Ok(None);
    }

    let mut tiles: Vec<_> = Rect::around(street.position, START_M)
        .tiles(Level::DETAIL)
        .collect();
    let mut known: FxHashSet<_> = tiles.iter().copied().collect();
    let mut meetings = Vec::new();

    while let Some(id) = tiles.pop()
        && known.len() <= MAX_TILES
    {
        let tile = graph.tile(id)?;
        let nodes_of = |hit: &Hit| {
            let links = tile.tile.links.iter().filter(|link| is_of(&link.road, hit));
            Vec::from_iter(links.flat_map(|link| &link.ends))
        };

        let own_nodes = nodes_of(street);
        let homes = own_nodes.iter().map(|node| node.tile(Level::DETAIL));
        tiles.extend(homes.filter(|&home| known.insert(home)));

        for (rank, other) in others.iter().enumerate() {
            for node in nodes_of(other) {
                let gaps_m = own_nodes
                    .iter()
                    .map(|own| own.position().distance_to(node.position()));
                let gap_m = gaps_m.fold(f64::INFINITY, f64::min);
                if gap_m <= MEETING_M {
                    meetings.push(((rank, gap_m.to_bits(), node.id), node.position()));
                }
            }
        }
    }

    let best = meetings.into_iter().min_by_key(|&(order, _)| order);
    Ok(best.map(|((rank, ..), position)| (others[rank], position)))
}

/// Whether a road has a street's name. A road without one goes by its number.
fn is_of(road: &Road, street: &Hit) -> bool {
    let name = if road.name.is_empty() {
        &road.number
    } else {
        &road.name
    };
    street.name.as_ref() == Some(name)
}
