//! The links and nodes of one tile, on the grid of map units.
//!
//! Garmin's format asks more of a graph than ours. Each node needs a position of its own, so one
//! whose place is taken moves to the nearest free one. No link may return to its start or be larger
//! than a line, so such a link is split. Only boundary nodes lie on the tile's edge, and all else
//! is kept a unit inside.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::gazetteer::House;
use super::Look;
use super::attributes::{self, Passage};
use super::stretches::{End, Stretch};
use crate::blocks::routing::{self as source, DirectedLink, Direction, Marks, Mode, Road};
use crate::garmin::routing::{self, Attributes, Kind, bearing, distance_m};
use crate::garmin::vector::{Address, Code, Envelope, limits};
use crate::geometry::Xy;
use crate::geometry::grid::Point;
use crate::geometry::simplify::simplify;
use crate::nds::{Level, Rect, TileId};

/// A link leaves room in a line for the stops of its house numbers.
const MAX_VERTICES: usize = limits::VERTICES - super::numbers::MAX_ADDED_STOPS;
/// It also leaves room for its nodes to move.
const MAX_EXTENT: f64 = 30_000.0;
/// A node moves by at most so many units.
const MAX_MOVE: i32 = 32;
/// A line is simplified before it is rounded, or the rounding would leave kinks in straight
/// streets. That is done in so many steps to the unit, and it may stray by so many of those.
const FINE_STEPS: f64 = 32.0;
const TOLERANCE: f64 = 0.25 * FINE_STEPS;

/// The types that a device announces as a roundabout, and as a lesser or a faster slip road.
const ROUNDABOUT: Code = 0x0C;
const RAMP: Code = 0x08;
const FAST_RAMP: Code = 0x09;
/// Slip roads are clutter on coarser levels than this.
const RAMP_BITS: u8 = 22;

/// The types that a routable map gives some roads, whatever the style says.
pub(in crate::export::garmin) const SPECIAL_TYPES: [Code; 3] = [RAMP, FAST_RAMP, ROUNDABOUT];

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
}

pub(super) struct Node {
    pub placed: routing::Node,
    /// The node of the routing block, unless this one only splits or ends a link.
    pub source: Option<source::Node>,
    /// The links that leave it, whoever may use them.
    pub outgoing: Vec<DirectedLink>,
}

/// A link, in the direction of its way.
#[derive(Clone)]
pub(super) struct Link {
    /// A line that only looks like a road has none.
    pub road: Option<Arc<Road>>,
    pub look: Arc<Look>,
    pub ends: [usize; 2],
    /// Rounded and simplified.
    pub shape: Vec<Point>,
    /// This and the bearings are from before the rounding.
    pub length_m: f64,
    pub bearings: [u8; 2],
    /// Its length as the arcs state it, which is set when all links are known.
    pub ticks: usize,
    pub attributes: Attributes,
    /// The direction of the traffic, if it is one-way.
    pub one_way: Option<Direction>,
    pub address: Address,
    pub houses: Vec<House>,
    /// Its own index, or for a cycle twin that of the link that it copies.
    pub original: usize,
}

impl Node {
    pub const fn point(&self) -> Point {
        Point::new(self.placed.position[0], self.placed.position[1])
    }
}

impl Link {
    pub fn admits(&self, mode: Mode, direction: Direction) -> bool {
        let is_barred = self.attributes.barred.contains(attributes::vehicles(mode));
        !is_barred && (mode == Mode::Foot || self.one_way.is_none_or(|own| own == direction))
    }

    pub fn is_ramp(&self) -> bool {
        self.road.as_ref().is_some_and(|road| road.is_ramp())
    }

    /// The type of its line, and the resolution of the coarsest level that shows it.
    pub fn type_and_bits(&self) -> (Code, u8) {
        let Look { code, bits, .. } = *self.look;
        match self.attributes {
            Attributes {
                kind: Kind::Roundabout,
                ..
            } => (ROUNDABOUT, bits),
            Attributes { class: 4, .. } if self.is_ramp() => (FAST_RAMP, bits.max(RAMP_BITS)),
            _ if self.is_ramp() => (RAMP, bits.max(RAMP_BITS)),
            _ => (code, bits),
        }
    }

