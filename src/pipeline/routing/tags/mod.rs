//! What OSM's tags say about a road, by the meaning that the OSM wiki gives them.

mod access;
mod conditional;
mod limits;
mod nodes;
mod one_way;
mod restrictions;
mod signage;
mod speed;
#[cfg(test)]
mod tests;
mod ways;

pub(crate) use nodes::Control;
pub(crate) use restrictions::{Ban, Manoeuvre, bans};
pub(crate) use ways::{is_pier_or_platform, road};

use crate::blocks::Tags;
use crate::blocks::routing::Direction;

/// What follows a key that is about one direction.
const fn suffix(direction: Direction) -> &'static str {
    match direction {
        Direction::Forward => ":forward",
        Direction::Backward => ":backward",
    }
}

/// The value of the key that is `start` followed by `end`, such as `bicycle` and `:forward`.
fn joined<'a>(tags: Tags<'a>, start: &str, end: &str) -> Option<&'a str> {
    let is_wanted =
        |key: &str| key.len() == start.len() + end.len() && key.strip_prefix(start) == Some(end);
    let &(_, value) = tags.0.iter().find(|(key, _)| is_wanted(key))?;
    Some(value)
}

/// Splits a value such as `30 mph` into its number, if it starts with one, and the rest.
fn number_and_unit(value: &str) -> (Option<f64>, &str) {
    let unit = value.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = &value[..value.len() - unit.len()];
    (number.parse().ok(), unit.trim())
}
