//! What OSM's tags say about who may use a road, in which direction, and how fast.

use super::{Flags, Mode, Modes, Road, RoadClass};
use crate::blocks::names::phonetics;
use crate::input::Tags;

/// The most that a car is expected to drive, in km/h, whatever the law allows. The router's estimates rest on it.
pub(crate) const TOP_SPEED: u8 = 130;
const UNPAVED_SPEED: u8 = 30;

/// What holds for a kind of road unless its tags say otherwise.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Defaults {
    pub class: RoadClass,
    pub speed: u8,
    pub access: Modes,
}

/// The access keys that bear on a mode, the most specific first.
const fn hierarchy(mode: Mode) -> &'static [&'static str] {
    match mode {
        Mode::Car => &["motorcar", "motor_vehicle", "vehicle", "access"],
        Mode::Bike => &["bicycle", "vehicle", "access"],
        Mode::Foot => &["foot", "access"],
    }
}

/// Whether an access value lets the public in, if it says. Of a list, one open value is enough.
fn permits(value: &str) -> Option<bool> {
    let one = |value: &str| match value.trim() {
        "yes" | "designated" | "permissive" | "official" | "public" | "destination"
        | "customers" | "discouraged" | "dismount" => Some(true),
        "no" | "private" | "agricultural" | "forestry" | "delivery" | "emergency" | "military"
        | "permit" | "restricted" | "residents" | "psv" | "bus" | "use_sidepath" => Some(false),
        _ => None,
    };
    value.split(';').filter_map(one).max()
}

/// The value of `key` with a suffix such as `:forward`.
fn suffixed<'a>(tags: Tags<'a>, key: &str, suffix: &str) -> Option<&'a str> {
    tags.0
        .iter()
        .find(|(name, _)| {
            name.len() == key.len() + suffix.len()
                && name.starts_with(key)
                && name.ends_with(suffix)
        })
        .map(|tag| tag.1)
}

fn is_open(tags: Tags<'_>, mode: Mode, suffix: &str, by_default: bool) -> bool {
    for (rank, key) in hierarchy(mode).iter().enumerate() {
        let is_general = rank > 0 && matches!(*key, "access" | "vehicle");
        match suffixed(tags, key, suffix)
            .or(tags.get(key))
            .and_then(permits)
        {
            // A general "yes" does not open a footway to cars, or a motorway to walkers.
            Some(true) if is_general => return by_default,
            Some(verdict) => return verdict,
            None => {}
        }
    }
    by_default
}

/// Whether travel is allowed forward and backward, if a `oneway` value says.
fn directions(value: &str) -> Option<[bool; 2]> {
    match value {
        "yes" | "true" | "1" => Some([true, false]),
        "-1" | "reverse" => Some([false, true]),
        "no" | "false" | "0" | "alternating" => Some([true, true]),
        // The direction changes by the hour, so neither can be relied on.
        "reversible" => Some([false, false]),
        _ => None,
    }
}

fn one_way(tags: Tags<'_>, mode: Mode, flags: Flags) -> [bool; 2] {
    let stated = |keys: &[&str]| keys.iter().find_map(|key| directions(tags.get(key)?));
    let implied = flags.contains(Flags::ROUNDABOUT)
        || matches!(tags.get("highway"), Some("motorway" | "motorway_link"));
    let vehicles = stated(&["oneway:vehicle", "oneway"]).unwrap_or([true, !implied]);
    let contraflow = || {
        tags.0
            .iter()
            .any(|(key, value)| key.starts_with("cycleway") && value.starts_with("opposite"))
    };
    match mode {
        Mode::Car => stated(&["oneway:motorcar", "oneway:motor_vehicle"]).unwrap_or(vehicles),
        Mode::Bike => stated(&["oneway:bicycle"])
            .unwrap_or_else(|| if contraflow() { [true; 2] } else { vehicles }),
        Mode::Foot => stated(&["oneway:foot"]).unwrap_or([true; 2]),
    }
}

