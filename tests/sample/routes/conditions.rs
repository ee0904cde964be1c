//! Roads, gates and turns that are closed at some times. 15 January 2027 is a Friday.

use mortile::Mode::Car;

use super::plan::{Built, Plan, options, position};

const SHORT_M: u32 = 600;
const ROUND_M: u32 = 1400;
const WINTER: &str = "--depart 2027-01-15T08:00";
const SUMMER: &str = "--depart 2027-07-15T14:00";

#[test]
fn road_is_open_or_closed_at_the_time_of_departure() {
    for tags in [
        "motor_vehicle:conditional=no~@~(Nov-May)",
        "access=no motorcar:conditional=yes~@~(Jun~1-Oct~31)",
        "vehicle:conditional=no~@~Mo-Fr;~yes~@~(12:00-18:00)",
        "oneway=reversible oneway:conditional=-1~@~(00:00-12:00);~yes~@~(12:00-24:00)",
        "maxweight:conditional=1~@~(Fr-Su)",
        "motor_vehicle:conditional=private~@~(Nov-May)",
    ] {
        let map = Plan::with_short_cut(&format!("highway=primary {tags}")).build();

        assert_eq!(map.metres_across(WINTER), ROUND_M, "{tags}");
        assert_eq!(map.metres_across(SUMMER), SHORT_M, "{tags}");
        map.folder.is_content(&Built::across(SUMMER));
    }
}

#[test]
fn specific_tag_overrides_a_general_condition() {
    let tags = "highway=primary access:conditional=no~@~(Nov-May) motorcar=yes";
    let map = Plan::with_short_cut(tags).build();

    assert_eq!(map.metres_across(WINTER), SHORT_M);
    map.folder.is_content(&Built::across(""));
}

#[test]
fn without_a_time_the_route_warns_with_the_place_and_the_condition() {
    let mut plan = Plan::with_only_road("highway=primary");
    plan.node(
        "barrier=gate access:conditional=no~@~(Oct~15-Jun~15)",
        (200, 0),
    );
    let folder = plan.build().folder;

    folder.warns(
        &Built::across(""),
        &["Short at 9.99", "20.0018", "Oct 15-Jun 15"],
    );
    folder.fails(
        &Built::across(WINTER),
        &["2027-01-15T08:00", "Oct 15-Jun 15"],
    );
}

#[test]
fn condition_that_cannot_be_read_is_warned_of_at_any_time() {
    for (tags, words) in [
        ("access:conditional=no~@~snow", "no @ snow"),
        (
            "motor_vehicle:conditional=closed~in~winter",
            "closed in winter",
        ),
        ("access:conditional=no~@~(Su,PH)", "Su,PH"),
        ("oneway:conditional=reversed~@~Jan", "reversed"),
        (
            "access:conditional=closed~in~winter;~yes~@~Su",
            "closed in winter",
        ),
        (
            "access:conditional=no@Feb;no@Mar;no@Apr;no@May;no@Jun;no@Jan;yes@Jul",
            "yes@Jul",
        ),
        ("seasonal=summer", "seasonal=summer"),
        ("oneway=reversible", "oneway=reversible"),
    ] {
        let folder = Plan::with_only_road(&format!("highway=primary {tags}"))
            .build()
            .folder;

        folder.warns(&Built::across(""), &["Short", words]);
        folder.warns(&Built::across(WINTER), &["Short", words]);
    }
}

#[test]
fn condition_is_judged_for_when_the_route_gets_there() {
    let mut plan = Plan::with_short_cut("highway=primary access:conditional=no~@~(08:00-09:00)");
    // 5 km at 30 km/h take ten minutes.
    plan.way("highway=residential", &[(-5000, 0), (-100, 0)]);
    let map = plan.build();

    let takes_short = |time: &str, via: &[(i32, i32)]| {
        let mut options = options(Car);
        options.depart = Some(format!("2027-01-15T{time}").parse().unwrap());
        let [from, to] = [(-5000, 0), (500, 0)].map(position);
        let via: Vec<_> = via.iter().copied().map(position).collect();

        let route = map.database.route_via(from, &via, to, options).unwrap();
        assert_eq!(route.warnings, [""; 0]);
        route.distance_m < 6000.0
    };

    for via in [&[][..], &[(-500, 0)]] {
        let answers = ["07:49", "07:51", "08:49", "08:51"].map(|time| takes_short(time, via));
        assert_eq!(answers, [true, false, false, true]);
    }
}

#[test]
fn turn_is_forbidden_while_its_restriction_is_in_force() {
    for tags in [
        "restriction:conditional=no_straight_on~@~(Mo-Fr~07:00-09:00)",
        "restriction=no_straight_on~@~Jan",
        "restriction:conditional=only_left_turn~@~Jan",
        "restriction=no_straight_on restriction:conditional=none~@~(12:00-18:00)",
    ] {
        let mut plan = Plan::with_short_cut("highway=primary");
        let to = if tags.contains("only") { 4 } else { 2 };
        plan.tagged_restriction(tags, 1, (0, 0), to);
        let map = plan.build();

        assert_eq!(map.metres_across(WINTER), ROUND_M, "{tags}");
        assert_eq!(map.metres_across(SUMMER), SHORT_M, "{tags}");
        map.folder.is_content(&Built::across(SUMMER));
        map.folder
            .warns(&Built::across(""), &["turn onto Short", "restriction"]);
        map.folder.ok("verify plan.sqlite");
    }
}

#[test]
fn long_route_on_the_upper_levels_heeds_limits_and_tells_conditions() {
    let mut plan = Plan::default();
    let at = |km: i32| (1000 * km, 0);
    plan.way("highway=primary", &[at(0), at(20), at(40)]);
    plan.way("highway=primary maxheight=1.4", &[at(40), at(41)]);
    plan.way("highway=primary", &[at(40), (40_500, 3000), at(41)]);
    plan.way("highway=primary", &[at(41), at(50)]);
    plan.way(
        "highway=primary access:conditional=no~@~snow",
        &[at(50), at(51)],
    );
    plan.way("highway=primary", &[at(51), at(70), at(90)]);

    let route = plan.build().route(Car, at(0), at(90));

    assert!(route.distance_m > 95_000.0);
    assert!(
        route.warnings[0].contains("no @ snow"),
        "{:?}",
        route.warnings
    );
}

#[test]
fn road_that_is_private_at_the_time_leads_only_to_a_place_on_it() {
    let tags = "highway=primary motor_vehicle:conditional=private~@~(Nov-May)";
    let folder = Plan::with_only_road(tags).build().folder;
    let [west, on_it] = [(-100, 0), (200, 0)].map(position);

    folder.warns(
        &format!("route plan.sqlite {west} {on_it} {WINTER}"),
        &["private road"],
    );
    folder.fails(&Built::across(WINTER), &["is private by", "Nov-May"]);
}

#[test]
fn route_does_not_turn_round_at_a_via_point_against_a_timed_one_way() {
    let map = Plan::with_short_cut("highway=primary oneway:conditional=yes~@~Jan").build();
    let [west, via] = [(-100, 0), (100, 0)].map(position);

    let command = format!("route plan.sqlite {west} {west} --via {via} --format json");
    let route = map.folder.json(&format!("{command} {WINTER}"));

    assert!(route["distance_m"].as_f64().unwrap() > 1700.0);
}
