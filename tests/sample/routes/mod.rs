//! Routes whose answers can be read off a plan.

mod access;
mod conditions;
mod ends;
mod guidance;
mod index;
mod matching;
mod matrix;
mod options;
pub mod plan;
mod random;
mod steps;
mod times;

use std::sync::mpsc;

use mortile::{Database, Mode, Objective, Position, Progress, Route, RouteOptions};
use serde_json::Value;

use crate::common::{Folder, assert_near};
use crate::writers::osm::{Map, Member};

/// A thousandth of a degree at the equator, roughly.
const STEP_M: f64 = 111.0;

/// The portals of Beacon Tunnel, which is two ways long and passes under a hill.
const WEST_PORTAL: &str = "0.002,0.009";
const EAST_PORTAL: &str = "0.011,0.021";

/// The length of the shortest route, in whole thousandths of a degree.
fn shortest_steps(folder: &Folder, database: &str, ends: &str, mode: &str) -> u32 {
    let command = format!("route {database} {ends} --mode {mode} --shortest --format json");
    let distance_m = folder.json(&command)["distance_m"].as_f64().unwrap();
    (distance_m / STEP_M).round() as u32
}

fn ride_through_tunnel(folder: &Folder, database: &str) -> Value {
    folder.json(&format!(
        "route {database} {WEST_PORTAL} {EAST_PORTAL} --mode bike --format json"
    ))
}

#[test]
fn one_way_street_binds_cars_but_not_the_bikes_that_it_exempts() {
    let folder = Folder::with_sample();
    let against_market_street = "-0.002,-0.003 -0.002,-0.006";

    let by_car = shortest_steps(&folder, "sample.sqlite", against_market_street, "car");
    let by_bike = shortest_steps(&folder, "sample.sqlite", against_market_street, "bike");

    // The car goes round the block: south, west and north.
    assert_eq!(by_car, 2 + 3 + 2);
    assert_eq!(by_bike, 3);
}

#[test]
fn turn_restriction_binds_cars_but_not_the_bikes_that_it_exempts() {
    let folder = Folder::with_sample();
    let left_into_station_road = "-0.005,-0.003 -0.004,-0.004";

    let by_car = shortest_steps(&folder, "sample.sqlite", left_into_station_road, "car");
    let by_bike = shortest_steps(&folder, "sample.sqlite", left_into_station_road, "bike");

    // The car goes round the block: south, west, north and east.
    assert_eq!(by_car, 1 + 3 + 2 + 2);
    assert_eq!(by_bike, 1 + 1);
}

#[test]
fn bollard_ends_the_route_of_a_car() {
    let folder = Folder::with_sample();
    let along_lake_drive = "-0.006,-0.003 -0.010,-0.002";

    let route = folder.json(&format!(
        "route sample.sqlite {along_lake_drive} --format json"
    ));

    // The bollard stands 0.002° south of the start, and a degree of latitude is 110,574 m here.
    assert_near(route["distance_m"].as_f64().unwrap(), 221.1, 0.2);
}

#[test]
fn end_far_from_any_road_is_refused() {
    let folder = Folder::with_sample();

    folder.fails("route sample.sqlite 1,1 0,0", &["5 km"]);
}

#[test]
fn steps_carry_pronunciations() {
    let folder = Folder::with_sample();
    let along_market_street = "-0.002,-0.006 -0.002,0.001";

    let steps = folder.ok(&format!("route sample.sqlite {along_market_street}"));

    assert!(steps.contains("ˈmɑːkɪt striːt"), "{steps}");
}

/// Two roads with two links between them. The U-turn a, b, c, d is forbidden.
///
/// ```text
/// d---c-------f
///     |       |
/// a---b-------e
/// ```
fn ladder_with_forbidden_u_turn() -> Map {
    let mut map = Map::default();
    let a = map.node(0.0, 0.0);
    let b = map.node(0.0, 0.001);
    let c = map.node(0.001, 0.001);
    let d = map.node(0.001, 0.0);
    let e = map.node(0.0, 0.003);
    let f = map.node(0.001, 0.003);

    let road = [("highway", "primary")];
    let from = Member::new(map.way(&[a, b], &road), "from");
    let via = Member::new(map.way(&[b, c], &road), "via");
    let to = Member::new(map.way(&[c, d], &road), "to");
    map.way(&[b, e], &road);
    map.way(&[e, f], &road);
    map.way(&[f, c], &road);

    let no_u_turn = [("type", "restriction"), ("restriction", "no_u_turn")];
    map.relation(&[from, via, to], &no_u_turn);
    map
}

#[test]
fn restriction_by_way_forbids_only_the_whole_sequence() {
    let folder = Folder::new();
    folder.write("ladder.osm", ladder_with_forbidden_u_turn().to_xml());
    folder.ok("build ladder.osm -o ladder.sqlite");

    let a_to_d = shortest_steps(&folder, "ladder.sqlite", "0,0 0.001,0", "car");
    let from_east_to_d = shortest_steps(&folder, "ladder.sqlite", "0,0.002 0.001,0", "car");
    let d_to_a = shortest_steps(&folder, "ladder.sqlite", "0.001,0 0,0", "car");

    assert_eq!(a_to_d, 3 + 1 + 3, "by way of e and f");
    assert_eq!(from_east_to_d, 3, "by way of b and c");
    assert_eq!(d_to_a, 3, "by way of c and b");
}

