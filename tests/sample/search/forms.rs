//! The forms in which people map and type addresses, and queries of two parts.

use mortile::{Hit, Match, SearchOptions};

use crate::routes::plan::{At, Built, Plan, position};

/// Low Road runs east from the origin, High Road 60 m north of it, and Cross Street joins them.
fn streets() -> Plan {
    let mut plan = Plan::default();
    plan.way(
        "highway=residential name=Low~Road",
        &[(0, 0), (800, 0), (9000, 0)],
    );
    plan.way(
        "highway=residential name=High~Road",
        &[(0, 60), (800, 60), (900, 60)],
    );
    plan.way(
        "highway=residential name=Cross~Street",
        &[(800, 0), (800, 60)],
    );
    plan
}

fn hits(map: &Built, text: &str) -> Vec<Hit> {
    let mut options = SearchOptions::default();
    options.text = Some(text.into());
    map.database.search(&options).unwrap()
}

/// Asserts where the best result lies, and returns it.
fn finds(map: &Built, text: &str, at: At) -> Hit {
    let hit = map.database.locate(text, None).unwrap();
    assert!(
        hit.position.distance_to(position(at)) < 1.0,
        "{text}: {hit:?}"
    );
    hit
}

#[test]
fn house_takes_the_street_of_its_relation_and_not_the_nearest() {
    for name in ["name=Low~Road", ""] {
        let mut plan = streets();
        let house = plan.node("addr:housenumber=31", (100, 50));
        let members = [("way", 1, "street"), ("node", house, "house")];
        plan.relation(&format!("type=associatedStreet {name}"), &members);

        assert_eq!(
            finds(&plan.build(), "31 Low Road", (100, 50)).matched,
            Match::Exact
        );
    }
}

#[test]
fn number_without_a_street_takes_one_that_is_clearly_the_nearest() {
    let mut plan = streets();
    plan.node("addr:housenumber=45", (100, 12));
    plan.node("addr:housenumber=47", (300, 29));
    let map = plan.build();

    finds(&map, "45 Low Road", (100, 12));
    assert_eq!(hits(&map, "45 High Road")[0].matched, Match::MissingNumber);
    assert_eq!(
        map.database.reverse(position((300, 29))).unwrap()[0].street,
        None
    );
}

#[test]
fn interpolated_number_lies_along_its_way_and_says_so() {
    let mut plan = streets();
    plan.node("addr:street=Low~Road addr:housenumber=2", (100, -10));
    plan.node("addr:street=Low~Road addr:housenumber=42", (200, -110));
    plan.node("addr:street=Low~Road addr:housenumber=30", (400, -10));
    let way = plan.way(
        "addr:interpolation=even",
        &[(100, -10), (200, -10), (200, -110)],
    );
    let map = plan.build();

    let hit = finds(&map, "22 Low Road", (200, -10));
    assert!(hit.interpolated && hit.matched == Match::Interpolated);
    assert_eq!(hit.source_id.to_string(), format!("w{way}"));

    assert!(!finds(&map, "2 Low Road", (100, -10)).interpolated);
    assert!(!finds(&map, "30 Low Road", (400, -10)).interpolated);
    assert_eq!(hits(&map, "23 Low Road")[0].matched, Match::MissingNumber);

    let reverse = format!(
        "SELECT house_number, interpolated FROM reverse({}) LIMIT 1",
        hit.position
    );
    assert_eq!(map.folder.rows("plan.sqlite", &reverse), ["22,1"]);
    let query = "SELECT count(*), min(source_id) FROM name WHERE interpolated";
    assert_eq!(
        map.folder.rows("plan.sqlite", query),
        [format!("19,w{way}")]
    );
    map.folder.ok("verify plan.sqlite");
}

#[test]
fn czech_house_answers_to_each_number_but_a_flat_does_not() {
    let mut plan = streets();
    let czech = "addr:place=Lipany addr:conscriptionnumber=202 addr:streetnumber=4";
    plan.node(&format!("addr:street=Low~Road {czech}"), (100, 10));
    plan.node("addr:street=Low~Road addr:housenumber=12/3", (200, 10));
    let map = plan.build();

    for text in ["Low Road 202/4", "Low Road 4", "Low Road 202", "Lipany 202"] {
        assert_eq!(finds(&map, text, (100, 10)).source_id.letter(), 'n');
    }
    assert_eq!(hits(&map, "Low Road 3")[0].matched, Match::MissingNumber);

    let at_door = map.database.reverse(position((100, 10))).unwrap();
    assert_eq!(at_door[0].house_number.as_deref(), Some("202/4"));
}

