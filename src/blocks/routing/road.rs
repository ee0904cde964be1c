//! What the links of one way share. `schema/routing.zs` has the stored form.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::{Direction, Mode, Modes, Regulation, Terms};
use crate::error::Error;

/// The most that a car is expected to drive, in km/h, whatever the law allows. The router's A*
/// heuristic is admissible only because nothing is faster.
pub(crate) const TOP_SPEED: u8 = 130;

/// The kinds of road, the most important first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names are those of OSM's highway values")]
pub enum RoadClass {
    Motorway,
    Trunk,
    Primary,
    Secondary,
    Tertiary,
    Minor,
    Residential,
    Service,
    Track,
    Cycleway,
    Path,
    Steps,
    Ferry,
}

impl RoadClass {
    /// Each class and its name, in the order of their codes.
    pub(super) const ALL: [(Self, &'static str); 13] = [
        (Self::Motorway, "motorway"),
        (Self::Trunk, "trunk"),
        (Self::Primary, "primary"),
        (Self::Secondary, "secondary"),
        (Self::Tertiary, "tertiary"),
        (Self::Minor, "minor"),
        (Self::Residential, "residential"),
        (Self::Service, "service"),
        (Self::Track, "track"),
        (Self::Cycleway, "cycleway"),
        (Self::Path, "path"),
        (Self::Steps, "steps"),
        (Self::Ferry, "ferry"),
    ];

    /// The name in lower case.
    pub const fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// How hard a path is to walk, on the hiking scale of the Swiss Alpine Club. As text it is `T1` to
/// `T6`, or a value of OSM's `sac_scale`.
///
/// ```
/// use mortile::SacScale;
///
/// assert_eq!("alpine_hiking".parse::<SacScale>()?, SacScale::T4);
/// # Ok::<(), mortile::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
pub enum SacScale {
    /// Hiking, on a cleared trail.
    T1 = 1,
    /// Mountain hiking, which is steep in places.
    T2,
    /// Demanding mountain hiking, with exposed places that may have ropes.
    T3,
    /// Alpine hiking, which needs the hands in places.
    T4,
    /// Demanding alpine hiking, with easy climbing.
    T5,
    /// Difficult alpine hiking, with climbing and glaciers.
    T6,
}

impl SacScale {
    /// Each grade and its name in OSM.
    pub(super) const ALL: [(Self, &'static str); 6] = [
        (Self::T1, "hiking"),
        (Self::T2, "mountain_hiking"),
        (Self::T3, "demanding_mountain_hiking"),
        (Self::T4, "alpine_hiking"),
        (Self::T5, "demanding_alpine_hiking"),
        (Self::T6, "difficult_alpine_hiking"),
    ];
}

impl FromStr for SacScale {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let digit = text.strip_prefix(['T', 't']).unwrap_or(text);
        for (grade, name) in Self::ALL {
            if text == name || digit.parse() == Ok(grade as u8) {
                return Ok(grade);
            }
        }
        Err(Error::invalid(format!("\"{text}\" is not one of T1 to T6")))
    }
}

impl fmt::Display for SacScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "T{}", *self as u8)
    }
}

bitflags::bitflags! {
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Flags: u8 {
        const BRIDGE = 1;
        const TUNNEL = 2;
        const ROUNDABOUT = 4;
        const TOLL = 8;
        const FERRY = 16;
        const UNPAVED = 32;
        /// Cars may not pass through.
        const DESTINATION = 64;
    }

    /// More flags, which tiles of format 1 lack.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Traits: u8 {
        /// A slip road.
        const RAMP = 1;
        /// Bikes must be pushed.
        const DISMOUNT = 2;
        const CYCLE_LANE = 4;
        /// Bikes are allowed in so many words, not just by default.
        const BIKES_SIGNED = 8;
        /// Worse than gravel.
        const ROUGH = 16;
        /// A driveway or parking aisle, which nobody takes for a road.
        const DRIVEWAY = 32;
        /// A ferry that is a car train.
        const TRAIN = 64;
        /// A footway or cycleway across a road.
        const CROSSING = 128;
    }

    /// Flags of roads and of nodes, which tiles before format 3 lack.
    #[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
    pub(crate) struct Marks: u8 {
        const FORD = 1;
        /// An ice road or a winter road.
        const ICE_ROAD = 2;
        const FOUR_WHEEL_DRIVE = 4;
        const DRIVES_ON_LEFT = 8;
        /// A toll booth or gantry.
        const TOLL_POINT = 16;
    }
}

