//! Routable Garmin maps, as a router finds them that has only the map.

use mortile::internals::{Attributes, Kind, Vehicles, garmin_graphs};
use mortile::{Mode, Position};

use super::garmin::{exported_subfile, tiles_of};
use crate::common::garmin_router::GarminRouter;
use crate::common::lines::project;
use crate::common::{Folder, assert_near, number as number_in};
use crate::writers::osm::{Map, Member};

pub const STREET: [(&str, &str); 1] = [("highway", "residential")];

/// Exports `map.img`, which must be sound.
pub fn router(folder: &Folder, options: &str) -> GarminRouter {
    folder.ok(&format!(
        "export garmin map.sqlite --routable {options} -o map.img --force"
    ));
    folder.ok("verify map.img");
    GarminRouter::open(&folder.path("map.img"))
}

/// Adds a way through new nodes.
fn line(map: &mut Map, points: &[(f64, f64)], tags: &[(&str, &str)]) {
    let nodes: Vec<i64> = points
        .iter()
        .map(|&(lat, lon)| map.node(lat, lon))
        .collect();
    map.way(&nodes, tags);
}

/// The attributes of the road that is nearest to a point.
fn attributes_at(router: &GarminRouter, lat: f64, lon: f64) -> Attributes {
    let distance_m = |line: &[Position]| project(Position::new(lat, lon), line).0;
    let edges = router.edges.iter();
    edges
        .min_by(|a, b| distance_m(&a.line).total_cmp(&distance_m(&b.line)))
        .unwrap()
        .attributes
}

#[test]
fn command_and_help_call_routing_experimental_and_info_counts_the_roads() {
    let folder = Folder::with_sample();
    let caution = "no Garmin program or device has routed";

    folder.warns(
        "export garmin sample.sqlite --routable -o map.gmap",
        &["experimental", caution],
    );
    let help = folder.ok("export garmin --help").to_lowercase();
    let help = help.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(help.contains("experimental") && help.contains(&caution.to_lowercase()));

    let vectors = &tiles_of(&folder, "map.gmap")[0]["vectors"];
    let counts = format!("{} roads and {} nodes", vectors["roads"], vectors["nodes"]);
    assert!(vectors["nodes"].as_u64() > Some(10) && folder.ok("info map.gmap").contains(&counts));

    folder.ok("export garmin sample.sqlite -o plain.img");
    assert!(
        !tiles_of(&folder, "plain.img")[0]["subfiles"]
            .to_string()
            .contains("NOD")
    );
}

#[test]
fn routable_map_needs_roads_and_a_sensible_tile_size() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.osm --blocks display -o shown.sqlite");

    folder.fails(
        "export garmin shown.sqlite --routable -o a.img",
        &["routing"],
    );
    for size in ["0", "0.1", "inf", "nan"] {
        folder.fails(
            &format!("export garmin sample.sqlite --tile-size {size} -o a.img"),
            &["--tile-size"],
        );
    }
}

#[test]
fn roads_alone_and_older_formats_give_routable_maps() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.osm --blocks routing -o roads.sqlite");
    let old = |format: u8| {
        format!(
            r#""{}/tests/fixtures/format-{format}.sqlite""#,
            crate::common::PROJECT
        )
    };

    for database in ["roads.sqlite".to_owned(), old(1), old(2)] {
        folder.ok(&format!(
            "export garmin {database} --routable -o map.img --force"
        ));
        assert!(tiles_of(&folder, "map.img")[0]["vectors"]["nodes"].as_u64() > Some(10));
    }
}

#[test]
fn road_without_a_rule_or_a_display_line_is_not_said_to_be_left_out() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.osm --blocks routing -o roads.sqlite");
    folder.write("style.toml", "line = [{ class = 'primary', type = 0x03 }]");

    let export = "export garmin roads.sqlite --routable --style style.toml -o map.img";

    assert!(!folder.warnings(export).contains("left out"));
}

