//! What an object is called besides its `name`.

use crate::input::Tags;

/// Tags that are no names, but that people search by.
pub(super) const BRAND: &str = "brand";
pub(super) const OPERATOR: &str = "operator";
pub(super) const ROAD_NUMBERS: [&str; 2] = ["ref", "int_ref"];

/// Each may also come with a language, as in `alt_name:en`.
const KINDS_OF_NAME: [&str; 9] = [
    "alt_name",
    "official_name",
    "short_name",
    "int_name",
    "nat_name",
    "reg_name",
    "loc_name",
    "old_name",
    "nickname",
];

/// The names in other languages, by language, and the other names and the tags `also`, by tag. A
/// value may be a list with semicolons.
pub(super) fn other_names(tags: Tags<'_>, also: &[&str]) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for &(key, value) in tags.0 {
        if let Some(label) = label_of(key, also)
            && !value.trim().is_empty()
            && !tags.is("name", value)
        {
            found.push((label.to_owned(), value.to_owned()));
        }
    }

    found.sort();
    found
}

fn label_of<'a>(key: &'a str, also: &[&str]) -> Option<&'a str> {
    let is_wanted = |kind: &str| KINDS_OF_NAME.contains(&kind) || also.contains(&kind);

    match key.split_once(':') {
        None => is_wanted(key).then_some(key),
        Some(("name", "left" | "right")) => Some(key),
        Some(("name", code)) => is_language(code).then_some(code),
        Some((kind, code)) => {
            let has_languages = is_wanted(kind) && !ROAD_NUMBERS.contains(&kind);
            (has_languages && is_language(code)).then_some(key)
        }
    }
}

fn is_language(code: &str) -> bool {
    let primary = code.split(['-', '_']).next().unwrap_or_default();
    (2..=3).contains(&primary.len()) && !code.contains(':') && !code.ends_with("-fonipa")
}

/// The items of a list with semicolons.
pub(crate) fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(';').map(str::trim).filter(|it| !it.is_empty())
}
