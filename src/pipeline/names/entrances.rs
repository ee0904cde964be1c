//! The entrance of an area, at which a route to it ends.
//!
//! It is the best door or gate on the area's outline. The grounds of a hospital or a school have
//! their buildings' main entrances within, and an airport has that of its largest terminal.

use rustc_hash::FxHashMap;

use crate::blocks::{SourceId, Tags};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, RingIndex, double_area, envelope};
use crate::nds::Coord;

/// The kinds of entrance, from the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Main,
    Ordinary,
    Gate,
}

/// A node by which the public gets in. They sort from south to north.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::pipeline) struct Entrance {
    y: i32,
    x: i32,
    kind: Kind,
}

impl Entrance {
    pub fn of(tags: Tags<'_>, coord: Coord) -> Option<Self> {
        let kind = match (tags.get("entrance"), tags.get("barrier")) {
            (Some("main"), _) => Kind::Main,
            (Some("yes" | "entrance" | "shop"), _) => Kind::Ordinary,
            (None, Some("gate" | "lift_gate" | "entrance")) => Kind::Gate,
            _ => return None,
        };

        let Point { x, y } = Grid::DETAIL.snap(coord);
        let is_closed = matches!(tags.get("access"), Some("no" | "private" | "delivery"));
        (!is_closed || kind == Kind::Main).then_some(Self { y, x, kind })
    }

    const fn point(self) -> Point {
        Point::new(self.x, self.y)
    }
}

/// All entrances of the input, in twelve bytes each. Threads share them.
pub(in crate::pipeline) struct Entrances {
    all: Vec<Entrance>,
    main: Vec<Entrance>,
}

impl Entrances {
    pub fn new(mut all: Vec<Entrance>) -> Self {
        all.sort_unstable();
        let main = all.iter().filter(|entrance| entrance.kind == Kind::Main);
        Self {
            main: main.copied().collect(),
            all,
        }
    }

    /// The entrance of an area that has the point `inside`.
    pub fn of_area(&self, tags: Tags<'_>, rings: &[Ring], inside: Point) -> Option<Coord> {
        let on_outline = rings.iter().flatten().filter_map(|&point| self.at(point));
        let own = on_outline.min_by_key(|&entrance| (entrance.kind, entrance));

        // A gate at the back of a campus is worse than the door of its building.
        let is_site = tags.get("amenity").is_some() && tags.get("building").is_none();
        let within = || self.main_within(rings, inside);
        let best = match own {
            Some(door) if door.kind < Kind::Gate => Some(door),
            gate if is_site => within().or(gate),
            gate => gate,
        };
        best.map(|entrance| Grid::DETAIL.coord(entrance.point()))
    }

    fn at(&self, point: Point) -> Option<Entrance> {
        let first = (self.all).partition_point(|other| (other.y, other.x) < (point.y, point.x));
        self.all
            .get(first)
            .copied()
            .filter(|found| found.point() == point)
    }

    /// The main entrance within some rings that is nearest to a point.
    fn main_within(&self, rings: &[Ring], centre: Point) -> Option<Entrance> {
        let (low, high) = envelope(rings.iter().flatten())?;
        let first = self.main.partition_point(|entrance| entrance.y < low.y);
        let band = self.main[first..]
            .iter()
            .take_while(|entrance| entrance.y <= high.y);
        let mut in_box = band
            .filter(|entrance| (low.x..=high.x).contains(&entrance.x))
            .peekable();
        in_box.peek()?;

        let ground = RingIndex::new(rings);
        let within = in_box.filter(|entrance| holds(&ground, entrance.point()));
        within.copied().min_by_key(|entrance| {
            u64::from(entrance.x.abs_diff(centre.x)) + u64::from(entrance.y.abs_diff(centre.y))
        })
    }
}

fn holds(ground: &RingIndex, point: Point) -> bool {
    ground.winding(point) % 2 != 0
}

/// The airports and terminals of the input, which meet once all have been read.
#[derive(Default)]
pub(in crate::pipeline) struct Airports {
    grounds: Vec<(SourceId, Vec<Ring>)>,
    /// For each terminal its size, a point in it, and its entrance or else that point.
    terminals: Vec<(u64, Coord, Coord)>,
}

impl Airports {
    /// Notes an area, if it is an airport or a terminal.
    pub fn add(
        &mut self,
        source: SourceId,
        tags: Tags<'_>,
        rings: &[Ring],
        inside: Coord,
        entrance: Option<Coord>,
    ) {
        if tags.is("aeroway", "aerodrome") {
            self.grounds.push((source, rings.to_vec()));
        } else if Self::is_terminal(tags) {
            let size = rings
                .iter()
                .map(|ring| double_area(ring).unsigned_abs())
                .max();
            self.terminals
                .push((size.unwrap_or(0), inside, entrance.unwrap_or(inside)));
        }
    }

    pub fn is_terminal(tags: Tags<'_>) -> bool {
        tags.is("aeroway", "terminal")
    }

    pub fn merge(&mut self, other: Self) {
        self.grounds.extend(other.grounds);
        self.terminals.extend(other.terminals);
    }

    /// For each airport that has a terminal, the entrance of the largest.
    pub(super) fn entrances(&self) -> FxHashMap<SourceId, Coord> {
        let with_entrance = |(source, rings): &(SourceId, Vec<Ring>)| {
            let ground = RingIndex::new(rings);
            let own = (self.terminals.iter())
                .filter(|&&(_, inside, _)| holds(&ground, Grid::DETAIL.snap(inside)));
            own.max().map(|&(.., entrance)| (*source, entrance))
        };
        self.grounds.iter().filter_map(with_entrance).collect()
    }
}
