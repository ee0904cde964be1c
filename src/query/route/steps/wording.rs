//! The narrative of turn-by-turn instructions: from a manoeuvre to a step with its sentence, in the
//! phrases of a [`Language`].
//!
//! A sentence is an action, the road, and the signposts, such as "Take exit 7 on the right", "onto
//! Ring Road" and "towards Chur".

use super::{Language, Step, StepKind, Turn};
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

    const fn key(self) -> &'static str {
        match self {
            Self::Left => "left",
            Self::Middle => "middle",
            Self::Right => "right",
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
    pub const fn kind_and_turn(self) -> (StepKind, Turn) {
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

    /// The key of the sentence that joins the action and the road.
    const fn sentence(self, road: &Road) -> &'static str {
        match self {
            _ if road.is_ferry() => "aboard",
            Self::TurnToStay(_) | Self::ForkToStay(_) => "stay_on",
            Self::Depart | Self::Via(_) | Self::Dismount(_) | Self::Turn(Turn::UTurn) => "on",
            _ => "onto",
        }
    }

    /// Whether the sentence would say too little of a road without a name.
    const fn needs_road(self) -> bool {
        matches!(self, Self::Turn(_) | Self::Merge(_))
    }
}

/// Puts manoeuvres into words.
#[derive(Clone, Copy)]
pub(super) struct Narrator {
    pub mode: Mode,
    /// `None` for English, with the names that roads have on the spot.
    pub language: Option<Language>,
}

impl Narrator {
    fn language(self) -> Language {
        self.language.unwrap_or(Language::English)
    }

    pub fn step(self, manoeuvre: Manoeuvre, onto: &Stretch) -> Step {
        let road = onto.road();
        let (kind, turn) = manoeuvre.kind_and_turn();
        let name = road.name_in(self.language.map(Language::code));
        let destination = unless_empty(&road.notes.destination[onto.out.direction as usize]);

        let language = self.language();
        let mut sentence = self.action(manoeuvre, onto);
        let stand_in = description(road).filter(|_| manoeuvre.needs_road());
        let stand_in = stand_in.map(|key| language.phrase("road", key));
        if let Some(label) = label(name, &road.number).as_deref().or(stand_in) {
            let values = [("action", sentence.as_str()), ("road", label)];
            sentence = language.fill("sentence", manoeuvre.sentence(road), &values);
        }
        if let Some(destination) = &destination {
            let values = [("action", sentence.as_str()), ("destination", destination)];
            sentence = language.fill("sentence", "towards", &values);
        }

        let exit = match manoeuvre {
            Manoeuvre::Roundabout(exit) => Some(exit.to_string()),
            Manoeuvre::Exit(_) => exit_number(onto),
            Manoeuvre::Fork(_) | Manoeuvre::Ramp(_) if road.is_ramp() => exit_number(onto),
            _ => None,
        };
        let phonetics = road.phonetics.iter().cloned().map(Pronunciation::from);
        Step {
            name: unless_empty(name),
            number: unless_empty(&road.number),
            exit,
            destination,
            phonetics: phonetics.collect(),
            ..Step::bare(kind, turn, capitalised(&sentence), onto.start())
        }
    }

    pub fn arrival(self, position: Position) -> Step {
        let instruction = capitalised(self.language().phrase("action", "arrive"));
        Step::bare(StepKind::Arrive, Turn::Arrive, instruction, position)
    }