    pub fn vertices(&self, direction: Direction) -> Vec<Point> {
        let mut vertices = self.shape.clone();
        if direction == Direction::Backward {
            vertices.reverse();
        }
        vertices
    }
}

impl Graph {
    /// `None` if more nodes lie on one spot than can be moved apart.
    pub fn new(stretches: Vec<Stretch>, rect: Rect) -> Option<Self> {
        let Envelope { low, high } = Envelope::in_map_units(rect);
        let mut builder = Builder {
            graph: Self::default(),
            low: Point::new(low[0] + 1, low[1] + 1),
            high: Point::new(high[0] - 1, high[1] - 1),
            taken: FxHashSet::default(),
            by_source: FxHashMap::default(),
        };

        for stretch in stretches {
            builder.add(stretch)?;
        }
        Some(builder.graph)
    }

    pub fn link(&self, directed: DirectedLink) -> &Link {
        &self.links[directed.link as usize]
    }

    /// The node at which travel along a directed link ends.
    pub fn head(&self, directed: DirectedLink) -> usize {
        *directed.direction.reversed().of(&self.link(directed).ends)
    }

    /// The bearing in which a directed link sets out.
    pub fn bearing(&self, directed: DirectedLink) -> u8 {
        *directed.direction.of(&self.link(directed).bearings)
    }

    pub fn admits(&self, mode: Mode, directed: DirectedLink) -> bool {
        self.link(directed).admits(mode, directed.direction)
    }

    /// The nodes of a path, with both ends.
    pub fn nodes_along(&self, path: &[DirectedLink]) -> Vec<usize> {
        let start = path.first().map(|first| first.reversed());
        start.iter().chain(path).map(|&it| self.head(it)).collect()
    }

    /// A tile has one side of the road, so it takes that of most links.
    pub fn drives_on_left(&self) -> bool {
        let roads = self.links.iter().filter_map(|link| link.road.as_ref());
        let on_left = roads
            .clone()
            .filter(|road| road.marks.contains(Marks::DRIVES_ON_LEFT));
        2 * on_left.count() > roads.count()
    }

    /// A road has one direction for all vehicles. Where bikes have another than cars, this adds a
    /// *twin* on the same vertices, which is for bikes alone.
    pub fn add_cycle_twins(&mut self) {
        for index in 0..self.links.len() {
            let link = &self.links[index];
            let Some(passage) = link.road.as_deref().and_then(Passage::of_cycle_twin) else {
                continue;
            };
            self.push(Link {
                look: Arc::new(link.look.bare()),
                attributes: passage.attributes,
                one_way: passage.one_way,
                address: Address::default(),
                houses: Vec::new(),
                ..link.clone()
            });
        }
    }

    fn push(&mut self, link: Link) {
        for direction in Direction::BOTH {
            let directed = DirectedLink {
                link: self.links.len() as u32,
                direction,
            };
            self.nodes[*direction.of(&link.ends)]
                .outgoing
                .push(directed);
        }
        self.links.push(link);
    }
}

struct Builder {
    graph: Graph,
    /// The corners of the tile's inside.
    low: Point,
    high: Point,
    taken: FxHashSet<Point>,
    /// The nodes of the routing block, each of which has its ID in its home tile.
    by_source: FxHashMap<(i64, TileId), usize>,
}

impl Builder {
    fn add(&mut self, stretch: Stretch) -> Option<()> {
        let Stretch { ends, shape, .. } = &stretch;
        let is_loop = matches!(ends, [End::Node(start), End::Node(end)] if start.id == end.id);
        if is_loop && shape.len() < 3 {
            return Some(());
        }

        let mut start = self.node(&ends[0], shape[0])?;
        let mut rest = &shape[..];
        let mut most = if is_loop {
            shape.len() / 2 + 1
        } else {
            shape.len()
        };
        while rest.len() > 1 {
            let count = vertices_that_fit(rest).min(most);
            let end = if count == rest.len() {
                &ends[1]
            } else {
                &End::Loose
            };
            let end = self.node(end, rest[count - 1])?;

            self.add_link(&stretch, [start, end], &rest[..count]);
            start = end;
            rest = &rest[count - 1..];
            most = rest.len();
        }
        Some(())
    }

