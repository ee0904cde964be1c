//! The narrative of turn-by-turn instructions: from a manoeuvre to a step with its English
//! sentence.
//!
//! A sentence is a verb, the road, and the signposts, such as "Take exit 7 on the right", "onto
//! Ring Road" and "towards Chur".

use super::{Step, StepKind, Turn};
use crate::blocks::names::Pronunciation;
use crate::blocks::routing::{Landmark, Mode, Road, RoadClass, Traits};
use crate::nds::Position;
use crate::query::route::trace::Stretch;

/// Which of some roads that lead the same way to take.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Left,
    Middle,
    Right,
}

impl Side {
    const fn turn(self) -> Turn {
        match self {
            Self::Left => Turn::SlightLeft,
            Self::Middle => Turn::Straight,
            Self::Right => Turn::SlightRight,
        }
    }

    /// The side in words, as it follows a noun.
    const fn in_words(self) -> &'static str {
        match self {
            Self::Left => "on the left",
            Self::Middle => "straight ahead",
            Self::Right => "on the right",
        }
    }
}

/// What the traveller is to do at the start of a step.
#[derive(Clone, Copy)]
pub(super) enum Manoeuvre {
    Depart,
    /// Passing the via point with this number, from 1.
    Via(usize),
    /// There is no choice, but the road becomes another.
    Continue,
    Turn(Turn),
    /// A turn after which the road has the same name.
    TurnToStay(Turn),
    Fork(Side),
    ForkToStay(Side),
    Ramp(Side),
    TurnOntoRamp(Turn),
    Exit(Side),
    Merge(Side),
    /// Taking the roundabout's exit with this number, from 1.
    Roundabout(u32),
    /// Entering a roundabout on which the route ends.
    EnterRoundabout,
    /// Leaving a roundabout on which the route starts.
    LeaveRoundabout(Turn),
    MiniRoundabout(Turn),
    Board(Turn),
    Disembark(Turn),
    Dismount(Turn),
    Remount(Turn),
}

impl Manoeuvre {
    const fn kind_and_turn(self) -> (StepKind, Turn) {
        match self {
            Self::Depart => (StepKind::Depart, Turn::Depart),
            Self::Via(_) => (StepKind::Via, Turn::Straight),
            Self::Continue => (StepKind::Turn, Turn::Straight),
            Self::Turn(turn) | Self::TurnToStay(turn) => (StepKind::Turn, turn),
            Self::Fork(side) | Self::ForkToStay(side) => (StepKind::Fork, side.turn()),
            Self::Ramp(side) => (StepKind::Ramp, side.turn()),
            Self::TurnOntoRamp(turn) => (StepKind::Ramp, turn),
            Self::Exit(side) => (StepKind::Exit, side.turn()),
            Self::Merge(side) => (StepKind::Merge, side.turn()),
            Self::Roundabout(_) | Self::EnterRoundabout => (StepKind::Roundabout, Turn::Roundabout),
            Self::LeaveRoundabout(turn) | Self::MiniRoundabout(turn) => {
                (StepKind::Roundabout, turn)
            }
            Self::Board(turn) => (StepKind::Board, turn),
            Self::Disembark(turn) => (StepKind::Disembark, turn),
            Self::Dismount(turn) => (StepKind::Dismount, turn),
            Self::Remount(turn) => (StepKind::Remount, turn),
        }
    }

    fn verb(self, onto: &Stretch, mode: Mode) -> String {
        let road = onto.road();
        match self {
            Self::Depart if mode == Mode::Bike && road.traits.contains(Traits::DISMOUNT) => {
                "Start by pushing the bike".into()
            }
            Self::Depart if road.is_ferry() => format!("Take {}", vessel(road)),
            Self::Depart => "Start".into(),
            Self::Continue => "Continue".into(),
            Self::Via(number) => format!("Pass via point {number}"),
            Self::Turn(turn) | Self::TurnToStay(turn) => capitalised(phrase(turn)),
            Self::Fork(side) | Self::ForkToStay(side) => match side {
                Side::Left => "Keep left at the fork".into(),
                Side::Middle => "Keep straight ahead at the fork".into(),
                Side::Right => "Keep right at the fork".into(),
            },
            Self::Ramp(side) => format!("Take the slip road {}", side.in_words()),
            Self::TurnOntoRamp(turn) => {
                format!("{} to take the slip road", capitalised(phrase(turn)))
            }
            Self::Exit(side) => match exit_number(onto) {
                Some(number) => format!("Take exit {number} {}", side.in_words()),
                None => format!("Take the exit {}", side.in_words()),
            },
            Self::Merge(Side::Left) => "Merge left".into(),
            Self::Merge(Side::Middle) => "Merge".into(),
            Self::Merge(Side::Right) => "Merge right".into(),
            Self::Roundabout(exit) => format!("At the roundabout, take exit {exit}"),
            Self::EnterRoundabout => "Enter the roundabout".into(),
            Self::LeaveRoundabout(_) => "Leave the roundabout".into(),
            Self::MiniRoundabout(turn) => format!("At the mini-roundabout, {}", phrase(turn)),
            Self::Board(_) => format!("Take {}", vessel(road)),
            Self::Disembark(turn) => format!("Disembark and {}", phrase(turn)),
            Self::Dismount(Turn::Straight) => "Dismount and push the bike".into(),
            Self::Dismount(turn) => format!("Dismount, {} and push the bike", phrase(turn)),
            Self::Remount(turn) => format!("Get back on the bike and {}", phrase(turn)),
        }
    }

