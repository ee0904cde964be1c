//! Map matching, on plans where the roads that were taken are known.

use mortile::{MatchedTrack, Mode, Track};

use super::plan::{At, Built, Plan, options, position};
use super::{EAST_PORTAL, WEST_PORTAL};
use crate::common::{Dice, Folder, assert_near};

/// Points along a line of corners, at least so many to each side, and with the last corner.
fn along(corners: &[At], spacing_m: i32) -> Vec<At> {
    let mut points = Vec::new();
    for &[(x, y), (to_x, to_y)] in corners.array_windows() {
        let steps = (((to_x - x).abs() + (to_y - y).abs()) / spacing_m).max(1);
        points.extend(
            (0..steps).map(|step| (x + (to_x - x) * step / steps, y + (to_y - y) * step / steps)),
        );
    }
    points.extend(corners.last());
    points
}

/// The points with 8 m of noise to the east and to the north.
fn noisy(points: &[At]) -> Vec<At> {
    let dice = Dice::seeded(1);
    let blurred = |metres: i32| metres + (8.0 * dice.gaussian()).round() as i32;
    points
        .iter()
        .map(|&(x, y)| (blurred(x), blurred(y)))
        .collect()
}

fn matched(built: &Built, points: &[At]) -> MatchedTrack {
    let track = Track::from_iter(points.iter().copied().map(position));
    built
        .database
        .match_track(&track, options(Mode::Car))
        .unwrap()
}

fn names(matched: &MatchedTrack) -> Vec<&str> {
    let segments = matched.route.segments.iter();
    segments
        .map(|segment| segment.name.as_deref().unwrap())
        .collect()
}

fn with_short_cut() -> Built {
    Plan::with_short_cut("highway=residential").build()
}

#[test]
fn track_keeps_to_the_longer_road_that_it_took_at_any_spacing() {
    let built = with_short_cut();
    let corners = [(-100, 0), (0, 0), (0, 400), (400, 400), (400, 0), (500, 0)];
    let sparse = vec![(-100, 0), (0, 400), (400, 300), (500, 0)];

    for points in [along(&corners, 3), along(&corners, 30), sparse] {
        let matched = matched(&built, &noisy(&points));

        assert_eq!(names(&matched), ["West", "Round", "East"]);
        assert_near(matched.route.distance_m, 1400.0, 35.0);
        assert_eq!(matched.points.iter().flatten().count(), points.len());
        assert!(matched.gaps.is_empty());
    }
}

#[test]
fn each_point_says_where_it_lies_and_how_far_off() {
    let matched = matched(
        &with_short_cut(),
        &[(-50, 3), (100, -12), (105, 7), (450, 0)],
    );

    let expected = [
        ((-50, 0), 3.0),
        ((100, 0), 12.0),
        ((105, 0), 7.0),
        ((450, 0), 0.0),
    ];
    for (point, (at, offset_m)) in matched.points.iter().zip(expected) {
        let point = point.unwrap();
        assert_near(point.position.distance_to(position(at)), 0.0, 0.2);
        assert_near(point.offset_m, offset_m, 0.2);
        assert_near(point.distance_m, f64::from(at.0 + 50), 0.3);
    }
}

#[test]
fn long_pause_at_a_junction_adds_nothing() {
    let before = along(&[(-100, 0), (0, 0)], 10);
    let points = [before, vec![(0, 0); 600], along(&[(0, 0), (500, 0)], 10)].concat();

    let matched = matched(&with_short_cut(), &noisy(&points));

    assert_eq!(names(&matched), ["West", "Short", "East"]);
    assert_near(matched.route.distance_m, 600.0, 35.0);
}

#[test]
fn loop_is_followed_each_time_round() {
    let block = [(0, 0), (400, 0), (400, 400), (0, 400)];
    let corners = [&[(-100, 0)], &block[..], &block, &[(0, 0), (-100, 0)]].concat();

    let matched = matched(&with_short_cut(), &noisy(&along(&corners, 20)));

    assert_eq!(
        names(&matched),
        ["West", "Short", "Round", "Short", "Round", "West"]
    );
}

#[test]
fn track_turns_back_in_the_middle_of_a_road() {
    let points = along(&[(-100, 0), (300, 0), (-100, 0)], 10);

    let matched = matched(&with_short_cut(), &noisy(&points));

    assert_eq!(names(&matched), ["West", "Short", "Short", "West"]);
    assert_near(matched.route.distance_m, 800.0, 60.0);
}

#[test]
fn points_after_turning_back_lie_on_the_way_back() {
    let points = along(&[(0, 0), (300, 0), (0, 0)], 5);

    let matched = matched(&with_short_cut(), &points);

    for (index, point) in matched.points.iter().enumerate() {
        assert_near(point.unwrap().distance_m, 5.0 * index as f64, 1.0);
    }
}

#[test]
fn single_wild_point_is_ignored() {
    let mut points = along(&[(-100, 0), (500, 0)], 25);
    points[12] = (200, 390);

    let matched = matched(&with_short_cut(), &points);

    assert_eq!(names(&matched), ["West", "Short", "East"]);
    assert_eq!(matched.points.iter().position(Option::is_none), Some(12));
    assert!(matched.gaps.is_empty());
}

