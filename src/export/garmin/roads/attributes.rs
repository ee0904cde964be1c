//! Garmin's attributes for a road: who may use it, its class and its speed.
//!
//! A device knows no conditions, sizes or private roads. So a road is open to those whom a route
//! with the default options may take along it, unless it is private.

use super::graph::{Graph, Link};
use crate::blocks::routing::{Direction, Flags, Marks, Mode, Node, Road, RoadClass};
use crate::garmin::routing::{Attributes, Kind, Vehicles};
use crate::query::{Admission, Traveller};
use crate::union_find::UnionFind;

/// The highest km/h of each of Garmin's speeds but the last.
const SPEED_LIMITS: [u32; 7] = [7, 25, 50, 70, 85, 100, 120];

/// All motor vehicles are treated as cars.
pub(super) const fn vehicles(mode: Mode) -> Vehicles {
    match mode {
        Mode::Car => Vehicles::MOTORISED,
        Mode::Bike => Vehicles::BICYCLE,
        Mode::Foot => Vehicles::WALKER,
    }
}

/// The attributes of a link, with the direction that their `is_one_way` stands for.
pub(super) struct Passage {
    pub attributes: Attributes,
    pub one_way: Option<Direction>,
}

/// Whether a road is open forward, and backward.
#[derive(Clone, Copy, PartialEq)]
struct Directions([bool; 2]);

impl Directions {
    const NONE: Self = Self([false; 2]);

    fn of(mode: Mode, road: &Road) -> Self {
        Self(admissions(mode, road).map(|admission| admission >= Admission::Destination))
    }

    fn include(self, other: Self) -> bool {
        (0..2).all(|which| self.0[which] || !other.0[which])
    }

    const fn only(self) -> Option<Direction> {
        match self.0 {
            [true, false] => Some(Direction::Forward),
            [false, true] => Some(Direction::Backward),
            _ => None,
        }
    }
}

fn admissions(mode: Mode, road: &Road) -> [Admission; 2] {
    let traveller = Traveller::ordinary(mode);
    Direction::BOTH.map(|direction| traveller.admission_to(road, direction))
}

impl Passage {
    /// That of a line which only looks like a road.
    pub const CLOSED: Self = Self {
        attributes: Attributes {
            class: 0,
            speed: 0,
            kind: Kind::Ordinary,
            barred: Vehicles::all(),
            is_one_way: false,
            is_toll: false,
            bars_through_traffic: false,
        },
        one_way: None,
    };

    /// That of a link with these ends. It runs as cars may go, or else as bikes may.
    pub fn of(road: &Road, ends: [Option<&Node>; 2]) -> Self {
        let [car, bike, foot] = Mode::ALL.map(|mode| Directions::of(mode, road));
        let has_cars = car != Directions::NONE;
        let own = if has_cars { car } else { bike };
        let one_way = own.only();

        let mut barred = Vehicles::empty();
        barred.set(Vehicles::MOTORISED, !has_cars);
        barred.set(
            Vehicles::BICYCLE,
            bike == Directions::NONE || !bike.include(own),
        );
        barred.set(Vehicles::WALKER, foot == Directions::NONE);

        let has_booth = (ends.iter().flatten()).any(|node| node.marks.contains(Marks::TOLL_POINT));
        let is_roundabout = road.flags.contains(Flags::ROUNDABOUT) && one_way.is_some();
        let attributes = Attributes {
            class: if has_cars { class_of(road.class) } else { 0 },
            speed: speed_of(road, one_way),
            kind: if is_roundabout {
                Kind::Roundabout
            } else {
                surface_of(road)
            },
            barred,
            is_one_way: one_way.is_some(),
            is_toll: road.flags.contains(Flags::TOLL) || (has_cars && has_booth),
            bars_through_traffic: admissions(Mode::Car, road).contains(&Admission::Destination),
        };
        Self {
            attributes,
            one_way,
        }
    }

    /// That of a second link for bikes alone, if they may go otherwise than cars.
    pub fn of_cycle_twin(road: &Road) -> Option<Self> {
        let [car, bike] = [Mode::Car, Mode::Bike].map(|mode| Directions::of(mode, road));
        if car == bike || [car, bike].contains(&Directions::NONE) {
            return None;
        }

        let one_way = bike.only();
        let attributes = Attributes {
            speed: 1,
            kind: surface_of(road),
            barred: !Vehicles::BICYCLE,
            is_one_way: one_way.is_some(),
            ..Attributes::default()
        };
        Some(Self {
            attributes,
            one_way,
        })
    }
}

const fn class_of(class: RoadClass) -> u8 {
    match class {
        RoadClass::Motorway | RoadClass::Trunk => 4,
        RoadClass::Primary | RoadClass::Ferry => 3,
        RoadClass::Secondary => 2,
        RoadClass::Tertiary => 1,
        _ => 0,
    }
}

const fn surface_of(road: &Road) -> Kind {
    match road.flags {
        flags if flags.contains(Flags::FERRY) => Kind::Ferry,
        flags if flags.contains(Flags::UNPAVED) => Kind::Unpaved,
        _ => Kind::Ordinary,
    }
}

/// A road has one speed, so that of a two-way road is the mean of both.
fn speed_of(road: &Road, one_way: Option<Direction>) -> u8 {
    let [forward, backward] = road.speed;
    let signed = one_way.map_or(forward.midpoint(backward), |it| *it.of(&road.speed));

    let by_timetable = 3600_u32.checked_div(road.notes.seconds_per_km);
    let kmh = by_timetable.unwrap_or(signed.into());
    SPEED_LIMITS.partition_point(|&limit| limit < kmh) as u8
}

/// Gives roundabouts and slip roads the class of the roads that they connect, since a gap in a
/// class is said to spoil long routes. That is the second highest class among the nodes at which
/// others meet them.
pub(super) fn raise_connectors(graph: &mut Graph) {
    let is_connector = |link: &Link| {
        let has_cars = !link.attributes.barred.contains(Vehicles::CAR);
        has_cars && (link.attributes.kind == Kind::Roundabout || link.is_ramp())
    };

    let mut connectors = UnionFind::of(graph.nodes.len());
    for link in graph.links.iter().filter(|link| is_connector(link)) {
        connectors.union(link.ends[0], link.ends[1]);
    }

    let sets = connectors.into_sets();
    for nodes in sets.iter().filter(|nodes| nodes.len() > 1) {
        let highest_at = |&node: &usize| {
            let links = graph.nodes[node].outgoing.iter().map(|&it| graph.link(it));
            let others = links.filter(|link| !is_connector(link));
            others.map(|link| link.attributes.class).max().unwrap_or(0)
        };
        let mut classes: Vec<u8> = nodes.iter().map(highest_at).collect();
        classes.sort_unstable();
        let class = classes[classes.len() - 2];

        for directed in nodes.iter().flat_map(|&node| &graph.nodes[node].outgoing) {
            let link = &mut graph.links[directed.link as usize];
            if is_connector(link) {
                link.attributes.class = link.attributes.class.max(class);
            }
        }
    }
}
