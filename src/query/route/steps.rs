//! Directions for people.

use super::network::{Leg, Network};
use crate::blocks::names::Pronunciation;
use crate::blocks::routing::{Flags, Mode, Road, Station};
use crate::error::Result;
use crate::nds::{Level, Position};

/// A heading is taken over this many metres, so that the last kink before a junction does not decide.
const HEADING_METRES: f64 = 15.0;

/// What to do at the start of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Turn {
    Depart,
    Straight,
    SlightLeft,
    Left,
    SharpLeft,
    SlightRight,
    Right,
    SharpRight,
    UTurn,
    Roundabout,
    Arrive,
}

impl Turn {
    /// The turn for a change of heading, in degrees clockwise.
    fn by(angle: f64) -> Self {
        let sides = match angle.abs() {
            ..20.0 => [Self::Straight; 2],
            ..50.0 => [Self::SlightLeft, Self::SlightRight],
            ..130.0 => [Self::Left, Self::Right],
            _ => [Self::SharpLeft, Self::SharpRight],
        };
        sides[usize::from(angle > 0.0)]
    }

    const fn phrase(self) -> &'static str {
        match self {
            Self::Depart => "Start",
            Self::Straight => "Continue",
            Self::SlightLeft => "Bear left",
            Self::Left => "Turn left",
            Self::SharpLeft => "Turn sharp left",
            Self::SlightRight => "Bear right",
            Self::Right => "Turn right",
            Self::SharpRight => "Turn sharp right",
            Self::UTurn => "Turn round",
            Self::Roundabout => "Enter the roundabout",
            Self::Arrive => "Arrive",
        }
    }
}

/// One turn, and the road that follows it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The turn.
    pub turn: Turn,
    /// The step as an English sentence.
    pub instruction: String,
    /// The road's name.
    pub name: Option<String>,
    /// The road's number.
    pub number: Option<String>,
    /// How its name is spoken.
    pub phonetics: Vec<Pronunciation>,
    /// Where the turn is.
    pub position: Position,
    /// The distance to the next step.
    pub distance_m: f64,
    /// The time to the next step.
    pub duration_s: f64,
}

impl Step {
    fn new(turn: Turn, phrase: &str, road: Option<&Road>, position: Position) -> Self {
        let text =
            |text: fn(&Road) -> &String| road.map(text).filter(|text| !text.is_empty()).cloned();
        let (name, number) = (text(|road| &road.name), text(|road| &road.number));
        let word = if matches!(turn, Turn::Depart | Turn::Straight | Turn::UTurn) {
            "on"
        } else {
            "onto"
        };
        let instruction = match (&name, &number) {
            (Some(name), Some(number)) => format!("{phrase} {word} {name} ({number})"),
            (Some(label), _) | (_, Some(label)) => format!("{phrase} {word} {label}"),
            _ => phrase.to_owned(),
        };
        let phonetics = road
            .iter()
            .flat_map(|road| &road.phonetics)
            .cloned()
            .map(Pronunciation::from)
            .collect();
        Self {
            turn,
            instruction,
            name,
            number,
            phonetics,
            position,
            distance_m: 0.0,
            duration_s: 0.0,
        }
    }
}

/// What a route travels of one link.
pub(super) struct Stretch {
    pub leg: Leg,
    pub length_m: f64,
    pub duration_s: f64,
    /// At least two.
    pub stations: Vec<Station>,
}

/// The change of heading from one stretch to the next, in degrees clockwise.
fn angle(before: &Stretch, after: &Stretch) -> f64 {
    let corner = after.stations[0].position;
    let bearing = |stations: &mut dyn Iterator<Item = &Station>| {
        let offsets = stations
            .skip(1)
            .map(|station| corner.offset_to(station.position));
        let (east, north) = offsets
            .reduce(|far, next| {
                if far.0.hypot(far.1) < HEADING_METRES {
                    next
                } else {
                    far
                }
            })
            .unwrap_or_default();
        east.atan2(north).to_degrees()
    };
    (bearing(&mut after.stations.iter()) - bearing(&mut before.stations.iter().rev()))
        .rem_euclid(360.0)
        - 180.0
}

pub(super) fn steps(
    network: &mut Network<'_>,
    mode: Mode,
    stretches: &[Stretch],
) -> Result<Vec<Step>> {
    let (mut steps, mut onward, mut exits) = (Vec::<Step>::new(), Vec::new(), 0);
    for (index, stretch) in stretches.iter().enumerate() {
        let (road, position) = (
            network.link(stretch.leg).road.clone(),
            stretch.stations[0].position,
        );
        let circles = |road: &Road| road.flags.contains(Flags::ROUNDABOUT) && mode != Mode::Foot;
        let mut turn = Some(Turn::Depart);
        if let Some(before) = index.checked_sub(1).map(|index| &stretches[index]) {
            network.onward(before.leg, Level::DETAIL, &mut onward)?;
            onward.retain(|&leg| network.is_open(leg, mode) && !network.reverses(before.leg, leg));
            let (last, bend) = (
                &network.link(before.leg).road,
                Turn::by(angle(before, stretch)),
            );
            let is_renamed = if road.name.is_empty() {
                (&last.name, &last.number) != (&road.name, &road.number)
            } else {
                last.name != road.name
            };
            let is_choice = onward.len() > 1
                && last.way != road.way
                && !matches!(bend, Turn::Straight | Turn::SlightLeft | Turn::SlightRight);
            exits = if circles(last) {
                exits + usize::from(onward.iter().any(|&leg| !circles(&network.link(leg).road)))
            } else {
                0
            };
            turn = match (circles(last), circles(&road)) {
                (true, true) => None,
                (false, true) => Some(Turn::Roundabout),
                _ if network.reverses(before.leg, stretch.leg) => Some(Turn::UTurn),
                // Only now is it known where the roundabout leads.
                (true, false)
                    if steps
                        .last()
                        .is_some_and(|step| step.turn == Turn::Roundabout) =>
                {
                    let phrase = format!("At the roundabout, take exit {exits}");
                    if let Some(step) = steps.last_mut() {
                        let Step {
                            distance_m,
                            duration_s,
                            position,
                            ..
                        } = *step;
                        *step = Step {
                            distance_m,
                            duration_s,
                            ..Step::new(Turn::Roundabout, &phrase, Some(&road), position)
                        };
                    }
                    None
                }
                _ => (is_renamed || is_choice).then_some(bend),
            };
        }
        steps.extend(turn.map(|turn| Step::new(turn, turn.phrase(), Some(&road), position)));
        if let Some(step) = steps.last_mut() {
            (step.distance_m, step.duration_s) = (
                step.distance_m + stretch.length_m,
                step.duration_s + stretch.duration_s,
            );
        }
    }
    let end = stretches.last().and_then(|stretch| stretch.stations.last());
    steps.extend(end.map(|end| Step::new(Turn::Arrive, Turn::Arrive.phrase(), None, end.position)));
    Ok(steps)
}
