//! Links as the library shows them.

use super::{
    Dimension, Direction, Flags, Graph, Link, LinkKey, Mode, Modes, Node, Regulation, Restriction,
    RoadClass, RoutingTile, stored_level, tags_of,
};
use crate::blocks::SourceId;
use crate::error::{Error, Result};
use crate::nds::{Position, TileId};
use crate::store::{BuildingBlock, Database};

const DECIMETRES_PER_METRE: f64 = 10.0;

/// A stretch of road between two junctions. [`Database::link_geometry`] gives its shape.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RoadLink {
    /// The way that it is part of. On the upper levels, the first of its ways.
    pub source_id: SourceId,
    /// The kind of road.
    pub class: RoadClass,
    /// The road's name.
    pub name: Option<String>,
    /// The road's number.
    pub number: Option<String>,
    /// The OSM ID and the position of its start node.
    pub start: (i64, Position),
    /// The OSM ID and the position of its end node.
    pub end: (i64, Position),
    /// Its length in metres.
    pub length_m: f64,
    /// A car's speed on the straight in km/h, from start to end and the other way.
    pub speed_kmh: [u8; 2],
    /// The speed limit that is signed or that the tags imply, likewise.
    pub speed_limit_kmh: [Option<u8>; 2],
    /// Who may go from start to end, and who the other way, while no condition holds.
    pub access: [Vec<Mode>; 2],
    /// The limits on vehicles. Where the directions differ, these are the lower.
    pub limits: Limits,
    /// The tags that make its access depend on the time or the vehicle, parted by ` | `.
    pub conditions: Option<String>,
    /// The metres up and down from start to end, if the region was built with terrain.
    pub climb_m: Option<[f64; 2]>,
    /// Which of `bridge`, `tunnel`, `roundabout`, `toll`, `ferry`, `unpaved` and `destination`
    /// apply.
    pub flags: Vec<&'static str>,
    /// The turn restrictions that bind whoever travels it to one of its ends, while no condition
    /// holds.
    pub restrictions: Vec<TurnRestriction>,
    /// The barriers at its ends. A link is split at each, so there are none between.
    pub barriers: Vec<Barrier>,
    /// The tile that it was read from, and its key there.
    tile: TileId,
    key: LinkKey,
}

/// The largest vehicle that a road or a barrier lets pass, while no condition holds.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The greatest height, in metres.
    pub height_m: Option<f64>,
    /// The greatest width, in metres.
    pub width_m: Option<f64>,
    /// The greatest length, in metres.
    pub length_m: Option<f64>,
    /// The greatest weight, in tonnes.
    pub weight_t: Option<f64>,
}

impl Limits {
    fn of(regulation: Option<&Regulation>) -> Self {
        let [height_m, width_m, length_m, weight_t] = Dimension::ALL.map(|dimension| {
            let both_ways = regulation?.usual().iter();
            let limits = both_ways.filter_map(|terms| terms.limits.of(dimension));
            Some(f64::from(limits.min()?) / 1000.0)
        });
        Self {
            height_m,
            width_m,
            length_m,
            weight_t,
        }
    }
}

/// A sequence of ways that may not be followed, or that must be.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TurnRestriction {
    /// The OSM ID of the node at which the first way meets the second.
    pub node: i64,
    /// The way that one comes by, any ways between, and the way that one leaves by.
    pub ways: Vec<SourceId>,
    /// Whoever comes by the first way must follow all the others. If false, they must not.
    pub is_mandatory: bool,
    /// Whom it binds.
    pub modes: Vec<Mode>,
    /// The tags that lift it at some times or for some vehicles, parted by ` | `.
    pub conditions: Option<String>,
}

/// A node that some cannot pass, such as a bollard or a gate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Barrier {
    /// The OSM ID of the node.
    pub node: i64,
    /// Where it is.
    pub position: Position,
    /// Who cannot pass while no condition holds, with an ordinary car.
    pub blocked: Vec<Mode>,
    /// The limits on vehicles.
    pub limits: Limits,
    /// The tags that make it depend on the time or the vehicle, parted by ` | `.
    pub conditions: Option<String>,
}

impl RoadLink {
    /// The names of the flags, in the order of their bits.
    pub(crate) const FLAGS: [&'static str; 7] = [
        "bridge",
        "tunnel",
        "roundabout",
        "toll",
        "ferry",
        "unpaved",
        "destination",
    ];

    pub(crate) fn new(link: &Link, tile: &RoutingTile) -> Self {
        let road = &link.road;
        let [start, end] = &link.ends;
        let climb_m = link
            .climb_dm
            .map(|climb| f64::from(climb) / DECIMETRES_PER_METRE);

        Self {
            source_id: SourceId::way(road.way),
            class: road.class,
            name: unless_empty(&road.name),
            number: unless_empty(&road.number),
            start: (start.id, start.position()),
            end: (end.id, end.position()),
            length_m: link.length_m(),
            speed_kmh: road.speed,
            speed_limit_kmh: road.speed_limit.map(|kmh| (kmh > 0).then_some(kmh)),
            access: road.access.map(mode_list),
            limits: Limits::of(road.regulation.as_deref()),
            conditions: conditions(road.regulation.as_deref()),
            climb_m: tile.has_heights.then_some(climb_m),
            flags: flag_names(road.flags),
            restrictions: restrictions(link),
            barriers: barriers(link),
            tile: tile.id,
            key: link.key(),
        }
    }
}

