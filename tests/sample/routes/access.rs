//! Who may go where, and which way is best.

use mortile::Mode::{Bike, Car, Foot};
use mortile::{Mode, Objective, SacScale};

use super::plan::{Built, Plan, options, position};
use crate::common::{Folder, assert_near};
use crate::writers::osm::Map;

const SHORT: u32 = 600;
const ROUND: u32 = 1400;

fn west_to_east(map: &Built, mode: Mode) -> u32 {
    map.metres(mode, (-100, 0), (500, 0))
}

#[test]
fn short_cut_is_taken_by_those_whom_its_tags_let_through() {
    let cases = [
        (
            "highway=service service=emergency_access",
            [ROUND, SHORT, SHORT],
        ),
        (
            "highway=residential smoothness=impassable",
            [ROUND, ROUND, SHORT],
        ),
        (
            "highway=track maxspeed=100 surface=mud",
            [ROUND, SHORT, SHORT],
        ),
        (
            "highway=residential oneway=-1 cycleway:left:oneway=yes",
            [ROUND, SHORT, SHORT],
        ),
        ("highway=steps conveying=backward", [ROUND, ROUND, ROUND]),
        (
            "highway=path sac_scale=mountain_hiking",
            [ROUND, ROUND, SHORT],
        ),
        ("railway=platform bicycle=no", [ROUND, ROUND, SHORT]),
    ];

    for (tags, expected) in cases {
        let map = Plan::with_short_cut(tags).build();
        assert_eq!(
            [Car, Bike, Foot].map(|mode| west_to_east(&map, mode)),
            expected,
            "{tags}"
        );
    }
}

#[test]
fn node_closes_a_road_without_being_a_barrier() {
    let mut plan = Plan::with_short_cut("highway=residential");
    plan.node("motor_vehicle=no", (200, 0));
    let map = plan.build();

    assert_eq!(west_to_east(&map, Car), ROUND);
    assert_eq!(west_to_east(&map, Bike), SHORT);
}

#[test]
fn walkers_take_alpine_paths_only_if_they_ask_and_are_told_of_them() {
    let map = Plan::with_short_cut("highway=path sac_scale=alpine_hiking").build();
    let mut bold = options(Foot);
    bold.sac_scale = SacScale::T4;

    let asked = map
        .database
        .route(position((-100, 0)), position((500, 0)), bold)
        .unwrap();

    assert_eq!(west_to_east(&map, Foot), ROUND);
    assert_eq!(asked.sac_scale, Some(SacScale::T4));
    assert!(asked.warnings[0].contains("400 m"), "{:?}", asked.warnings);
}

#[test]
fn ferry_from_a_pier_takes_its_duration() {
    let mut plan = Plan::default();
    plan.way("highway=residential", &[(0, 0), (200, 0)]);
    plan.way("man_made=pier", &[(200, 0), (250, 0)]);
    plan.way(
        "route=ferry duration=00:45 name=Sound",
        &[(250, 0), (3250, 0)],
    );
    plan.way("highway=residential", &[(3250, 0), (3500, 0)]);

    let route = plan.build().route(Foot, (0, 0), (3500, 0));

    // 500 m on foot take six minutes.
    assert_near(route.duration_s, 60.0 * (45.0 + 6.0), 5.0);
    assert_eq!(route.steps[1].instruction, "Take the ferry: Sound");
}

#[test]
fn car_train_carries_cars() {
    let mut plan = Plan::default();
    plan.way("highway=primary", &[(0, 0), (200, 0)]);
    plan.way("route=shuttle_train", &[(200, 0), (9000, 0)]);
    plan.way("highway=primary", &[(9000, 0), (9200, 0)]);

    assert_eq!(
        plan.build().says(Car, (0, 0), (9200, 0))[0],
        "Take the car train"
    );
}

#[test]
fn bike_prefers_a_cycleway_unless_it_is_to_go_the_shortest_way() {
    let mut plan = Plan::default();
    plan.way("highway=primary", &[(0, 0), (2000, 0)]);
    plan.way(
        "highway=cycleway",
        &[(0, 0), (0, 100), (2000, 100), (2000, 0)],
    );
    let map = plan.build();
    let mut shortest = options(Bike);
    shortest.objective = Objective::Shortest;

    let plain = map
        .database
        .route(position((0, 0)), position((2000, 0)), shortest)
        .unwrap();

    assert_eq!(map.metres(Bike, (0, 0), (2000, 0)), 2200);
    assert_near(plain.distance_m, 2000.0, 0.5);
}

#[test]
fn car_goes_a_little_further_to_save_turns() {
    let street = "highway=residential";
    let mut plan = Plan::default();
    plan.way(
        street,
        &[(0, 0), (100, 0), (210, 0), (210, 200), (200, 200)],
    );
    plan.way(street, &[(100, 0), (100, 100), (100, 150)]);
    plan.way(street, &[(100, 100), (200, 100), (205, 100)]);
    plan.way(street, &[(200, 100), (200, 200)]);

    // The zigzag is 400 m long, and has three turns.
    assert_eq!(plan.build().metres(Car, (0, 0), (200, 200)), 420);
}

/// Side Street meets High Street from the south, and Back Lane joins their far ends.
fn junction_with(value: &str, high_street: &str) -> Built {
    let mut plan = Plan::default();
    let high = plan.way(high_street, &[(-300, 0), (0, 0), (300, 0)]);
    let side = plan.way("highway=residential", &[(0, -300), (0, 0)]);
    plan.way(
        "highway=residential",
        &[(0, 0), (0, 300), (-300, 300), (-300, 0)],
    );
    plan.restriction(value, side, (0, 0), high);
    plan.build()
}

#[test]
fn restriction_onto_an_unsplit_way_closes_only_the_turn_that_it_names() {
    let map = junction_with("no_left_turn", "highway=residential");

    assert_eq!(map.metres(Car, (0, -300), (300, 0)), 600);
    assert_eq!(map.metres(Car, (0, -300), (-300, 0)), 1200);
}

#[test]
fn restriction_that_is_unclear_or_cannot_be_obeyed_closes_nothing() {
    let unclear = junction_with("no_straight_on", "highway=residential");
    let onto_footway = junction_with("only_right_turn", "highway=footway");

    assert_eq!(unclear.metres(Car, (0, -300), (-300, 0)), 600);
    assert_eq!(onto_footway.metres(Car, (0, -300), (0, 300)), 600);
}

#[test]
fn roads_that_end_at_180_and_minus_180_join() {
    let mut map = Map::default();
    for [from_lon, to_lon] in [[179.99, 180.0], [-180.0, -179.99]] {
        let nodes = [map.node(-16.8, from_lon), map.node(-16.8, to_lon)];
        map.way(&nodes, &[("highway", "primary")]);
    }
    let folder = Folder::new();
    folder.write("cut.osm", map.to_xml());
    folder.ok("build cut.osm -o cut.sqlite");

    for ends in ["-16.8,179.99 -16.8,-179.99", "-16.8,-179.99 -16.8,179.99"] {
        let route = folder.json(&format!("route cut.sqlite {ends} --format json"));
        assert_near(route["distance_m"].as_f64().unwrap(), 2132.0, 1.0);
    }
}
