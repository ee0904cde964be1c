//! Hierarchical routing, for a car in a file without a route index: far from both ends, it keeps to
//! the important roads. The hierarchy comes from road classes and not from contraction, so the
//! route may not be optimal.
//!
//! Each end has a *neighbourhood*, which reaches to its first road of the upper levels. Beyond that
//! come rings, one for each upper level. A route that is on a level's roads in its ring stays on
//! them, and so reads that level's few tiles, whose merged links act as shortcuts. Smaller roads
//! end soon after the first ring begins.
//!
//! The shortcuts of the path are then unpacked into a [`Corridor`] on level 13.

use rustc_hash::FxHashSet;

use super::a_star::Part;
use super::heuristic::{Heuristic, StraightLine};
use super::network::{DirectedLinkId, Network};
use super::reachability::Flood;
use super::snap::SnappedWaypoint;
use super::tile::{LinkId, UnitVector};
use super::totals::Totals;
use crate::blocks::routing::{Direction, UPPER_LEVELS, UpperLevel};
use crate::error::Result;
use crate::nds::Level;

/// Where the ring of each upper level begins, beyond both neighbourhoods.
const RINGS_M: [f32; 3] = [5_000.0, 60_000.0, 250_000.0];
/// How far beyond both neighbourhoods the search still takes roads that are on no upper level.
const SMALL_ROADS_M: f32 = 8_000.0;
/// The most links that a neighbourhood may have.
const NEIGHBOURHOOD_LINKS: usize = 20_000;
/// No real link merges so many, and a damaged one must not keep us walking.
const MAX_MERGED_LINKS: u32 = 1 << 20;

/// Decides which level of the road hierarchy the search uses at each junction of one leg.
pub(super) struct Hierarchy {
    start: Neighbourhood,
    goal: Neighbourhood,
    straight_line: StraightLine,
}

/// The circle around one end of a leg that reaches to its first road of the upper levels.
struct Neighbourhood {
    centre: UnitVector,
    radius_m: f32,
}

impl Neighbourhood {
    /// `travel` is forward from a start, and backward from a goal.
    fn of(
        network: &mut Network<'_>,
        waypoint: &SnappedWaypoint,
        travel: Direction,
    ) -> Result<Self> {
        let centre = UnitVector::of(waypoint.position);
        let mut flood = Flood::new(&waypoint.link_positions, travel, centre);

        let mut radius_m: f32 = 0.0;
        while flood.size() < NEIGHBOURHOOD_LINKS
            && let Some(link) = flood.step(network)?
            && !UPPER_LEVELS[0].holds_class(network.attributes(link).class)
        {
            for end in [link, link.reversed()] {
                radius_m = radius_m.max(network.head(end).vector.least_distance_m(centre));
            }
        }
        Ok(Self { centre, radius_m })
    }

    /// How far a point lies outside the neighbourhood. It is negative inside.
    fn beyond_m(&self, vector: UnitVector) -> f32 {
        vector.least_distance_m(self.centre) - self.radius_m
    }
}

impl Hierarchy {
    pub fn between(
        network: &mut Network<'_>,
        from: &SnappedWaypoint,
        to: &SnappedWaypoint,
    ) -> Result<Self> {
        Ok(Self {
            start: Neighbourhood::of(network, from, Direction::Forward)?,
            goal: Neighbourhood::of(network, to, Direction::Backward)?,
            straight_line: StraightLine::to(to.position, network),
        })
    }