#[test]
fn way_without_a_rule_is_said_to_be_left_out_unless_it_is_a_road() {
    let mut map = Map::default();
    let ways = [("highway", "primary"), STREET[0], ("waterway", "river")];
    for (tag, lat) in ways.into_iter().zip([47.0, 47.01, 47.02]) {
        line(&mut map, &[(lat, 9.0), (lat, 9.1)], &[tag]);
    }
    let folder = map.built();
    folder.write("style.toml", "line = [{ class = 'primary', type = 0x03 }]");
    let export = "export garmin map.sqlite --style style.toml -o map.img --force";

    let plain = folder.warnings(export);
    let routable = folder.warnings(&format!("{export} --routable --tile-size 2"));

    assert!(plain.contains("line river") && plain.contains("line residential"));
    assert!(routable.contains("line river") && !routable.contains("line residential"));
}

#[test]
fn tags_become_garmins_attributes() {
    let kinds: [&[(&str, &str)]; 8] = [
        &[
            ("highway", "motorway"),
            ("toll", "yes"),
            ("maxspeed", "130"),
        ],
        &[("route", "ferry"), ("motorcar", "yes")],
        &[("highway", "track"), ("surface", "gravel")],
        &[("highway", "tertiary"), ("motor_vehicle", "destination")],
        &[("highway", "service"), ("access", "private")],
        &[("highway", "residential"), ("access", "no")],
        &[("highway", "secondary"), ("maxheight", "1.5")],
        &[("highway", "path"), ("sac_scale", "alpine_hiking")],
    ];
    let mut map = Map::default();
    for (tags, row) in kinds.iter().zip(0..) {
        let lat = 47.0 + 0.001 * f64::from(row);
        line(&mut map, &[(lat, 9.0), (lat, 9.01)], tags);
    }

    let router = router(&map.built(), "");
    let [motorway, ferry, track, lane, private, closed, low, alpine] =
        std::array::from_fn(|row| attributes_at(&router, 47.0 + 0.001 * row as f64, 9.005));

    assert!(motorway.is_toll && motorway.is_one_way);
    assert_eq!(
        (motorway.class, motorway.speed, motorway.barred),
        (4, 7, !Vehicles::MOTORISED)
    );
    assert_eq!(
        (ferry.kind, ferry.class, track.kind),
        (Kind::Ferry, 3, Kind::Unpaved)
    );
    assert!(lane.bars_through_traffic && lane.barred.is_empty() && !track.bars_through_traffic);
    assert_eq!(
        [private, closed, alpine].map(|it| it.barred),
        [Vehicles::all(); 3]
    );
    assert_eq!(low.barred, Vehicles::MOTORISED);
}

#[test]
fn roundabout_is_one_way_and_has_the_class_of_the_road_through_it() {
    let mut map = Map::default();
    let ring = [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)];
    let [east, north, west, south] = ring.map(|(y, x)| map.node(47.0 + 2e-4 * y, 9.0 + 3e-4 * x));
    map.way(
        &[east, north, west, south, east],
        &[("highway", "residential"), ("junction", "roundabout")],
    );
    for (node, lon) in [(east, 9.01), (west, 8.99)] {
        let far = map.node(47.0, lon);
        map.way(&[node, far], &[("highway", "primary")]);
    }

    let folder = map.built();
    let found = attributes_at(&router(&folder, ""), 47.0002, 9.0);

    assert_eq!(
        (found.kind, found.class, found.is_one_way),
        (Kind::Roundabout, 3, true)
    );
}

#[test]
fn side_of_the_road_is_in_the_tre_and_the_nod() {
    for (lat, lon, is_left) in [(52.0, -1.0, true), (52.0, 10.0, false)] {
        let mut map = Map::default();
        line(&mut map, &[(lat, lon), (lat + 0.01, lon + 0.01)], &STREET);
        let folder = map.built();

        let tre = exported_subfile(&folder, "map.sqlite --routable", "TRE");

        assert_eq!(tre[0x3F] & 0x20 != 0, is_left);
        assert_eq!(
            garmin_graphs(&folder.path("map.gmap")).unwrap()[0].drives_on_left,
            is_left
        );
    }
}

