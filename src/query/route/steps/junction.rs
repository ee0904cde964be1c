//! Manoeuvre detection: whether a junction needs an instruction, and which.
//!
//! Left alone, people follow the road that they are on, and go straight ahead. So the question is
//! whether another open road is a *rival* to the route's: as straight and about as large, or the
//! one that carries on the name. Without a rival the turn is obvious. A driveway is no rival to a
//! high street, nor a slip road to its motorway.

use super::Turn;
use super::wording::{Manoeuvre, Side};
use crate::blocks::routing::{Flags, HAIRPIN_DEGREES, Landmark, Mode, Road, RoadClass, Traits};
use crate::query::route::access::Traveller;
use crate::query::route::trace::{OutgoingLink, Stretch};

/// A road that turns by less than this leads on, more or less.
const AHEAD_DEGREES: f64 = 50.0;
/// Two roads that lead on and part by less than this make a fork.
const FORK_DEGREES: f64 = 85.0;
/// A road must be so much straighter than another to be the plain way on.
const PLAINLY_DEGREES: f64 = 25.0;
/// Less than this is no turn to speak of.
const STRAIGHT_DEGREES: f64 = 20.0;

/// A road that the route does not take.
struct Other<'a> {
    road: &'a Road,
    /// The turn into it, in degrees clockwise.
    angle: f64,
    is_open: bool,
}

/// A junction as the route passes it: the roads in and out, and the others that meet there.
pub(super) struct Junction<'a> {
    mode: Mode,
    from: &'a Road,
    onto: &'a Road,
    /// The route's turn, in degrees clockwise.
    angle: f64,
    is_reversal: bool,
    is_mini_roundabout: bool,
    /// A driver comes by a road with turn lanes.
    has_lanes: bool,
    others: Vec<Other<'a>>,
}

impl<'a> Junction<'a> {
    pub fn new(before: &'a Stretch, after: &'a Stretch, traveller: Traveller) -> Self {
        let is_other =
            |link: &&OutgoingLink| !link.is_same(&before.back) && !link.is_same(&after.out);
        let other = |link: &'a OutgoingLink| Other {
            road: &link.road,
            angle: before.angle_to(link),
            is_open: traveller.is_public(&link.road, link.direction),
        };