    /// Lists the outgoing links on a ring's roads, from the coarsest level that can give them. It
    /// returns false if those roads end here.
    fn outgoing_in_ring(
        &self,
        network: &mut Network<'_>,
        arrival: DirectedLinkId,
        ring: usize,
        outgoing: &mut Vec<DirectedLinkId>,
    ) -> Result<bool> {
        let upper_levels = UPPER_LEVELS[..=ring].iter().rev().map(|upper| upper.level);

        for level in upper_levels.chain([Level::DETAIL]) {
            network.outgoing(arrival, level, outgoing)?;
            keep_roads_of(UPPER_LEVELS[ring], network, outgoing);

            // A single link is the way back. None at all means that a merged link runs through
            // here.
            if outgoing.len() == 1 {
                return Ok(false);
            }
            let is_safe = |&link: &DirectedLinkId| {
                level == Level::DETAIL || self.stays_far(network, link, level)
            };
            if !outgoing.is_empty() && outgoing.iter().all(is_safe) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a merged link stays far enough from the goal. It must not carry the search past the
    /// place where it has to leave its level.
    fn stays_far(&self, network: &Network<'_>, link: DirectedLinkId, level: Level) -> bool {
        let ends = [link, link.reversed()].map(|end| self.goal.beyond_m(network.head(end).vector));
        let length_m = network.directed_link(link).totals.length_m() as f32;
        let nearest_m = (ends[0] + ends[1] - length_m) / 2.0;

        let ring = UPPER_LEVELS.iter().position(|upper| upper.level == level);
        !network.is_open(link) || nearest_m > RINGS_M[ring.unwrap_or(0)] / 2.0
    }
}

impl Heuristic for Hierarchy {
    fn remaining(
        &mut self,
        network: &Network<'_>,
        link: DirectedLinkId,
        so_far: Totals,
    ) -> Result<Option<u32>> {
        self.straight_line.remaining(network, link, so_far)
    }

    /// Replaces `outgoing` with the directed links that leave the head of `arrival` and are
    /// important enough for its distance from both ends.
    fn outgoing(
        &self,
        network: &mut Network<'_>,
        arrival: DirectedLinkId,
        outgoing: &mut Vec<DirectedLinkId>,
    ) -> Result<()> {
        let vector = network.head(arrival).vector;
        let beyond_m = self.start.beyond_m(vector).min(self.goal.beyond_m(vector));
        let class = network.attributes(arrival).class;

        for ring in (0..RINGS_M.len()).rev() {
            let applies = beyond_m > RINGS_M[ring] && UPPER_LEVELS[ring].holds_class(class);
            if applies && self.outgoing_in_ring(network, arrival, ring, outgoing)? {
                return Ok(());
            }
        }

        if beyond_m > SMALL_ROADS_M {
            outgoing.clear();
            return Ok(());
        }
        network.outgoing(arrival, Level::DETAIL, outgoing)
    }
}

fn keep_roads_of(upper: UpperLevel, network: &Network<'_>, outgoing: &mut Vec<DirectedLinkId>) {
    outgoing.retain(|&link| upper.holds_class(network.attributes(link).class));
}

/// The links of level 13 along a path of any levels. A search that keeps to them finds that path
/// again, with the turns within its shortcuts.
pub(super) struct Corridor(FxHashSet<LinkId>);

impl Corridor {
    pub fn along(network: &mut Network<'_>, path: &[Part]) -> Result<Self> {
        let mut links = FxHashSet::default();
        for part in path {
            let level = network.level(part.link);
            let run = match UPPER_LEVELS.iter().find(|upper| upper.level == level) {
                Some(&upper) => unpack(network, part.link, upper)?,
                None => vec![part.link],
            };
            links.extend(run.into_iter().map(|link| network.attributes(link).id));
        }
        Ok(Self(links))
    }
}

impl Heuristic for Corridor {
    fn remaining(
        &mut self,
        network: &Network<'_>,
        link: DirectedLinkId,
        _: Totals,
    ) -> Result<Option<u32>> {
        Ok(self.0.contains(&network.attributes(link).id).then_some(0))
    }
}

/// Unpacks a shortcut, by walking level 13 along the merged link. At each node within it, one road
/// of its level goes on. There may be no walk to its end where regions from different data meet.
fn unpack(
    network: &mut Network<'_>,
    merged: DirectedLinkId,
    upper: UpperLevel,
) -> Result<Vec<DirectedLinkId>> {
    let count = network.attributes(merged).id.count.min(MAX_MERGED_LINKS);
    let onward_from = |network: &mut Network<'_>, arrival: DirectedLinkId| {
        let mut outgoing = Vec::new();
        network.outgoing(arrival, Level::DETAIL, &mut outgoing)?;
        keep_roads_of(upper, network, &mut outgoing);
        outgoing
            .retain(|&next| network.is_open(next) && !network.are_same(next, arrival.reversed()));
        Result::<_>::Ok(outgoing)
    };

    let mut links = Vec::new();
    for mut last in onward_from(network, merged.reversed())? {
        if network.first_way(last) != network.first_way(merged) {
            continue;
        }

        let mut run = vec![last];
        while run.len() < count as usize
            && let Some(&next) = onward_from(network, last)?.first()
        {
            run.push(next);
            last = next;
        }
        if network.head(last).id == network.head(merged).id {
            links.append(&mut run);
        }
    }
    Ok(links)
}
