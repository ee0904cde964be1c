//! Lanes, languages, and roundabouts whose entries and exits share nodes.

use mortile::Mode::{Bike, Car};
use serde_json::json;

use super::plan::{At, Built, Plan, options, position};

/// A crossroads, reached from the south by a road with turn lanes.
fn crossroads(lanes: &str) -> Built {
    let mut plan = Plan::default();
    plan.way(
        &format!("highway=primary name=High {lanes}"),
        &[(0, -100), (0, 0)],
    );
    plan.way("highway=primary name=High", &[(0, 0), (0, 100)]);
    plan.way(
        "highway=primary name=Cross name:de=Quer",
        &[(-100, 0), (0, 0), (100, 0)],
    );
    plan.build()
}

/// An x for each valid lane of the first step after the start.
fn valid_lanes(map: &Built, from: At, to: At) -> String {
    let lanes = map.route(Car, from, to).steps[1].lanes.clone();
    lanes
        .iter()
        .map(|lane| if lane.valid { 'x' } else { '-' })
        .collect()
}

#[test]
fn lanes_are_those_of_osrm_from_the_left() {
    let map = crossroads("oneway=yes turn:lanes=left||through;right");
    let [south, east] = [(0, -100), (100, 0)].map(position);

    let route = map
        .folder
        .json(&format!("route plan.sqlite {south} {east} --format json"));

    let expected = json!([
        { "indications": ["left"], "valid": false },
        { "indications": ["none"], "valid": false },
        { "indications": ["straight", "right"], "valid": true },
    ]);
    assert_eq!(route["steps"][1]["lanes"], expected);
    assert_eq!(route["steps"][0]["lanes"], json!([]));
    assert_eq!(valid_lanes(&map, (0, -100), (-100, 0)), "x--");
    assert!(
        map.route(Bike, (0, -100), (100, 0)).steps[1]
            .lanes
            .is_empty()
    );
}

#[test]
fn two_way_road_has_the_lanes_of_its_direction() {
    let map = crossroads("turn:lanes:forward=left|left|right turn:lanes:backward=through");

    assert_eq!(valid_lanes(&map, (0, -100), (-100, 0)), "xx-");
}

#[test]
fn exit_has_the_lanes_with_an_arrow_to_its_side() {
    let mut plan = Plan::default();
    plan.way(
        "highway=motorway turn:lanes=through|through;right|right",
        &[(0, -300), (0, 0)],
    );
    plan.way("highway=motorway", &[(0, 0), (0, 300)]);
    plan.way("highway=motorway_link", &[(0, 0), (40, 300)]);

    assert_eq!(valid_lanes(&plan.build(), (0, -300), (40, 300)), "-xx");
}

#[test]
fn turn_across_a_dual_carriageway_has_the_lanes_before_it() {
    let mut plan = Plan::default();
    plan.way(
        "highway=primary name=High oneway=yes turn:lanes=left|through",
        &[(0, -100), (0, 0)],
    );
    plan.way(
        "highway=primary name=Low oneway=yes",
        &[(0, 0), (0, 15), (0, 100)],
    );
    plan.way(
        "highway=primary name=Cross oneway=yes",
        &[(-100, 0), (0, 0), (100, 0)],
    );
    plan.way(
        "highway=primary name=Cross oneway=yes",
        &[(100, 15), (0, 15), (-100, 15)],
    );
    let map = plan.build();

    assert_eq!(
        map.says(Car, (0, -100), (-100, 15)),
        ["Turn left onto Cross"]
    );
    assert_eq!(valid_lanes(&map, (0, -100), (-100, 15)), "x-");
    assert_eq!(valid_lanes(&map, (0, -100), (0, 100)), "-x");
}

#[test]
fn turn_has_only_the_lanes_that_lead_on_to_a_near_one() {
    for (apart_m, expected) in [(100, "-x-"), (300, "xx-")] {
        let mut plan = Plan::default();
        plan.way(
            "highway=primary oneway=yes turn:lanes=left|left|through",
            &[(0, -100), (0, 0)],
        );
        plan.way("highway=primary", &[(0, 0), (0, 100)]);
        plan.way(
            "highway=primary oneway=yes turn:lanes=through|right",
            &[(0, 0), (-apart_m, 0)],
        );
        plan.way("highway=primary", &[(-500, 0), (-apart_m, 0)]);
        plan.way("highway=primary", &[(-apart_m, 0), (-apart_m, 100)]);

        assert_eq!(
            valid_lanes(&plan.build(), (0, -100), (-apart_m, 100)),
            expected
        );
    }
}

#[test]
fn language_picks_the_words_and_the_names() {
    let map = crossroads("");

    for (code, instruction) in [
        ("en", "Turn left onto Cross"),
        ("de-CH", "Links abbiegen auf Quer"),
        ("fr", "Tournez à gauche sur Cross"),
        ("es", "Gire a la izquierda por Cross"),
    ] {
        let mut options = options(Car);
        options.language = Some(code.parse().unwrap());

        let route = map
            .database
            .route(position((0, -100)), position((-100, 0)), options);

        assert_eq!(route.unwrap().steps[1].instruction, instruction);
    }
}

#[test]
fn exit_at_the_node_of_entry_counts_if_it_lies_ahead() {
    // Mirrored, traffic goes round the other way.
    for east in [1, -1] {
        let mut plan = Plan::default();
        let ring = [(0, -20), (90 * east, 0), (0, 20), (-90 * east, 0), (0, -20)];
        plan.way("highway=primary junction=roundabout", &ring);
        plan.way("highway=primary", &[(0, -120), (0, -20)]);
        plan.way("highway=primary name=Ahead", &[(0, -20), (80 * east, -80)]);
        plan.way(
            "highway=primary name=Behind",
            &[(0, -20), (-80 * east, -80)],
        );
        plan.way("highway=primary name=North", &[(0, 20), (0, 120)]);
        let map = plan.build();

        let north = map.says(Car, (0, -120), (0, 120));
        let ahead = map.says(Car, (0, -120), (80 * east, -80));

        assert_eq!(north, ["At the roundabout, take exit 2 onto North"]);
        assert_eq!(ahead, ["At the roundabout, take exit 1 onto Ahead"]);
    }
}

#[test]
fn exit_that_the_options_close_still_counts() {
    let mut plan = Plan::default();
    plan.way(
        "highway=primary junction=roundabout",
        &[(0, -20), (20, 0), (0, 20), (-20, 0), (0, -20)],
    );
    plan.way("highway=primary", &[(0, -120), (0, -20)]);
    plan.way("highway=primary maxheight=2", &[(20, 0), (120, 0)]);
    plan.way("highway=primary", &[(0, 20), (0, 120)]);
    let mut van = options(Car);
    van.height_m = Some(3.0);

    let route = plan
        .build()
        .database
        .route(position((0, -120)), position((0, 120)), van);

    assert_eq!(route.unwrap().steps[1].exit.as_deref(), Some("2"));
}

#[test]
fn lane_for_bikes_is_not_listed() {
    let map =
        crossroads("oneway=yes turn:lanes=left|through|through|right vehicle:lanes=yes|yes|no|yes");

    assert_eq!(valid_lanes(&map, (0, -100), (100, 0)), "--x");
}
