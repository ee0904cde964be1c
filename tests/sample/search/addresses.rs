//! Addresses, and where things lie.

use super::county::County;

#[test]
fn address_may_name_where_it_lies_in_any_order() {
    let county = County::new();
    let queries = [
        "Long Road 3, 9999 Birch",
        "Birch, 3 Long Road",
        "Testie Upshire 9999 Long Road 3",
        "Long Road 3, Birch, Upshire, Testland",
    ];

    for query in queries {
        assert_eq!(
            county.first(query, "label"),
            "Long Road 3, 9999 Birch, Testland",
            "{query}"
        );
        assert_eq!(county.first(query, "match"), "exact");
    }
}

#[test]
fn postcode_does_not_hide_an_address_that_has_none() {
    let county = County::new();

    assert_eq!(
        county.first("Long Road 7, 9998 Alder", "name"),
        "Long Road 7"
    );
}

#[test]
fn house_number_matches_whole() {
    let county = County::new();

    assert_eq!(county.all("Long Road 3 Alder", "name"), ["Long Road 3"]);
    assert_eq!(county.first("Long Road 3A", "name"), "Long Road 3 a");
    assert_eq!(county.first("Mill Street 14", "name"), "Mill Street 12-16");
}

#[test]
fn missing_number_gives_the_street_and_says_so() {
    let county = County::new();

    for number in ["1", "15", "1520"] {
        let query = format!("Long Road {number}");

        assert_eq!(county.all(&query, "kind"), ["street"]);
        assert_eq!(county.first(&query, "missing_number"), number);
    }
    county
        .0
        .warns("search county.sqlite Long Road 1", &["no house number 1"]);
}

#[test]
fn label_has_the_order_that_is_usual_in_the_country() {
    let labels = [
        ("GB", "152 Long Road, Alder 9998, Testland"),
        ("US", "152 Long Road, Alder, Upshire 9998, Testland"),
        ("FR", "152 Long Road, 9998 Alder, Testland"),
        ("ES", "Long Road, 152, 9998 Alder, Testland"),
    ];

    for (code, label) in labels {
        assert_eq!(
            County::in_country(code).first("Long Road 152", "label"),
            label
        );
    }
}

#[test]
fn street_of_a_city_that_is_its_own_county_does_not_get_the_village_next_door() {
    let county = County::new();

    let hits = county.search("Mill Street Eastend");

    assert_eq!(hits.len(), 1);
    assert_eq!(hits[0]["town"], "Birch");
    assert_eq!(hits[0]["suburb"], "Eastend");
    assert_eq!(hits[0]["region"], "Upshire");
}

#[test]
fn street_through_two_towns_is_one_result_in_the_town_that_is_asked_for() {
    let county = County::new();

    for town in ["Alder", "Birch"] {
        assert_eq!(county.first(&format!("Long Road, {town}"), "town"), town);
    }
    assert_eq!(county.all("Long Road", "name"), ["Long Road", "Long Rd"]);
    assert_eq!(
        county.0.number(
            "county.sqlite",
            "SELECT count(*) FROM name WHERE name = 'Long Road'"
        ),
        1.0
    );
}

#[test]
fn point_gives_the_address_street_and_town() {
    let county = County::new();

    assert_eq!(
        county.all("10.0002, 10.0091", "name"),
        ["Long Road 152", "Long Road", "Alder"]
    );
    assert_eq!(
        county.0.rows(
            "county.sqlite",
            "SELECT kind FROM reverse(10.0002, 10.0091)"
        ),
        ["address", "street", "place"]
    );
    assert_eq!(
        county
            .0
            .rows("county.sqlite", "SELECT address(10.0002, 10.0091)"),
        ["\"Long Road 152, 9998 Alder, Testland\""]
    );
}

#[test]
fn point_far_from_streets_gets_the_town_of_its_boundary() {
    let county = County::new();

    // Cedar's node is the nearest thing.
    assert_eq!(county.all("10.049,10.1495", "name"), ["Birch"]);
    assert!(county.all("50.0,50.0", "name").is_empty());
}

#[test]
fn addresses_are_in_the_view_and_in_the_full_text_index() {
    let county = County::new();
    let query = "
        SELECT name.name || ' ' || name.town FROM name_index JOIN name ON name.rowid = name_index.rowid
        WHERE name_index MATCH 'long 152 alder'";

    let plain = county.0.open_plain("county.sqlite");
    let found: String = plain.query_row(query, [], |row| row.get(0)).unwrap();

    assert_eq!(found, "Long Road 152 Alder");
}

#[test]
fn view_is_read_by_key_in_a_join() {
    let county = County::new();
    let join = "SELECT name.name FROM name_index JOIN name ON id = name_index.rowid WHERE name_index MATCH 'long' ORDER BY rank";

    let plan = county
        .0
        .rows("county.sqlite", &format!("EXPLAIN QUERY PLAN {join}"))
        .concat();

    assert!(
        !plan.contains("MATERIALIZE") && !plan.contains("SCAN own"),
        "{plan}"
    );
}

#[test]
fn wrong_postcode_still_gives_the_address_and_no_word_of_a_missing_number() {
    let county = County::new();

    assert_eq!(
        county.all("Long Road 152, 9997 Alder", "name"),
        ["Long Road 152"]
    );
    assert_eq!(
        county.first("Long Road 152, 9997 Alder", "match"),
        "extra_word"
    );
    assert_eq!(
        county.first("Mill Street, Alder 99990", "missing_number"),
        ""
    );
}

#[test]
fn route_goes_to_the_namesake_nearest_its_start() {
    let county = County::new();

    for (start, town) in [("10.0,10.005", "Alder"), ("10.0,10.069", "Birch")] {
        let output = county
            .0
            .run(&format!(r#"route county.sqlite {start} "Long Road 3""#));

        assert!(String::from_utf8(output.stderr).unwrap().contains(town));
    }
}

#[test]
fn broken_point_is_refused_and_not_searched_for() {
    let county = County::new();

    county
        .0
        .fails(r#"search county.sqlite "10°61'N 10°3'E""#, &["LAT,LON"]);
}
