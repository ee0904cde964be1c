//! The access hierarchy, which is the same for ways, ferries and nodes.
//!
//! Each mode has its keys, from its own to `access`. The most specific one that says anything
//! decides. A value opens if it lets the public in, and every other value is meant for someone
//! else, and closes.

use super::joined;
use crate::blocks::Tags;
use crate::blocks::routing::Mode;

/// The access keys that bear on a mode, the most specific first.
pub(super) const fn hierarchy(mode: Mode) -> &'static [&'static str] {
    match mode {
        Mode::Car => &["motorcar", "motor_vehicle", "vehicle", "access"],
        Mode::Bike => &["bicycle", "vehicle", "access"],
        Mode::Foot => &["foot", "access"],
    }
}

pub(super) fn is_access_key(key: &str) -> bool {
    Mode::ALL.iter().any(|&mode| hierarchy(mode).contains(&key))
}

/// What a value grants, from the least to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Permit {
    Closed,
    /// For those who live there, and their visitors.
    Private,
    /// For someone who pushes a bike.
    Dismount,
    /// For those who have business there.
    Destination,
    Open,
}

/// The tag that decides.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    pub permit: Permit,
    pub key: &'static str,
    /// The key was followed by `:forward` or `:backward`.
    pub is_directed: bool,
}

impl Verdict {
    pub fn opens(self) -> bool {
        self.permit > Permit::Private
    }

    /// Whether the key is one that cars and bikes share.
    pub fn is_general(self) -> bool {
        matches!(self.key, "access" | "vehicle")
    }
}

/// What the tags say for a mode, if anything. `suffix` is `:forward`, `:backward` or empty.
pub(super) fn verdict(tags: Tags<'_>, mode: Mode, suffix: &str) -> Option<Verdict> {
    for &key in hierarchy(mode) {
        let directed = match suffix {
            "" => None,
            _ => joined(tags, key, suffix),
        };
        let spelt_out = || joined(tags, "access:", key);
        let Some(list) = directed.or(tags.get(key)).or_else(spelt_out) else {
            continue;
        };

        let permits = list
            .split([';', ','])
            .filter_map(|value| permit(value.trim(), mode));
        if let Some(permit) = permits.max() {
            return Some(Verdict {
                permit,
                key,
                is_directed: directed.is_some(),
            });
        }
    }
    None
}

/// What one value grants a mode, unless it says neither yes nor no.
fn permit(value: &str, mode: Mode) -> Option<Permit> {
    match value {
        "yes" | "designated" | "permissive" | "official" | "public" | "discouraged" | "allowed"
        | "permitted" | "tolerated" | "optional_sidepath" | "true" | "1" => Some(Permit::Open),
        "destination" | "customers" | "customer" | "visitors" => Some(Permit::Destination),
        "private" | "permit" | "residents" => Some(Permit::Private),
        "dismount" => Some(match mode {
            Mode::Car => Permit::Closed,
            Mode::Bike => Permit::Dismount,
            Mode::Foot => Permit::Open,
        }),
        // These say neither yes nor no.
        "" | "unknown" | "fixme" | "limited" | "seasonal" | "variable" | "crossing"
        | "sidewalk" => None,
        // Some name the mode that is let in, as in `access=foot`.
        _ if hierarchy(mode).contains(&value) => Some(Permit::Open),
        _ => Some(Permit::Closed),
    }
}