#[test]
fn sharp_turn_gets_bearings_46_degrees_apart_by_moving_the_lesser_road() {
    let mut map = Map::default();
    let [south, fork, north] = [46.99, 47.0, 47.01].map(|lat| map.node(lat, 9.0));
    let aside = map.node(47.01, 9.002);
    map.way(&[south, fork, north], &[("highway", "primary")]);
    map.way(&[fork, aside], &STREET);
    let folder = map.built();
    router(&folder, "");

    let graph = &garmin_graphs(&folder.path("map.img")).unwrap()[0];
    let fork = graph
        .nodes
        .values()
        .max_by_key(|node| node.arcs.len())
        .unwrap();
    let mut bearings: Vec<u8> = fork.arcs.iter().filter_map(|arc| arc.bearing).collect();
    bearings.sort_unstable();
    assert_eq!(bearings, [0, 33, 128]);
}

#[test]
fn awkward_roads_keep_the_limits_and_their_lengths() {
    let mut map = Map::default();
    // A winding road of 600 vertices, a ferry of 200 km, a loop, a link of no length, and one of 20
    // cm.
    let bend = |step: i32| {
        (
            47.0 + 1e-4 * f64::from(step % 2),
            9.0 + 1e-4 * f64::from(step),
        )
    };
    let winding: Vec<i64> = (0..600)
        .map(bend)
        .map(|(lat, lon)| map.node(lat, lon))
        .collect();
    let places = [
        (47.0, 9.0),
        (47.000_002, 9.0),
        (47.002, 9.0),
        (47.002, 9.001),
        (48.8, 9.0),
    ];
    let [same, near, loop_start, loop_end, far] = places.map(|(lat, lon)| map.node(lat, lon));
    map.way(&winding, &STREET);
    map.way(&[winding[0], same], &STREET);
    map.way(&[same, near], &STREET);
    map.way(&[near, loop_start, loop_end, near], &STREET);
    map.way(&[near, far], &[("route", "ferry")]);
    let folder = map.built();

    let [from, to] = [Position::new(47.0001, 9.0599), Position::new(48.8, 9.0)];
    let winding_m = 599.0 * Position::new(47.0, 9.0).distance_to(Position::new(47.0001, 9.0001));
    for options in ["", "--tile-size 50"] {
        let found_m = router(&folder, options).shortest_m(from, to, Mode::Foot);
        assert_near(found_m.unwrap(), winding_m + 1.8 * 111_319.5, 50.0);
    }
}

#[test]
fn roads_that_cross_an_edge_side_by_side_or_at_a_corner_do_not_join() {
    // Tiles meet at 0°. Each road runs through that point or within centimetres of it.
    let mut map = Map::default();
    let starts = [
        (-0.01, -0.01),
        (-0.01, 0.01),
        (0.0, -0.01),
        (0.000_001, -0.009),
        (-0.01, 0.0),
    ];
    for (lat, lon) in starts {
        line(&mut map, &[(lat, lon), (-lat, -lon)], &STREET);
    }
    let folder = map.built();
    let router = router(&folder, "--tile-size 2");
    assert_eq!(tiles_of(&folder, "map.img").len(), 4);

    let ends =
        starts.map(|(lat, lon)| [0.97, -0.97].map(|share| Position::new(share * lat, share * lon)));
    for own in [0, 1, 4] {
        for (other, [_, goal]) in ends.iter().enumerate() {
            assert_eq!(
                router.shortest_m(ends[own][0], *goal, Mode::Car).is_some(),
                own == other
            );
        }
    }
}

#[test]
fn roads_end_at_a_polygon_and_still_join_within_it() {
    let mut map = Map::default();
    line(
        &mut map,
        &[
            (0.001, -0.02),
            (0.001, -0.003),
            (0.001, 0.003),
            (0.001, 0.02),
        ],
        &STREET,
    );
    line(&mut map, &[(-0.01, -0.02), (-0.01, 0.02)], &STREET);
    let folder = map.built();
    folder.write(
        "b.poly",
        "b\n1\n-0.012 -0.001\n0.012 -0.001\n0.006 0.002\n-0.006 0.002\nEND\nEND\n",
    );

    let router = router(&folder, "--poly b.poly --tile-size 1");

    let [west, east] = [-0.02, 0.02].map(|lon| Position::new(0.001, lon));
    assert_near(
        router.shortest_m(west, east, Mode::Car).unwrap(),
        0.016 * 111_319.5,
        15.0,
    );
}

