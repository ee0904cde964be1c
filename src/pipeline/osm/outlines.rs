//! Multipolygons and boundaries, from their member ways to lines and areas.
//!
//! The ways are [stitched](stitch) end to end, whatever their order and direction. For lines, a
//! relation uses only the ways that it has won in [`Borders`]. For an area it uses all, and the
//! chains that close are the rings. Roles matter only for judging what is missing: an area can do
//! without a hole, but not without an outer ring. A hole that lies outside is dropped.

use super::borders::Borders;
use super::members::WayNode;
use super::relations::{MemberWays, Relation, Role};
use crate::blocks::SourceId;
use crate::blocks::display::{Parts, Shape};
use crate::error::Result;
use crate::input::osm::ObjectKind;
use crate::nds::grid::Point;
use crate::nds::ring::{Ring, RingIndex, are_tangled, double_area, make_valid};
use crate::nds::stitch::{Chain, stitch};
use crate::pipeline::collector::Sink;

/// Adds a relation as lines and as an area, as far as the rules want each.
pub(super) fn draw(
    relation: &Relation<'_>,
    ways: &MemberWays,
    borders: &Borders,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let source = SourceId::relation(relation.id);
    let object = sink.classify(relation.tags());

    sink.rows.landmarks.add_boundary(object.tags);
    sink.add_lines(source, &object, || lines(relation, ways, borders))?;
    if !object.is_wanted_as(Shape::Area) {
        return Ok(());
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

/// The ways that a relation has won, joined into lines. A missing node leaves a gap.
fn lines(relation: &Relation<'_>, ways: &MemberWays, borders: &Borders) -> Parts {
    let runs = sorted_ids(ways)
        .into_iter()
        .filter(|&id| borders.is_drawn_by(id, relation))
        .flat_map(|id| ways[&id].split(|node| node.point.is_none()));

    let chains = stitch(runs.map(points).collect());
    chains.into_iter().map(|chain| chain.points).collect()
}

struct Area {
    rings: Vec<Ring>,
    /// Its rings are tangled, a hole does not close or lies outside, or a way is missing or listed twice.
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

/// The rings, but for the holes that reach into no outer ring. They would be drawn as areas.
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
        let reaches_in = |hole: &Chain| hole.points.iter().any(|&it| ground.winding(it) != 0);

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
