//! Searches for the names in the sample town.

use serde_json::Value;

use crate::common::Folder;

/// The hits of a search in the sample, best first.
fn search(arguments: &str) -> Vec<Value> {
    let folder = Folder::with_sample();
    let hits = folder.json(&format!("search sample.sqlite {arguments} --json"));
    hits.as_array().unwrap().clone()
}

#[test]
fn beginnings_of_words_find_a_street_whatever_their_case_and_accents() {
    let hits = search(r#""RUE EGL""#);

    // The street's four ways are one hit.
    assert_eq!(hits.len(), 1);
    assert_eq!(hits[0]["name"], "Rue de l'Église");
}

#[test]
fn hit_carries_its_town_and_pronunciation() {
    let hits = search(r#""RUE EGL""#);

    assert_eq!(hits[0]["town"], "Nullwick");
    assert_eq!(hits[0]["phonetics"][0]["language"], "fr");
}

#[test]
fn name_in_another_language_finds_the_place() {
    // The town's German name is Nullstädt.
    let hits = search("nullstadt");

    assert_eq!(hits[0]["name"], "Nullwick");
}

#[test]
fn operators_of_full_text_search_are_plain_text() {
    let hits = search(r#""fill* (n) go: ^co'""#);

    assert_eq!(hits[0]["name"], r#"Fill "n" Go & Co"#);
}

#[test]
fn scripts_with_combining_marks_are_no_error() {
    let hits = search(r#""दिल्ली กรุงเทพ""#);

    assert!(hits.is_empty(), "{hits:?}");
}

#[test]
fn nearest_poi_of_a_category_comes_first_even_from_another_tile() {
    // The point lies south-east of 0°, 0°, as does the farther of the two fuel stations.
    let hits = search("--near -0.0001,0.0001 --category fuel");

    assert_eq!(hits[0]["name"], "Meridian Fuel");
}