    /// The node for an end of a link, which is added if it is new.
    fn node(&mut self, end: &End, exact: Xy) -> Option<usize> {
        let index = self.graph.nodes.len();
        let (point, source) = match end {
            End::Crossing(point) => (*point, None),
            End::Loose => (self.take_place_near(exact)?, None),
            End::Node(node) => {
                let known = *self
                    .by_source
                    .entry((node.id, node.tile(Level::DETAIL)))
                    .or_insert(index);
                if known != index {
                    return Some(known);
                }
                (self.take_place_near(exact)?, Some(node.clone()))
            }
        };

        self.graph.nodes.push(Node {
            placed: routing::Node {
                position: [point.x, point.y],
                exact,
                is_boundary: matches!(end, End::Crossing(_)),
            },
            source,
            outgoing: Vec::new(),
        });
        Some(index)
    }

    fn rounded(&self, exact: Xy) -> Point {
        let point = Point::nearest(exact);
        point.north_east(self.low).south_west(self.high)
    }

    /// Takes the nearest free position, from ever larger squares around a point.
    fn take_place_near(&mut self, exact: Xy) -> Option<Point> {
        let middle = self.rounded(exact);
        let distance = |point: &Point| {
            (f64::from(point.x) - exact[0]).powi(2) + (f64::from(point.y) - exact[1]).powi(2)
        };
        let nearest_within = |reach: i32| {
            let low = Point::new(middle.x - reach, middle.y - reach).north_east(self.low);
            let high = Point::new(middle.x + reach, middle.y + reach).south_west(self.high);
            let square =
                (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| Point::new(x, y)));
            let free = square.filter(|point| !self.taken.contains(point));
            free.min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };

        let point = [0, 1, 4, MAX_MOVE].into_iter().find_map(nearest_within)?;
        self.taken.insert(point);
        Some(point)
    }

    fn add_link(&mut self, stretch: &Stretch, ends: [usize; 2], exact: &[Xy]) {
        let nodes = ends.map(|end| &self.graph.nodes[end]);
        let fine = |&[x, y]: &Xy| Point::new((x * FINE_STEPS) as i32, (y * FINE_STEPS) as i32);
        let kept = simplify(&Vec::from_iter(exact.iter().map(fine)), TOLERANCE);
        let rounded =
            |point: &Point| self.rounded([point.x, point.y].map(|it| f64::from(it) / FINE_STEPS));

        let mut shape = vec![nodes[0].point()];
        shape.extend(kept[1..kept.len() - 1].iter().map(rounded));
        shape.push(nodes[1].point());
        shape.dedup();

        let passage = match &stretch.road {
            Some(road) => Passage::of(road, nodes.map(|node| node.source.as_ref())),
            None => Passage::CLOSED,
        };
        self.graph.push(Link {
            road: stretch.road.clone(),
            look: stretch.look.clone(),
            ends,
            shape,
            length_m: exact
                .array_windows()
                .map(|&[from, to]| distance_m(from, to))
                .sum(),
            bearings: [
                first_bearing(exact.iter()),
                first_bearing(exact.iter().rev()),
            ],
            ticks: 0,
            attributes: passage.attributes,
            one_way: passage.one_way,
            address: Address::default(),
            houses: Vec::new(),
            original: self.graph.links.len(),
        });
    }
}

/// The bearing of a line's first segment that has any length.
fn first_bearing<'a>(mut line: impl Iterator<Item = &'a Xy>) -> u8 {
    let start = line.next().copied().unwrap_or_default();
    line.find(|&&point| point != start)
        .map_or(0, |&next| bearing(start, next))
}

/// How many vertices from the start of a shape make one link. No segment is longer than a routing
/// tile, so there are at least two.
fn vertices_that_fit(shape: &[Xy]) -> usize {
    let is_near =
        |point: &&Xy| (0..2).all(|axis| (point[axis] - shape[0][axis]).abs() <= MAX_EXTENT / 2.0);
    let further = shape.iter().take(MAX_VERTICES).skip(2);
    2 + further.take_while(is_near).count()
}
