//! Which town a name lies in.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::{Name, NameKind};
use crate::input::Tags;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{Ring, encloses, envelope};
use crate::nds::simplify::simplify;
use crate::nds::{Coord, Position, Rect};

/// A municipality with its boundary, or a place with the distance to which it reaches.
pub(crate) struct Settlement {
    name: String,
    extent: Extent,
}

enum Extent {
    Boundary { admin_level: u8, rings: Vec<Ring> },
    Around { centre: Coord, metres: f64 },
}

impl Settlement {
    /// A city, town, village or hamlet.
    pub fn place(tags: Tags<'_>, centre: Coord) -> Option<Self> {
        let metres = match tags.get("place")? {
            "city" => 12_000.0,
            "town" => 6_000.0,
            "village" => 3_000.0,
            "hamlet" => 800.0,
            _ => return None,
        };
        Some(Self {
            name: tags.get("name")?.to_owned(),
            extent: Extent::Around { centre, metres },
        })
    }

    /// The level of an administrative area, if that is one at which most countries have their municipalities.
    pub fn admin_level(tags: Tags<'_>) -> Option<u8> {
        tags.get("admin_level")?
            .parse()
            .ok()
            .filter(|level| (7..=8).contains(level) && tags.is("boundary", "administrative"))
    }

    pub fn municipality(tags: Tags<'_>, rings: &[Ring]) -> Option<Self> {
        let (admin_level, name) = (Self::admin_level(tags)?, tags.get("name")?.to_owned());
        // 100 steps are 7 m.
        Some(Self {
            name,
            extent: Extent::Boundary {
                admin_level,
                rings: rings.iter().map(|ring| simplify(ring, 100.0)).collect(),
            },
        })
    }

    fn corners(&self) -> (Point, Point) {
        match &self.extent {
            Extent::Boundary { rings, .. } => envelope(rings.iter().flatten()).unwrap_or_default(),
            Extent::Around { centre, metres } => {
                let (rect, steps) = (Rect::around((*centre).into(), *metres), |units: i64| {
                    (units >> Grid::DETAIL.shift) as i32
                });
                (
                    Point::new(steps(rect.west), steps(rect.south)),
                    Point::new(steps(rect.east), steps(rect.north)),
                )
            }
        }
    }

    /// How well a point belongs to the settlement, if it does. Less is better.
    fn claim(&self, coord: Coord) -> Option<u32> {
        match &self.extent {
            Extent::Boundary { admin_level, rings } => {
                encloses(rings, Grid::DETAIL.snap(coord)).then_some(8 - u32::from(*admin_level))
            }
            Extent::Around { centre, metres } => {
                let (east, north) = Position::from(*centre).offset_to(coord.into());
                let share = (east * east + north * north) / (metres * metres);
                (share <= 1.0).then_some(2 + (share * 1e9) as u32)
            }
        }
    }
}

pub(crate) struct Towns(RTree<GeomWithData<Rectangle<[f64; 2]>, Settlement>>);

impl Towns {
    pub fn new(settlements: Vec<Settlement>) -> Self {
        let entry = |settlement: Settlement| {
            let (low, high) = settlement.corners();
            GeomWithData::new(
                Rectangle::from_corners(
                    [low.x.into(), low.y.into()],
                    [high.x.into(), high.y.into()],
                ),
                settlement,
            )
        };
        Self(RTree::bulk_load(
            settlements.into_iter().map(entry).collect(),
        ))
    }

    /// The town that the name's tags give, else its municipality, else the place with the best claim, else "".
    pub fn town_of<'a>(&'a self, name: &'a Name) -> &'a str {
        let is_larger = name.kind == NameKind::Place
            && ["country", "state", "city"].contains(&name.class.as_str());
        if !name.town.is_empty() || is_larger {
            return &name.town;
        }
        let point = Grid::DETAIL.snap(name.coord);
        let near = self
            .0
            .locate_in_envelope_intersecting(AABB::from_point([point.x.into(), point.y.into()]));
        let best = near
            .filter_map(|entry| Some((entry.data.claim(name.coord)?, entry.data.name.as_str())))
            .min();
        best.map(|best| best.1)
            .filter(|&town| name.kind != NameKind::Place || town != name.name)
            .unwrap_or_default()
    }
}