/// A speed limit in km/h, from spellings such as `50`, `30 mph`, `DE:urban`, `DE:zone:30`, `walk` and `none`.
fn speed_limit(value: &str) -> Option<u8> {
    let value = value.split([';', '|']).next()?.trim().to_ascii_lowercase();
    let is_british = value.starts_with("gb:") || value.starts_with("uk:");
    let value = value.rsplit(':').next()?.trim_start_matches("zone");
    let (number, unit) = value.split_at(
        value
            .find(|c: char| !c.is_ascii_digit() && c != '.')
            .unwrap_or(value.len()),
    );
    let kmh = match (number.parse::<f64>(), unit.trim()) {
        (Ok(number), "mph") => number * 1.609_344,
        (Ok(number), "") if is_british => number * 1.609_344,
        (Ok(number), "knots") => number * 1.852,
        (Ok(number), "" | "km/h" | "kmh" | "kph") => number,
        (_, "walk" | "living_street") => 7.0,
        (_, "urban") => 50.0,
        (_, "rural" | "nsl_single") => 90.0,
        (_, "trunk" | "nsl_dual") => 110.0,
        (_, "motorway" | "none") => TOP_SPEED.into(),
        _ => return None,
    };
    (kmh >= 1.0).then(|| kmh.min(TOP_SPEED.into()).round() as u8)
}

fn flags(tags: Tags<'_>, class: RoadClass) -> Flags {
    const UNPAVED: [&str; 12] = [
        "unpaved",
        "compacted",
        "gravel",
        "fine_gravel",
        "pebblestone",
        "rock",
        "ground",
        "dirt",
        "earth",
        "grass",
        "mud",
        "sand",
    ];
    let is_rough = || {
        (class == RoadClass::Track && !tags.is("tracktype", "grade1")) || tags.is("highway", "path")
    };
    let car_access = hierarchy(Mode::Car).iter().find_map(|key| tags.get(key));
    let set = [
        (Flags::BRIDGE, tags.affirms("bridge")),
        (Flags::TUNNEL, tags.affirms("tunnel")),
        (
            Flags::ROUNDABOUT,
            matches!(tags.get("junction"), Some("roundabout" | "circular")),
        ),
        (
            Flags::TOLL,
            tags.affirms("toll") || tags.affirms("toll:motorcar"),
        ),
        (Flags::FERRY, class == RoadClass::Ferry),
        (
            Flags::UNPAVED,
            tags.get("surface")
                .map_or_else(is_rough, |surface| UNPAVED.contains(&surface)),
        ),
        (
            Flags::DESTINATION,
            matches!(car_access, Some("destination" | "customers")),
        ),
    ];
    set.into_iter()
        .filter(|flag| flag.1)
        .map(|flag| flag.0)
        .collect()
}

/// The road that a way's tags describe.
pub(crate) fn road(way: i64, tags: Tags<'_>, defaults: Defaults) -> Road {
    let flags = flags(tags, defaults.class);
    let is_motorroad = tags.is("motorroad", "yes");
    let by_default = |mode: Mode| defaults.access.has(mode) && (mode == Mode::Car || !is_motorroad);
    let one_way = Mode::ALL.map(|mode| one_way(tags, mode, flags));
    let usual_speed = if flags.contains(Flags::UNPAVED) {
        defaults.speed.min(UNPAVED_SPEED)
    } else {
        defaults.speed
    };
    let sides = [(0, ":forward"), (1, ":backward")];
    let text = |key: &str| tags.get(key).unwrap_or_default().to_owned();
    Road {
        way,
        class: defaults.class,
        flags,
        access: sides.map(|(side, suffix)| {
            Modes::those(|mode| {
                one_way[mode as usize][side] && is_open(tags, mode, suffix, by_default(mode))
            })
        }),
        speed: sides.map(|(_, suffix)| {
            suffixed(tags, "maxspeed", suffix)
                .or(tags.get("maxspeed"))
                .and_then(speed_limit)
                .unwrap_or(usual_speed)
        }),
        name: text("name"),
        number: text("ref"),
        phonetics: phonetics(tags),
    }
}

/// The modes that cannot pass a node.
pub(crate) fn blocked(tags: Tags<'_>) -> Modes {
    let passes: &[Mode] = match tags.get("barrier") {
        None => return Modes::default(),
        Some(
            "bollard" | "block" | "cycle_barrier" | "motorcycle_barrier" | "jersey_barrier"
            | "chain" | "bus_trap" | "log" | "planter",
        ) => &[Mode::Bike, Mode::Foot],
        Some("stile" | "kissing_gate" | "turnstile" | "full-height_turnstile") => &[Mode::Foot],
        Some("wall" | "fence" | "debris") => &[],
        _ if tags.is("locked", "yes") => &[],
        // Gates, toll booths, cattle grids and the like stop only those whom their access tags name.
        _ => &Mode::ALL,
    };
    Modes::those(|mode| !is_open(tags, mode, "", passes.contains(&mode)))
}

