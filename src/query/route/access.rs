//! Access at request time: whether a road, a node or a turn is open to one mode and vehicle, at one
//! time or at any.

use super::conditions::Circumstances;
use super::{LocalTime, RoadKinds, RouteOptions};
use crate::blocks::routing::{
    Direction, Flags, Marks, Mode, Node, Regulation, Restriction, Road, RoadClass, SacScale, Size,
    Terms, Traits, Validity,
};

/// How far someone is let in, from the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Admission {
    Closed,
    /// Only to reach or leave a place on the private road itself.
    Private,
    /// Not to pass through.
    Destination,
    Open,
}

/// The admissions that are possible, where some conditions cannot be judged.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    pub best: Admission,
    pub worst: Admission,
    /// The admission if none of those conditions holds.
    usual: Admission,
}

impl Outlook {
    const fn certain(admission: Admission) -> Self {
        Self {
            best: admission,
            worst: admission,
            usual: admission,
        }
    }
}

bitflags::bitflags! {
    /// What a search needs to know of a directed link besides its cost. Most are a penalty for
    /// entering such a road from another kind.
    #[derive(Clone, Copy, PartialEq, Eq, Default)]
    pub(crate) struct Zones: u8 {
        const FERRY = 1;
        /// It is closed to through traffic, or open only by an exception that cannot be judged.
        const RESTRICTED = 2;
        /// A driveway or the aisle of a car park.
        const CAR_PARK = 4;
        const PRIVATE = 8;
        /// Bikes are pushed.
        const PUSHING = 16;
        const DRIVES_ON_LEFT = 32;
        /// Its access depends on when the route gets there.
        const TIMED = 64;
    }
}

impl Zones {
    /// These zones, with those that depend on access taken from an outlook. `None` if it is closed.
    pub fn with(mut self, outlook: Outlook) -> Option<Self> {
        let is_private = outlook.best == Admission::Private;
        self.set(Self::PRIVATE, is_private);
        self.set(
            Self::RESTRICTED,
            outlook.usual < Admission::Open && !is_private,
        );
        (outlook.best > Admission::Closed).then_some(self)
    }
}

/// Who travels, and with which options. That decides what is open.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Traveller {
    pub mode: Mode,
    pub sac_scale: SacScale,
    pub avoid: RoadKinds,
    pub vehicle: Size,
    /// The route has a time of departure.
    pub is_timed: bool,
}

impl Traveller {
    /// Someone with the default options of a route.
    pub fn ordinary(mode: Mode) -> Self {
        let options = RouteOptions::default();
        Self {
            mode,
            sac_scale: options.sac_scale,
            avoid: options.avoid,
            vehicle: Size::ordinary(mode),
            is_timed: false,
        }
    }

    /// How far a road lets someone in whose time is not known. One that is usually closed to them
    /// is a last resort, like one for destination traffic.
    pub fn admission_to(self, road: &Road, direction: Direction) -> Admission {
        match self.zones(road, direction, None) {
            None => Admission::Closed,
            Some(zones) if zones.contains(Zones::PRIVATE) => Admission::Private,
            Some(zones) if zones.contains(Zones::RESTRICTED) => Admission::Destination,
            Some(_) => Admission::Open,
        }
    }

    /// Whether a node ever lets the public pass.
    pub fn may_pass(self, node: &Node) -> bool {
        let best = |regulation| self.outlook(regulation, Direction::Forward, None).best;
        let admission = node.regulation.as_deref().map(best);
        !self.is_blocked_at(node) && admission.is_none_or(|it| it > Admission::Private)
    }

    /// The zones of a road in one direction, or `None` if it is closed.
    pub fn zones<T>(
        self,
        road: &Road<T>,
        direction: Direction,
        time: Option<LocalTime>,
    ) -> Option<Zones> {
        if self.is_too_hard(road) || self.avoid.intersects(self.kinds_of(road)) {
            return None;
        }

        let has_conditions =
            (road.regulation.as_ref()).is_some_and(|rules| !rules.conditions.is_empty());
        let has = |mode: Mode, traits: Traits| self.mode == mode && road.traits.contains(traits);

        let mut zones = Zones::empty();
        zones.set(Zones::FERRY, road.is_ferry());
        zones.set(Zones::CAR_PARK, has(Mode::Car, Traits::DRIVEWAY));
        zones.set(Zones::PUSHING, has(Mode::Bike, Traits::DISMOUNT));
        zones.set(
            Zones::DRIVES_ON_LEFT,
            road.marks.contains(Marks::DRIVES_ON_LEFT),
        );
        zones.set(Zones::TIMED, self.is_timed && has_conditions);

        zones.with(match &road.regulation {
            Some(regulation) => self.outlook(regulation, direction, time),
            None => Outlook::certain(self.admission(road.plain_terms(direction))),
        })
    }

