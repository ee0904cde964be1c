//! Where a route starts, passes and ends.

use mortile::Mode::Car;
use mortile::{Error, StepKind};

use super::plan::{At, Built, Plan, instructions, options, position};
use crate::common::assert_near;

/// Streets 100 m apart, to the south-west of a corner.
fn add_town(plan: &mut Plan, (east_m, north_m): At) {
    for line in 0..5 {
        let at = |column: i32, row: i32| (east_m - 100 * column, north_m - 100 * row);
        plan.way(
            "highway=residential",
            &[0, 1, 2, 3, 4].map(|step| at(step, line)),
        );
        plan.way(
            "highway=residential",
            &[0, 1, 2, 3, 4].map(|step| at(line, step)),
        );
    }
}

#[test]
fn end_is_on_the_street_above_a_tunnel() {
    let mut plan = Plan::default();
    plan.way("highway=primary tunnel=yes", &[(0, 0), (3000, 0)]);
    plan.way("highway=residential", &[(0, 0), (0, 60), (2000, 60)]);

    let route = plan.build().route(Car, (0, 0), (1900, 20));

    assert_near(route.waypoints[1].offset_m, 40.0, 0.2);
    assert!(route.warnings.is_empty());
}

#[test]
fn far_end_gets_a_warning() {
    let mut plan = Plan::default();
    plan.way("highway=residential", &[(0, 0), (300, 0), (600, 0)]);
    plan.way("highway=service access=no", &[(300, 0), (300, 800)]);
    let command = format!(
        "route plan.sqlite {} {}",
        position((0, 0)),
        position((300, 800))
    );

    plan.build()
        .folder
        .warns(&command, &["ends 800 m from the point"]);
}

#[test]
fn start_moves_off_a_road_that_only_leaves_the_map() {
    let one_way = "highway=residential oneway=yes";
    let mut plan = Plan::default();
    add_town(&mut plan, (0, 0));
    plan.way(one_way, &[(0, 0), (0, 20), (200, 20), (400, 20)]);
    let gap = plan.way(one_way, &[(200, 20), (200, 0)]);
    let inbound = plan.way(one_way, &[(200, 0), (0, 0)]);
    plan.restriction("no_right_turn", gap, (200, 0), inbound);

    let route = plan.build().route(Car, (100, 14), (-400, 0));

    assert_near(route.distance_m, 500.0, 0.5);
    assert_near(route.waypoints[0].offset_m, 14.0, 0.2);
}

#[test]
fn island_is_unreachable_but_has_routes_of_its_own() {
    let mut plan = Plan::default();
    add_town(&mut plan, (0, 0));
    add_town(&mut plan, (700, 0));
    let map = plan.build();

    let across = map.try_route(Car, (-200, -200), (500, -200));

    assert!(matches!(across, Err(Error::NoRoute(_))), "{across:?}");
    assert_eq!(map.metres(Car, (300, 0), (700, 0)), 400);
}

fn town_with_dead_end() -> Built {
    let mut plan = Plan::default();
    add_town(&mut plan, (0, 0));
    plan.way("highway=residential name=Close", &[(0, 0), (2000, 0)]);
    plan.build()
}

#[test]
fn route_turns_round_at_a_via_point_in_a_dead_end() {
    let map = town_with_dead_end();
    let [start, via, goal] = [(-100, 0), (200, 0), (-300, 0)].map(position);

    let route = map
        .database
        .route_via(start, &[via], goal, options(Car))
        .unwrap();

    assert_near(route.distance_m, 300.0 + 500.0, 0.5);
    assert_eq!(route.waypoints.len(), 3);
    assert_eq!(
        instructions(&route),
        ["Pass via point 1 on Close", "Turn round on Close"]
    );
}

#[test]
fn via_points_on_the_way_change_nothing_but_the_steps() {
    let map = town_with_dead_end();
    let [start, first, second, goal] = [(-400, 0), (-200, 0), (50, 0), (300, 0)].map(position);
    let command = format!("route plan.sqlite {start} {goal} --via {first} --via {second}");

    let json = map.folder.json(&format!("{command} --format json"));
    let route = map
        .database
        .route_via(start, &[first, second], goal, options(Car))
        .unwrap();

    assert_near(json["distance_m"].as_f64().unwrap(), 700.0, 0.5);
    let kinds: Vec<StepKind> = route.steps.iter().map(|step| step.kind).collect();
    assert_eq!(
        kinds,
        [
            StepKind::Depart,
            StepKind::Via,
            StepKind::Via,
            StepKind::Arrive
        ]
    );
}

/// Where a route from the origin to a named place ends, in metres from the expected point.
fn miss_m(plan: &Plan, place: &str, expected: (i32, i32)) -> f64 {
    let command = format!(
        r#"route plan.sqlite {} "{place}" --format json"#,
        position((0, 0))
    );
    let end = &plan.build().folder.json(&command)["waypoints"][1];

    let [lat, lon] = ["lat", "lon"].map(|key| end[key].as_f64().unwrap());
    position(expected).distance_to(mortile::Position::new(lat, lon))
}

