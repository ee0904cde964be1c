//! Names as people type them.

use super::county::County;

#[test]
fn other_spellings_are_forgiven_and_said_to_be() {
    let county = County::new();
    let spellings = [
        ("Mill St", "Mill Street"),
        ("Bahnhofstr.", "Bahnhofstraße"),
        ("Bahnhof Str", "Bahnhofstraße"),
        ("ул. Ленина", "улица Ленина"),
        ("marlowes diner", "Marlowe's Diner"),
        ("Muellerhof", "Müllerhof"),
        ("Göthes", "Goethes"),
        ("Quietmoor", "Quiet Moor"),
        ("Test Water", "Testwater"),
        ("Fish and Chips", "Fish & Chips"),
        ("yolochnaya lavka", "Ёлочная лавка"),
        ("elochnaia lavka", "Ёлочная лавка"),
        ("odos athinas", "Οδός Αθηνάς"),
        ("Алдер", "Alder"),
    ];

    for (query, name) in spellings {
        assert_eq!(county.first(query, "name"), name, "{query}");
        assert_eq!(county.first(query, "match"), "spelling", "{query}");
    }
}

#[test]
fn any_part_of_a_script_without_spaces_is_found() {
    let county = County::new();

    for query in ["東京", "試験大学", "大学", "東"] {
        assert_eq!(county.first(query, "name"), "東京試験大学", "{query}");
    }
}

#[test]
fn one_typing_error_is_forgiven_in_a_longer_word_only() {
    let county = County::new();

    for query in [
        "Testwoter",
        "Testwaer",
        "Tesstwater",
        "eTstwater",
        "Restwater",
    ] {
        assert_eq!(county.first(query, "name"), "Testwater", "{query}");
        assert_eq!(county.first(query, "match"), "typo");
    }
    assert_eq!(county.first("Tostwoter", "name"), "");
    assert_eq!(county.first("Zad", "name"), "");
}

#[test]
fn extra_word_is_forgiven_only_beside_most_of_a_name() {
    let county = County::new();

    assert_eq!(county.first("the Quiet Moor", "name"), "Quiet Moor");
    assert_eq!(county.first("the Quiet Moor", "match"), "extra_word");
    assert_eq!(county.first("Nowhere Moor", "name"), "");
}

#[test]
fn exact_cafe_ranks_above_a_forgiven_city_or_main_road() {
    let county = County::new();

    assert_eq!(county.first("Birck", "name"), "Birck");
    assert_eq!(county.all("Long Rd", "name"), ["Long Rd", "Long Road"]);
}

#[test]
fn every_kind_of_other_name_is_found() {
    let county = County::new();

    for query in ["Hidden Bay", "Secret Cove", "Liberty"] {
        assert_eq!(county.first(query, "name"), "Zed");
        assert_eq!(county.first(query, "match"), "exact");
    }
    assert_eq!(county.first("Opco", "name"), "Uno");
    assert_eq!(
        county.first("Acmefuel", "label"),
        "Acmefuel, Alder, Testland"
    );
}

#[test]
fn road_is_found_by_each_number_with_or_without_its_space() {
    let county = County::new();

    for query in ["A 99", "A99", "a-99", "E7", "E 7"] {
        assert_eq!(county.all(query, "name"), ["Long Road"], "{query}");
    }
}

#[test]
fn rivers_reserves_postcodes_and_places_that_are_areas_are_one_result_each() {
    let county = County::new();
    let things = [
        ("Testwater", "river"),
        ("Quiet Moor", "reserve"),
        ("9998", "postcode"),
        ("Areaville", "village"),
    ];

    for (query, category) in things {
        assert_eq!(county.all(query, "category"), [category], "{query}");
    }
}

#[test]
fn word_for_a_category_finds_the_nearest_or_those_of_a_town() {
    let county = County::new();

    let nearest = county.search("petrol --near 10.0,10.06");
    let by_option = county.search("--category petrol --near 10.0,10.06 --radius 1km");

    assert_eq!(nearest.len(), 2);
    assert_eq!(nearest[0]["name"], "Uno");
    assert_eq!(by_option.len(), 1);
    assert_eq!(county.all("gas station Alder", "town"), ["Alder"]);
}

#[test]
fn unknown_category_is_answered_with_the_nearest_known_ones() {
    let county = County::new();

    county.0.warns(
        "search county.sqlite --category feul",
        &["category feul", "are fuel"],
    );
}

#[test]
fn category_takes_a_town_or_a_point_in_any_phrase() {
    let county = County::new();

    for arguments in [
        "--category fuel Birch",
        "petrol in Birch",
        "--category fuel 10.0,10.07 --limit 1",
    ] {
        let hits = county.search(arguments);

        assert_eq!(hits.len(), 1, "{arguments}");
        assert_eq!(hits[0]["name"], "Uno");
    }
}

#[test]
fn unknown_street_is_not_taken_for_any_other() {
    let county = County::new();

    for query in ["Oxford St", "14 Downing Street", "A 98"] {
        assert_eq!(county.first(query, "name"), "", "{query}");
    }
}
