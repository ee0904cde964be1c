//! OSRM's API. The codes of the errors are those that `osrm-routed` gives for the same requests.

use serde_json::{Value, json};

use crate::common::served::Served;
use crate::common::{Folder, assert_near};
use crate::routes::plan::{At, Plan, position};

fn serve(plan: &Plan) -> (Folder, Served) {
    let folder = Folder::new();
    folder.write("plan.osm", plan.to_xml());
    folder.ok("build plan.osm -o plan.sqlite");
    let server = folder.serve("plan.sqlite");
    (folder, server)
}

fn coordinates(points: &[At]) -> String {
    let pair = |&at: &At| format!("{:.7},{:.7}", position(at).lon, position(at).lat);
    Vec::from_iter(points.iter().map(pair)).join(";")
}

fn ask(server: &Served, service: &str, points: &[At], options: &str) -> Value {
    server.json(&format!(
        "/{service}/v1/driving/{}?{options}",
        coordinates(points)
    ))
}

/// One field of each element of a list.
fn each(list: &Value, pointer: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|element| element.pointer(pointer).cloned())
        .collect()
}

fn sum(list: &Value) -> f64 {
    list.as_array()
        .unwrap()
        .iter()
        .map(|number| number.as_f64().unwrap())
        .sum()
}

fn metres(route: &Value) -> f64 {
    route["distance"].as_f64().unwrap().round()
}

#[test]
fn route_is_that_of_the_command_and_its_parts_add_up() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    for (profile, mode) in [
        ("driving", "car"),
        ("cycling", "bike"),
        ("walking", "foot"),
        ("foot", "foot"),
    ] {
        let ours = folder.json(&format!("route sample.sqlite -0.004,-0.007 0.012,0.012 --via -0.006,0 --mode {mode} --format json"));
        let path = format!("/route/v1/{profile}/-0.007,-0.004;0,-0.006;0.012,0.012");
        let answer = server.json(&format!(
            "{path}?steps=true&annotations=true&overview=full&geometries=geojson"
        ));

        let route = &answer["routes"][0];
        for (key, own_key) in [
            ("distance", "distance_m"),
            ("duration", "duration_s"),
            ("weight", "cost"),
        ] {
            assert_near(
                route[key].as_f64().unwrap(),
                ours[own_key].as_f64().unwrap(),
                0.11,
            );
            assert_near(
                sum(&each(&route["legs"], &format!("/{key}"))),
                route[key].as_f64().unwrap(),
                0.2,
            );
            for leg in route["legs"].as_array().unwrap() {
                assert_near(
                    sum(&each(&leg["steps"], &format!("/{key}"))),
                    leg[key].as_f64().unwrap(),
                    0.5,
                );
                assert_near(
                    sum(&leg["annotation"][key]),
                    leg[key].as_f64().unwrap(),
                    0.1,
                );
            }
        }

        let pairs = each(&route["legs"], "/annotation/speed");
        let pairs: usize = pairs
            .as_array()
            .unwrap()
            .iter()
            .map(|speeds| speeds.as_array().unwrap().len())
            .sum();
        assert_eq!(
            route["geometry"]["coordinates"].as_array().unwrap().len(),
            pairs + 1
        );
        assert_eq!(
            each(&answer["waypoints"], "/name").as_array().unwrap()[..2],
            ["Station Road", "Mill Lane"]
        );
    }
}

#[test]
fn step_has_its_manoeuvre_intersection_lanes_and_signs() {
    let mut plan = Plan::default();
    plan.way(
        "highway=primary name=Main oneway=yes turn:lanes=left|through",
        &[(-300, 0), (0, 0)],
    );
    plan.way("highway=primary name=Main", &[(0, 0), (300, 0)]);
    plan.way(
        "highway=secondary name=North ref=B~2 toll=yes destination=Hill",
        &[(0, 0), (0, 300)],
    );
    plan.way("highway=residential oneway=yes", &[(0, -300), (0, 0)]);
    let (_folder, server) = serve(&plan);

    let leg = &ask(&server, "route", &[(-200, 0), (0, 200)], "steps=true")["routes"][0]["legs"][0];

    assert_eq!(
        each(&leg["steps"], "/maneuver/type"),
        json!(["depart", "turn", "arrive"])
    );
    assert_eq!(leg["summary"], "Main, North");
    let turn = &leg["steps"][1];
    assert_eq!(
        json!([
            turn["name"],
            turn["ref"],
            turn["destinations"],
            turn["mode"]
        ]),
        json!(["North", "B 2", "Hill", "driving"])
    );
    // Positions are stored to 7 cm, and floored.
    let junction = [19.999_999, 9.999_999];
    let maneuver = json!({"bearing_before": 90, "bearing_after": 0, "type": "turn", "modifier": "left", "location": junction});
    assert_eq!(turn["maneuver"], maneuver);
    let intersection = json!({
        "location": junction, "bearings": [0, 90, 180, 270], "entry": [true, true, false, false], "in": 3, "out": 0,
        "classes": ["toll"],
        "lanes": [{"indications": ["left"], "valid": true}, {"indications": ["straight"], "valid": false}],
    });
    assert_eq!(turn["intersections"], json!([intersection]));
}