/// What the links of one way share. Pairs are forward and backward.
///
/// `Text` is `&str` while the road is still part of a message.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Road<Text = String> {
    pub way: i64,
    pub class: RoadClass,
    pub flags: Flags,
    pub traits: Traits,
    pub marks: Marks,
    /// Who may pass while no condition holds, if their vehicle fits.
    pub access: [Modes; 2],
    /// A car's speed on the straight, in km/h.
    pub speed: [u8; 2],
    /// The limit that is signed or implied, in km/h, or 0.
    pub speed_limit: [u8; 2],
    pub name: Text,
    pub number: Text,
    /// The pronunciations of its name, each a language and the IPA.
    pub phonetics: Vec<(Text, Text)>,
    pub notes: Notes<Text>,
    pub regulation: Option<Arc<Regulation>>,
    pub signage: Option<Arc<Signage>>,
}

/// What guidance can say of a road since format 3.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Signage {
    /// The turn lanes forward and backward, as OSM's `turn:lanes` has them.
    pub lanes: [String; 2],
    /// Its names in other languages, each after its language.
    pub names: Vec<(String, String)>,
}

/// Attributes that only few roads have, and none of format 1.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Notes<Text = String> {
    pub difficulty: Option<SacScale>,
    /// A ferry's pace by its timetable, or 0.
    pub seconds_per_km: u32,
    /// What the signposts say, forward and backward.
    pub destination: [Text; 2],
    /// The number of the motorway exit that the road is.
    pub exit_number: Text,
}

impl<Text> Road<Text> {
    pub const fn is_open_to(&self, mode: Mode) -> bool {
        self.access[0].has(mode) || self.access[1].has(mode)
    }

    /// Whether a mode may ever pass in a direction: with some vehicle, at some time, or privately.
    pub fn may_admit(&self, mode: Mode, direction: Direction) -> bool {
        let Some(regulation) = &self.regulation else {
            return direction.of(&self.access).has(mode);
        };
        let mut cases = regulation.cases.iter().map(|case| direction.of(case));
        cases.any(|terms| terms.open.has(mode) || terms.private.has(mode))
    }

    /// The same in either direction.
    pub fn may_serve(&self, mode: Mode) -> bool {
        self.may_admit(mode, Direction::Forward) || self.may_admit(mode, Direction::Backward)
    }

    /// The terms of a road without a [`Regulation`].
    pub const fn plain_terms(&self, direction: Direction) -> Terms {
        Terms::plain(
            *direction.of(&self.access),
            self.flags.contains(Flags::DESTINATION),
        )
    }

    pub const fn is_structure(&self) -> bool {
        self.flags.intersects(Flags::BRIDGE.union(Flags::TUNNEL))
    }

    pub const fn is_ferry(&self) -> bool {
        self.flags.contains(Flags::FERRY)
    }

    pub const fn is_ramp(&self) -> bool {
        self.traits.contains(Traits::RAMP)
    }
}

impl Road {
    /// Its name in a language if it has one, and else its usual name.
    pub fn name_in(&self, language: Option<&str>) -> &str {
        let translated = self
            .translations()
            .find(|(own, _)| Some(own.as_str()) == language);
        translated.map_or(&self.name, |(_, name)| name)
    }

    /// Its names in other languages, each after its language.
    pub fn translations(&self) -> impl Iterator<Item = &(String, String)> {
        self.signage.iter().flat_map(|signage| &signage.names)
    }
}

impl Road<&str> {
    pub fn into_owned(self) -> Road {
        let own_both = |(language, ipa): (&str, &str)| (language.to_owned(), ipa.to_owned());
        Road {
            way: self.way,
            class: self.class,
            flags: self.flags,
            traits: self.traits,
            marks: self.marks,
            access: self.access,
            speed: self.speed,
            speed_limit: self.speed_limit,
            name: self.name.to_owned(),
            number: self.number.to_owned(),
            phonetics: self.phonetics.into_iter().map(own_both).collect(),
            notes: Notes {
                difficulty: self.notes.difficulty,
                seconds_per_km: self.notes.seconds_per_km,
                destination: self.notes.destination.map(str::to_owned),
                exit_number: self.notes.exit_number.to_owned(),
            },
            regulation: self.regulation,
            signage: self.signage,
        }
    }
}