/// The modes that a turn restriction binds as `no_*`, and those that it binds as `only_*`.
pub(crate) fn restricted(tags: Tags<'_>) -> [Modes; 2] {
    let value = |mode: Mode| {
        let names = &hierarchy(mode)[..hierarchy(mode).len() - 1];
        let excepted = tags.get("except").is_some_and(|list| {
            list.split([';', ','])
                .any(|name| names.contains(&name.trim()))
        });
        let own = names
            .iter()
            .find_map(|name| suffixed(tags, "restriction:", name));
        let for_this_mode = tags
            .get("type")?
            .strip_prefix("restriction:")
            .is_none_or(|name| names.contains(&name));
        own.or(tags
            .get("restriction")
            .filter(|_| mode != Mode::Foot && for_this_mode && !excepted))
    };
    // "No right turn on red" is about traffic lights, and forbids no turn.
    ["no_", "only_"].map(|kind| {
        Modes::those(|mode| {
            value(mode).is_some_and(|value| value.starts_with(kind) && !value.ends_with("_on_red"))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with<T>(text: &str, read: impl Fn(Tags<'_>) -> T) -> T {
        read(Tags(
            &text
                .split(' ')
                .filter_map(|tag| tag.split_once('='))
                .collect::<Vec<_>>(),
        ))
    }

    fn letters(modes: Modes) -> String {
        Mode::ALL
            .iter()
            .filter(|&&mode| modes.has(mode))
            .map(|mode| &mode.name()[..1])
            .collect()
    }

    #[test]
    fn access_follows_the_hierarchy_and_one_way_streets() {
        for (default, tags, expected) in [
            (7, "access=no bicycle=yes", "b/b"),
            (7, "vehicle=private motorcar=destination", "cf/cf"),
            (7, "motor_vehicle=agricultural;forestry", "bf/bf"),
            (4, "access=yes", "f/f"),
            (4, "motor_vehicle=yes", "cf/cf"),
            (7, "oneway=-1", "f/cbf"),
            (7, "junction=roundabout", "cbf/f"),
            (1, "highway=motorway", "c/"),
            (1, "highway=motorway oneway=no", "c/c"),
            (7, "oneway=yes oneway:bicycle=no", "cbf/bf"),
            (7, "oneway=yes cycleway:left=opposite_lane", "cbf/bf"),
            (7, "motor_vehicle:backward=no", "cbf/bf"),
            (7, "motorroad=yes", "c/c"),
        ] {
            let defaults = Defaults {
                class: RoadClass::Minor,
                speed: 50,
                access: Modes(default),
            };
            assert_eq!(
                with(tags, |tags| road(1, tags, defaults))
                    .access
                    .map(letters)
                    .join("/"),
                expected,
                "{tags}"
            );
        }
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
        ];
        for (value, kmh) in
            known
                .into_iter()
                .chain([("FR:zone30", 30), ("none", 130), ("walk", 7), ("80;60", 80)])
        {
            assert_eq!(speed_limit(value), Some(kmh), "{value}");
        }
        assert_eq!(["signals", "0", ""].map(speed_limit), [None; 3]);
    }

    #[test]
    fn barriers_stop_those_whom_they_are_built_or_tagged_for() {
        let cases = [
            ("barrier=bollard", "c"),
            ("barrier=gate", ""),
            ("barrier=gate access=private foot=yes", "cb"),
            ("barrier=stile", "cb"),
        ];
        cases.into_iter().for_each(|(tags, expected)| {
            assert_eq!(letters(with(tags, blocked)), expected, "{tags}")
        });
    }

    #[test]
    fn restrictions_spare_walkers_and_exceptions() {
        for (tags, expected) in [
            ("type=restriction restriction=no_left_turn", "cb/"),
            (
                "type=restriction restriction=only_straight_on except=psv;bicycle",
                "/c",
            ),
            ("type=restriction restriction:hgv=no_u_turn", "/"),
            ("type=restriction:bicycle restriction=no_entry", "b/"),
        ] {
            assert_eq!(
                with(tags, restricted).map(letters).join("/"),
                expected,
                "{tags}"
            );
        }
    }
}