#[test]
fn route_to_an_address_ends_on_its_street() {
    let mut plan = Plan::default();
    plan.way("highway=residential name=Mill~Street", &[(0, 0), (500, 0)]);
    plan.way(
        "highway=residential name=Back~Lane",
        &[(0, 0), (0, 70), (500, 70)],
    );
    plan.node("addr:street=Mill~Street addr:housenumber=7", (300, 60));

    assert!(miss_m(&plan, "Mill Street 7", (300, 0)) < 1.0);
}

/// Grounds of 1,000 by 600 m, with one road along their front and a nearer one along their back.
fn with_grounds(tags: &str) -> Plan {
    let mut plan = Plan::default();
    plan.way("highway=primary", &[(0, 0), (1200, 0)]);
    plan.way("highway=primary", &[(0, 0), (0, 710), (1200, 710)]);
    let outline = [
        (100, 100),
        (900, 100),
        (1100, 100),
        (1100, 700),
        (100, 700),
        (100, 100),
    ];
    plan.way(&format!("{tags} name=Heath"), &outline);
    plan
}

#[test]
fn route_to_a_large_place_ends_at_its_entrance() {
    let mut park = with_grounds("leisure=park");
    park.node("entrance=yes", (1100, 700));
    park.node("entrance=main", (900, 100));
    assert!(miss_m(&park, "Heath", (900, 0)) < 1.0);

    let mut hospital = with_grounds("amenity=hospital");
    hospital.node("entrance=main", (300, 150));
    assert!(miss_m(&hospital, "Heath", (300, 0)) < 1.0);

    let mut airport = with_grounds("aeroway=aerodrome");
    airport.way(
        "aeroway=terminal",
        &[(700, 120), (800, 120), (800, 200), (700, 120)],
    );
    airport.node("entrance=main", (700, 120));
    airport.node("entrance=main", (600, 650));
    assert!(miss_m(&airport, "Heath", (700, 0)) < 1.0);
}

#[test]
fn private_road_leads_to_a_place_on_it_but_not_through() {
    let mut plan = Plan::with_short_cut("highway=residential access=private");
    plan.node("barrier=gate access=private", (200, 0));
    let map = plan.build();

    let inward = map.route(Car, (-100, 0), (250, 0));
    assert_eq!(inward.distance_m.round(), 350.0);
    assert!(inward.warnings[0].contains("private road: Short"));
    assert!(inward.segments[1].is_private);
    assert_eq!(map.metres(Car, (150, 0), (500, 0)), 350);

    assert_eq!(map.metres_across("--shortest"), 1400);
    let only = Plan::with_only_road("highway=residential access=private").build();
    assert!(only.try_route(Car, (-100, 0), (500, 0)).is_err());
}

#[test]
fn point_on_a_private_road_that_leads_nowhere_moves_to_a_public_one() {
    let mut plan = Plan::default();
    plan.way("highway=residential", &[(0, 0), (500, 0)]);
    plan.way("highway=service access=private", &[(300, 200), (300, 300)]);

    assert_eq!(plan.build().metres(Car, (0, 0), (300, 250)), 300);
}

#[test]
fn route_ends_on_a_motorway_only_for_a_point_that_is_on_it() {
    let mut plan = Plan::default();
    plan.way("highway=residential", &[(0, 0), (1000, 0)]);
    plan.way("highway=motorway", &[(0, 0), (0, 200), (1000, 200)]);
    let map = plan.build();

    assert_eq!(map.metres(Car, (0, 0), (500, 170)), 500);
    assert_eq!(map.metres(Car, (0, 0), (500, 195)), 700);
}

#[test]
fn house_beside_a_motorway_is_not_on_it_whatever_its_street() {
    let mut plan = Plan::default();
    plan.way("highway=residential", &[(0, 0), (1000, 0)]);
    plan.way(
        "highway=motorway name=Ring",
        &[(0, 0), (0, 200), (1000, 200)],
    );
    plan.node("addr:street=Ring addr:housenumber=5", (500, 190));

    assert!(miss_m(&plan, "Ring 5", (500, 0)) < 1.0);
}

#[test]
fn address_in_a_pedestrian_zone_is_reached_by_the_nearest_road() {
    let mut plan = Plan::default();
    plan.way("highway=residential", &[(0, 0), (500, 0)]);
    plan.way(
        "highway=residential name=Market",
        &[(0, 0), (0, 40), (100, 40)],
    );
    plan.way("highway=pedestrian name=Market", &[(100, 40), (500, 40)]);
    plan.node("addr:street=Market addr:housenumber=5", (350, 30));

    assert!(miss_m(&plan, "Market 5", (350, 0)) < 1.0);
}

#[test]
fn estate_behind_a_private_gate_or_road_is_reached_and_left() {
    for (gate, approach) in [("barrier=gate access=private", ""), ("", "access=private")] {
        let mut plan = Plan::default();
        for east in (0..2500).step_by(100) {
            plan.way("highway=residential", &[(east, 0), (east + 100, 0)]);
        }
        plan.way(
            &format!("highway=service {approach}"),
            &[(0, 0), (0, 100), (0, 200)],
        );
        plan.way("highway=residential", &[(0, 200), (0, 500)]);
        plan.node(gate, (0, 100));
        let map = plan.build();

        for [from, to] in [[(2000, 0), (0, 400)], [(0, 400), (2000, 0)]] {
            let route = map.route(Car, from, to);
            assert_eq!(route.distance_m.round(), 2400.0);
            assert!(route.warnings[0].contains("private road"));
        }
    }
}
