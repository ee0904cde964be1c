//! How long a car takes.

use mortile::Mode::Car;

use super::plan::{At, Plan};
use crate::common::assert_near;

/// 1 km at 72 km/h takes 50 s.
const ROAD: &str = "highway=primary maxspeed=72";

#[test]
fn traffic_light_holds_up_those_whom_it_faces() {
    let mut plan = Plan::default();
    plan.way(ROAD, &[(0, 0), (300, 0), (600, 0), (1000, 0)]);
    plan.node("highway=traffic_signals", (300, 0));
    plan.node(
        "highway=traffic_signals traffic_signals:direction=backward",
        (600, 0),
    );
    let map = plan.build();

    assert_near(map.route(Car, (0, 0), (1000, 0)).duration_s, 52.5, 0.1);
    assert_near(map.route(Car, (1000, 0), (0, 0)).duration_s, 55.0, 0.1);
}

#[test]
fn bend_is_taken_at_a_comfortable_speed_however_finely_it_is_drawn() {
    for corners in [12, 24] {
        let on_arc = |index: i32| {
            let radians = std::f64::consts::PI * f64::from(index) / f64::from(corners);
            (
                (80.0 * radians.cos()).round() as i32,
                (80.0 * radians.sin()).round() as i32,
            )
        };
        let arc: Vec<At> = (0..=corners).map(on_arc).collect();
        let mut plan = Plan::default();
        plan.way(ROAD, &arc);

        let route = plan.build().route(Car, (80, 0), (-80, 0));

        // At 3 m/s², a radius of 80 m allows 15.5 m/s.
        assert_near(route.distance_m / route.duration_s, 15.5, 1.0);
    }
}

#[test]
fn single_track_is_slower_than_its_limit_but_a_one_way_lane_is_not() {
    for (tags, seconds) in [
        ("lanes=1", 90.0),
        ("width=3", 90.0),
        ("lanes=1 oneway=yes", 50.0),
    ] {
        let mut plan = Plan::default();
        plan.way(&format!("{ROAD} {tags}"), &[(0, 0), (1000, 0)]);

        let route = plan.build().route(Car, (0, 0), (1000, 0));

        assert_near(route.duration_s, seconds, 0.1);
        assert_eq!(route.segments[0].speed_limit_kmh, Some(72));
    }
}

#[test]
fn turn_across_oncoming_traffic_takes_longer() {
    for (country, left_less_right_s) in [("DE", 4.0), ("JP", -4.0)] {
        let mut plan = Plan::default();
        plan.way(ROAD, &[(0, -100), (0, 0)]);
        plan.way(ROAD, &[(-100, 0), (0, 0), (100, 0)]);
        plan.node(
            &format!("addr:housenumber=1 addr:country={country}"),
            (50, 50),
        );
        let map = plan.build();

        let [left, right] = [-100, 100].map(|east| map.route(Car, (0, -100), (east, 0)));

        assert_near(left.duration_s - right.duration_s, left_less_right_s, 0.1);
    }
}

#[test]
fn car_park_is_a_goal_but_no_short_cut() {
    let map = Plan::with_short_cut("highway=service service=parking_aisle").build();

    assert_eq!(map.metres(Car, (-100, 0), (500, 0)), 1400);
    assert_eq!(map.metres(Car, (-100, 0), (200, 0)), 300);
}