    /// Whether a road is ever open in a direction, if only as a private one.
    pub fn is_open<T>(self, road: &Road<T>, direction: Direction) -> bool {
        self.zones(road, direction, None).is_some()
    }

    /// Whether a road is ever open to the public in a direction.
    pub fn is_public<T>(self, road: &Road<T>, direction: Direction) -> bool {
        let zones = self.zones(road, direction, None);
        zones.is_some_and(|zones| !zones.contains(Zones::PRIVATE))
    }

    /// Whether a road is ever open, in either direction.
    pub fn uses<T>(self, road: &Road<T>) -> bool {
        Direction::BOTH
            .into_iter()
            .any(|side| self.is_open(road, side))
    }

    pub fn is_too_hard<T>(self, road: &Road<T>) -> bool {
        road.notes.difficulty > Some(self.sac_scale)
    }

    /// Whether a node stops the route, whatever its regulation says.
    pub fn is_blocked_at(self, node: &Node) -> bool {
        node.always_blocks(self.mode) || self.avoid.intersects(self.kinds_marked(node.marks))
    }

    pub fn outlook(
        self,
        regulation: &Regulation,
        direction: Direction,
        time: Option<LocalTime>,
    ) -> Outlook {
        let admissions =
            (self.possible_terms(regulation, direction, time)).map(|terms| self.admission(terms));
        let widen = |so_far: Outlook, other: Outlook| Outlook {
            best: so_far.best.max(other.best),
            worst: so_far.worst.min(other.worst),
            usual: so_far.usual,
        };

        let outlook = admissions.map(Outlook::certain).reduce(widen);
        outlook.unwrap_or(Outlook::certain(Admission::Closed))
    }

    /// The terms in each case of a regulation that is possible.
    pub fn possible_terms(
        self,
        regulation: &Regulation,
        direction: Direction,
        time: Option<LocalTime>,
    ) -> impl Iterator<Item = Terms> {
        let cases = self.circumstances(time).cases(&regulation.conditions);
        cases.map(move |case| *direction.of(&regulation.cases[case]))
    }

    /// Whether a turn restriction is surely in force.
    pub fn heeds(self, rule: &Restriction, time: Option<LocalTime>) -> bool {
        let validity = rule.validity.as_ref();
        validity.is_none_or(|validity| self.is_in_force(validity, time) == Some(true))
    }

    /// Whether a turn restriction is in force, unless that cannot be told.
    pub fn is_in_force(self, validity: &Validity, time: Option<LocalTime>) -> Option<bool> {
        let cases = self.circumstances(time).cases(&validity.conditions);
        let mut answers = cases.map(|case| validity.is_in_force(case));
        let first = answers.next()?;
        answers.all(|other| other == first).then_some(first)
    }

    const fn circumstances(self, time: Option<LocalTime>) -> Circumstances {
        let vehicle = self.vehicle;
        Circumstances { vehicle, time }
    }

    fn admission(self, terms: Terms) -> Admission {
        if terms.limits.exceeded_by(self.vehicle).is_some() {
            Admission::Closed
        } else if terms.private.has(self.mode) {
            Admission::Private
        } else if !terms.open.has(self.mode) {
            Admission::Closed
        } else if terms.is_for_destination && self.mode == Mode::Car {
            Admission::Destination
        } else {
            Admission::Open
        }
    }

    /// The kinds that a road is of. Where cars may go, a toll is taken to be for them alone.
    pub fn kinds_of<T>(self, road: &Road<T>) -> RoadKinds {
        let pays = self.mode == Mode::Car || !road.is_open_to(Mode::Car);

        let mut kinds = self.kinds_marked(road.marks);
        kinds.set(RoadKinds::TOLL, road.flags.contains(Flags::TOLL) && pays);
        kinds.set(RoadKinds::FERRY, road.is_ferry());
        kinds.set(RoadKinds::MOTORWAY, road.class == RoadClass::Motorway);
        kinds.set(RoadKinds::UNPAVED, road.flags.contains(Flags::UNPAVED));
        kinds
    }

    /// The kinds that the marks of a road or node stand for.
    pub fn kinds_marked(self, marks: Marks) -> RoadKinds {
        let for_cars = |mark: Marks| self.mode == Mode::Car && marks.contains(mark);

        let mut kinds = RoadKinds::empty();
        kinds.set(RoadKinds::FORD, marks.contains(Marks::FORD));
        kinds.set(RoadKinds::ICE_ROAD, marks.contains(Marks::ICE_ROAD));
        kinds.set(RoadKinds::TOLL, for_cars(Marks::TOLL_POINT));
        kinds.set(
            RoadKinds::FOUR_WHEEL_DRIVE,
            for_cars(Marks::FOUR_WHEEL_DRIVE),
        );
        kinds
    }
}
