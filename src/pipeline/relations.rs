//! Multipolygons, boundaries and turn restrictions, from their member ways.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Rules;
use super::collector::Sink;
use crate::blocks::SourceId;
use crate::blocks::display::Shape;
use crate::blocks::routing::{Restriction, tags::restricted};
use crate::error::Result;
use crate::input::Tags;
use crate::input::osm::MemberKind;
use crate::nds::Level;
use crate::nds::grid::Point;
use crate::nds::ring::{are_tangled, double_area, make_valid};

/// A relation that waits for its ways.
pub(super) struct Relation {
    pub id: i64,
    pub tags: Vec<(String, String)>,
    pub members: Vec<(MemberKind, i64, Role)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Outline,
    Inner,
    From,
    Via,
    To,
    Other,
}

impl Role {
    pub fn of(role: &str) -> Self {
        match role {
            "inner" | "enclave" => Self::Inner,
            "from" => Self::From,
            "via" => Self::Via,
            "to" => Self::To,
            "subarea" | "label" | "admin_centre" | "location_hint" => Self::Other,
            _ => Self::Outline,
        }
    }
}

/// The ID of each node of a way, with its place if the input has it.
pub(super) type MemberWay = Vec<(i64, Option<Point>)>;

/// A stretch of border belongs to the areas on both sides, at every level of government, but is drawn only once: by
/// the boundary that shows on the coarsest level. For each way, this is that level and that boundary.
pub(super) type Owners = FxHashMap<i64, (Level, SourceId)>;

fn is_restriction(tags: Tags<'_>) -> bool {
    tags.get("type")
        .is_some_and(|kind| kind.starts_with("restriction"))
}

impl Relation {
    pub fn is_wanted(tags: Tags<'_>, sink: &Sink<'_>) -> bool {
        match tags.get("type") {
            Some("multipolygon" | "boundary") => {
                sink.wants(tags, Shape::Area) || sink.wants(tags, Shape::Lines)
            }
            _ => is_restriction(tags) && restricted(tags).iter().any(|modes| !modes.is_empty()),
        }
    }

    pub fn ways(&self) -> impl Iterator<Item = i64> {
        self.members
            .iter()
            .filter(|member| member.0 == MemberKind::Way && member.2 != Role::Other)
            .map(|member| member.1)
    }

    /// Claims the ways that it draws as lines.
    pub fn claim(&self, rules: &Rules, owners: &mut Owners) {
        let pairs = self.pairs();
        let is_outline = Tags(&pairs).get("boundary").is_some()
            || rules.feature(Tags(&pairs), Shape::Area).is_none();
        let Some(rule) = rules
            .feature(Tags(&pairs), Shape::Lines)
            .filter(|_| is_outline)
        else {
            return;
        };
        let claim = (rule.level, SourceId::relation(self.id));
        for way in self.ways() {
            let owner = owners.entry(way).or_insert(claim);
            *owner = claim.min(*owner);
        }
    }

