//! Address formatting: a result on one line, in the order that is usual in its country.

use super::Hit;
use crate::blocks::names::{LocaleRules, NameKind, words};

/// The label of a result: its name, its address and its place, each once.
pub(super) fn label(hit: &Hit) -> String {
    let street_words = words(hit.street.as_deref().unwrap_or_default());
    let form = LocaleRules::get().address_form(hit.country_code.as_deref(), &street_words);

    let has_number = hit.house_number.is_some();
    let is_postcode = hit.kind == NameKind::Place && hit.category == "postcode";
    let is_town = matches!(hit.kind, NameKind::Place | NameKind::Area) && hit.town == hit.name;
    let fields = [
        ("{street}", &hit.street),
        ("{number}", &hit.house_number),
        (
            "{postcode}",
            if is_postcode {
                &hit.name
            } else {
                &hit.postcode.clone().filter(|_| has_number)
            },
        ),
        ("{town}", if is_town { &None } else { &hit.town }),
        ("{region}", &hit.region),
    ];

    let title = match hit.kind {
        NameKind::Address => None,
        _ if is_postcode => None,
        _ => Some(title(hit)),
    };
    let mut parts = vec![
        title,
        Some(fill(&form.street, &fields)),
        hit.suburb.clone().filter(|_| !has_number),
        Some(fill(&form.place, &fields)),
        hit.region.clone().filter(|_| hit.town.is_none()),
        hit.country.clone(),
    ];
    if form.is_largest_first {
        parts.reverse();
    }

    let mut parts: Vec<String> = parts
        .into_iter()
        .flatten()
        .filter(|part| !part.is_empty())
        .collect();
    parts.dedup();
    parts.join(", ")
}

/// The name of a result. What has none goes by its brand, or else by its category.
fn title(hit: &Hit) -> String {
    let name = hit.name.as_ref().or(hit.other_names.get("brand"));
    name.cloned()
        .unwrap_or_else(|| hit.category.replace('_', " "))
}

/// Fills in a form of fields, blanks and commas. An absent field takes its punctuation with it.
fn fill(form: &str, fields: &[(&str, &Option<String>)]) -> String {
    let value = |field: &str| fields.iter().find(|(name, _)| *name == field)?.1.as_deref();

    let mut groups = Vec::new();
    for group in form.split(',') {
        let values: Vec<&str> = group.split_whitespace().filter_map(value).collect();
        if !values.is_empty() {
            groups.push(values.join(" "));
        }
    }
    groups.join(", ")
}
