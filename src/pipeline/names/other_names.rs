//! What an object is called besides its `name`: names in other languages, and alternative names.

use crate::blocks::Tags;
use crate::blocks::names::ROAD_NUMBERS;

/// The keys of alternative names. Each may also come with a language, as in `alt_name:en`.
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

/// An object's other names, as sorted pairs of a label and a value. A name in another language is
/// labelled with the language. An alternative name, or a tag that `also` lists, is labelled with
/// its key. A value may be a list with semicolons.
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

/// An object's names in other languages, as sorted pairs of the language and the name.
pub(in crate::pipeline) fn translations(tags: Tags<'_>) -> Vec<(String, String)> {
    let mut found = other_names(tags, &[]);
    found.retain(|(label, _)| is_language(label) && !label.ends_with("_name"));
    found
}

/// Some attributes of an object and its tags for names in other languages, in the order of their
/// keys and each key once.
pub(in crate::pipeline) fn with_translations<'a>(
    mut attributes: Vec<(&'a str, &'a str)>,
    tags: Tags<'a>,
) -> Vec<(&'a str, &'a str)> {
    let is_translation = |&&(key, value): &&(&str, &str)| {
        let is_name = key == "int_name" || key.strip_prefix("name:").is_some_and(is_language);
        is_name && !value.trim().is_empty() && !tags.is("name", value)
    };
    attributes.extend(tags.0.iter().filter(is_translation));

    attributes.sort_by_key(|&(key, _)| key);
    attributes.dedup_by_key(|&mut (key, _)| key);
    attributes
}

/// The label for a key, if its value is one of the other names.
fn label_of<'a>(key: &'a str, also: &[&str]) -> Option<&'a str> {
    let is_wanted = |kind: &str| KINDS_OF_NAME.contains(&kind) || also.contains(&kind);

    match key.split_once(':') {
        None => is_wanted(key).then_some(key),
        Some(("name", "left" | "right") | ("addr", "housename")) => Some(key),
        Some(("name", code)) => is_language(code).then_some(code),
        Some((kind, code)) => {
            let has_languages = is_wanted(kind) && !ROAD_NUMBERS.contains(&kind);
            (has_languages && is_language(code)).then_some(key)
        }
    }
}

/// Whether the suffix of a key looks like a language tag, such as `de` or `zh-Hant`.
fn is_language(code: &str) -> bool {
    let primary = code.split(['-', '_']).next().unwrap_or_default();
    (2..=3).contains(&primary.len()) && !code.contains(':') && !code.ends_with("-fonipa")
}