#[test]
fn road_options_and_exclude_change_the_route() {
    let (_folder, server) = serve(&Plan::with_short_cut(
        "highway=residential toll=yes maxheight=3",
    ));

    for (options, expected_m) in [
        ("", 600.0),
        ("exclude=toll", 1400.0),
        ("avoid=toll", 1400.0),
        ("height=3.2", 1400.0),
        ("height=2", 600.0),
    ] {
        let answer = ask(&server, "route", &[(-100, 0), (500, 0)], options);

        assert_eq!(metres(&answer["routes"][0]), expected_m, "{options}");
    }
}

#[test]
fn bearings_and_continue_straight_keep_a_route_from_turning() {
    let mut plan = Plan::default();
    plan.way("highway=residential", &[(0, 0), (400, 0)]);
    plan.way(
        "highway=residential oneway=yes",
        &[(400, 0), (400, 30), (0, 30), (0, 0)],
    );
    let (_folder, server) = serve(&plan);
    let length_m =
        |points: &[At], options: &str| metres(&ask(&server, "route", points, options)["routes"][0]);

    assert_eq!(length_m(&[(200, 0), (100, 0)], "bearings=270,20;"), 100.0);
    assert_eq!(length_m(&[(200, 0), (100, 0)], "bearings=90,20;"), 760.0);
    assert_eq!(
        length_m(&[(100, 0), (200, 0), (150, 0)], "continue_straight=false"),
        150.0
    );
    assert_eq!(
        length_m(&[(100, 0), (200, 0), (150, 0)], "continue_straight=true"),
        910.0
    );
}

#[test]
fn silent_via_point_makes_no_leg_and_a_route_may_have_no_length() {
    let (_folder, server) = serve(&Plan::with_short_cut("highway=residential"));

    let answer = ask(
        &server,
        "route",
        &[(-100, 0), (200, 400), (500, 0)],
        "waypoints=0;2&steps=true",
    );
    let standstill = ask(
        &server,
        "route",
        &[(50, 0), (50, 0), (50, 0)],
        "steps=true&annotations=true",
    );

    assert_eq!(metres(&answer["routes"][0]["legs"][0]), 1400.0);
    assert_eq!(each(&answer["waypoints"], "/name"), json!(["West", "East"]));
    assert_eq!(
        each(&standstill["routes"][0]["legs"], "/distance"),
        json!([0.0, 0.0])
    );
    assert_eq!(
        each(
            &standstill["routes"][0]["legs"][1]["steps"],
            "/maneuver/type"
        ),
        json!(["depart", "arrive"])
    );
}

#[test]
fn nearest_gives_roads_by_their_distance() {
    let (_folder, server) = serve(&Plan::with_short_cut("highway=residential"));

    let waypoints = &ask(&server, "nearest", &[(30, 10)], "number=2")["waypoints"];
    let northward = &ask(
        &server,
        "nearest",
        &[(30, 10)],
        "bearings=0,30&generate_hints=false",
    )["waypoints"][0];

    assert_eq!(each(waypoints, "/name"), json!(["Short", "Round"]));
    assert_near(waypoints[0]["distance"].as_f64().unwrap(), 10.0, 0.1);
    assert!(northward["name"] == "Round" && northward.get("hint").is_none());
}

#[test]
fn table_has_null_where_no_route_is_unless_a_fallback_is_asked_for() {
    let mut plan = Plan::with_only_road("highway=residential oneway=yes");
    plan.way(
        "highway=residential name=Apart",
        &[(-100, 3000), (500, 3000)],
    );
    let (_folder, server) = serve(&plan);
    let points = [(-100, 0), (500, 0), (500, 3000)];

    let table = ask(
        &server,
        "table",
        &points,
        "sources=0&destinations=1;2&annotations=distance",
    );
    let filled = ask(
        &server,
        "table",
        &points,
        "sources=1&destinations=2&fallback_speed=10&scale_factor=2",
    );

    assert_eq!(table["distances"], json!([[600.0, null]]));
    assert!(table.get("durations").is_none());
    assert_eq!(
        each(&table["destinations"], "/name"),
        json!(["East", "Apart"])
    );
    assert_near(filled["durations"][0][0].as_f64().unwrap(), 600.0, 1.0);
    assert_eq!(filled["fallback_speed_cells"], json!([[0, 0]]));
}

