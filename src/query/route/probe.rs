//! Whether roads lead from one site to another at all.
//!
//! Two floods take turns, one forward from the start and one backward from the goal, each heading
//! straight for the other end. If they meet, there is a route. If one runs dry, its site is in a
//! *pocket*, such as an island or a road that only leaves the map. That takes no more work than
//! twice the pocket, where a search would first run through all the rest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::network::{Leg, Network};
use super::no_route;
use super::snap::{Site, Spot};
use super::tile::{LinkId, Place};
use super::turns::{Move, State, Turns};
use crate::blocks::routing::Direction;
use crate::error::Result;
use crate::nds::Level;

/// A trapped site may always move to a road that is so much further from its point.
const NEARBY_M: f64 = 50.0;
/// Out of a small pocket it may move this much further, to a network that is many times larger.
const MAINLAND_M: f64 = 1000.0;
const SMALL_POCKET_LINKS: usize = 1000;
const MAINLAND_FACTOR: usize = 4;
/// How often each site may move.
const MAX_MOVES: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// Enough to find small pockets.
    Brief,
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

/// Moves sites out of their pockets until each leads to the next, or fails.
pub(super) fn connect(network: &mut Network<'_>, sites: &mut [Site], effort: Effort) -> Result<()> {
    let mut moves_left = MAX_MOVES * sites.len();
    let mut index = 0;

    while let Some([from, to]) = sites.get_mut(index..index + 2) {
        let Some(pocket) = find_pocket(network, from, to, effort)? else {
            index += 1;
            continue;
        };

        let is_start = pocket.travel == Direction::Forward;
        let trapped = if is_start { &mut *from } else { &mut *to };
        if moves_left == 0 || !escape(network, trapped, pocket)? {
            return Err(no_route(from.asked, to.asked, network.profile));
        }
        moves_left -= 1;

        // A via point that has moved must be reached anew.
        if is_start {
            index = index.saturating_sub(1);
        }
    }
    Ok(())
}

/// The flood that runs dry, if one does before they meet or the effort is spent.
fn find_pocket(
    network: &mut Network<'_>,
    from: &Site,
    to: &Site,
    effort: Effort,
) -> Result<Option<Flood>> {
    let lies_ahead = |start: &Spot, goal: &Spot| {
        network.are_same(start.leg, goal.leg) && goal.share >= start.share
    };
    if from
        .spots
        .iter()
        .any(|start| to.spots.iter().any(|goal| lies_ahead(start, goal)))
    {
        return Ok(None);
    }

    let mut flood = Flood::new(&from.spots, Direction::Forward, Place::of(to.position));
    let mut other = Flood::new(&to.spots, Direction::Backward, Place::of(from.position));
    for _step in 0..effort.steps() {
        if flood.step(network)?.is_none() {
            return Ok(Some(flood));
        }
        if flood.latest.iter().any(|&leg| other.has(network, leg)) {
            break;
        }
        std::mem::swap(&mut flood, &mut other);
    }
    Ok(None)
}

/// Moves a site to the nearest road outside a pocket that it may move to, if there is one.
fn escape(network: &mut Network<'_>, site: &mut Site, pocket: Flood) -> Result<bool> {
    let is_small = pocket.size() < SMALL_POCKET_LINKS;
    let further_m = if is_small { MAINLAND_M } else { NEARBY_M };
    let mainland_links = MAINLAND_FACTOR * pocket.size().max(1);
    let travel = pocket.travel;

    site.rule_out(network, pocket.links());
    for candidate in site.candidates(network, further_m)? {
        if site.is_ruled_out(&candidate) {
            continue;
        }

        let spots = candidate.spots(network)?;
        if candidate.distance_m > site.nearest_m + NEARBY_M {
            let mut flood = Flood::new(&spots, travel, Place::of(candidate.position));
            while flood.size() < mainland_links && flood.step(network)?.is_some() {}

            if flood.size() < mainland_links {
                site.rule_out(network, flood.links());
                continue;
            }
        }

        site.position = candidate.position;
        site.spots = spots;
        return Ok(true);
    }
    Ok(false)
}

/// The legs that can be reached from some spots, or from which those can be reached.
///
/// Of restrictions through several ways it sees only the first turn, so it may reach too much.
pub(super) struct Flood {
    travel: Direction,
    /// The legs nearest to this place go first.
    target: Place,
    /// The legs of the spots. Only a part of each is reached.
    seeds: Vec<Leg>,
    /// For each link, whether it has been reached forward and backward.
    reached: FxHashMap<LinkId, [bool; 2]>,
    /// What the last step added.
    latest: Vec<Leg>,
    /// Distances are not negative, so their bits sort as they do.
    queue: BinaryHeap<Reverse<(u32, Leg)>>,
    turns: Turns,
    exits: Vec<Leg>,
    moves: Vec<Move>,
}

impl Flood {
    pub fn new(spots: &[Spot], travel: Direction, target: Place) -> Self {
        let seeds: Vec<Leg> = spots.iter().map(|spot| spot.leg).collect();
        Self {
            travel,
            target,
            queue: seeds.iter().map(|&leg| Reverse((0, leg))).collect(),
            seeds,
            reached: FxHashMap::default(),
            latest: Vec::new(),
            turns: Turns::new(),
            exits: Vec::new(),
            moves: Vec::new(),
        }
    }

    /// The number of links reached.
    pub fn size(&self) -> usize {
        self.reached.len()
    }

    fn links(&self) -> impl Iterator<Item = LinkId> {
        self.reached.keys().copied()
    }

    fn has(&self, network: &Network<'_>, leg: Leg) -> bool {
        let sides = self.reached.get(&network.segment(leg).id);
        sides.is_some_and(|sides| *leg.direction().of(sides))
            || self.seeds.iter().any(|&seed| network.are_same(seed, leg))
    }

    /// Spreads from one more leg, and returns it. `None` if the flood has run dry.
    pub fn step(&mut self, network: &mut Network<'_>) -> Result<Option<Leg>> {
        let Some(Reverse((_, leg))) = self.queue.pop() else {
            return Ok(None);
        };

        self.latest.clear();
        match self.travel {
            Direction::Forward => self.find_following(network, leg)?,
            Direction::Backward => self.find_preceding(network, leg)?,
        }

        self.latest.retain(|&next| {
            let sides = self.reached.entry(network.segment(next).id).or_default();
            !std::mem::replace(&mut sides[next.direction() as usize], true)
        });
        for &next in &self.latest {
            let front = network.head(*self.travel.of(&[next, next.reversed()]));
            let distance_m = front.place.least_distance_m(self.target);
            self.queue.push(Reverse((distance_m.to_bits(), next)));
        }
        Ok(Some(leg))
    }

    fn find_following(&mut self, network: &mut Network<'_>, leg: Leg) -> Result<()> {
        network.exits(leg, Level::DETAIL, &mut self.exits)?;
        self.turns
            .moves(network, leg, State::FREE, &self.exits, &mut self.moves)?;
        self.latest.extend(self.moves.iter().map(|it| it.leg));
        Ok(())
    }

    fn find_preceding(&mut self, network: &mut Network<'_>, leg: Leg) -> Result<()> {
        network.exits(leg.reversed(), Level::DETAIL, &mut self.exits)?;

        for arrival in self.exits.iter().map(|exit| exit.reversed()) {
            if network.is_open(arrival) {
                self.turns
                    .moves(network, arrival, State::FREE, &self.exits, &mut self.moves)?;
                if self.moves.iter().any(|it| network.are_same(it.leg, leg)) {
                    self.latest.push(arrival);
                }
            }
        }
        Ok(())
    }
}