#[test]
fn stretch_across_a_field_is_a_gap_and_no_detour() {
    // A car may not take the footway, so the only road is the long way round.
    let built = Plan::with_short_cut("highway=footway").build();
    let points = along(&[(-100, 0), (500, 0)], 20);

    let matched = matched(&built, &points);

    assert_eq!(names(&matched), ["West", "East"]);
    assert_near(matched.route.distance_m, 200.0, 1.0);
    let [gap] = matched.gaps[..] else {
        panic!("{:?}", matched.gaps)
    };
    assert_near(gap.distance_m, 400.0, 85.0);
    assert!(
        matched.points[gap.from + 1..gap.to]
            .iter()
            .all(Option::is_none)
    );
    assert!(matched.route.warnings[0].contains("follows no road"));

    let read_back = Track::parse(&matched.route.to_gpx()).unwrap();
    assert_eq!(read_back.parts.len(), 2);
    assert_eq!(
        matched.to_geojson()["features"][0]["geometry"]["type"],
        "MultiLineString"
    );
    let east = &matched.route.segments[1];
    assert_near(
        matched.route.points[east.from]
            .position
            .distance_to(position((400, 0))),
        0.0,
        1.0,
    );
}

#[test]
fn missing_road_between_two_sparse_points_is_a_gap_too() {
    let mut plan = Plan::default();
    plan.way(
        "highway=primary name=Long",
        &[(0, 0), (0, 5000), (300, 5000), (300, 0)],
    );

    let matched = matched(
        &plan.build(),
        &[(0, 600), (0, 300), (0, 0), (300, 0), (300, 300)],
    );

    assert_near(matched.route.distance_m, 900.0, 1.0);
    assert_eq!(
        Vec::from_iter(matched.gaps.iter().map(|gap| (gap.from, gap.to))),
        [(2, 3)]
    );
}

#[test]
fn of_two_roads_side_by_side_a_precise_track_keeps_its_own_and_a_noisy_one_takes_the_cheaper() {
    let mut plan = Plan::default();
    plan.way(
        "highway=primary name=Main",
        &[(-100, 0), (0, 0), (600, 0), (700, 0)],
    );
    plan.way(
        "highway=service name=Side",
        &[(0, 0), (20, 9), (580, 9), (600, 0)],
    );
    let built = plan.build();

    let on_side = along(
        &[(-100, 0), (0, 0), (20, 9), (580, 9), (600, 0), (700, 0)],
        20,
    );
    let between = noisy(&along(&[(-100, 4), (700, 4)], 20));

    assert_eq!(names(&matched(&built, &on_side)), ["Main", "Side", "Main"]);
    assert_eq!(names(&matched(&built, &between)), ["Main"]);
}

#[test]
fn track_may_take_a_private_road_and_pass_a_low_limit() {
    for tags in ["access=private", "maxheight=1.5"] {
        let built = Plan::with_short_cut(&format!("highway=service {tags}")).build();

        let matched = matched(&built, &along(&[(-100, 0), (500, 0)], 50));

        assert_eq!(names(&matched), ["West", "Short", "East"]);
    }
}

#[test]
fn track_far_from_all_roads_is_refused() {
    let folder = Folder::with_sample();
    folder.write(
        "sea.geojson",
        r#"{"type": "LineString", "coordinates": [[1, 1], [1.01, 1]]}"#,
    );

    folder.fails(
        "match sample.sqlite sea.geojson",
        &["sample.sqlite", "follows no road", "lies outside"],
    );
}

#[test]
fn profile_on_the_roads_takes_the_ground_for_a_track_that_follows_none() {
    let folder = Folder::with_sample();
    folder.write(
        "field.geojson",
        r#"{"type": "LineString", "coordinates": [[-0.013, 0.012], [-0.012, 0.013]]}"#,
    );

    folder.warns(
        "profile sample.sqlite field.geojson --heights road",
        &["follows no road", "heights of the ground"],
    );
}

#[test]
fn profile_on_the_roads_goes_through_the_tunnel_and_not_over_the_hill() {
    let folder = Folder::with_sample();
    let line = folder.ok(&format!(
        "route sample.sqlite {WEST_PORTAL} {EAST_PORTAL} --format polyline"
    ));
    folder.write("tunnel.txt", line);
    let climb_m = |heights: &str| {
        let profile = folder.json(&format!(
            "profile sample.sqlite tunnel.txt --heights {heights} --format json"
        ));
        profile["ascent_m"].as_f64().unwrap() + profile["descent_m"].as_f64().unwrap()
    };

    let [west_m, east_m] =
        [WEST_PORTAL, EAST_PORTAL].map(|portal| folder.height_m("sample.sqlite", portal));

    assert_near(climb_m("road"), (east_m - west_m).abs(), 0.5);
    assert!(climb_m("ground") > climb_m("road") + 50.0);
}
