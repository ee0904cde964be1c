//! Map matching, on traces that are made from routes and on a planner's track.

use std::collections::HashMap;

use mortile::{Mode, Position, Route, Track};

use super::{MODES, options, places};
use crate::andorra;
use crate::common::{Dice, Folder, assert_near};

const NOISE_M: f64 = 8.0;
const METRES_PER_DEGREE: f64 = 111_200.0;

/// Evenly spaced points of a route and its end, with noise to the east and to the north.
fn trace(route: &Route, spacing_m: usize, dice: &Dice) -> Track {
    let at = |distance_m: f64| {
        let next = route
            .points
            .partition_point(|point| point.distance_m < distance_m);
        let next = next.clamp(1, route.points.len() - 1);
        let (a, b) = (route.points[next - 1], route.points[next]);
        let share = (distance_m - a.distance_m) / (b.distance_m - a.distance_m).max(1e-9);

        let noise = || NOISE_M * dice.gaussian() / METRES_PER_DEGREE;
        let (a, b) = (a.position, b.position);
        Position::new(
            a.lat + (b.lat - a.lat) * share + noise(),
            a.lon + (b.lon - a.lon) * share + noise() / a.lat.to_radians().cos(),
        )
    };

    let even = (0..route.distance_m as usize).step_by(spacing_m);
    even.map(|metres| metres as f64)
        .chain([route.distance_m])
        .map(at)
        .collect()
}

/// The metres that are missed or added, way by way.
fn mismatch_m(truth: &Route, found: &Route) -> f64 {
    let mut surplus_m = HashMap::new();
    for (route, sign) in [(found, 1.0), (truth, -1.0)] {
        for segment in &route.segments {
            *surplus_m.entry(segment.source_id).or_insert(0.0) += sign * segment.distance_m;
        }
    }
    surplus_m.into_values().map(f64::abs).sum()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn noisy_traces_miss_or_add_little_of_their_routes() {
    let folder = Folder::new();
    folder.ok("build $CORPUS/osm/liechtenstein-2024-03.osm.pbf -o map.sqlite");
    let database = folder.open("map.sqlite");
    let streets = places(
        &folder,
        "map.sqlite",
        "kind = 'street' AND class = 'residential'",
    );
    let dice = Dice::seeded(1);

    for mode in MODES {
        let journey = || database.route(dice.pick(&streets), dice.pick(&streets), options(mode));
        let routes = std::iter::repeat_with(journey).flatten();
        let routes: Vec<Route> = routes
            .filter(|route| route.distance_m > 2000.0)
            .take(20)
            .collect();
        let length_m: f64 = routes.iter().map(|route| route.distance_m).sum();

        for spacing_m in [10, 50, 150, 500] {
            let error_m = |route: &Route| {
                let matched = database.match_track(&trace(route, spacing_m, &dice), options(mode));
                mismatch_m(route, &matched.unwrap().route)
            };

            let error = routes.iter().map(error_m).sum::<f64>() / length_m;

            eprintln!("{mode:?}, every {spacing_m} m: {:.2}%", 100.0 * error);
            assert!(error < 0.015);
        }
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn planners_track_in_andorra_lies_on_the_roads() {
    let folder = andorra();
    let track = Track::read(crate::common::corpus("tracks/andorra.gpx")).unwrap();

    let database = folder.open("andorra.sqlite");
    let matched = database.match_track(&track, options(Mode::Bike)).unwrap();

    let own_m = track.profile().unwrap().distance_m;
    assert_near(matched.route.distance_m, own_m, 0.03 * own_m);
    assert!(matched.gaps.is_empty() && matched.points.iter().all(Option::is_some));
}
