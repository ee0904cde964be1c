//! House numbers as they are mapped around the world, brought into the usual tags.
//!
//! A Japanese block address gets its quarter as a place, and one number. A Czech or Slovak house
//! has a number in its street and one in its village, and answers to each.

use crate::blocks::Tags;
use crate::blocks::names::{as_block_address, numeric_range};

/// No range or interpolation has more numbers. A wider one is a slip of the mapper's.
pub(super) const MAX_NUMBERS: u32 = 1000;

const NUMBER: &str = "addr:housenumber";
const CONSCRIPTION_NUMBER: &str = "addr:conscriptionnumber";
const STREET_NUMBER: &str = "addr:streetnumber";
const BLOCK_NUMBER: &str = "addr:block_number";
pub(in crate::pipeline) const HOUSE_NAME: &str = "addr:housename";

/// Whether an object has a house number or a house name.
pub(in crate::pipeline) fn is_house(tags: Tags<'_>) -> bool {
    let is_telling = |key: &str| {
        matches!(
            key,
            NUMBER | CONSCRIPTION_NUMBER | STREET_NUMBER | HOUSE_NAME
        )
    };
    tags.0.iter().any(|(key, _)| is_telling(key))
}

/// The usual tags that an object's own stand for. They go before those.
pub(in crate::pipeline) fn usual_tags(tags: Tags<'_>) -> Vec<(&'static str, String)> {
    let mut usual = Vec::new();
    if !is_house(tags) {
        return usual;
    }

    match (tags.get(BLOCK_NUMBER), tags.get(NUMBER)) {
        (Some(block), Some(number)) if tags.get("addr:street").is_none() => {
            usual.push((NUMBER, format!("{block}-{number}")));
            usual.extend(quarter(tags).map(|quarter| ("addr:place", quarter)));
        }
        (_, None) => {
            let parts = [CONSCRIPTION_NUMBER, STREET_NUMBER].map(|key| tags.get(key));
            usual.push((
                NUMBER,
                Vec::from_iter(parts.into_iter().flatten()).join("/"),
            ));
        }
        _ => {}
    }

    if let Some(house_name) = tags.get(HOUSE_NAME).filter(|_| tags.get("name").is_none()) {
        usual.push(("name", house_name.to_owned()));
    }
    usual
}

/// The name of the quarter with its district.
fn quarter(tags: Tags<'_>) -> Option<String> {
    let quarter = tags.get("addr:quarter").unwrap_or_default();
    let district = tags.get("addr:neighbourhood").unwrap_or_default();
    let name = format!(
        "{quarter}{}",
        district.strip_prefix(quarter).unwrap_or(district)
    );
    (!name.is_empty()).then(|| as_block_address(&name))
}

/// The numbers that a house answers to, parted by semicolons. It is empty if its number tells.
pub(super) fn aliases(tags: Tags<'_>, number: &str) -> String {
    if tags.get(BLOCK_NUMBER).is_some() {
        // It is no range, although it looks like one.
        return number.to_owned();
    }
    if let Some((conscription, street)) = double_number(tags, number) {
        return format!("{conscription};{street}");
    }

    let step = tags.get("addr:interpolation").and_then(interpolation_step);
    match step.zip(numeric_range(number)) {
        Some((step, (first, last))) if (last - first) / step <= MAX_NUMBERS => {
            let numbers = (first..last).step_by(step as usize).chain([last]);
            Vec::from_iter(numbers.map(|number| number.to_string())).join(";")
        }
        _ => String::new(),
    }
}

/// The conscription number and the number in the street, of a house that has both.
fn double_number<'a>(tags: Tags<'a>, number: &'a str) -> Option<(&'a str, &'a str)> {
    let tagged = [CONSCRIPTION_NUMBER, STREET_NUMBER].map(|key| tags.get(key));
    if let [Some(conscription), Some(street)] = tagged {
        return Some((conscription, street));
    }

    let is_double = tagged != [None; 2] || matches!(tags.get("addr:country"), Some("CZ" | "SK"));
    number.split_once('/').filter(|_| is_double)
}

/// The village and the conscription number of a house that also has a street.
pub(super) fn address_in_village<'a>(
    tags: Tags<'a>,
    number: &'a str,
) -> Option<(&'a str, &'a str)> {
    tags.get("addr:street")?;
    let of_double = double_number(tags, number).map(|(conscription, _)| conscription);
    let conscription = tags.get(CONSCRIPTION_NUMBER).or(of_double)?;

    let places = ["addr:place", "addr:suburb", "addr:city"];
    Some((places.iter().find_map(|key| tags.get(key))?, conscription))
}

/// The difference between neighbouring numbers, for a value of `addr:interpolation`.
pub(super) fn interpolation_step(value: &str) -> Option<u32> {
    match value {
        "all" => Some(1),
        "even" | "odd" => Some(2),
        _ => value.parse().ok().filter(|&step| step > 0),
    }
}