#[test]
fn range_answers_to_the_numbers_that_its_tags_say() {
    let mut plan = streets();
    plan.node(
        "addr:street=Low~Road addr:housenumber=21-24 addr:interpolation=all",
        (100, 10),
    );
    plan.node("addr:street=Low~Road addr:housenumber=31-34", (400, 10));
    let map = plan.build();

    assert!(!finds(&map, "Low Road 22", (100, 10)).interpolated);
    finds(&map, "Low Road 34", (400, 10));
    assert_eq!(hits(&map, "Low Road 32")[0].matched, Match::MissingNumber);
}

#[test]
fn digits_of_any_script_find_each_other() {
    let mut plan = streets();
    plan.node("addr:street=Low~Road addr:housenumber=٤٥", (100, 10));
    plan.node("addr:street=Low~Road addr:housenumber=12", (400, 10));
    let map = plan.build();

    finds(&map, "Low Road 45", (100, 10));
    finds(&map, "Low Road ۴۵", (100, 10));
    finds(&map, "Low Road १२", (400, 10));
}

#[test]
fn japanese_address_is_found_in_each_of_its_forms() {
    let mut plan = streets();
    let quarter = "addr:city=緑区 addr:quarter=若葉 addr:neighbourhood=2丁目";
    plan.node(
        &format!("{quarter} addr:block_number=6 addr:housenumber=2"),
        (100, 10),
    );
    plan.node(
        &format!("{quarter} addr:block_number=2 addr:housenumber=6"),
        (400, 10),
    );
    let map = plan.build();

    for text in [
        "若葉二丁目 6-2",
        "若葉2丁目6番2号",
        "若葉2-6-2",
        "緑区若葉2-6-2",
    ] {
        assert_eq!(finds(&map, text, (100, 10)).matched, Match::Exact, "{text}");
    }
    assert_ne!(hits(&map, "若葉二丁目 4")[0].matched, Match::Exact);
}

#[test]
fn house_is_found_by_its_name() {
    let mut plan = streets();
    plan.node(
        "addr:street=Low~Road addr:housename=Rose~Cottage",
        (100, 10),
    );
    plan.node(
        "amenity=cafe name=Kettle addr:housename=Old~Forge",
        (400, 10),
    );
    let map = plan.build();

    assert_eq!(
        finds(&map, "Rose Cottage, Low Road", (100, 10)).label,
        "Rose Cottage, Low Road"
    );
    finds(&map, "Old Forge", (400, 10));
}

#[test]
fn two_streets_stand_for_their_junction() {
    let map = streets().build();

    // The middle of Low Road lies tiles away from the junction.
    for text in [
        "Cross Street & Low Road",
        "Low Rd and Cross St",
        "low&cross",
    ] {
        assert_eq!(finds(&map, text, (800, 0)).category, "junction");
    }
    assert_eq!(
        finds(&map, "High Road & Cross Street", (800, 60)).label,
        "High Road & Cross Street"
    );
}

#[test]
fn branch_is_told_by_the_street_that_it_lies_on() {
    let mut plan = streets();
    plan.node("amenity=cafe name=Kettle", (100, -10));
    plan.node("amenity=cafe name=Kettle", (500, 70));
    let map = plan.build();

    assert_eq!(finds(&map, "Kettle, Low Road", (100, -10)).street, None);
    finds(&map, "Kettle High Rd", (500, 70));
}

#[test]
fn thing_is_looked_for_near_a_point_or_a_place() {
    let mut plan = streets();
    plan.node("amenity=restaurant name=West", (100, 10));
    plan.node("amenity=restaurant name=East", (5000, 10));
    plan.node("tourism=museum name=Clock~Museum", (5200, 300));
    let map = plan.build();

    finds(
        &map,
        &format!("restaurant near {}", position((0, 0))),
        (100, 10),
    );
    finds(
        &map,
        &format!("restaurants near {}", position((4000, 0))),
        (5000, 10),
    );
    finds(&map, "restaurant near Clock Museum", (5000, 10));
    finds(&map, "restaurant near 10.00001, 20.04001", (5000, 10));
    finds(&map, "restaurant near Low Road & Cross Street", (100, 10));
}
