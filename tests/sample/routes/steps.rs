//! A step stands where someone could go wrong, and nowhere else.

use mortile::Mode::{Bike, Car, Foot};
use mortile::{StepKind, Turn};

use super::plan::{Built, Plan};

const NOTHING: [&str; 0] = [];

/// An exit to the right that forks, and further on an entry from the right.
fn motorway() -> Built {
    let mut plan = Plan::default();
    plan.way(
        "highway=motorway ref=M9",
        &[(0, 0), (600, 0), (2400, 0), (3000, 0)],
    );
    plan.node("highway=motorway_junction ref=7", (600, 0));
    plan.way(
        "highway=motorway_link destination=Alder;Birch",
        &[(600, 0), (1100, -60)],
    );
    plan.way(
        "highway=motorway_link destination=Alder",
        &[(1100, -60), (1400, -40)],
    );
    plan.way(
        "highway=motorway_link destination=Birch",
        &[(1100, -60), (1400, -150)],
    );
    plan.way("highway=motorway_link", &[(2000, -60), (2400, 0)]);
    plan.build()
}

#[test]
fn exit_has_its_number_side_and_signposts_and_so_has_the_fork_after_it() {
    let map = motorway();

    let to_alder = map.route(Car, (0, 0), (1400, -40));
    let to_birch = map.says(Car, (0, 0), (1400, -150));

    let exit = &to_alder.steps[1];
    assert_eq!(
        exit.instruction,
        "Take exit 7 on the right towards Alder, Birch"
    );
    assert_eq!((exit.kind, exit.turn), (StepKind::Exit, Turn::SlightRight));
    assert_eq!(exit.exit.as_deref(), Some("7"));
    assert_eq!(
        to_alder.steps[2].instruction,
        "Keep left at the fork towards Alder"
    );
    assert_eq!(to_birch[1], "Keep right at the fork towards Birch");
}

#[test]
fn motorway_passes_its_slip_roads_in_silence_and_an_entry_merges() {
    let map = motorway();

    assert_eq!(map.says(Car, (0, 0), (3000, 0)), NOTHING);
    assert_eq!(
        map.says(Car, (2000, -60), (3000, 0)),
        ["Merge left onto M9"]
    );
}

#[test]
fn way_that_turns_at_a_crossroads_needs_a_step_and_so_does_leaving_it() {
    let mut plan = Plan::default();
    plan.way(
        "highway=residential name=Elm",
        &[(0, 0), (300, 0), (300, 300)],
    );
    plan.way(
        "highway=residential name=Oak",
        &[(600, 0), (300, 0), (300, -300)],
    );
    let map = plan.build();

    assert_eq!(
        map.says(Car, (0, 0), (300, 300)),
        ["Turn left to stay on Elm"]
    );
    assert_eq!(
        map.says(Car, (0, 0), (600, 0)),
        ["Go straight ahead onto Oak"]
    );
}

#[test]
fn bends_driveways_and_new_names_need_no_step() {
    let mut plan = Plan::default();
    plan.way(
        "highway=secondary name=Elm",
        &[(0, 0), (300, 0), (300, 300)],
    );
    plan.way("highway=service service=driveway", &[(300, 0), (340, 0)]);
    plan.way("highway=secondary name=Oak", &[(300, 300), (300, 600)]);
    plan.way("highway=residential name=Ash", &[(300, 300), (600, 300)]);

    assert_eq!(plan.build().says(Car, (0, 0), (300, 600)), NOTHING);
}

#[test]
fn fork_of_nameless_paths_has_its_side() {
    let mut plan = Plan::default();
    plan.way("highway=path", &[(0, 0), (300, 0), (550, 200)]);
    plan.way("highway=path", &[(300, 0), (550, -200)]);
    let map = plan.build();

    assert_eq!(
        map.says(Foot, (0, 0), (550, 200)),
        ["Keep left at the fork"]
    );
    assert_eq!(
        map.says(Foot, (0, 0), (550, -200)),
        ["Keep right at the fork"]
    );
}

