//! The limits on a vehicle's height, width, length and weight, on ways and on nodes.

use crate::blocks::Tags;
use crate::blocks::routing::{Dimension, Size};

/// What may follow a limit's key, if the limit still binds a car.
const QUALIFIERS: [&str; 6] = [
    "physical",
    "legal",
    "lanes",
    "motorcar",
    "motor_vehicle",
    "vehicle",
];

/// The dimension that a key without qualifiers limits.
pub(super) fn dimension_of(key: &str) -> Option<Dimension> {
    match key.strip_prefix("max")? {
        "height" => Some(Dimension::Height),
        "width" => Some(Dimension::Width),
        "length" => Some(Dimension::Length),
        "weight" | "weightrating" | "gcweight" | "gcweightrating" => Some(Dimension::Weight),
        _ => None,
    }
}

/// The dimension that a key limits for travel in the direction of `suffix`. An empty suffix stands
/// for both.
fn dimension_towards(key: &str, suffix: &str) -> Option<Dimension> {
    if !key.starts_with("max") {
        return None;
    }

    let mut parts = key.split(':');
    let dimension = dimension_of(parts.next()?)?;
    let binds = |part: &str| match part {
        "forward" | "backward" => suffix.is_empty() || suffix.ends_with(part),
        _ => QUALIFIERS.contains(&part),
    };
    parts.all(binds).then_some(dimension)
}

/// The lowest limits for travel in the direction of `suffix`, which is `:forward`, `:backward` or
/// empty.
pub(super) fn limits(tags: Tags<'_>, suffix: &str) -> Size {
    let mut limits = Size::default();
    for &(key, _) in tags.0 {
        // A key may come twice, and then the first counts.
        if let Some(dimension) = dimension_towards(key, suffix)
            && let Some(amount) = tags.get(key).and_then(|list| lowest(dimension, list))
        {
            limits.0[dimension as usize] = amount.min(limits.of(dimension).unwrap_or(amount));
        }
    }
    limits
}

fn lowest(dimension: Dimension, list: &str) -> Option<u32> {
    let amounts = list.split([';', '|']);
    amounts.filter_map(|text| dimension.parse(text)).min()
}

/// Whether a tag says that there is a limit, but not how much it is.
pub(super) fn is_unreadable(key: &str, value: &str) -> bool {
    const UNLIMITED: [&str; 7] = [
        "none",
        "no",
        "default",
        "unsigned",
        "no_sign",
        "no_indications",
        "unlimited",
    ];

    dimension_towards(key, "")
        .is_some_and(|dimension| lowest(dimension, value).is_none() && !UNLIMITED.contains(&value))
}

/// The value that stands for an unknown limit: one that an ordinary car just meets.
pub(super) fn tightest(key: &str) -> Option<String> {
    let dimension = dimension_of(key.split(':').next()?)?;
    Some(dimension.in_words(Size::ORDINARY_CAR.of(dimension)?))
}