#[test]
fn road_that_only_passes_through_a_polygon_between_two_vertices_is_kept() {
    let mut map = Map::default();
    line(&mut map, &[(0.005, 0.001), (0.005, 0.02)], &STREET);
    line(&mut map, &[(0.001, 0.001), (0.009, 0.001)], &STREET);
    let folder = map.built();
    folder.write(
        "a.poly",
        "a\n1\n0.006 0.001\n0.014 0.001\n0.01 0.009\nEND\nEND\n",
    );

    let router = router(&folder, "--poly a.poly");

    let [west, east] = [0.0, 0.02].map(|lon| Position::new(0.005, lon));
    assert_near(
        router.shortest_m(west, east, Mode::Car).unwrap(),
        0.004 * 111_319.5,
        6.0,
    );
}

#[test]
fn verify_takes_no_node_beside_a_corner_for_a_loose_end_where_a_dem_widens_the_tiles() {
    let folder = Folder::new();
    let mut map = Map::default();
    for offset in [-5e-5, 5e-5] {
        line(&mut map, &[(-0.01, offset), (0.01, offset)], &STREET);
        line(&mut map, &[(offset, -0.01), (offset, 0.01)], &STREET);
    }
    folder.write("map.osm", map.to_xml());
    folder.ok("build map.osm data/sample.asc -o map.sqlite");

    router(&folder, "--tile-size 4");

    assert!(
        tiles_of(&folder, "map.img")
            .iter()
            .all(|tile| tile["dem"].is_object())
    );
}

#[test]
fn roads_keep_to_the_types_and_label_sizes_of_the_format_whatever_the_style_and_tags_say() {
    let mut map = Map::default();
    let [name, number] = ["a", "Щ"].map(|letter| letter.repeat(100));
    line(
        &mut map,
        &[(47.0, 9.0), (47.0, 9.01)],
        &[("highway", "primary"), ("name", &name), ("ref", &number)],
    );
    let folder = map.built();
    folder.write(
        "style.toml",
        "line = [{ class = 'primary', type = 0x10, shield = 'oval' }]",
    );
    let options = "map.sqlite --routable --style style.toml --code-page 1252";

    let [tre, lbl] = ["TRE", "LBL"].map(|kind| exported_subfile(&folder, options, kind));

    let first_line_type = tre[number_in(&tre[0x4A..0x4E])];
    assert_eq!(first_line_type, 0x03);
    let longest = lbl.split(|&byte| byte == 0).map(<[u8]>::len).max();
    assert!((100..127).contains(&longest.unwrap()));
}

#[test]
fn restriction_whose_via_way_crosses_an_edge_is_warned_of() {
    let mut map = Map::default();
    let corners = [(0.005, -0.01), (0.001, -0.01), (0.001, 0.01), (0.005, 0.01)];
    let [a, b, c, d] = corners.map(|(lat, lon)| map.node(lat, lon));
    let parts = [([a, b], "from"), ([b, c], "via"), ([c, d], "to")];
    let members = parts.map(|(ends, role)| Member::new(map.way(&ends, &STREET), role));
    map.relation(
        &members,
        &[("type", "restriction"), ("restriction", "no_u_turn")],
    );

    let export = "export garmin map.sqlite --routable --tile-size 2 -o map.img";
    map.built().warns(export, &["left out 1 turn restriction"]);
}

#[test]
fn verify_finds_tiles_that_do_not_join() {
    let road_at = |lat: f64| {
        let mut map = Map::default();
        line(
            &mut map,
            &[(0.001, -0.01), (lat, -0.005), (lat, 0.005), (0.005, 0.01)],
            &STREET,
        );
        let folder = map.built();
        folder.ok("export garmin map.sqlite --routable --tile-size 2 -o map.gmap");
        folder
    };
    let [folder, other] = [0.002, 0.003].map(road_at);
    let number = tiles_of(&folder, "map.gmap")[0]["name"]
        .as_str()
        .unwrap()
        .to_owned();

    for kind in ["TRE", "RGN", "NET", "NOD"] {
        let file = format!("map.gmap/Product1/{number}/{number}.{kind}");
        folder.write(&file, other.read(&file));
    }

    folder.fails("verify map.gmap", &["has no partner for 1 boundary node"]);
}