#[test]
fn hairpin_from_a_slip_road_is_turning_round() {
    let mut plan = Plan::default();
    plan.way("highway=trunk name=Bypass", &[(0, 0), (500, 0), (900, 0)]);
    plan.way("highway=trunk_link oneway=yes", &[(200, 25), (500, 0)]);

    assert_eq!(
        plan.build().says(Car, (200, 25), (0, 0)),
        ["Turn round on Bypass"]
    );
}

#[test]
fn switchback_on_a_path_is_a_sharp_turn_to_its_side() {
    let mut plan = Plan::default();
    plan.way("highway=path", &[(0, 0), (500, 0), (900, 0)]);
    plan.way("highway=path name=Zigzag", &[(500, 0), (200, 25)]);
    let map = plan.build();

    for mode in [Bike, Foot] {
        assert_eq!(
            map.says(mode, (0, 0), (200, 25)),
            ["Turn sharp left onto Zigzag"]
        );
    }
}

/// It runs anticlockwise, and has a driveway between the first exit from the south and the second.
fn roundabout() -> Built {
    let ring = [
        (0, -20),
        (14, -14),
        (20, 0),
        (14, 14),
        (0, 20),
        (-20, 0),
        (0, -20),
    ];

    let mut plan = Plan::default();
    plan.way("highway=primary junction=roundabout", &ring);
    plan.way("highway=primary name=South", &[(0, -200), (0, -20)]);
    plan.way("highway=primary name=East", &[(20, 0), (200, 0)]);
    plan.way("highway=service service=driveway", &[(14, 14), (50, 50)]);
    plan.way(
        "highway=primary name=North oneway=yes",
        &[(0, 200), (0, 20)],
    );
    plan.way("highway=primary name=West", &[(-20, 0), (-200, 0)]);
    plan.build()
}

#[test]
fn roundabout_counts_only_the_roads_that_lead_out() {
    let map = roundabout();

    assert_eq!(
        map.says(Car, (0, -200), (200, 0)),
        ["At the roundabout, take exit 1 onto East"]
    );
    assert_eq!(
        map.says(Car, (0, -200), (-200, 0)),
        ["At the roundabout, take exit 2 onto West"]
    );
}

#[test]
fn route_may_start_or_end_on_a_roundabout() {
    let map = roundabout();

    assert_eq!(
        map.says(Car, (14, -14), (-200, 0)),
        ["Leave the roundabout onto West"]
    );
    assert_eq!(
        map.says(Car, (0, -200), (14, -14)),
        ["Enter the roundabout"]
    );
}

#[test]
fn roundabouts_that_touch_are_two_steps() {
    let ring = "highway=primary junction=roundabout";
    let mut plan = Plan::default();
    plan.way(ring, &[(0, 0), (-20, 20), (-40, 0), (-20, -20), (0, 0)]);
    plan.way(ring, &[(0, 0), (20, -20), (40, 0), (20, 20), (0, 0)]);
    plan.way("highway=primary name=West", &[(-200, 0), (-40, 0)]);
    plan.way("highway=primary name=East", &[(40, 0), (200, 0)]);

    assert_eq!(
        plan.build().says(Car, (-200, 0), (200, 0)),
        [
            "At the roundabout, take exit 1",
            "At the roundabout, take exit 1 onto East"
        ]
    );
}

#[test]
fn mini_roundabout_is_mentioned() {
    let mut plan = Plan::default();
    plan.way(
        "highway=residential name=Main",
        &[(0, -300), (0, 0), (0, 300)],
    );
    plan.way("highway=residential name=Cross", &[(0, 0), (-300, 0)]);
    plan.node("highway=mini_roundabout", (0, 0));

    let steps = plan.build().says(Car, (0, -300), (-300, 0));

    assert_eq!(steps, ["At the mini-roundabout, turn left onto Cross"]);
}

#[test]
fn bike_is_pushed_at_walking_pace() {
    let map = Plan::with_only_road("highway=footway bicycle=dismount").build();

    let route = map.route(Bike, (-100, 0), (500, 0));

    // 200 m at 18 km/h take 40 s, and 400 m at 5 km/h take 288 s.
    assert_eq!(route.duration_s.round(), 328.0);
    assert_eq!(route.steps[1].kind, StepKind::Dismount);
    assert_eq!(route.steps[2].kind, StepKind::Remount);
}
