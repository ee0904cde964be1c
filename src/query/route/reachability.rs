//! Reachability, by a bidirectional flood fill: whether roads lead from one waypoint to the next at
//! all. Strongly connected components are not computed ahead, as other routers do, but explored on
//! demand.
//!
//! Two greedy best-first floods take turns, one forward from the start and one backward from the
//! goal, each heading straight for the other end. If they meet, the ends count as connected. If one
//! runs dry, its waypoint is trapped in a *component*, such as an island or a road that only leaves
//! the map, and is snapped anew. That takes no more work than twice the component, where A* would
//! first run through all the rest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::network::{DirectedLinkId, Network};
use super::no_route;
use super::snap::{LinkPosition, SnappedWaypoint};
use super::tile::{LinkId, UnitVector};
use super::turns::{Move, Turns};
use crate::blocks::routing::{Direction, RestrictionState};
use crate::error::Result;
use crate::nds::Level;

/// A trapped waypoint may always move to a road that is this much further from its point.
const NEARBY_M: f64 = 50.0;
/// Out of a small component it may move this much further, to a network that is many times larger.
const MAINLAND_M: f64 = 1000.0;
/// A component with fewer links than this is small.
const SMALL_COMPONENT_LINKS: usize = 1000;
/// How many times larger than a small component the network must be to which a waypoint moves far.
const MAINLAND_FACTOR: usize = 4;
/// The network outside a gated estate has at least so many links.
const OUTSIDE_LINKS: usize = 20;
/// How many gates or private roads may lie between a place and the public network.
const MAX_GATES: usize = 3;
/// How often each waypoint may move, on average.
const MAX_MOVES: usize = 8;

/// How long the floods may run before the ends are taken to be connected.
#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// Enough to find small components.
    Brief,
    /// The floods run until they meet or one runs dry.
    Thorough,
}

impl Effort {
    const fn steps(self) -> usize {
        match self {
            Self::Brief => 300,
            Self::Thorough => usize::MAX,
        }
    }
}

/// Moves trapped waypoints out of their components until each leads to the next. It fails if one
/// cannot be moved.
pub(super) fn connect(
    network: &mut Network<'_>,
    waypoints: &mut [SnappedWaypoint],
    effort: Effort,
) -> Result<()> {
    let mut moves_left = MAX_MOVES * waypoints.len();
    let mut index = 0;

    while let Some([from, to]) = waypoints.get_mut(index..index + 2) {
        let Some(component) = find_component(network, from, to, effort)? else {
            index += 1;
            continue;
        };

        let is_start = component.travel == Direction::Forward;
        let [trapped, other] = if is_start {
            [&mut *from, &mut *to]
        } else {
            [&mut *to, &mut *from]
        };
        let has_moved = moves_left > 0
            && (open_gates(network, trapped, &component)?
                || trapped.leave_private(network)?
                || escape(network, trapped, component)?
                || other.leave_private(network)?);
        if !has_moved {
            return Err(no_route(from.asked, to.asked, network.profile.traveller));
        }
        moves_left -= 1;

        // A via point that has moved must be reached anew.
        index = index.saturating_sub(1);
    }
    Ok(())
}

/// The flood that runs dry, if one does before they meet or the effort is spent.
fn find_component(
    network: &mut Network<'_>,
    from: &SnappedWaypoint,
    to: &SnappedWaypoint,
    effort: Effort,
) -> Result<Option<Flood>> {
    let lies_ahead = |start: &LinkPosition, goal: &LinkPosition| {
        network.are_same(start.link, goal.link) && goal.fraction >= start.fraction
    };
    if from
        .link_positions
        .iter()
        .any(|start| to.link_positions.iter().any(|goal| lies_ahead(start, goal)))
    {
        return Ok(None);
    }

    let mut flood = Flood::new(
        &from.link_positions,
        Direction::Forward,
        UnitVector::of(to.position),
    );
    let mut other = Flood::new(
        &to.link_positions,
        Direction::Backward,
        UnitVector::of(from.position),
    );
    for _step in 0..effort.steps() {
        if flood.step(network)?.is_none() {
            return Ok(Some(flood));
        }
        if flood.latest.iter().any(|&link| other.has(network, link)) {
            break;
        }
        std::mem::swap(&mut flood, &mut other);
    }
    Ok(None)
}

/// Lets a waypoint out of a small component through the private gates and roads around it, if those
/// lead to a network that is many times larger. The roads of an estate are often not tagged as
/// private themselves.
fn open_gates(
    network: &mut Network<'_>,
    waypoint: &SnappedWaypoint,
    component: &Flood,
) -> Result<bool> {
    let outside_links = OUTSIDE_LINKS.max(MAINLAND_FACTOR * component.size());
    let permits = network.permits.clone();

    let mut enclosed = component.first_links.clone();
    for _gate in 0..MAX_GATES {
        if enclosed.len() >= SMALL_COMPONENT_LINKS {
            break;
        }
        network.grant_permits(&enclosed)?;

        let mut flood = Flood::new(
            &waypoint.link_positions,
            component.travel,
            UnitVector::of(waypoint.position),
        );
        if flood.reaches(network, outside_links)? {
            return Ok(true);
        }
        enclosed = flood.first_links;
    }

    network.permits = permits;
    Ok(false)
}

