//! A vehicle's size, roads to avoid, and what a route says of its roads.

use mortile::Mode::{Bike, Car, Foot};

use super::plan::{Built, Plan, position};

const SHORT_M: u32 = 600;
const ROUND_M: u32 = 1400;

#[test]
fn limit_on_a_way_closes_it_to_larger_vehicles_only() {
    for (limit, fits, too_large) in [
        ("maxheight=2.1", "--height 2.1", "--height 2.11"),
        ("maxheight:physical=10'6\"", "--height 3.2", "--height 3.21"),
        ("maxwidth=1.5", "--width 1.5", ""),
        ("maxlength=40~ft", "--length 12", "--length 12.5"),
        ("maxweight=7500~kg", "--weight 7.5", "--weight 7.6"),
        ("maxweightrating:hgv=7.5", "--weight 7.5", "--weight 12"),
        ("hgv=no", "--weight 3.5", "--weight 3.6"),
        (
            "motor_vehicle:conditional=no~@~(length>6)",
            "",
            "--length 7",
        ),
    ] {
        let map = Plan::with_short_cut(&format!("highway=primary {limit}")).build();

        assert_eq!(map.metres_across(fits), SHORT_M, "{limit}");
        assert_eq!(map.metres_across(too_large), ROUND_M, "{limit}");
    }
}

#[test]
fn limit_for_one_direction_leaves_the_other_open() {
    let map = Plan::with_short_cut("highway=primary maxheight:backward=1.4").build();

    assert_eq!(map.metres(Car, (-100, 0), (500, 0)), SHORT_M);
    assert_eq!(map.metres(Car, (500, 0), (-100, 0)), ROUND_M);
}

#[test]
fn limit_on_a_node_is_decided_for_each_vehicle() {
    let mut plan = Plan::with_short_cut("highway=primary");
    plan.node(
        "barrier=height_restrictor maxheight=2 maxwidth=1.5",
        (200, 0),
    );
    let map = plan.build();

    assert_eq!(map.metres_across(""), ROUND_M);
    assert_eq!(map.metres_across("--width 1.4"), SHORT_M);
    assert_eq!(map.metres_across("--width 1.4 --height 2.5"), ROUND_M);
}

#[test]
fn limit_without_an_amount_is_a_warning_for_large_vehicles() {
    let map = Plan::with_short_cut("highway=primary maxheight=below_default").build();

    map.folder.is_content(&Built::across(""));
    map.folder.warns(
        &Built::across("--height 3"),
        &["Short", "maxheight=below_default"],
    );
}

#[test]
fn avoided_road_is_closed_and_is_named_if_it_is_the_only_one() {
    for (kind, tags, words) in [
        ("toll", "highway=primary toll=yes", "a toll"),
        ("ferry", "route=ferry motorcar=yes", "a ferry"),
        ("motorway", "highway=motorway", "a motorway"),
        (
            "unpaved",
            "highway=primary surface=gravel",
            "an unpaved road",
        ),
        ("ford", "highway=primary ford=yes", "a ford"),
    ] {
        let flags = format!("--shortest --avoid {kind}");
        let with_choice = Plan::with_short_cut(tags).build();
        assert_eq!(with_choice.metres_across("--shortest"), SHORT_M, "{kind}");
        assert_eq!(with_choice.metres_across(&flags), ROUND_M, "{kind}");

        let all = Built::across("--avoid toll,ferry,motorway --avoid unpaved,ford");
        let without = Plan::with_only_road(tags).build();
        without
            .folder
            .fails(&all, &[&format!("it needs {words}: Short")]);
    }
}

#[test]
fn route_does_not_stop_short_for_the_sake_of_an_option() {
    let map = Plan::with_only_road("highway=primary maxheight=2.1").build();
    let under_the_bridge = format!(
        "route plan.sqlite {} {} --height 3",
        position((-100, 0)),
        position((200, 0))
    );

    map.folder.fails(
        &Built::across("--height 3"),
        &["Short", "height limit of 2.1 m"],
    );
    map.folder
        .fails(&under_the_bridge, &["height limit of 2.1 m"]);
}

#[test]
fn route_warns_of_a_hazard_and_flags_its_segment() {
    for (way, node, flag, words) in [
        ("toll=yes", "", "toll", "a toll"),
        ("", "barrier=toll_booth", "toll", "a toll"),
        ("", "ford=yes", "ford", "a ford"),
        ("winter_road=yes", "", "ice_road", "an ice road"),
        ("4wd_only=yes", "", "four_wheel_drive", "four-wheel drive"),
    ] {
        let mut plan = Plan::with_only_road(&format!("highway=primary {way}"));
        plan.node(node, (200, 0));
        let folder = plan.build().folder;

        folder.warns(&Built::across(""), &[words, "Short"]);
        let route = folder.json(&Built::across(""));
        let flags = [0, 1, 2].map(|index| route["segments"][index][flag].as_bool());
        assert_eq!(flags, [false, true, false].map(Some), "{flag}");
        folder.fails(&Built::across(&format!("--avoid {flag}")), &[words]);
    }
}

