//! The upper routing levels: the more important roads, with the links between two of their junctions merged.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::builder::incidence;
use super::{Direction, Draft, Flags, Link, Mode, Modes, Road, RoadClass};
use crate::nds::Level;
use crate::nds::grid::{Grid, Point};
use crate::nds::simplify::simplify;

/// Each level, and the least important class that it holds.
pub(crate) const UPPER_LEVELS: [(Level, RoadClass); 3] = [
    (Level::of(10), RoadClass::Tertiary),
    (Level::of(8), RoadClass::Primary),
    (Level::of(6), RoadClass::Trunk),
];

/// The level that stands for any other: the nearest that is no coarser, or else level 13.
pub(crate) fn stored_level(level: Level) -> Level {
    let upper_levels = UPPER_LEVELS.iter().map(|&(upper, _)| upper);
    let no_coarser = upper_levels.filter(|&upper| upper >= level);
    no_coarser.min().unwrap_or(Level::DETAIL)
}

/// The flags that a merged link keeps. The others may change along it.
const KEPT: Flags = Flags::TOLL.union(Flags::FERRY).union(Flags::DESTINATION);

/// Whether an upper level holds a road. All hold car ferries, without which islands would be cut off.
pub(crate) fn belongs_to(road: &Road, least: RoadClass) -> bool {
    road.is_open_to(Mode::Car) && (road.class <= least || road.class == RoadClass::Ferry)
}

/// Merges the links of a level, given with the points of level 10. No link runs through a `pinned` node.
pub(crate) fn merge_chains(drafts: &[&Draft], level: Level, pinned: &FxHashSet<i64>) -> Vec<Draft> {
    let arcs = incidence(drafts.iter().copied());
    // How a car finds a link when it travels in a direction.
    let character = |(index, direction): (usize, Direction)| {
        let road = &drafts[index].link.road;
        let sides = [direction, direction.reversed()].map(|side| {
            side.of(&road.access)
                .has(Mode::Car)
                .then_some(*side.of(&road.speed))
        });
        (road.class, road.flags & KEPT, sides)
    };
    let onward = |arc: (usize, Direction)| {
        let node = arc.1.reversed().of(&drafts[arc.0].link.ends);
        let &[a, b] = arcs[&node.id].as_slice() else {
            return None;
        };
        let next = if a == (arc.0, arc.1.reversed()) { b } else { a };
        let is_plain = !pinned.contains(&node.id) && !node.blocked.has(Mode::Car);
        (is_plain && character(next) == character(arc)).then_some(next)
    };
    let (mut merged, mut done) = (Vec::new(), vec![false; drafts.len()]);
    for seed in 0..drafts.len() {
        let mut run = |direction: Direction| -> Vec<(usize, Direction)> {
            let following = std::iter::successors(onward((seed, direction)), |&arc| onward(arc));
            following
                .take_while(|arc| arc.0 != seed && !std::mem::replace(&mut done[arc.0], true))
                .collect()
        };
        let (after, before) = (run(Direction::Forward), run(Direction::Backward));
        if !std::mem::replace(&mut done[seed], true) {
            let before = before
                .into_iter()
                .rev()
                .map(|(index, direction)| (index, direction.reversed()));
            merged.push(join(
                drafts,
                &before
                    .chain([(seed, Direction::Forward)])
                    .chain(after)
                    .collect::<Vec<_>>(),
                level,
            ));
        }
    }
    merged
}

fn join(drafts: &[&Draft], arcs: &[(usize, Direction)], level: Level) -> Draft {
    let links = || {
        arcs.iter()
            .map(|&(index, direction)| (&drafts[index].link, direction))
    };
    let [(first, setting_out), (last, arriving)] =
        [0, arcs.len() - 1].map(|i| (&drafts[arcs[i].0].link, arcs[i].1));
    let shared = |text: fn(&Road) -> &String| {
        if links().all(|(link, _)| text(&link.road) == text(&first.road)) {
            text(&first.road).clone()
        } else {
            String::new()
        }
    };
    let sides = [setting_out, setting_out.reversed()];
    let road = Road {
        flags: first.road.flags & KEPT,
        access: sides.map(|side| {
            Modes::those(|mode| mode == Mode::Car && side.of(&first.road.access).has(mode))
        }),
        speed: sides.map(|side| *side.of(&first.road.speed)),
        name: shared(|road| &road.name),
        number: shared(|road| &road.number),
        phonetics: Vec::new(),
        ..*first.road
    };
    let sum = |part: &dyn Fn(&Link, Direction) -> u32| {
        links().fold(0, |sum: u32, (link, direction)| {
            sum.saturating_add(part(link, direction))
        })
    };
    let link = Link {
        road: Arc::new(road),
        count: arcs.len() as u32,
        last_way: last.road.way,
        ends: [
            setting_out.of(&first.ends).clone(),
            arriving.reversed().of(&last.ends).clone(),
        ],
        length_cm: sum(&|link, _| link.length_cm),
        climb_dm: [
            sum(&|link, way| *way.of(&link.climb_dm)),
            sum(&|link, way| *way.reversed().of(&link.climb_dm)),
        ],
        chain: None,
        ..first.clone()
    };
    let (grid, mut points) = (Grid::of(level), Vec::new());
    let bits = grid.shift - Grid::of(UPPER_LEVELS[0].0).shift;
    for &(index, direction) in arcs {
        let start = points.len();
        points.extend(
            drafts[index]
                .points
                .iter()
                .map(|point| grid.wrap(Point::new(point.x >> bits, point.y >> bits))),
        );
        if direction == Direction::Backward {
            points[start..].reverse();
        }
    }
    points.dedup();
    grid.unwrap(&mut points);
    Draft {
        link,
        points: simplify(&points, 2.0),
    }
}

impl Draft {
    /// This link of level 13 with the points of level 10, if it is on the upper levels at all.
    pub fn for_upper_levels(&self) -> Option<Self> {
        let (level, least) = UPPER_LEVELS[0];
        let bits = Grid::of(level).shift - Grid::DETAIL.shift;
        belongs_to(&self.link.road, least).then(|| {
            let mut points: Vec<Point> = self
                .points
                .iter()
                .map(|point| Point::new(point.x >> bits, point.y >> bits))
                .collect();
            points.dedup();
            points.shrink_to_fit();
            Self {
                link: self.link.clone(),
                points,
            }
        })
    }
}