        // A via point can part two stretches of one link, whose ends say nothing of the way there.
        let is_within_link = before.out.is_same(&after.out) && after.outgoing.is_empty();
        Self {
            mode: traveller.mode,
            from: before.road(),
            onto: after.road(),
            angle: if is_within_link {
                0.0
            } else {
                before.angle_to(&after.out)
            },
            is_reversal: after.out.is_same(&before.back),
            is_mini_roundabout: after.landmark() == Some(&Landmark::MiniRoundabout),
            has_lanes: traveller.mode == Mode::Car && !before.lanes().is_empty(),
            others: after.outgoing.iter().filter(is_other).map(other).collect(),
        }
    }

    /// The route's turn here. A driver takes a hairpin as turning round. On a path it is a
    /// switchback, whose side matters.
    pub fn turn(&self) -> Turn {
        if self.mode == Mode::Car && self.angle.abs() >= HAIRPIN_DEGREES {
            Turn::UTurn
        } else {
            Turn::by(self.angle)
        }
    }

    fn open(&self) -> impl Iterator<Item = &Other<'a>> {
        self.others.iter().filter(|other| other.is_open)
    }

    /// How many other roads may be taken to the left of the route's, and to the right.
    pub fn others_on_each_side(&self) -> [usize; 2] {
        let to_left = self
            .exits()
            .filter(|other| other.angle < self.angle)
            .count();
        [to_left, self.exits().count() - to_left]
    }

    /// The manoeuvre to announce, unless it goes without saying. The caller deals with entering and
    /// leaving a roundabout that has a ring.
    pub fn manoeuvre(&self) -> Option<Manoeuvre> {
        if self.is_reversal {
            return Some(Manoeuvre::Turn(Turn::UTurn));
        }
        if let Some(change) = self.change_of_travel() {
            return Some(change);
        }
        if self.circles(self.from) {
            return None;
        }
        if self.lies_ahead_of_entry(self.angle) {
            return Some(Manoeuvre::Roundabout(self.roundabout_exits_before() + 1));
        }
        if self.is_mini_roundabout && self.mode != Mode::Foot {
            return Some(Manoeuvre::MiniRoundabout(self.turn()));
        }

        self.onto_ramp()
            .or_else(|| self.merge())
            .or_else(|| self.fork())
            .or_else(|| self.plain_turn())
            .or_else(|| self.new_kind_of_road())
            .or_else(|| self.after_lanes())
    }

    /// The manoeuvre for getting on or off a ferry or the bike, if that happens here.
    fn change_of_travel(&self) -> Option<Manoeuvre> {
        let is_pushed =
            |road: &Road| self.mode == Mode::Bike && road.traits.contains(Traits::DISMOUNT);
        let is_another_ferry = self.from.name != self.onto.name && !self.others.is_empty();

        let manoeuvre = match (self.from.is_ferry(), self.onto.is_ferry()) {
            (false, true) => Manoeuvre::Board,
            (true, true) if is_another_ferry => Manoeuvre::Board,
            _ if is_pushed(self.onto) && !is_pushed(self.from) && !self.from.is_ferry() => {
                Manoeuvre::Dismount
            }
            (true, false) => Manoeuvre::Disembark,
            _ if is_pushed(self.from) && !is_pushed(self.onto) => Manoeuvre::Remount,
            _ => return None,
        };
        Some(manoeuvre(self.turn()))
    }

    /// The manoeuvre for leaving a road by a slip road, if that happens here.
    fn onto_ramp(&self) -> Option<Manoeuvre> {
        let is_choice = self
            .open()
            .any(|other| size(other.road) <= size(self.from) + 2);
        if !self.onto.is_ramp() || self.from.is_ramp() || !is_choice || self.mode == Mode::Foot {
            return None;
        }
        if self.angle.abs() >= AHEAD_DEGREES && self.from.class != RoadClass::Motorway {
            return Some(Manoeuvre::TurnOntoRamp(self.turn()));
        }

        // The side is that of the road which goes on, or else of the other slip roads.
        let ahead = || self.open().filter(|other| other.angle.abs() < FORK_DEGREES);
        let main = ahead().filter(|other| !other.road.is_ramp());
        let side = match main.min_by_key(|other| size(other.road)) {
            Some(main) => self.side_among([main].into_iter()),
            None if ahead().next().is_some() => self.side_among(ahead()),
            None => return Some(Manoeuvre::TurnOntoRamp(self.turn())),
        };

        if self.from.class <= RoadClass::Trunk {
            Some(Manoeuvre::Exit(side))
        } else {
            Some(Manoeuvre::Ramp(side))
        }
    }

    /// The manoeuvre for coming from a slip road onto a fast road, whose traffic comes from behind.
    fn merge(&self) -> Option<Manoeuvre> {
        let is_fast = self.onto.class <= RoadClass::Trunk && !self.onto.is_ramp();
        if !self.from.is_ramp() || !is_fast || self.angle.abs() >= AHEAD_DEGREES {
            return None;
        }
        if self.open().any(|other| other.angle.abs() < FORK_DEGREES) {
            return None;
        }

        let is_behind = |other: &&Other<'_>| other.angle.abs() > 90.0 && !other.road.is_ramp();
        let traffic = self.others.iter().find(is_behind)?;
        Some(Manoeuvre::Merge(if traffic.angle < 0.0 {
            Side::Left
        } else {
            Side::Right
        }))
    }

    /// The manoeuvre for choosing between roads that all lead on, if there are several.
    fn fork(&self) -> Option<Manoeuvre> {
        let is_prong = |other: &&Other<'_>| {
            let leads_on = other.angle.abs() < AHEAD_DEGREES + 10.0;
            let is_close = (other.angle - self.angle).abs() < FORK_DEGREES;
            leads_on && is_close && self.is_rival(other)
        };
        let prongs = || self.open().filter(is_prong);
        if self.angle.abs() >= AHEAD_DEGREES || prongs().next().is_none() {
            return None;
        }

        // Beside a road that goes straight on, the route turns off.
        let turns_off = |other: &Other<'_>| other.angle.abs() + PLAINLY_DEGREES < self.angle.abs();
        if prongs().any(turns_off) && !self.from.is_ramp() {
            return None;
        }

        let side = self.side_among(prongs());
        if self.keeps_name() {
            Some(Manoeuvre::ForkToStay(side))
        } else {
            Some(Manoeuvre::Fork(side))
        }
    }

    /// The manoeuvre for an ordinary turn, unless it is obvious.
    fn plain_turn(&self) -> Option<Manoeuvre> {
        let is_needed = if self.keeps_name() {
            self.open().any(|other| self.is_rival(other))
        } else {
            self.is_choice_of_road()
        };
        if !is_needed {
            return None;
        }

        if self.keeps_name() {
            Some(Manoeuvre::TurnToStay(self.turn()))
        } else {
            Some(Manoeuvre::Turn(self.turn()))
        }
    }

    /// A "continue" where a street becomes a trail or a motorway, which makes people doubt that
    /// they are right.
    fn new_kind_of_road(&self) -> Option<Manoeuvre> {
        let is_fast = |road: &Road| road.class <= RoadClass::Trunk;
        let is_trail = |road: &Road| road.class >= RoadClass::Track;

        let is_new_kind =
            is_fast(self.from) || is_fast(self.onto) || is_trail(self.from) != is_trail(self.onto);
        let is_new_road = has_label(self.from) && has_label(self.onto) && !self.keeps_name();
        (is_new_kind && is_new_road && !self.onto.is_ferry()).then_some(Manoeuvre::Continue)
    }

    /// The manoeuvre at a junction with turn lanes, where a driver wants to hear of even an obvious
    /// turn or of a new name.
    fn after_lanes(&self) -> Option<Manoeuvre> {
        if !self.has_lanes {
            return None;
        }

        let turns = self.angle.abs() >= AHEAD_DEGREES && !self.others.is_empty();
        match (turns, self.keeps_name()) {
            (true, true) => Some(Manoeuvre::TurnToStay(self.turn())),
            (true, false) => Some(Manoeuvre::Turn(self.turn())),
            (false, false) if has_label(self.onto) => Some(Manoeuvre::Continue),
            (false, _) => None,
        }
    }

    /// Whether it takes an instruction to get onto a road that has another name, or none.
    fn is_choice_of_road(&self) -> bool {
        if self.open().any(|other| self.is_rival(other)) {
            return true;
        }

        let is_renamed = has_label(self.onto) || has_label(self.from);
        match self.angle.abs() {
            ..STRAIGHT_DEGREES => false,
            ..AHEAD_DEGREES => is_renamed && !self.others.is_empty(),
            // Even the only way on needs an instruction, if closed roads meet there or the street
            // changes.
            _ => is_renamed || self.others.iter().any(|other| self.is_sizeable(other.road)),
        }
    }

    /// Whether someone who is told nothing might take another road.
    fn is_rival(&self, other: &Other<'_>) -> bool {
        // The road that the route has been on goes on there, and the route leaves it.
        if is_same_road(self.from, other.road) && !self.keeps_name() {
            return true;
        }

        let is_plainly_sharper = other.angle.abs() > self.angle.abs() + PLAINLY_DEGREES;
        if self.angle.abs() < AHEAD_DEGREES && is_plainly_sharper {
            return false;
        }

        // Where the route turns, even a small road that goes straight on draws people.
        let is_driveway = other.road.traits.contains(Traits::DRIVEWAY);
        if self.angle.abs() >= AHEAD_DEGREES && other.angle.abs() < AHEAD_DEGREES && !is_driveway {
            return true;
        }

        // A road that keeps its name and goes straight on is the plain way, unless one that is
        // just as large leads on beside it.
        let is_plain = self.keeps_name() && !is_same_road(self.from, other.road);
        if is_plain && self.angle.abs() < other.angle.abs().min(STRAIGHT_DEGREES) {
            let is_twin = size(other.road) <= size(self.from) && !other.road.is_ramp();
            return is_twin && other.angle.abs() < AHEAD_DEGREES;
        }
        self.is_sizeable(other.road)
    }

    /// Whether a road could be taken for the way on, by its looks.
    fn is_sizeable(&self, road: &Road) -> bool {
        if self.onto.is_ramp() || self.onto.class >= RoadClass::Service {
            return !road.traits.contains(Traits::DRIVEWAY) || size(road) <= size(self.onto);
        }

        let is_side_exit = road.is_ramp() && (self.keeps_name() || !has_label(self.from));
        !is_side_exit && size(road) <= size(self.from).max(size(self.onto)) + 1
    }

    fn keeps_name(&self) -> bool {
        has_label(self.from) && is_same_road(self.from, self.onto)
    }

    /// Where the route's road lies among others that lead the same way.
    fn side_among<'b>(&self, others: impl Iterator<Item = &'b Other<'b>>) -> Side {
        let mut has_left = false;
        let mut has_right = false;
        for other in others {
            has_left |= other.angle < self.angle;
            has_right |= other.angle > self.angle;
        }

        match (has_left, has_right) {
            (true, false) => Side::Right,
            (false, true) => Side::Left,
            _ => Side::Middle,
        }
    }
}

