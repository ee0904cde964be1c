//! What guidance can say of a way: its signposts, its turn lanes and its names in other languages.

use std::sync::Arc;

use super::{joined, one_way, suffix};
use crate::blocks::Tags;
use crate::blocks::routing::{Direction, Mode, Signage};
use crate::pipeline::names::translations;

/// The keys that have a value for each lane, and the value that closes one to a car.
const RESERVING_TAGS: [(&str, &str); 5] = [
    ("access:lanes", "no"),
    ("vehicle:lanes", "no"),
    ("motor_vehicle:lanes", "no"),
    ("motorcar:lanes", "no"),
    ("hov:lanes", "designated"),
];

/// A way's lanes and other names, if it has any.
pub(super) fn signage(tags: Tags<'_>) -> Option<Arc<Signage>> {
    let signage = Signage {
        lanes: Direction::BOTH.map(|direction| lanes(tags, direction)),
        names: translations(tags),
    };
    (signage != Signage::default()).then(|| Arc::new(signage))
}

/// The turn lanes in one direction. Those without a direction are for a one-way road only, since on
/// any other they count the lanes of both.
fn lanes(tags: Tags<'_>, direction: Direction) -> String {
    if !tags.0.iter().any(|(key, _)| key.starts_with("turn")) {
        return String::new();
    }

    let is_only_direction = !*direction
        .reversed()
        .of(&one_way::directions(tags, Mode::Car));
    let value = |key: &str| {
        let undirected = tags.get(key).filter(|_| is_only_direction);
        joined(tags, key, suffix(direction)).or(undirected)
    };
    let lanes = value("turn:lanes").or(value("turn"));
    let mut lanes: Vec<(usize, &str)> = lanes.unwrap_or_default().split('|').enumerate().collect();

    // Lanes for bikes, buses or car pools are none of a car's.
    let count = lanes.len();
    for (key, closing) in RESERVING_TAGS {
        let values: Vec<&str> = value(key).unwrap_or_default().split('|').collect();
        if values.len() == count {
            lanes.retain(|&(index, _)| values[index].trim() != closing);
        }
    }

    let arrows: Vec<&str> = lanes.into_iter().map(|(_, arrows)| arrows).collect();
    arrows.join("|").replace(' ', "")
}

/// The road numbers and places on the signposts, as in `A 13, Chur, Sargans`.
pub(super) fn destination(tags: Tags<'_>, direction: Direction) -> String {
    if !tags.0.iter().any(|(key, _)| key.starts_with("destination")) {
        return String::new();
    }

    // A key without a direction is about the way that traffic runs.
    let is_reversed = one_way::directions(tags, Mode::Car) == [false, true];
    let is_usual = (direction == Direction::Backward) == is_reversed;
    let value = |key: &str| {
        let undirected = tags.get(key).filter(|_| is_usual);
        joined(tags, key, suffix(direction)).or(undirected)
    };

    let places = value("destination").or(value("destination:street"));
    let lists = [value("destination:ref"), places].into_iter().flatten();
    let items = lists.flat_map(|list| list.split(';')).map(str::trim);
    let items: Vec<&str> = items.filter(|item| !item.is_empty()).collect();
    items.join(", ")
}