impl Database {
    /// The links that belong to a tile, which are those that start in it.
    ///
    /// The network has the levels 13, 10, 8 and 6. A tile of another level gets the links of the
    /// next finer one, or of level 13.
    pub fn links(&self, tile: TileId) -> Result<Vec<RoadLink>> {
        let level = stored_level(tile.level());
        let stored = match tile.ancestor(level) {
            Some(stored) => vec![stored],
            None => self.tile_ids(BuildingBlock::Routing, level, tile.rect().owned())?,
        };

        let mut links = Vec::new();
        for home in stored {
            let routing = &Graph::of(self).tile(home)?.tile;
            let starts_in = |link: &Link, tile: TileId| link.ends[0].tile(tile.level()) == tile;

            let own = routing
                .links
                .iter()
                .filter(|link| starts_in(link, home) && starts_in(link, tile));
            links.extend(own.map(|link| RoadLink::new(link, routing)));
        }
        Ok(links)
    }

    /// The shape of one of this database's links, from its start to its end, through all the tiles
    /// that it crosses. Where it leaves a cut region, it runs straight to its end.
    ///
    /// ```
    /// use mortile::{Database, Level, Position, TileId};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let database = Database::open(&path)?;
    /// let links = database.links(TileId::at(Position::new(0.01, 0.01), Level::DETAIL))?;
    /// let trail = links.iter().find(|link| link.name.as_deref() == Some("Beacon Trail"));
    ///
    /// // The trail has one bend.
    /// let shape = database.link_geometry(trail.unwrap())?;
    /// assert_eq!(shape.len(), 3);
    /// assert!(shape[1].distance_to(Position::new(0.008, 0.004)) < 0.2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn link_geometry(&self, link: &RoadLink) -> Result<Vec<Position>> {
        let graph = Graph::of(self);
        let home = graph.tile(link.tile)?;
        let Some(stored) = home.find(link.key) else {
            let database = self.path().display();
            let cause = format!("{database} does not have this link of {}", link.source_id);
            return Err(Error::invalid(cause));
        };

        let (shape, _is_whole) = graph.shape(stored, link.tile)?;
        Ok(shape)
    }
}

fn unless_empty(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}

fn conditions(regulation: Option<&Regulation>) -> Option<String> {
    unless_empty(&tags_of(&regulation?.conditions))
}

fn mode_list(modes: Modes) -> Vec<Mode> {
    Mode::ALL
        .into_iter()
        .filter(|&mode| modes.has(mode))
        .collect()
}

fn flag_names(flags: Flags) -> Vec<&'static str> {
    let named = Flags::all().iter().zip(RoadLink::FLAGS);
    let set = named.filter(|&(flag, _)| flags.contains(flag));
    set.map(|(_, name)| name).collect()
}

/// A node holds the restrictions of all the ways that meet there. A link's own are those that start
/// with the way by which it reaches the node.
fn restrictions(link: &Link) -> Vec<TurnRestriction> {
    let mut found = Vec::new();
    for direction in Direction::BOTH {
        let node = direction.of(&link.ends);
        for restriction in node.restrictions.iter().filter(|rule| rule.is_usual()) {
            let directions = restriction.directions;
            let comes_this_way = directions.is_none_or(|[from, _]| from == direction.reversed());
            if restriction.ways[0] == link.way_at(direction) && comes_this_way {
                found.push(turn_restriction(restriction, node));
            }
        }
    }

    // A loop has the same node at both ends.
    let mut distinct = Vec::new();
    for restriction in found {
        if !distinct.contains(&restriction) {
            distinct.push(restriction);
        }
    }
    distinct
}

fn turn_restriction(restriction: &Restriction, node: &Node) -> TurnRestriction {
    TurnRestriction {
        node: node.id,
        ways: restriction
            .ways
            .iter()
            .copied()
            .map(SourceId::way)
            .collect(),
        is_mandatory: restriction.only,
        modes: mode_list(restriction.modes),
        conditions: (restriction.validity.as_ref()).map(|validity| tags_of(&validity.conditions)),
    }
}

fn barriers(link: &Link) -> Vec<Barrier> {
    let is_barrier = |node: &&Node| !node.blocked.is_empty() || node.regulation.is_some();
    let blocking = link.ends.iter().filter(is_barrier);
    let mut barriers: Vec<Barrier> = blocking
        .map(|node| Barrier {
            node: node.id,
            position: node.position(),
            blocked: mode_list(node.blocked),
            limits: Limits::of(node.regulation.as_deref()),
            conditions: conditions(node.regulation.as_deref()),
        })
        .collect();

    // A loop has the same node at both ends.
    barriers.dedup();
    barriers
}