/// Roundabouts. Walkers go round on either side, and get turns instead.
impl Junction<'_> {
    fn circles(&self, road: &Road) -> bool {
        road.flags.contains(Flags::ROUNDABOUT) && self.mode != Mode::Foot
    }

    pub fn stays_on_roundabout(&self) -> bool {
        if !self.circles(self.from) || !self.circles(self.onto) || self.is_reversal {
            return false;
        }

        // Where two rings touch, the first goes on by the same way, or else by the straighter.
        let is_own_ring = |other: &Other<'_>| {
            let is_straighter = other.angle.abs() < self.angle.abs();
            self.circles(other.road) && (other.road.way == self.from.way || is_straighter)
        };
        self.onto.way == self.from.way || !self.open().any(is_own_ring)
    }

    pub fn enters_roundabout(&self) -> bool {
        self.circles(self.onto) && !self.is_reversal
    }

    pub fn leaves_roundabout(&self) -> bool {
        self.circles(self.from) && !self.is_reversal
    }

    /// The exits that signs would count. A car's driver does not count driveways.
    fn exits(&self) -> impl Iterator<Item = &Other<'_>> {
        self.open()
            .filter(|other| !other.road.traits.contains(Traits::DRIVEWAY))
    }

    /// How many exits the route passes here, if it stays on the ring.
    pub fn roundabout_exits(&self) -> u32 {
        self.exits().count() as u32
    }

    /// How many exits the route passes at the very node where it enters.
    pub fn roundabout_exits_ahead(&self) -> u32 {
        let is_ahead =
            |other: &&Other<'_>| !self.circles(other.road) && self.lies_ahead_of_entry(other.angle);
        self.exits().filter(is_ahead).count() as u32
    }

    /// Whether a road that leaves a ring at the node where the route enters it is the next that its
    /// traffic passes, and not the last. It then lies between the entry and the ring's way on.
    fn lies_ahead_of_entry(&self, angle: f64) -> bool {
        let ring = |is_open: bool| {
            let is_ring = |other: &&Other<'_>| self.circles(other.road) && other.is_open == is_open;
            self.others.iter().find(is_ring).map(|other| other.angle)
        };
        let way_on = if self.circles(self.onto) {
            Some(self.angle)
        } else {
            ring(true)
        };

        (way_on.zip(ring(false)))
            .is_some_and(|(way_on, way_back)| (angle - way_on) * (way_on - way_back) > 0.0)
    }

    /// How many exits at this same node come before the route's. Those lie further from the ring.
    pub fn roundabout_exits_before(&self) -> u32 {
        let Some(ring) = self.open().find(|other| self.circles(other.road)) else {
            return 0;
        };

        let outwards = (self.angle - ring.angle).signum();
        let is_before = |other: &&Other<'_>| (other.angle - self.angle) * outwards > 0.0;
        self.exits().filter(is_before).count() as u32
    }
}

fn has_label(road: &Road) -> bool {
    !road.name.is_empty() || !road.number.is_empty()
}

/// Whether people know two roads as one. They go by names, except on fast roads.
fn is_same_road(a: &Road, b: &Road) -> bool {
    let shares_name = !a.name.is_empty() && a.name == b.name;
    let mut numbers = a.number.split(';').filter(|number| !number.is_empty());
    let shares_number = numbers.any(|number| b.number.split(';').any(|other| other == number));
    let goes_by_number = a.class <= RoadClass::Trunk || a.name.is_empty() || b.name.is_empty();
    shares_name || (shares_number && goes_by_number)
}

/// How small a road looks, from 0 for a motorway.
const fn size(road: &Road) -> u8 {
    match road.class {
        RoadClass::Motorway | RoadClass::Trunk => 0,
        RoadClass::Primary => 1,
        RoadClass::Secondary => 2,
        RoadClass::Tertiary => 3,
        RoadClass::Minor | RoadClass::Residential => 4,
        _ if road.traits.contains(Traits::DRIVEWAY) => 7,
        RoadClass::Service | RoadClass::Track | RoadClass::Cycleway => 6,
        RoadClass::Path | RoadClass::Steps | RoadClass::Ferry => 6,
    }
}
