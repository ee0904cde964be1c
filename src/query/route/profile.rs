//! The routing profile: who travels and what they minimise, and the penalties for entering some
//! kinds of road. What a link itself costs is a [`LinkCost`], and a turn's time is its [`Corner`]'s.

use super::access::{Traveller, Zones};
use super::totals::Totals;
use super::{Objective, RouteOptions};
use crate::blocks::routing::{
    Corner, Direction, LinkCost, Measures, Mode, Road, TrafficSide, centiseconds, least_cost_per_m,
};
use crate::error::Result;

/// The penalty for entering a road for residents and customers, a car park or a private road, so
/// that no route cuts through.
const DESTINATION_COST: u32 = centiseconds(600.0);
/// The penalty for getting off the bike and on again.
const DISMOUNTING_COST: u32 = centiseconds(30.0);
/// The penalty for boarding a ferry, which stands for the wait. It is not in the time, since
/// timetables are unknown.
const BOARDING_COST: u32 = centiseconds(300.0);

/// All the options that decide costs. Search tiles are cached for each profile.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Profile {
    pub traveller: Traveller,
    by_distance: bool,
}

impl Profile {
    pub fn new(options: &RouteOptions) -> Result<Self> {
        Ok(Self {
            traveller: Traveller {
                mode: options.mode,
                sac_scale: options.sac_scale,
                avoid: options.avoid,
                vehicle: options.vehicle()?,
                is_timed: options.depart.is_some(),
            },
            by_distance: options.objective == Objective::Shortest,
        })
    }

    pub const fn mode(self) -> Mode {
        self.traveller.mode
    }

    /// Whether the cost of a turn depends on its angle.
    pub fn minds_angles(self) -> bool {
        self.mode() != Mode::Foot && !self.by_distance
    }

    /// A lower bound of the cost of a metre, which makes the A* heuristic admissible.
    pub const fn least_cost_per_m(self) -> f64 {
        if self.by_distance {
            100.0
        } else {
            least_cost_per_m(self.mode())
        }
    }

    /// The totals of travelling a whole link of a road in one direction.
    pub fn link_totals<T>(
        self,
        road: &Road<T>,
        measures: Measures,
        direction: Direction,
    ) -> Totals {
        let LinkCost { time_cs, cost } = LinkCost::of(self.mode(), road, measures, direction);
        let length_cm = measures.length_cm;
        Totals {
            cost: if self.by_distance { length_cm } else { cost },
            length_cm,
            time_cs,
        }
    }

    /// The turn cost from a road in the zones `from` onto one in the zones `to`, with the penalties
    /// for entering those.
    pub fn turn_totals(self, corner: Corner, from: Zones, to: Zones) -> Totals {
        let traffic = if from.contains(Zones::DRIVES_ON_LEFT) {
            TrafficSide::Left
        } else {
            TrafficSide::Right
        };
        let time_cs = corner.time_cs(self.mode(), traffic);

        let mut cost = time_cs;
        let entered = to.difference(from);
        if entered.contains(Zones::FERRY) {
            cost += BOARDING_COST;
        }
        if entered.intersects(Zones::RESTRICTED | Zones::CAR_PARK | Zones::PRIVATE) {
            cost += DESTINATION_COST;
        }
        if entered.contains(Zones::PUSHING) {
            cost += DISMOUNTING_COST;
        }

        Totals {
            cost: if self.by_distance { 0 } else { cost },
            length_cm: 0,
            time_cs,
        }
    }
}