#[test]
fn segments_cover_the_shape_with_their_ways_and_limits() {
    let map = Plan::with_only_road("highway=primary maxspeed=30~mph maxspeed:backward=80").build();

    let route = map.route(Car, (-100, 0), (500, 0));

    let facts = route.segments.iter().map(|segment| {
        (
            segment.source_id.to_string(),
            segment.from..segment.to,
            segment.speed_limit_kmh,
        )
    });
    let expected = [
        ("w1", 0..1, None),
        ("w2", 1..3, Some(48)),
        ("w3", 3..4, None),
    ];
    assert!(facts.eq(expected.map(|(way, points, limit)| (way.to_owned(), points, limit))));
    assert_eq!(route.points.len(), 5);
    assert_eq!(
        map.route(Car, (500, 0), (-100, 0)).segments[1].speed_limit_kmh,
        Some(80)
    );
}

#[test]
fn sql_has_the_limits_and_routes_by_them() {
    let tags =
        "highway=primary maxspeed:type=PL:motorway maxheight=6'3\" access:conditional=no~@~Su";
    let folder = Plan::with_short_cut(tags).build().folder;
    let [west, east] = [(-100, 0), (500, 0)].map(position);

    let links = "SELECT speed, speed_limit, max_height_m, max_weight_t ISNULL, conditions
        FROM links(tile_id(10.0001, 20.0001, 11)) WHERE name = 'Short'";
    let route = format!(
        "SELECT round(distance_m, 0) FROM route({west}, {east}, 'car', json_object('height', 2))"
    );

    assert_eq!(
        folder.rows("plan.sqlite", links),
        ["130,140,1.905,1,access:conditional=no @ Su"]
    );
    assert_eq!(folder.number("plan.sqlite", &route), 1400.0);
}

#[test]
fn sizes_and_times_that_make_no_sense_are_refused() {
    let folder = Plan::with_only_road("highway=primary").build().folder;

    folder.fails(&Built::across("--height 320"), &["height", "at most 10 m"]);
    folder.fails(&Built::across("--weight 0"), &["weight"]);
    for flags in [
        "--avoid potholes",
        "--depart 2027-01-15",
        "--depart 2027-01-15T08:00Z",
        "--language tlh",
    ] {
        assert_eq!(
            folder.run(&Built::across(flags)).status.code(),
            Some(2),
            "{flags}"
        );
    }
}

#[test]
fn file_without_limits_refuses_a_size() {
    let folder = crate::common::Folder::new();
    folder.write(
        "old.sqlite",
        include_bytes!("../../fixtures/format-2.sqlite"),
    );
    let route = "route old.sqlite -0.004,-0.006 0.012,0.012";

    folder.ok(&format!("{route} --avoid toll"));
    folder.fails(
        &format!("{route} --height 3"),
        &["old.sqlite", "format 2", "build it again"],
    );
}

#[test]
fn ferry_takes_its_access_and_name_from_its_route() {
    let mut plan = Plan::default();
    plan.way("highway=primary", &[(-100, 0), (0, 0)]);
    let crossing = plan.way("route=ferry", &[(0, 0), (400, 0)]);
    plan.way("highway=primary", &[(400, 0), (500, 0)]);
    plan.relation(
        "type=route route=ferry motor_vehicle=yes name=Sound",
        &[("way", crossing, "")],
    );

    assert_eq!(
        plan.build().says(Car, (-100, 0), (500, 0))[0],
        "Take the ferry: Sound"
    );
}

#[test]
fn square_that_is_a_multipolygon_is_walked_round() {
    let mut plan = Plan::default();
    plan.way("highway=footway", &[(-100, 0), (0, 0)]);
    plan.way("highway=footway", &[(80, 0), (180, 0)]);
    let north = plan.way("", &[(0, 0), (40, 30), (80, 0)]);
    let south = plan.way("", &[(0, 0), (40, -90), (80, 0)]);
    let outer = [("way", north, "outer"), ("way", south, "outer")];
    plan.relation("type=multipolygon highway=pedestrian", &outer);

    assert_eq!(plan.build().metres(Foot, (-100, 0), (180, 0)), 300);
}

#[test]
fn bike_is_pushed_over_a_footway_unless_that_is_forbidden() {
    let footway = Plan::with_only_road("highway=footway bridge=yes").build();
    let forbidden = Plan::with_only_road("highway=footway bridge=yes bicycle=no").build();

    assert_eq!(
        footway.says(Bike, (-100, 0), (500, 0))[0],
        "Dismount and push the bike on Short"
    );
    assert!(forbidden.try_route(Bike, (-100, 0), (500, 0)).is_err());
}
