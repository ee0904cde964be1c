//! Roads, nodes and links. `schema/routing.zs` explains their fields.

use std::str::FromStr;
use std::sync::Arc;

use crate::error::Error;
use crate::nds::grid::Point;

/// A way of travelling.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// By car.
    #[default]
    Car,
    /// By bicycle.
    Bike,
    /// On foot.
    Foot,
}

impl Mode {
    pub(crate) const ALL: [Self; 3] = [Self::Car, Self::Bike, Self::Foot];

    /// `car`, `bike` or `foot`.
    pub const fn name(self) -> &'static str {
        ["car", "bike", "foot"][self as usize]
    }
}

impl FromStr for Mode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|mode| mode.name() == text);
        found.ok_or_else(|| Error::invalid(format!("\"{text}\" is not one of car, bike and foot")))
    }
}

/// A set of modes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(crate) struct Modes(pub u8);

impl Modes {
    pub fn those(test: impl Fn(Mode) -> bool) -> Self {
        Self(
            Mode::ALL
                .into_iter()
                .filter(|&mode| test(mode))
                .map(|mode| 1 << mode as u8)
                .sum(),
        )
    }

    pub const fn has(self, mode: Mode) -> bool {
        self.0 >> mode as u8 & 1 == 1
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }
}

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

bitflags::bitflags! {
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Flags: u8 {
        const BRIDGE = 1;
        const TUNNEL = 2;
        const ROUNDABOUT = 4;
        const TOLL = 8;
        const FERRY = 16;
        const UNPAVED = 32;
        const DESTINATION = 64;
    }
}

/// Which way a link is travelled. As an index it gives the end at which travel starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Forward, Self::Backward];

    pub const fn reversed(self) -> Self {
        Self::BOTH[1 - self as usize]
    }

    /// The item of a forward and backward pair that goes with this direction.
    pub const fn of<T>(self, pair: &[T; 2]) -> &T {
        &pair[self as usize]
    }
}

/// What the links of one way share. Pairs are forward and backward.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Road {
    pub way: i64,
    pub class: RoadClass,
    pub flags: Flags,
    pub access: [Modes; 2],
    pub speed: [u8; 2],
    pub name: String,
    pub number: String,
    /// Language and IPA.
    pub phonetics: Vec<(String, String)>,
}

impl Road {
    pub const fn is_open_to(&self, mode: Mode) -> bool {
        self.access[0].has(mode) || self.access[1].has(mode)
    }

    pub const fn is_structure(&self) -> bool {
        self.flags.intersects(Flags::BRIDGE.union(Flags::TUNNEL))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Node {
    pub id: i64,
    /// On the grid of level 13, from longitude 0 and the equator.
    pub point: Point,
    pub blocked: Modes,
    pub restrictions: Vec<Arc<Restriction>>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Restriction {
    pub modes: Modes,
    pub only: bool,
    /// At least two.
    pub ways: Vec<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Chain {
    /// On the grid of level 13, from longitude 0 and the equator.
    pub ends: [Point; 2],
    pub before_cm: u32,
    pub total_cm: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct GeoPiece {
    pub sequence: u32,
    /// Offsets from the tile's anchor.
    pub points: Vec<Point>,
}

/// A link as one tile knows it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Link {
    pub road: Arc<Road>,
    pub first_node: u32,
    pub count: u32,
    pub last_way: i64,
    pub ends: [Node; 2],
    pub length_cm: u32,
    /// The ascent forward, and the ascent backward, which is the descent forward.
    pub climb_dm: [u32; 2],
    pub chain: Option<Chain>,
    pub piece_count: u32,
    pub pieces: Vec<GeoPiece>,
}

/// What identifies a link of one level in every tile and region. It comes from the source, not from any numbering.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LinkKey(i64, u32, u32, [i64; 2]);

impl Link {
    pub fn key(&self) -> LinkKey {
        LinkKey(
            self.road.way,
            self.first_node,
            self.count,
            [self.ends[0].id, self.ends[1].id],
        )
    }

    /// The way by which travel in a direction starts.
    pub fn way_at(&self, direction: Direction) -> i64 {
        *direction.of(&[self.road.way, self.last_way])
    }
}