    /// What stands between the verb and the road's name.
    fn preposition(self, road: &Road) -> &'static str {
        match self {
            _ if road.is_ferry() => ": ",
            Self::TurnToStay(_) | Self::ForkToStay(_) => " to stay on ",
            Self::Depart | Self::Via(_) | Self::Dismount(_) | Self::Turn(Turn::UTurn) => " on ",
            _ => " onto ",
        }
    }

    /// Whether the sentence would say too little of a road without a name.
    const fn needs_road(self) -> bool {
        matches!(self, Self::Turn(_) | Self::Merge(_))
    }
}

impl Step {
    pub(super) fn new(manoeuvre: Manoeuvre, onto: &Stretch, mode: Mode) -> Self {
        let road = onto.road();
        let (kind, turn) = manoeuvre.kind_and_turn();
        let destination = unless_empty(&road.notes.destination[onto.out.direction as usize]);

        let mut instruction = manoeuvre.verb(onto, mode);
        let stand_in = description(road).filter(|_| manoeuvre.needs_road());
        if let Some(label) = label(road).as_deref().or(stand_in) {
            instruction += manoeuvre.preposition(road);
            instruction += label;
        }
        if let Some(destination) = &destination {
            instruction += &format!(" towards {destination}");
        }

        let exit = match manoeuvre {
            Manoeuvre::Roundabout(exit) => Some(exit.to_string()),
            Manoeuvre::Exit(_) => exit_number(onto),
            Manoeuvre::Fork(_) | Manoeuvre::Ramp(_) if road.is_ramp() => exit_number(onto),
            _ => None,
        };
        Self {
            kind,
            turn,
            instruction,
            name: unless_empty(&road.name),
            number: unless_empty(&road.number),
            exit,
            destination,
            phonetics: road
                .phonetics
                .iter()
                .cloned()
                .map(Pronunciation::from)
                .collect(),
            position: onto.start(),
            distance_m: 0.0,
            duration_s: 0.0,
        }
    }

    pub(super) fn arrival(position: Position) -> Self {
        Self {
            kind: StepKind::Arrive,
            turn: Turn::Arrive,
            instruction: "Arrive".into(),
            name: None,
            number: None,
            exit: None,
            destination: None,
            phonetics: Vec::new(),
            position,
            distance_m: 0.0,
            duration_s: 0.0,
        }
    }
}

const fn phrase(turn: Turn) -> &'static str {
    match turn {
        Turn::SlightLeft => "bear left",
        Turn::Left => "turn left",
        Turn::SharpLeft => "turn sharp left",
        Turn::SlightRight => "bear right",
        Turn::Right => "turn right",
        Turn::SharpRight => "turn sharp right",
        Turn::UTurn => "turn round",
        Turn::Straight | Turn::Depart | Turn::Roundabout | Turn::Arrive => "go straight ahead",
    }
}

fn capitalised(phrase: &str) -> String {
    let (first, rest) = phrase.split_at(1);
    first.to_ascii_uppercase() + rest
}

const fn vessel(road: &Road) -> &'static str {
    if road.traits.contains(Traits::TRAIN) {
        "the car train"
    } else {
        "the ferry"
    }
}

/// What to call a road: its name, its number, or both.
fn label(road: &Road) -> Option<String> {
    match (road.name.as_str(), road.number.as_str()) {
        ("", "") => None,
        (label, "") | ("", label) => Some(label.to_owned()),
        (name, number) => Some(format!("{name} ({number})")),
    }
}

/// What to call a road without a name, where its kind helps to pick it out.
const fn description(road: &Road) -> Option<&'static str> {
    match road.class {
        _ if road.traits.contains(Traits::CROSSING) => Some("the crossing"),
        _ if road.is_ramp() => Some("the slip road"),
        RoadClass::Motorway => Some("the motorway"),
        RoadClass::Service => Some("the service road"),
        RoadClass::Track => Some("the track"),
        RoadClass::Cycleway => Some("the cycleway"),
        RoadClass::Path => Some("the path"),
        RoadClass::Steps => Some("the steps"),
        _ => None,
    }
}

/// The number of a motorway exit. The slip road's own is better than the node's, since a node may
/// have two exits.
fn exit_number(onto: &Stretch) -> Option<String> {
    let of_node = match onto.landmark.as_deref() {
        Some(Landmark::Exit(number)) => unless_empty(number),
        Some(Landmark::MiniRoundabout) | None => None,
    };
    unless_empty(&onto.road().notes.exit_number).or(of_node)
}

fn unless_empty(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}
