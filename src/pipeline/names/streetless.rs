//! Finding the street of houses and POIs that name none, by two sort-merge joins.
//!
//! The first is by source: a house meets the `associatedStreet` relation that lists it. The second
//! is by tile: what is left meets the named roads around, and takes the nearest.

use rstar::primitives::Line;
use rstar::{AABB, PointDistance, RTree, RTreeObject};

use super::house::House;
use super::{Entry, NameSink};
use crate::error::Parsed;
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Coord, Level, Position, Rect, TileId};
use crate::zserio::{Reader, Writer};

/// Nothing lies on a street that is further away.
const REACH_M: f64 = 100.0;
/// A house gets the nearest street only if every other is so many times as far. A wrong address is
/// worse than half of one.
const CLEAR_LEAD: f64 = 1.5;
/// A way across more tiles has its nodes too far apart to say what lies on it.
const MAX_TILES_OF_WAY: u64 = 256;
/// A tile has far more segments than searches, so it pays to index only stretches of so many.
const SEGMENTS_PER_STRETCH: usize = 16;

/// A record of either join.
pub(super) enum Party<'a> {
    House(House<'a>),
    Poi(Entry<'a>),
    /// A street's name, and in the join by tile the points of one of its ways.
    Street(&'a str, Vec<Point>),
}

impl<'a> Party<'a> {
    pub fn write_house(house: &House<'_>, writer: &mut Writer) {
        writer.byte(0);
        house.write_record(writer);
    }

    pub fn write_poi(poi: &Entry<'_>, writer: &mut Writer) {
        writer.byte(1);
        poi.write_record(writer);
    }

    pub fn write_street(name: &str, points: &[Point], writer: &mut Writer) {
        writer.byte(2);
        writer.string(name);
        writer.points(points, &mut Point::default());
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(match reader.byte()? {
            0 => Self::House(House::read_record(reader)?),
            1 => Self::Poi(Entry::read_record(reader)?),
            _ => Self::Street(reader.string()?, reader.points(&mut Point::default())?),
        })
    }
}

/// Gives a house the street of its relation, or else passes it on to the join by tile. All
/// `parties` are about one source.
pub(super) fn join_by_source(parties: &[Party<'_>], sink: &mut NameSink<'_>) {
    let streets = parties.iter().filter_map(|party| match party {
        Party::Street(name, _) => Some(*name),
        Party::House(_) | Party::Poi(_) => None,
    });
    let street = streets.min();

    for party in parties {
        let &Party::House(mut house) = party else {
            continue;
        };
        match street {
            Some(street) => {
                house.postal.street = street;
                sink.add_house(&house);
            }
            None => sink.add_house_to_tile(&house),
        }
    }
}

/// The tiles in which something may lie on a way.
pub(super) fn tiles_along(points: &[Point]) -> impl Iterator<Item = TileId> + use<> {
    let corners = points
        .iter()
        .map(|&point| Rect::at(Grid::DETAIL.coord(point)));
    let rect = corners.reduce(Rect::union).unwrap_or(Rect::WORLD);

    let around = Rect::around(Grid::DETAIL.position(points[0]), REACH_M);
    let reach = Some(rect.grown(around.width() / 2));
    let reach = reach.filter(|reach| reach.tile_count(Level::DETAIL) <= MAX_TILES_OF_WAY);
    reach
        .into_iter()
        .flat_map(|reach| reach.tiles(Level::DETAIL))
}

/// Gives the houses and POIs of one tile their nearest streets, and passes them on.
pub(super) fn join_by_tile(tile: TileId, parties: &[Party<'_>], sink: &mut NameSink<'_>) {
    if parties
        .iter()
        .all(|party| matches!(party, Party::Street(..)))
    {
        return;
    }
    let streets = Streets::new(tile, parties);

    for party in parties {
        match party {
            Party::House(house) => {
                let mut house = *house;
                house.postal.street = streets.nearest(house.coord, CLEAR_LEAD).unwrap_or_default();
                sink.add_house(&house);
            }
            Party::Poi(poi) => sink.add_entry(&Entry {
                near_street: streets.nearest(poi.coord, 1.0).unwrap_or_default(),
                ..poi.clone()
            }),
            Party::Street(..) => {}
        }
    }
}

/// An R-tree of the named roads around a tile, in metres from its centre.
struct Streets<'a> {
    centre: Position,
    stretches: RTree<Stretch<'a>>,
}

/// Some segments of a way.
struct Stretch<'a> {
    name: &'a str,
    line: Vec<[f64; 2]>,
    envelope: AABB<[f64; 2]>,
}

impl RTreeObject for Stretch<'_> {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        self.envelope
    }
}

impl PointDistance for Stretch<'_> {
    fn distance_2(&self, place: &[f64; 2]) -> f64 {
        let segments = self.line.array_windows();
        let squares = segments.map(|&[from, to]| Line::new(from, to).distance_2(place));
        squares.fold(f64::INFINITY, f64::min)
    }
}

impl<'a> Streets<'a> {
    fn new(tile: TileId, parties: &[Party<'a>]) -> Self {
        let centre = Position::from(tile.anchor());
        let place = |&point: &Point| centre.offset_to(Grid::DETAIL.position(point)).into();

        let mut stretches = Vec::new();
        for party in parties {
            let Party::Street(name, points) = party else {
                continue;
            };
            for first in (0..points.len().saturating_sub(1)).step_by(SEGMENTS_PER_STRETCH) {
                let own = points[first..].iter().take(SEGMENTS_PER_STRETCH + 1);
                let line: Vec<[f64; 2]> = own.map(place).collect();
                let envelope = AABB::from_points(&line);
                stretches.push(Stretch {
                    name,
                    line,
                    envelope,
                });
            }
        }

        let stretches = RTree::bulk_load(stretches);
        Self { centre, stretches }
    }

    /// The nearest street, unless another is nearer than `lead` times as far. Of two that are
    /// equally near, the first by name counts, so that the order of the input does not.
    fn nearest(&self, coord: Coord, lead: f64) -> Option<&'a str> {
        let place = self.centre.offset_to(coord.into()).into();
        let by_distance = self.stretches.nearest_neighbor_iter_with_distance_2(place);
        let mut by_distance = by_distance.map(|(stretch, square)| (square.sqrt(), stretch.name));

        let (nearest_m, mut name) = by_distance
            .next()
            .filter(|&(metres, _)| metres <= REACH_M)?;
        for (_, other) in by_distance.take_while(|&(metres, _)| metres <= lead * nearest_m) {
            if other != name && lead > 1.0 {
                return None;
            }
            name = name.min(other);
        }
        Some(name)
    }
}
