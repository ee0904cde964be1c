//! The costing model for turns: what counts as one, and how long it takes. The route index holds
//! some of these times, so any change here needs a new `index::VERSION`.

use super::{Mode, centiseconds};

/// A car's wait for a gap in the oncoming traffic.
const CROSSING_TRAFFIC_S: f64 = 4.0;
/// Sharper than this, a turn is a reversal.
pub(crate) const HAIRPIN_DEGREES: f64 = 160.0;

/// The kind of turn from one link to the next, which decides the turn cost.
#[derive(Clone, Copy)]
pub(crate) enum Corner {
    /// There is nothing to slow down for: the way goes on, or no other road meets it.
    None,
    /// A turn by so many degrees, at a junction.
    Turn(f64),
    /// A turn back along the same link.
    UTurn,
}

/// The facts about a move from one link to the next that decide its [`Corner`].
pub(crate) struct Transition {
    pub from_way: i64,
    pub to_way: i64,
    /// How many links meet at the node that are ever open to the mode, whatever the options.
    pub degree: usize,
    /// In degrees clockwise, with 0 for straight on.
    pub angle: f64,
    pub is_u_turn: bool,
}

impl Corner {
    /// The one rule for what counts as a turn.
    pub const fn classify(transition: Transition) -> Self {
        if transition.is_u_turn {
            Self::UTurn
        } else if transition.to_way == transition.from_way || transition.degree <= 2 {
            Self::None
        } else {
            Self::Turn(transition.angle)
        }
    }

    /// The time that the turn takes, from a road whose traffic keeps to a side.
    pub fn time_cs(self, mode: Mode, traffic: TrafficSide) -> u32 {
        centiseconds(match (mode, self) {
            (Mode::Foot, _) | (_, Self::None) => 0.0,
            (Mode::Bike, Self::UTurn) => 10.0,
            (Mode::Bike, Self::Turn(angle)) if angle.abs() < 45.0 => 0.0,
            (Mode::Bike, Self::Turn(_)) => 4.0,
            (Mode::Car, Self::UTurn) => 60.0,
            (Mode::Car, Self::Turn(angle)) => {
                let crosses_traffic = (angle > 0.0) == (traffic == TrafficSide::Left);
                let waiting_s = if crosses_traffic {
                    CROSSING_TRAFFIC_S
                } else {
                    0.0
                };
                match angle.abs() {
                    ..30.0 => 0.0,
                    ..60.0 => 1.5,
                    ..120.0 => 3.0 + waiting_s,
                    ..HAIRPIN_DEGREES => 8.0 + waiting_s,
                    _ => 60.0,
                }
            }
        })
    }
}

/// The side of the road that traffic keeps to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TrafficSide {
    Left,
    Right,
}
