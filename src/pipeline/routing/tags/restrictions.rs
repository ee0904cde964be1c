//! What a turn restriction's tags forbid or prescribe, and to whom.

use super::conditional::Table;
use super::{access, joined};
use crate::blocks::Tags;
use crate::blocks::routing::{Mode, Modes, Validity};

/// The turn that a restriction names.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Manoeuvre {
    Left,
    Right,
    Straight,
    UTurn,
    /// `no_entry` and `no_exit` say nothing of the direction.
    Any,
}

impl Manoeuvre {
    /// Whether a turn by so many degrees clockwise could be meant.
    pub fn fits(self, angle: f64) -> bool {
        match self {
            Self::Left => (-175.0..-5.0).contains(&angle),
            Self::Right => (5.0..175.0).contains(&angle),
            Self::Straight => angle.abs() < 60.0,
            Self::UTurn => angle.abs() > 120.0,
            Self::Any => true,
        }
    }
}

/// What a restriction says to some modes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ban {
    pub modes: Modes,
    /// It bans every other turn, and not this one.
    pub only: bool,
    pub manoeuvre: Manoeuvre,
}

/// The bans in a relation's tags, each with its validity unless it is always in force.
pub(crate) fn bans(tags: Tags<'_>) -> Vec<(Ban, Option<Validity>)> {
    let mut bans = Vec::new();
    for ban in Table::new(tags, plain_bans).cases.concat() {
        if !bans.contains(&ban) {
            bans.push(ban);
        }
    }

    let with_validity = |ban: Ban| {
        let Table { conditions, cases } = Table::new(tags, |tags| plain_bans(tags).contains(&ban));
        let bit = |(case, is_in_force): (usize, bool)| u64::from(is_in_force) << case;
        let cases = cases.into_iter().enumerate().map(bit).sum();
        let validity = (!conditions.is_empty()).then_some(Validity { conditions, cases });
        (ban, validity)
    };
    bans.into_iter().map(with_validity).collect()
}

/// The bans of tags without conditions. One relation can forbid a turn to some modes, and prescribe
/// it to others.
fn plain_bans(tags: Tags<'_>) -> Vec<Ban> {
    let mut bans = Vec::new();
    for mode in Mode::ALL {
        let Some(value) = value_for(tags, mode) else {
            continue;
        };
        let Some((only, manoeuvre)) = parse(value) else {
            continue;
        };

        let ban = Ban {
            modes: Modes::those(|other| value_for(tags, other) == Some(value)),
            only,
            manoeuvre,
        };
        if !bans.contains(&ban) {
            bans.push(ban);
        }
    }
    bans
}

/// The value of the restriction that holds for a mode, such as `no_left_turn`, if one does.
fn value_for<'a>(tags: Tags<'a>, mode: Mode) -> Option<&'a str> {
    let (_access, names) = access::hierarchy(mode).split_last()?;
    let is_named = |name: &str| names.contains(&name.trim());
    let kind = tags.get("type")?;

    let exceptions = tags.get("except").unwrap_or_default();
    if exceptions.split([';', ',']).any(is_named) {
        // Only the mode's very own key is more specific than an exception.
        return joined(tags, "restriction:", names[0]);
    }

    let own = |name: &&str| joined(tags, "restriction:", name);
    let is_meant = match kind.strip_prefix("restriction:") {
        Some(name) => is_named(name),
        None => mode != Mode::Foot,
    };
    let general = tags.get("restriction").filter(|_| is_meant);
    names.iter().find_map(own).or(general)
}

/// Splits a value into whether it starts with `only_`, and its manoeuvre. Values that are not
/// listed here, such as `no_right_turn_on_red`, forbid no turn.
fn parse(value: &str) -> Option<(bool, Manoeuvre)> {
    let (only, turn) = match value.split_once('_')? {
        ("only", turn) => (true, turn),
        ("no", turn) => (false, turn),
        _ => return None,
    };

    let manoeuvre = match turn {
        "left_turn" => Manoeuvre::Left,
        "right_turn" => Manoeuvre::Right,
        "straight_on" => Manoeuvre::Straight,
        "u_turn" => Manoeuvre::UTurn,
        "entry" | "exit" | "turn" => Manoeuvre::Any,
        _ => return None,
    };
    Some((only, manoeuvre))
}
