//! Keeping a car to the important roads, where it is far from both ends.
//!
//! Each end has a *neighbourhood*, which reaches to its first road of the upper levels. Beyond that
//! come rings, one for each upper level. A route that is on a level's roads in its ring stays on
//! them, and so reads that level's few, merged tiles. Smaller roads end soon after the first ring
//! begins.

use super::network::{Leg, Network};
use super::probe::Flood;
use super::snap::Site;
use super::tile::Place;
use crate::blocks::routing::{Direction, UPPER_LEVELS, UpperLevel};
use crate::error::Result;
use crate::nds::Level;

/// Where the ring of each upper level begins, beyond both neighbourhoods.
const RINGS_M: [f32; 3] = [5_000.0, 60_000.0, 250_000.0];
/// Where smaller roads end.
const SMALL_ROADS_M: f32 = 8_000.0;
/// A neighbourhood has at most so many legs.
const NEIGHBOURHOOD_LEGS: usize = 20_000;

pub(super) struct Levels {
    start: Neighbourhood,
    goal: Neighbourhood,
}

struct Neighbourhood {
    centre: Place,
    radius_m: f32,
}

impl Neighbourhood {
    /// `travel` is forward from a start, and backward from a goal.
    fn of(network: &mut Network<'_>, site: &Site, travel: Direction) -> Result<Self> {
        let centre = Place::of(site.position);
        let mut flood = Flood::new(&site.spots, travel, centre);

        let mut radius_m: f32 = 0.0;
        while flood.size() < NEIGHBOURHOOD_LEGS
            && let Some(leg) = flood.step(network)?
            && !UPPER_LEVELS[0].holds_class(network.segment(leg).class)
        {
            for end in [leg, leg.reversed()] {
                radius_m = radius_m.max(network.head(end).place.least_distance_m(centre));
            }
        }
        Ok(Self { centre, radius_m })
    }

    /// How far outside a place is.
    fn beyond_m(&self, place: Place) -> f32 {
        place.least_distance_m(self.centre) - self.radius_m
    }
}

impl Levels {
    pub fn between(network: &mut Network<'_>, from: &Site, to: &Site) -> Result<Self> {
        Ok(Self {
            start: Neighbourhood::of(network, from, Direction::Forward)?,
            goal: Neighbourhood::of(network, to, Direction::Backward)?,
        })
    }

    /// Like [`Network::exits`], but only those that are worth taking there.
    pub fn exits(
        &self,
        network: &mut Network<'_>,
        arrival: Leg,
        exits: &mut Vec<Leg>,
    ) -> Result<()> {
        let place = network.head(arrival).place;
        let beyond_m = self.start.beyond_m(place).min(self.goal.beyond_m(place));
        let class = network.segment(arrival).class;

        for ring in (0..RINGS_M.len()).rev() {
            let applies = beyond_m > RINGS_M[ring] && UPPER_LEVELS[ring].holds_class(class);
            if applies && self.exits_in_ring(network, arrival, ring, exits)? {
                return Ok(());
            }
        }

        if beyond_m > SMALL_ROADS_M {
            exits.clear();
            return Ok(());
        }
        network.exits(arrival, Level::DETAIL, exits)
    }

    /// Lists the exits on a ring's roads, from the coarsest level that can give them. It returns
    /// false if those roads end here.
    fn exits_in_ring(
        &self,
        network: &mut Network<'_>,
        arrival: Leg,
        ring: usize,
        exits: &mut Vec<Leg>,
    ) -> Result<bool> {
        let upper_levels = UPPER_LEVELS[..=ring].iter().rev().map(|upper| upper.level);

        for level in upper_levels.chain([Level::DETAIL]) {
            network.exits(arrival, level, exits)?;
            keep_roads_of(UPPER_LEVELS[ring], network, exits);

            // One exit is the way back. None at all means that a merged link runs through here.
            if exits.len() == 1 {
                return Ok(false);
            }
            let is_safe =
                |&leg: &Leg| level == Level::DETAIL || self.stays_far(network, leg, level);
            if !exits.is_empty() && exits.iter().all(is_safe) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A merged link must not carry the search past the place where it has to leave its level.
    fn stays_far(&self, network: &Network<'_>, leg: Leg, level: Level) -> bool {
        let ends = [leg, leg.reversed()].map(|end| self.goal.beyond_m(network.head(end).place));
        let length_m = network
            .merged(leg)
            .map_or(0.0, |merged| merged.length_cm as f32 / 100.0);
        let nearest_m = (ends[0] + ends[1] - length_m) / 2.0;

        let ring = UPPER_LEVELS.iter().position(|upper| upper.level == level);
        !network.is_open(leg) || nearest_m > RINGS_M[ring.unwrap_or(0)] / 2.0
    }
}

fn keep_roads_of(upper: UpperLevel, network: &Network<'_>, exits: &mut Vec<Leg>) {
    exits.retain(|&leg| upper.holds_class(network.segment(leg).class));
}