/// Snaps a waypoint to the nearest road outside a component, and returns whether there is one
/// within the distance that it may move.
fn escape(
    network: &mut Network<'_>,
    waypoint: &mut SnappedWaypoint,
    component: Flood,
) -> Result<bool> {
    let is_small = component.size() < SMALL_COMPONENT_LINKS;
    let further_m = if is_small { MAINLAND_M } else { NEARBY_M };
    let mainland_links = MAINLAND_FACTOR * component.size().max(1);
    let travel = component.travel;

    waypoint.rule_out(network, component.links());
    for candidate in waypoint.candidates(network, further_m)? {
        if waypoint.is_ruled_out(&candidate) {
            continue;
        }

        let link_positions = candidate.link_positions(network)?;
        if candidate.distance_m > waypoint.nearest_m + NEARBY_M {
            let mut flood = Flood::new(&link_positions, travel, UnitVector::of(candidate.position));
            if !flood.reaches(network, mainland_links)? {
                waypoint.rule_out(network, flood.links());
                continue;
            }
        }

        waypoint.position = candidate.position;
        waypoint.link_positions = link_positions;
        return Ok(true);
    }
    Ok(false)
}

/// A flood fill over the directed links that can be reached from some positions, or from which
/// those can be reached.
///
/// It keeps no state for via-way restrictions and sees only their first turn, so it may reach too
/// much.
pub(super) struct Flood {
    /// Forward from a start, or backward from a goal.
    travel: Direction,
    /// The links nearest to this point are expanded first.
    target: UnitVector,
    /// The links on which the flood starts. Only a part of each is reached.
    seeds: Vec<DirectedLinkId>,
    /// For each link, whether it has been reached forward and backward.
    reached: FxHashMap<LinkId, [bool; 2]>,
    /// The links that it has spread from, as far as a small component has them.
    first_links: Vec<DirectedLinkId>,
    /// The links that the last step added.
    latest: Vec<DirectedLinkId>,
    /// The priority queue, by distance to the target. Distances are not negative, so their bits
    /// sort as they do.
    queue: BinaryHeap<Reverse<(u32, DirectedLinkId)>>,
    turns: Turns,
    outgoing: Vec<DirectedLinkId>,
    moves: Vec<Move>,
}

impl Flood {
    pub fn new(link_positions: &[LinkPosition], travel: Direction, target: UnitVector) -> Self {
        let seeds: Vec<DirectedLinkId> =
            link_positions.iter().map(|on_link| on_link.link).collect();
        Self {
            travel,
            target,
            queue: seeds.iter().map(|&link| Reverse((0, link))).collect(),
            seeds,
            reached: FxHashMap::default(),
            first_links: Vec::new(),
            latest: Vec::new(),
            turns: Turns::default(),
            outgoing: Vec::new(),
            moves: Vec::new(),
        }
    }

    /// The number of links reached.
    pub fn size(&self) -> usize {
        self.reached.len()
    }

    /// Spreads until it has so many links, and returns whether it gets that far.
    fn reaches(&mut self, network: &mut Network<'_>, size: usize) -> Result<bool> {
        while self.size() < size && self.step(network)?.is_some() {}
        Ok(self.size() >= size)
    }

    fn links(&self) -> impl Iterator<Item = LinkId> {
        self.reached.keys().copied()
    }

    fn has(&self, network: &Network<'_>, link: DirectedLinkId) -> bool {
        let sides = self.reached.get(&network.attributes(link).id);
        sides.is_some_and(|sides| *link.direction().of(sides))
            || self.seeds.iter().any(|&seed| network.are_same(seed, link))
    }

    /// Spreads from one more link, and returns it. `None` if the flood has run dry.
    pub fn step(&mut self, network: &mut Network<'_>) -> Result<Option<DirectedLinkId>> {
        let Some(Reverse((_, link))) = self.queue.pop() else {
            return Ok(None);
        };

        if self.first_links.len() < SMALL_COMPONENT_LINKS {
            self.first_links.push(link);
        }

        self.latest.clear();
        match self.travel {
            Direction::Forward => self.find_following(network, link)?,
            Direction::Backward => self.find_preceding(network, link)?,
        }

        self.latest.retain(|&next| {
            let sides = self.reached.entry(network.attributes(next).id).or_default();
            !std::mem::replace(&mut sides[next.direction() as usize], true)
        });
        for &next in &self.latest {
            let front = network.head(*self.travel.of(&[next, next.reversed()]));
            let distance_m = front.vector.least_distance_m(self.target);
            self.queue.push(Reverse((distance_m.to_bits(), next)));
        }
        Ok(Some(link))
    }

    /// Adds to `latest` the links onto which a route may turn from this one.
    fn find_following(&mut self, network: &mut Network<'_>, link: DirectedLinkId) -> Result<()> {
        network.outgoing(link, Level::DETAIL, &mut self.outgoing)?;
        self.turns.moves(
            network,
            link,
            RestrictionState::FREE,
            None,
            &self.outgoing,
            &mut self.moves,
        )?;
        self.latest.extend(self.moves.iter().map(|next| next.link));
        Ok(())
    }

    /// Adds to `latest` the links from which a route may turn onto this one.
    fn find_preceding(&mut self, network: &mut Network<'_>, link: DirectedLinkId) -> Result<()> {
        network.outgoing(link.reversed(), Level::DETAIL, &mut self.outgoing)?;

        for arrival in self.outgoing.iter().map(|link| link.reversed()) {
            if network.is_open(arrival) {
                self.turns.moves(
                    network,
                    arrival,
                    RestrictionState::FREE,
                    None,
                    &self.outgoing,
                    &mut self.moves,
                )?;
                if self
                    .moves
                    .iter()
                    .any(|next| network.are_same(next.link, link))
                {
                    self.latest.push(arrival);
                }
            }
        }
        Ok(())
    }
}