    fn pairs(&self) -> Vec<(&str, &str)> {
        self.tags
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()))
            .collect()
    }

    fn ids(&self, kind: MemberKind, role: Role) -> Vec<i64> {
        self.members
            .iter()
            .filter(|member| (member.0, member.2) == (kind, role))
            .map(|member| member.1)
            .collect()
    }

    /// Turns the relation into features, or into restrictions with the node at which each is stored.
    pub fn resolve(
        &self,
        ways: &FxHashMap<i64, MemberWay>,
        owners: &Owners,
        sink: &mut Sink<'_>,
    ) -> Result<Vec<(i64, Arc<Restriction>)>> {
        let pairs = self.pairs();
        if !is_restriction(Tags(&pairs)) {
            return self
                .draw(Tags(&pairs), ways, owners, sink)
                .map(|()| Vec::new());
        }
        let (paths, [no, only]) = (
            self.paths(ways).unwrap_or_default(),
            restricted(Tags(&pairs)),
        );
        sink.faults.restrictions_skipped += u64::from(paths.is_empty());
        let kinds = [(no, false), (only, true)]
            .into_iter()
            .filter(|kind| !kind.0.is_empty());
        let each = |(modes, only)| {
            paths.iter().map(move |(node, ways)| {
                (
                    *node,
                    Arc::new(Restriction {
                        modes,
                        only,
                        ways: ways.clone(),
                    }),
                )
            })
        };
        Ok(kinds.flat_map(each).collect())
    }

    /// Each sequence of ways that a restriction is about, with the node where the first two meet.
    fn paths(&self, ways: &FxHashMap<i64, MemberWay>) -> Option<Vec<(i64, Vec<i64>)>> {
        let has = |way: i64, node: i64| {
            ways.get(&way)
                .is_some_and(|nodes| nodes.iter().any(|stop| stop.0 == node))
        };
        let ends = |way: i64| {
            ways.get(&way)
                .and_then(|nodes| Some([nodes.first()?.0, nodes.last()?.0]))
        };
        let (via_nodes, via_ways) = (
            self.ids(MemberKind::Node, Role::Via),
            self.ids(MemberKind::Way, Role::Via),
        );
        let mut paths = Vec::new();
        for (from, to) in self
            .ids(MemberKind::Way, Role::From)
            .into_iter()
            .flat_map(|from| {
                self.ids(MemberKind::Way, Role::To)
                    .into_iter()
                    .map(move |to| (from, to))
            })
        {
            // Via ways are not always listed in order, so find the order by walking them.
            let walk = |start: i64| {
                let (mut path, mut rest, mut node) = (vec![from], via_ways.clone(), start);
                while !rest.is_empty() {
                    let way = rest.remove(
                        rest.iter()
                            .position(|&way| ends(way).is_some_and(|ends| ends.contains(&node)))?,
                    );
                    node =
                        ends(way).map(|[first, last]| if first == node { last } else { first })?;
                    path.push(way);
                }
                path.push(to);
                (has(from, start) && has(to, node)).then_some((start, path))
            };
            let starts = if via_ways.is_empty() {
                via_nodes.clone()
            } else {
                via_ways
                    .iter()
                    .filter_map(|&way| ends(way))
                    .flatten()
                    .collect()
            };
            paths.push(starts.into_iter().find_map(walk)?);
        }
        Some(paths)
    }

    fn draw(
        &self,
        tags: Tags<'_>,
        ways: &FxHashMap<i64, MemberWay>,
        owners: &Owners,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let (source, mut ids) = (
            SourceId::relation(self.id),
            self.ways().collect::<Vec<i64>>(),
        );
        let listed = ids.len();
        ids.sort_unstable();
        ids.dedup();
        let present = || ids.iter().filter_map(|id| Some((*id, ways.get(id)?)));
        let own = present().filter(|(id, _)| owners.get(id).is_some_and(|owner| owner.1 == source));
        let runs = own.flat_map(|(_, nodes)| nodes.split(|node| node.1.is_none()));
        let lines = || {
            runs.map(|run| run.iter().filter_map(|node| node.1).collect())
                .collect()
        };
        sink.lines(source, tags, || {
            stitch(lines())
                .into_iter()
                .map(|chain| chain.points)
                .collect()
        })?;
        if !sink.wants(tags, Shape::Area) {
            return Ok(());
        }
        let (inner, outlines): (Vec<bool>, Vec<Vec<Point>>) = {
            let inner = self.ids(MemberKind::Way, Role::Inner);
            present()
                .map(|(id, nodes)| {
                    (
                        inner.contains(&id),
                        nodes.iter().filter_map(|node| node.1).collect(),
                    )
                })
                .unzip()
        };
        let (rings, open): (Vec<Stitched>, Vec<Stitched>) =
            stitch(outlines).into_iter().partition(Stitched::is_closed);
        let is_hole = |chain: &Stitched| chain.members.iter().all(|&member| inner[member]);
        // Without its outer ring, a hole would be drawn as the area.
        let lacks_outer = self
            .ids(MemberKind::Way, Role::Outline)
            .iter()
            .any(|id| !ways.contains_key(id));
        let is_usable = open.iter().all(is_hole) && !(lacks_outer && rings.iter().any(is_hole));
        let rings: Vec<Vec<Point>> = rings.into_iter().map(|ring| ring.points).collect();
        let is_tangled = is_usable && are_tangled(&rings);
        let is_empty = if is_tangled {
            make_valid(rings.clone()).is_empty()
        } else {
            rings.iter().all(|ring| double_area(ring) == 0)
        };
        if !is_usable || is_empty {
            sink.faults.areas_skipped += 1;
            return Ok(());
        }
        sink.faults.areas_repaired +=
            u64::from(is_tangled || !open.is_empty() || inner.len() < listed);
        sink.area(source, tags, rings)
    }
}

/// Lines joined end to end.
struct Stitched {
    points: Vec<Point>,
    /// The indices of the lines.
    members: Vec<usize>,
}

impl Stitched {
    fn is_closed(&self) -> bool {
        self.points.first() == self.points.last()
    }
}

/// Joins lines at their ends. Where several meet, any pairing will do: an area is what an odd number of rings enclose.
fn stitch(mut lines: Vec<Vec<Point>>) -> Vec<Stitched> {
    let mut at: FxHashMap<Point, Vec<usize>> = FxHashMap::default();
    for (index, line) in lines.iter_mut().enumerate() {
        line.dedup();
        if let [first, .., last] = line[..] {
            [first, last]
                .into_iter()
                .filter(|_| first != last)
                .for_each(|end| at.entry(end).or_default().push(index));
        }
    }
    let mut chains = Vec::new();
    for seed in 0..lines.len() {
        let mut chain = Stitched {
            points: std::mem::take(&mut lines[seed]),
            members: vec![seed],
        };
        for _both_ends in 0..2 {
            while let Some(&end) = chain.points.last().filter(|_| !chain.is_closed()) {
                let unused = at.get_mut(&end).and_then(|indices| {
                    std::iter::from_fn(|| indices.pop()).find(|&i| !lines[i].is_empty())
                });
                let Some(index) = unused else { break };
                let mut line = std::mem::take(&mut lines[index]);
                if line[0] != end {
                    line.reverse();
                }
                chain.points.extend(&line[1..]);
                chain.members.push(index);
            }
            chain.points.reverse();
        }
        chains.extend((chain.points.len() > 1).then_some(chain));
    }
    chains
}
