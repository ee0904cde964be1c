//! A step as the library returns it.

use super::Lane;
use crate::blocks::names::Pronunciation;
use crate::nds::Position;

/// Which way to go at the start of a step. Forks, exits and merges are slight turns to their side.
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
    pub(crate) fn by(angle: f64) -> Self {
        let [left, right] = match angle.abs() {
            ..20.0 => return Self::Straight,
            ..50.0 => [Self::SlightLeft, Self::SlightRight],
            ..130.0 => [Self::Left, Self::Right],
            _ => [Self::SharpLeft, Self::SharpRight],
        };
        if angle < 0.0 { left } else { right }
    }

    /// The turn between the roads into and out of a roundabout. Those are flared where they meet
    /// it, so a slight angle means nothing.
    pub(super) fn across_roundabout(angle: f64) -> Self {
        match angle.abs() {
            ..50.0 => Self::Straight,
            150.0.. => Self::UTurn,
            _ => Self::by(angle),
        }
    }
}

/// What happens at the start of a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StepKind {
    /// The route starts.
    Depart,
    /// It turns, or goes straight on where that is not obvious or the road becomes another.
    Turn,
    /// The road divides.
    Fork,
    /// It takes a slip road from an ordinary road.
    Ramp,
    /// It leaves a motorway or trunk road.
    Exit,
    /// It joins a motorway or trunk road.
    Merge,
    /// It goes round a roundabout of any size.
    Roundabout,
    /// It goes on by ferry or car train.
    Board,
    /// It leaves a ferry or car train.
    Disembark,
    /// The bike must be pushed from here.
    Dismount,
    /// The bike may be ridden again.
    Remount,
    /// It passes a via point.
    Via,
    /// It ends.
    Arrive,
}

/// One turn, and the road that follows it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// What happens.
    pub kind: StepKind,
    /// The turn.
    pub turn: Turn,
    /// The step as a sentence.
    pub instruction: String,
    /// The road's name.
    pub name: Option<String>,
    /// The road's number.
    pub number: Option<String>,
    /// The number of a motorway's exit, or which exit of a roundabout it is.
    pub exit: Option<String>,
    /// What the signposts say.
    pub destination: Option<String>,
    /// How its name is spoken.
    pub phonetics: Vec<Pronunciation>,
    /// The turn lanes before it, from the left. They are for cars, and only where some are tagged.
    pub lanes: Vec<Lane>,
    /// Where the turn is.
    pub position: Position,
    /// The distance to the next step.
    pub distance_m: f64,
    /// The time to the next step.
    pub duration_s: f64,
}

impl Step {
    /// A step that says nothing of its road, and has no length yet.
    pub(super) const fn bare(
        kind: StepKind,
        turn: Turn,
        instruction: String,
        position: Position,
    ) -> Self {
        Self {
            kind,
            turn,
            instruction,
            name: None,
            number: None,
            exit: None,
            destination: None,
            phonetics: Vec::new(),
            lanes: Vec::new(),
            position,
            distance_m: 0.0,
            duration_s: 0.0,
        }
    }
}