    /// What to do, without the road.
    fn action(self, manoeuvre: Manoeuvre, onto: &Stretch) -> String {
        let language = self.language();
        let turn_phrase = |turn: Turn| language.phrase("turn", turn_key(turn));
        let side_phrase = |side: Side| language.phrase("side", side.key());

        let plain = |key: &str| language.phrase("action", key).to_owned();
        let with =
            |key: &str, name: &str, value: &str| language.fill("action", key, &[(name, value)]);
        let turning = |key: &str, turn: Turn| with(key, "turn", turn_phrase(turn));

        let road = onto.road();
        let is_pushed = self.mode == Mode::Bike && road.traits.contains(Traits::DISMOUNT);
        let vessel = if road.traits.contains(Traits::TRAIN) {
            "train"
        } else {
            "ferry"
        };

        match manoeuvre {
            Manoeuvre::Depart if is_pushed => plain("depart_pushing"),
            Manoeuvre::Depart if road.is_ferry() => plain(vessel),
            Manoeuvre::Depart => plain("depart"),
            Manoeuvre::Continue => plain("continue"),
            Manoeuvre::Via(number) => with("via", "number", &number.to_string()),
            Manoeuvre::Turn(turn) | Manoeuvre::TurnToStay(turn) => turn_phrase(turn).to_owned(),
            Manoeuvre::Fork(side) | Manoeuvre::ForkToStay(side) => {
                language.phrase("fork", side.key()).to_owned()
            }
            Manoeuvre::Merge(side) => language.phrase("merge", side.key()).to_owned(),
            Manoeuvre::Ramp(side) => with("ramp", "side", side_phrase(side)),
            Manoeuvre::TurnOntoRamp(turn) => turning("turn_onto_ramp", turn),
            Manoeuvre::Exit(side) => match exit_number(onto) {
                Some(number) => {
                    let values = [("number", number.as_str()), ("side", side_phrase(side))];
                    language.fill("action", "numbered_exit", &values)
                }
                None => with("exit", "side", side_phrase(side)),
            },
            Manoeuvre::Roundabout(exit) => with("roundabout", "number", &exit.to_string()),
            Manoeuvre::EnterRoundabout => plain("enter_roundabout"),
            Manoeuvre::LeaveRoundabout(_) => plain("leave_roundabout"),
            Manoeuvre::MiniRoundabout(turn) => turning("mini_roundabout", turn),
            Manoeuvre::Board(_) => plain(vessel),
            Manoeuvre::Disembark(turn) => turning("disembark", turn),
            Manoeuvre::Dismount(Turn::Straight) => plain("dismount"),
            Manoeuvre::Dismount(turn) => turning("dismount_and_turn", turn),
            Manoeuvre::Remount(turn) => turning("remount", turn),
        }
    }
}

const fn turn_key(turn: Turn) -> &'static str {
    match turn {
        Turn::SlightLeft => "slight_left",
        Turn::Left => "left",
        Turn::SharpLeft => "sharp_left",
        Turn::SlightRight => "slight_right",
        Turn::Right => "right",
        Turn::SharpRight => "sharp_right",
        Turn::UTurn => "u_turn",
        Turn::Straight | Turn::Depart | Turn::Roundabout | Turn::Arrive => "straight",
    }
}

fn capitalised(sentence: &str) -> String {
    let mut letters = sentence.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// What to call a road: its name, its number, or both.
pub(in crate::query::route) fn label(name: &str, number: &str) -> Option<String> {
    match (name, number) {
        ("", "") => None,
        (label, "") | ("", label) => Some(label.to_owned()),
        _ => Some(format!("{name} ({number})")),
    }
}

/// The key of what to call a road without a name, where its kind helps to pick it out.
const fn description(road: &Road) -> Option<&'static str> {
    match road.class {
        _ if road.traits.contains(Traits::CROSSING) => Some("crossing"),
        _ if road.is_ramp() => Some("ramp"),
        RoadClass::Motorway
        | RoadClass::Service
        | RoadClass::Track
        | RoadClass::Cycleway
        | RoadClass::Path
        | RoadClass::Steps => Some(road.class.name()),
        _ => None,
    }
}

/// The number of a motorway exit. The slip road's own is better than the node's, since a node may
/// have two exits.
fn exit_number(onto: &Stretch) -> Option<String> {
    let of_node = match onto.landmark() {
        Some(Landmark::Exit(number)) => unless_empty(number),
        Some(Landmark::MiniRoundabout) | None => None,
    };
    unless_empty(&onto.road().notes.exit_number).or(of_node)
}

fn unless_empty(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}