#[test]
fn match_gives_a_matching_on_each_side_of_a_gap_with_a_leg_between_its_points() {
    let mut plan = Plan::with_only_road("highway=residential");
    plan.way("highway=residential name=Apart", &[(-100, 900), (500, 900)]);
    let (_folder, server) = serve(&plan);
    let trace = [
        (0, 3),
        (100, -3),
        (200, 3),
        (200, 450),
        (200, 897),
        (300, 903),
    ];

    let answer = ask(&server, "match", &trace, "steps=true");

    let tracepoints = &answer["tracepoints"];
    assert_eq!(
        each(tracepoints, "/matchings_index"),
        json!([0, 0, 0, null, 1, 1])
    );
    assert_eq!(
        each(tracepoints, "/waypoint_index"),
        json!([0, 1, 2, null, 0, 1])
    );
    assert_eq!(tracepoints[5]["name"], "Apart");
    let legs = answer["matchings"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|matching| matching["legs"].as_array().unwrap());
    assert_eq!(Vec::from_iter(legs.map(metres)), [100.0; 3]);
}

#[test]
fn errors_have_osrms_codes() {
    let mut plan = Plan::with_only_road("highway=residential");
    plan.way("highway=residential", &[(-100, 3000), (500, 3000)]);
    let (_folder, server) = serve(&plan);
    let [one, two, apart, off] = [
        &[(0, 5)][..],
        &[(0, 5), (400, 5)],
        &[(0, 0), (0, 3000)],
        &[(0, 1000), (99, 1000)],
    ]
    .map(coordinates);

    for (path, code) in [
        ("route/v1/driving".to_owned(), "InvalidUrl"),
        (format!("trip/v1/driving/{two}"), "InvalidService"),
        (format!("route/v2/driving/{two}"), "InvalidVersion"),
        ("route/v1/driving/abc".to_owned(), "InvalidQuery"),
        (format!("route/v1/driving/{two}?foo=1"), "InvalidQuery"),
        (format!("route/v1/driving/{two}?steps=yes"), "InvalidQuery"),
        (format!("route/v1/driving/{one}"), "InvalidOptions"),
        (
            format!("route/v1/driving/{two}?radiuses=1"),
            "InvalidOptions",
        ),
        (
            format!("route/v1/driving/{two}?bearings=400,10;"),
            "InvalidOptions",
        ),
        (
            format!("route/v1/driving/{two}?approaches=curb;"),
            "InvalidOptions",
        ),
        (
            format!("route/v1/driving/{two}?annotations=nodes"),
            "InvalidOptions",
        ),
        (format!("route/v1/driving/{one};200,100"), "InvalidValue"),
        (
            format!("route/v1/driving/{two}?exclude=foo"),
            "InvalidValue",
        ),
        (
            format!("route/v1/driving/{two}?waypoints=0"),
            "InvalidValue",
        ),
        (format!("route/v1/driving/{two}?height=99"), "InvalidValue"),
        (format!("route/v1/flying/{two}"), "InvalidValue"),
        (format!("route/v1/driving/{two}?radiuses=1;1"), "NoSegment"),
        (format!("route/v1/driving/{one};0,0"), "NoSegment"),
        (format!("route/v1/driving/{apart}"), "NoRoute"),
        (
            format!("route/v1/driving/{}", ["1,1"; 501].join(";")),
            "TooBig",
        ),
        (
            format!("nearest/v1/driving/{one}?number=0"),
            "InvalidOptions",
        ),
        (format!("nearest/v1/driving/{one}?number=1000"), "TooBig"),
        (
            format!("table/v1/driving/{two}?sources=5"),
            "InvalidOptions",
        ),
        (
            format!("table/v1/driving/{two}?scale_factor=0"),
            "InvalidOptions",
        ),
        (
            format!("table/v1/driving/{}", ["1,1"; 501].join(";")),
            "TooBig",
        ),
        (
            format!("match/v1/driving/{two}?timestamps=5;1"),
            "InvalidValue",
        ),
        (
            format!("match/v1/driving/{two}?timestamps=5"),
            "InvalidOptions",
        ),
        ("match/v1/driving/1,1;1.001,1".to_owned(), "NoSegment"),
        (format!("match/v1/driving/{off}"), "NoMatch"),
    ] {
        let response = server.get(&format!("/{path}"));

        assert_eq!(
            (response.status, response.json()["code"].as_str().unwrap()),
            (400, code),
            "{path}"
        );
    }
}
