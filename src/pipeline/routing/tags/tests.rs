//! Tests of reading tags. The expected values are those of the OSM wiki's pages on each key.

use proptest::prelude::*;

use super::speed::{SpeedLimit, duration_s};
use super::*;
use crate::blocks::routing::{Mode, Modes, Road, RoadClass, Traits};
use crate::pipeline::rules::Defaults;

const STREET: Defaults = defaults(RoadClass::Minor, 0b111);
const MOTORWAY: Defaults = defaults(RoadClass::Motorway, 0b001);
const FOOTWAY: Defaults = defaults(RoadClass::Path, 0b100);
const PATH: Defaults = defaults(RoadClass::Path, 0b110);
const FERRY: Defaults = defaults(RoadClass::Ferry, 0b110);

const fn defaults(class: RoadClass, access: u8) -> Defaults {
    Defaults {
        class,
        speed: 50,
        access: Modes(access),
    }
}

/// Reads tags that are written as `key=value key=value`.
fn with<T>(text: &str, read: impl Fn(Tags<'_>) -> T) -> T {
    let pairs: Vec<_> = text
        .split(' ')
        .filter_map(|tag| tag.split_once('='))
        .collect();
    read(Tags(&pairs))
}

fn road_of(defaults: Defaults, tags: &str) -> Road {
    with(tags, |tags| road(1, tags, defaults, None))
}

/// The initials of the modes.
fn letters(modes: Modes) -> String {
    let present = Mode::ALL.into_iter().filter(|&mode| modes.has(mode));
    present.map(|mode| &mode.name()[..1]).collect()
}

/// `expected` is who may go forward, a slash, and who may go backward.
fn assert_access(cases: &[(Defaults, &str, &str)]) {
    for &(defaults, tags, expected) in cases {
        let access = road_of(defaults, tags).access.map(letters).join("/");
        assert_eq!(access, expected, "{tags}");
    }
}

#[test]
fn most_specific_access_key_decides() {
    assert_access(&[
        (STREET, "access=no bicycle=yes", "b/b"),
        (STREET, "vehicle=private motorcar=destination", "cf/cf"),
        (STREET, "motor_vehicle:backward=no", "cbf/bf"),
        (STREET, "access=no motorcar=unknown", "/"),
        (FOOTWAY, "motor_vehicle=yes", "cf/cf"),
        (STREET, "motorroad=yes", "c/c"),
    ]);
}

#[test]
fn value_meant_for_others_closes() {
    assert_access(&[
        (STREET, "motor_vehicle=agricultural;forestry", "bf/bf"),
        (STREET, "motor_vehicle=hgv", "bf/bf"),
        (STREET, "access=taxi", "/"),
        (MOTORWAY, "hov=designated", "/"),
        (MOTORWAY, "hov:lanes=designated|designated", "/"),
        (MOTORWAY, "hov=designated hov:lanes=designated|yes", "c/c"),
        (STREET, "access=foot", "f/f"),
        (STREET, "vehicle=delivery;destination", "cbf/cbf"),
    ]);
}

#[test]
fn general_yes_opens_a_ferry_but_does_not_change_what_a_highway_is() {
    assert_access(&[
        (FERRY, "access=yes", "cbf/cbf"),
        (FERRY, "ferry=primary", "cbf/cbf"),
        (FERRY, "ferry=footway", "bf/bf"),
        (FOOTWAY, "vehicle=yes", "cbf/cbf"),
        (FOOTWAY, "access=yes", "f/f"),
        (MOTORWAY, "access=yes vehicle=yes", "c/c"),
    ]);
}

#[test]
fn ground_closes_what_the_law_allows() {
    assert_access(&[
        (STREET, "smoothness=impassable motorcar=yes", "f/f"),
        (STREET, "impassable=yes", "/"),
        (STREET, "service=emergency_access", "bf/bf"),
        (PATH, "sac_scale=hiking", "bf/bf"),
        (PATH, "sac_scale=mountain_hiking", "f/f"),
        (
            PATH,
            "sac_scale=mountain_hiking bicycle=designated",
            "bf/bf",
        ),
        (PATH, "sac_scale=alpine_hiking bicycle=yes", "f/f"),
        (PATH, "mtb:scale=3+", "f/f"),
    ]);
}

#[test]
fn one_way_binds_vehicles_except_in_a_contraflow_lane() {
    assert_access(&[
        (STREET, "oneway=-1", "f/cbf"),
        (STREET, "junction=roundabout", "cbf/f"),
        (MOTORWAY, "highway=motorway", "c/"),
        (MOTORWAY, "highway=motorway oneway=no", "c/c"),
        (STREET, "oneway=yes oneway:bicycle=no", "cbf/bf"),
        (STREET, "oneway=yes cycleway:left=opposite_lane", "cbf/bf"),
        (
            STREET,
            "oneway=yes cycleway:left=lane cycleway:left:oneway=-1",
            "cbf/bf",
        ),
        (
            STREET,
            "oneway=yes cycleway:left=separate cycleway:left:oneway=no",
            "cbf/f",
        ),
        (STREET, "oneway=yes cycleway:right=lane", "cbf/f"),
        (STREET, "oneway=yes bicycle:backward=yes", "cbf/bf"),
    ]);
}

#[test]
fn one_way_binds_walkers_only_where_there_are_no_vehicles() {
    assert_access(&[
        (FOOTWAY, "highway=steps conveying=backward", "/f"),
        (FOOTWAY, "highway=footway oneway=yes", "f/"),
        (FOOTWAY, "highway=footway oneway=yes bridge=yes", "bf/"),
        (FOOTWAY, "highway=footway oneway=yes bicycle=yes", "bf/f"),
        (FOOTWAY, "highway=pedestrian oneway=yes", "f/f"),
        (PATH, "highway=path oneway=yes", "bf/f"),
    ]);
}

#[test]
fn bikes_are_pushed_where_signed_and_on_piers() {
    let is_pushed = |tags| road_of(PATH, tags).traits.contains(Traits::DISMOUNT);

    assert!(is_pushed("bicycle=dismount"));
    assert!(is_pushed("man_made=pier"));
    assert!(!is_pushed("man_made=pier bicycle=yes"));
}

#[test]
fn speed_limits_are_read_in_their_usual_spellings() {
    let known = [
        ("50", 50),
        ("30 mph", 48),
        ("60km/h", 60),
        ("10 knots", 19),
        ("DE:urban", 50),
        ("DE:zone:30", 30),
        ("FR:zone30", 30),
        ("zone:20", 20),
        ("GB:zone20", 32),
        ("UK:nsl_dual", 113),
        ("BE-VLG:rural", 70),
        ("BE-VLG:motorway", 120),
        ("PL:motorway", 140),
        ("80;60", 80),
    ];

    for (value, kmh) in known {
        assert_eq!(
            SpeedLimit::parse(value),
            Some(SpeedLimit::Legal(kmh)),
            "{value}"
        );
    }
    for (value, kmh) in [("none", 130), ("DE:motorway", 130), ("XX:urban", 50)] {
        assert_eq!(
            SpeedLimit::parse(value),
            Some(SpeedLimit::Usual(kmh)),
            "{value}"
        );
    }
    let unknown = ["signals", "0", "", "sign", "https://example.org/30"];
    assert_eq!(unknown.map(SpeedLimit::parse), [None; 5]);
}

#[test]
fn speed_limit_does_not_beat_a_bad_surface() {
    let speed = |tags| road_of(STREET, tags).speed[0];

    assert_eq!(speed("maxspeed=100 surface=asphalt"), 100);
    assert_eq!(speed("maxspeed=100 surface=gravel"), 40);
    assert_eq!(speed("maxspeed=100 smoothness=very_bad"), 15);
    assert_eq!(speed("maxspeed=20 surface=gravel"), 20);
}

#[test]
fn durations_are_read_in_their_usual_spellings() {
    for value in ["90", "1:30", "01:30:00", "PT1H30M", "90 min", "1h 30m"] {
        assert_eq!(duration_s(value), Some(5400.0), "{value}");
    }
    assert_eq!(duration_s("P1DT2H"), Some(93_600.0));
    assert_eq!(["0", "-5", "inf", "soon"].map(duration_s), [None; 4]);
}

#[test]
fn signposts_face_the_traffic() {
    let signs = |tags| road_of(STREET, tags).notes.destination;

    assert_eq!(
        signs("destination=Chur;Mels destination:ref=A13"),
        ["A13, Chur, Mels", ""]
    );
    assert_eq!(signs("destination=Chur oneway=-1"), ["", "Chur"]);
    assert_eq!(signs("destination:backward=Chur"), ["", "Chur"]);
}

#[test]
fn nodes_stop_those_whom_they_are_built_or_tagged_for() {
    let cases = [
        ("barrier=bollard", "c"),
        ("barrier=sump_buster", "c"),
        ("barrier=gate", ""),
        ("barrier=gate locked=yes", "cbf"),
        ("barrier=gate maxwidth=1.2", "c"),
        ("barrier=gate access=private foot=yes", "cb"),
        ("barrier=chain access=yes", ""),
        ("barrier=stile", "cb"),
        ("barrier=guard_rail", "cbf"),
        ("barrier=kerb", ""),
        ("barrier=kerb kerb=raised", "c"),
        ("barrier=kerb kerb=raised highway=crossing", ""),
        ("motor_vehicle=no", "c"),
        ("highway=crossing bicycle=no", ""),
        ("amenity=parking access=private", ""),
    ];

    for (tags, expected) in cases {
        let blocked = with(tags, Control::of).map(|control| control.node.blocked);
        assert_eq!(letters(blocked.unwrap_or_default()), expected, "{tags}");
    }
}

#[test]
fn restrictions_spare_walkers_and_exceptions() {
    let cases = [
        ("type=restriction restriction=no_left_turn", "cb"),
        (
            "type=restriction restriction=only_straight_on except=psv;bicycle",
            "c",
        ),
        ("type=restriction restriction:hgv=no_u_turn", ""),
        ("type=restriction restriction=no_right_turn_on_red", ""),
        (
            "type=restriction restriction:vehicle=no_entry except=bicycle",
            "c",
        ),
        ("type=restriction:bicycle restriction=no_entry", "b"),
    ];

    for (tags, expected) in cases {
        let bound: String = with(tags, bans)
            .iter()
            .filter(|(_, validity)| validity.is_none())
            .map(|(ban, _)| letters(ban.modes))
            .collect();
        assert_eq!(bound, expected, "{tags}");
    }
}

proptest! {
    #![proptest_config(crate::seeded(512))]

    #[test]
    fn any_value_gives_a_usable_speed_and_duration(value in "[0-9:.;PTHMDmph é-]{0,12}") {
        prop_assert!(SpeedLimit::parse(&value) != Some(SpeedLimit::Legal(0)));
        prop_assert!(duration_s(&value).is_none_or(|seconds| seconds > 0.0));
    }
}