#[test]
fn tunnel_of_two_ways_runs_evenly_under_the_hill() {
    let folder = Folder::with_sample();
    let west_m = folder.height_m("sample.sqlite", WEST_PORTAL);
    let east_m = folder.height_m("sample.sqlite", EAST_PORTAL);

    let route = ride_through_tunnel(&folder, "sample.sqlite");

    let ascent_m = route["ascent_m"].as_f64().unwrap();
    let descent_m = route["descent_m"].as_f64().unwrap();
    assert_near(ascent_m + descent_m, (east_m - west_m).abs(), 0.3);
}

#[test]
fn terrain_from_another_product_gives_the_same_route() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.osm --product streets -o streets.sqlite");
    folder.ok("build data/sample.asc --product terrain -o terrain.sqlite");
    folder.ok("root add map.root streets.sqlite terrain.sqlite");

    let route = ride_through_tunnel(&folder, "map.root");

    assert_eq!(route, ride_through_tunnel(&folder, "sample.sqlite"));
}

/// A grid of roads 440 km across, which is wide enough for a route to use every upper level.
fn wide_grid() -> Map {
    const LINES: usize = 100;
    const SPACING_DEGREES: f64 = 0.04;

    let mut map = Map::default();
    let mut rows = vec![Vec::new(); LINES];
    for (row, nodes) in rows.iter_mut().enumerate() {
        for column in 0..LINES {
            let lat = row as f64 * SPACING_DEGREES;
            let lon = column as f64 * SPACING_DEGREES;
            nodes.push(map.node(lat, lon));
        }
    }

    for line in 0..LINES {
        let tags = [("highway", class_of_line(line))];
        let column: Vec<i64> = rows.iter().map(|row| row[line]).collect();
        map.way(&rows[line], &tags);
        map.way(&column, &tags);
    }
    map
}

fn class_of_line(line: usize) -> &'static str {
    if line.is_multiple_of(24) {
        "trunk"
    } else if line.is_multiple_of(8) {
        "primary"
    } else if line.is_multiple_of(2) {
        "tertiary"
    } else {
        "residential"
    }
}

/// The default car route, which the first search must find. If the upper levels failed, a second
/// one would find it on level 13.
fn route_at_first_attempt(database: &Database, from: Position, to: Position) -> Route {
    let (sender, reports) = mpsc::channel();
    let progress = Progress::new(move |phase, _, _| sender.send(phase.to_owned()).unwrap());

    let route = progress.watch(|| database.route(from, to, RouteOptions::default()));

    let mut phases: Vec<String> = reports.try_iter().collect();
    phases.dedup();
    assert_eq!(phases, ["checking the ends", "searching"], "{from} to {to}");
    route.unwrap()
}

/// Asserts that a route right across the grid reads each upper level, by spoiling one at a time.
fn assert_reads_every_upper_level(folder: &Folder) {
    for level in [10, 8, 6] {
        let name = format!("spoilt-{level}.sqlite");
        folder.write(&name, folder.read("grid.sqlite"));
        let spoil =
            format!("UPDATE routing_tile SET data = x'00' WHERE tile_id >> 16 >> {level} = 1");
        folder.open_plain(&name).execute_batch(&spoil).unwrap();

        folder.fails(&format!("route {name} 0,0 3.9,3.9"), &["routing_tile"]);
    }
}

#[test]
fn without_an_index_routes_on_all_upper_levels_are_nearly_as_fast_as_exact_ones() {
    let folder = Folder::new();
    folder.write("grid.osm", wide_grid().to_xml());
    folder.ok("build grid.osm -o grid.sqlite");
    folder.ok("verify grid.sqlite");
    index::drop_index(&folder, "grid.sqlite");
    let database = folder.open("grid.sqlite");
    let mut exact = RouteOptions::default();
    exact.objective = Objective::FastestExact;

    // The start moves up the west side of the grid, and the goal down the east side.
    let mut worst_ratio: f64 = 1.0;
    for step in (0..20).map(f64::from) {
        let from = Position::new(0.19 * step, 0.03 * step);
        let to = Position::new(3.9 - 0.17 * step, 3.9 - 0.02 * step);
        let pruned_cost = route_at_first_attempt(&database, from, to).cost;
        let exact_cost = database.route(from, to, exact).unwrap().cost;
        worst_ratio = worst_ratio.max(pruned_cost / exact_cost);
    }

    eprintln!("upper levels on the grid: at worst {worst_ratio:.4} times the exact cost");
    assert!(worst_ratio < 1.05);
    assert_reads_every_upper_level(&folder);
}

/// Streets that are 110 m apart, and so many that a search across them takes a while.
pub fn dense_grid() -> Map {
    const LINES: usize = 100;

    let mut map = Map::default();
    let mut node = |row: usize, column: usize| map.node(0.001 * row as f64, 0.001 * column as f64);
    let rows: Vec<Vec<i64>> = (0..LINES)
        .map(|row| (0..LINES).map(|column| node(row, column)).collect())
        .collect();

    for line in 0..LINES {
        let column: Vec<i64> = rows.iter().map(|row| row[line]).collect();
        map.way(&rows[line], &[("highway", "residential")]);
        map.way(&column, &[("highway", "residential")]);
    }
    map
}

#[test]
fn long_walk_and_ride_across_a_grid_make_no_detour() {
    let folder = Folder::new();
    folder.write("grid.osm", dense_grid().to_xml());
    folder.ok("build grid.osm -o grid.sqlite");
    let database = folder.open("grid.sqlite");

    for mode in [Mode::Bike, Mode::Foot] {
        let corners = [Position::new(0.0, 0.0), Position::new(0.099, 0.099)];
        let route = database
            .route(corners[0], corners[1], plan::options(mode))
            .unwrap();

        // At the equator, a degree is 111,319 m to the east and 110,574 m to the north.
        assert_near(route.distance_m, 0.099 * (111_319.0 + 110_574.0), 10.0);
    }
}
