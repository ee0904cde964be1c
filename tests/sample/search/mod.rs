//! Searches, and places as arguments.

mod addresses;
mod county;
mod forms;
mod typing;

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
fn language_picks_the_name_of_a_result_that_has_one() {
    let german = &search("nullwick --language de-AT")[0];

    assert_eq!(german["label"], "Nullstädt");
    assert_eq!(german["other_names"]["name"], "Nullwick");
    assert_eq!(search("nullwick --language sw")[0]["name"], "Nullwick");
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

#[test]
fn table_has_a_heading() {
    let table = Folder::with_sample().ok("search sample.sqlite nullwick");

    let heading: Vec<&str> = table.lines().next().unwrap().split_whitespace().collect();
    assert_eq!(
        heading,
        ["result", "category", "position", "source", "match"]
    );
}

#[test]
fn commands_take_names_and_say_what_they_took_them_for() {
    let folder = Folder::with_sample();
    let commands = [
        r#"route sample.sqlite "mill ln" 0.012,0.012 --mode foot"#,
        r#"height sample.sqlite "mill ln""#,
        r#"search sample.sqlite --near "mill ln""#,
    ];

    for command in commands {
        let told = String::from_utf8(folder.run(command).stderr).unwrap();
        assert!(
            told.contains(r#""mill ln" is Mill Lane, Nullwick"#),
            "{told}"
        );
    }
    folder.fails(
        "height sample.sqlite Atlantis",
        &["Atlantis", "nor a place"],
    );
}

#[test]
fn pasted_points_are_the_same_point() {
    let folder = Folder::with_sample();
    let expected = folder.ok("height sample.sqlite 0.01,-0.005");

    for point in [
        "0.01, -0.005",
        "geo:0.01,-0.005",
        r#""0°0.6'N 0°0.3'W""#,
        r#""N0.01 W0.005""#,
    ] {
        assert_eq!(
            folder.ok(&format!("height sample.sqlite {point}")),
            expected,
            "{point}"
        );
    }
}

#[test]
fn names_of_a_root_are_those_of_its_regions_in_order() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.osm -o west.sqlite --bbox -1,-1,0.001,1");
    folder.ok("build data/sample.osm -o east.sqlite --bbox -0.001,-1,1,1");
    folder.ok("root add map.root west.sqlite east.sqlite");
    let query = "SELECT * FROM name ORDER BY id";

    assert_eq!(
        folder.rows("map.root", query),
        folder.rows("sample.sqlite", query)
    );
}

#[test]
fn file_of_format_1_finds_names_and_addresses_and_suggests_a_rebuild() {
    let folder = Folder::new();
    folder.write(
        "old.sqlite",
        include_bytes!("../../fixtures/format-1.sqlite"),
    );
    let address = folder
        .rows("old.sqlite", "SELECT name FROM name WHERE kind = 'address'")
        .remove(0);

    let street = folder.json(r#"search old.sqlite "mill ln" --json"#);
    let house = folder.json(&format!(r#"search old.sqlite "{address}" --json"#));

    assert_eq!(street[0]["label"], "Mill Lane, Nullwick");
    assert_eq!(house[0]["name"], address);
    assert!(house[0]["house_number"].is_string());
    folder.warns("search old.sqlite mill", &["rebuild"]);
}
