//! Multipolygon assembly: from the member ways of a multipolygon or boundary to lines and areas.
//!
//! The ways are [stitched](stitch) end to end, whatever their order and direction. For lines, a
//! relation uses only the ways that it has won in [`Borders`]. For an area it uses all, and the
//! chains that close are the rings. Roles matter only for judging what is missing: an area can do
//! without a hole, but not without an outer ring, unless that can be closed along the bounds of the
//! extract. A hole that lies outside is dropped.

use super::borders::Borders;
use super::members::WayNode;
use super::relation::{MemberWays, Relation, Role};
use super::truncated::{Evidence, ExtractBounds, Remnant};
use crate::blocks::SourceId;
use crate::blocks::display::{Parts, Shape};
use crate::error::Result;
use crate::geometry::grid::Point;
use crate::geometry::ring::{Ring, RingIndex, are_tangled, double_area, make_valid};
use crate::geometry::stitch::{Chain, stitch};
use crate::input::osm::ObjectKind;
use crate::pipeline::collector::Sink;

/// Adds a relation as lines and as an area, as far as the rules want each.
pub(super) fn draw(
    relation: &Relation<'_>,
    ways: &MemberWays,
    borders: &Borders,
    bounds: &ExtractBounds,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let source = SourceId::relation(relation.id);
    let object = sink.classify(relation.tags());

    sink.rows.names.gathered.gazetteer.add_boundary(object.tags);
    let won = || lines(ways, |way| borders.is_drawn_by(way, relation));
    sink.add_lines(source, &object, won)?;
    if !object.is_wanted_as(Shape::Area) {
        return Ok(());
    }

    if object.may_be_truncated()
        && let Some(rings) = truncated_area(relation, ways, bounds)
    {
        sink.faults.areas_closed += 1;
        return sink.add_area(source, &object, rings);
    }

    let is_shown = object.would_show_as(Shape::Area);
    let Some(area) = area(relation, ways) else {
        sink.faults.areas_skipped += u64::from(is_shown);
        return Ok(());
    };
    if area.is_faulty && is_shown {
        sink.faults.areas_repaired += 1;
    }
    sink.add_area(source, &object, area.rings)
}

/// Some ways of a relation, joined into lines. A missing node leaves a gap.
pub(super) fn lines(ways: &MemberWays, is_drawn: impl Fn(i64) -> bool) -> Parts {
    let runs = sorted_ids(ways)
        .into_iter()
        .filter(|&id| is_drawn(id))
        .flat_map(|id| ways[&id].split(|node| node.point.is_none()));

    let chains = stitch(runs.map(points).collect());
    chains.into_iter().map(|chain| chain.points).collect()
}

/// The part of an area that lies within the bounds of the extract, if those cut an outer ring.
fn truncated_area(
    relation: &Relation<'_>,
    ways: &MemberWays,
    bounds: &ExtractBounds,
) -> Option<Vec<Ring>> {
    let is_missing = |node: &WayNode| node.point.is_none();
    let has_gap = ways.values().flatten().any(is_missing);
    if !has_gap && !lacks_outer_way(relation, ways) {
        return None;
    }

    let remnant_of = |role: Role| {
        let mut ids = relation.member_ids(ObjectKind::Way, role);
        ids.sort_unstable();
        ids.dedup();
        let members = ids.iter().filter_map(|id| ways.get(id));
        Remnant::of_ways(members.map(|way| way.split(is_missing).map(points).collect()))
    };
    let tags = relation.tags();
    let evidence = Evidence {
        holes: remnant_of(Role::Inner).chains,
        is_water: tags.is("natural", "water") || tags.is("waterway", "riverbank"),
    };
    bounds.close(
        SourceId::relation(relation.id),
        &remnant_of(Role::Outer),
        &evidence,
    )
}

struct Area {
    rings: Vec<Ring>,
    /// Its rings are tangled, a hole does not close or lies outside, or a way is missing or listed
    /// twice.
    is_faulty: bool,
}

/// The area of a relation, unless an outer ring is lacking or the rings enclose nothing.
fn area(relation: &Relation<'_>, ways: &MemberWays) -> Option<Area> {
    let way_ids = sorted_ids(ways);
    let chains = stitch(way_ids.iter().map(|id| points(&ways[id])).collect());
    let (closed, open): (Vec<Chain>, Vec<Chain>) = chains.into_iter().partition(Chain::is_closed);

    let inner_ids = relation.member_ids(ObjectKind::Way, Role::Inner);
    let is_inner = |&line: &usize| inner_ids.contains(&way_ids[line]);
    let is_hole = |chain: &Chain| chain.lines.iter().all(is_inner);
    if !open.iter().all(is_hole) {
        return None;
    }
    // Without its outer ring, a hole would be drawn as the area.
    if lacks_outer_way(relation, ways) && closed.iter().any(is_hole) {
        return None;
    }

    let closed_count = closed.len();
    let rings = without_stray_holes(closed, is_hole);
    let has_stray_hole = rings.len() < closed_count;

    let is_tangled = are_tangled(&rings);
    let encloses_nothing = if is_tangled {
        make_valid(rings.clone()).is_empty()
    } else {
        rings.iter().all(|ring| double_area(ring) == 0)
    };
    if encloses_nothing {
        return None;
    }

    let has_missing_or_repeated_way = ways.len() < relation.way_ids().count();
    Some(Area {
        rings,
        is_faulty: is_tangled || !open.is_empty() || has_stray_hole || has_missing_or_repeated_way,
    })
}

/// The rings of the closed chains, without the holes that reach into no outer ring. Those would be
/// drawn as areas.
fn without_stray_holes(mut closed: Vec<Chain>, is_hole: impl Fn(&Chain) -> bool) -> Vec<Ring> {
    let are_holes: Vec<bool> = closed.iter().map(is_hole).collect();

    // If there are only holes, it is their role that is wrong.
    if are_holes.contains(&true) && are_holes.contains(&false) {
        let outer = closed
            .iter()
            .zip(&are_holes)
            .filter(|(_, is_hole)| !**is_hole);
        let mut outer: Vec<Ring> = outer.map(|(chain, _)| chain.points.clone()).collect();
        for ring in outer.iter_mut().filter(|ring| double_area(ring) < 0) {
            ring.reverse();
        }
        let ground = RingIndex::new(&outer);
        let reaches_in = |hole: &Chain| hole.points.iter().any(|&point| ground.winding(point) != 0);

        // With the roles swapped, the hole lies around the outer ring.
        let lies_around = |hole: &Chain| {
            let inside = RingIndex::new([&hole.points]);
            outer.iter().any(|ring| inside.winding(ring[0]) != 0)
        };
        let mut roles = are_holes.iter();
        closed.retain(|chain| {
            roles.next() == Some(&false) || reaches_in(chain) || lies_around(chain)
        });
    }
    closed.into_iter().map(|chain| chain.points).collect()
}

fn lacks_outer_way(relation: &Relation<'_>, ways: &MemberWays) -> bool {
    let outer_ids = relation.member_ids(ObjectKind::Way, Role::Outer);
    outer_ids.iter().any(|id| !ways.contains_key(id))
}

/// The IDs of the ways in ascending order, so that the order of the members changes nothing.
fn sorted_ids(ways: &MemberWays) -> Vec<i64> {
    let mut ids: Vec<i64> = ways.keys().copied().collect();
    ids.sort_unstable();
    ids
}

/// The points of the nodes that are not missing.
fn points(nodes: &[WayNode]) -> Vec<Point> {
    nodes.iter().filter_map(|node| node.point).collect()
}
