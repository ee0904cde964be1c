//! The upper routing levels: the more important roads, with the links between two of their
//! junctions merged. [`major`](super::major) finds which those are.

use std::sync::Arc;

use super::{Direction, Draft, Flags, Heading, Link, Mode, Modes, Notes, Road, RoadClass, Traits};
use crate::nds::Level;
use crate::nds::grid::{Grid, Point};
use crate::nds::simplify::simplify;

/// The flags that a merged link keeps. The others may change along it.
pub(super) const KEPT_FLAGS: Flags = Flags::TOLL.union(Flags::FERRY).union(Flags::DESTINATION);
/// In steps of the level's grid.
const SHAPE_TOLERANCE: f64 = 2.0;

#[derive(Clone, Copy)]
pub(crate) struct UpperLevel {
    pub level: Level,
    /// The least important class that it holds.
    least: RoadClass,
}

/// From the finest to the coarsest. Each holds some of the roads of the one before.
pub(crate) const UPPER_LEVELS: [UpperLevel; 3] = [
    UpperLevel::new(10, RoadClass::Tertiary),
    UpperLevel::new(8, RoadClass::Primary),
    UpperLevel::new(6, RoadClass::Trunk),
];

impl UpperLevel {
    const fn new(level: u8, least: RoadClass) -> Self {
        let level = Level::of(level);
        Self { level, least }
    }

    /// All levels hold car ferries, without which islands would be cut off.
    pub fn holds_class(self, class: RoadClass) -> bool {
        class <= self.least || class == RoadClass::Ferry
    }

    pub fn holds(self, road: &Road) -> bool {
        road.is_open_to(Mode::Car) && self.holds_class(road.class)
    }
}

/// The level that stands for any other: the nearest that is no coarser, or else level 13.
pub(crate) fn stored_level(level: Level) -> Level {
    let upper_levels = UPPER_LEVELS.iter().map(|upper| upper.level);
    let no_coarser = upper_levels.filter(|&upper| upper >= level);
    no_coarser.min().unwrap_or(Level::DETAIL)
}

impl Draft {
    /// This link of level 13 with its headings and with the points of level 10, if it is on the
    /// upper levels at all.
    pub fn for_upper_levels(&self) -> Option<Self> {
        let [finest, ..] = UPPER_LEVELS;
        if !finest.holds(&self.link.road) {
            return None;
        }

        let step_m = Grid::DETAIL.step_m(self.link.ends[0].position().lat);
        let headings = Direction::BOTH.map(|side| Heading::along(&self.points, side, step_m));
        let link = Link {
            headings: Some(headings),
            ..self.link.clone()
        };

        let bits = Grid::of(finest.level).shift - Grid::DETAIL.shift;
        let mut points: Vec<Point> = coarsened(&self.points, bits).collect();
        points.dedup();
        Some(Self { link, points })
    }
}

fn coarsened(points: &[Point], bits: u32) -> impl DoubleEndedIterator<Item = Point> {
    let coarse = move |point: &Point| Point::new(point.x >> bits, point.y >> bits);
    points.iter().map(coarse)
}

/// A link as [`Draft::for_upper_levels`] gives it, and the direction in which a run follows it.
type Leg = (Draft, Direction);

/// One link of an upper level, from one or more that follow each other.
pub(crate) fn merge_run(run: &[Leg], level: Level) -> Draft {
    Draft {
        link: merged_link(run),
        points: merged_shape(run, Grid::of(level)),
    }
}

fn merged_link(run: &[Leg]) -> Link {
    let (first, first_direction) = &run[0];
    let (last, last_direction) = &run[run.len() - 1];

    // The two ends, each looking into the run.
    let ends = [
        (&first.link, *first_direction),
        (&last.link, last_direction.reversed()),
    ];
    let [start_heading, end_heading] =
        ends.map(|(link, direction)| Some(*direction.of(&link.headings?)));

    let mut merged = Link {
        road: Arc::new(merged_road(run)),
        count: run.len() as u32,
        last_way: last.link.road.way,
        ends: ends.map(|(link, direction)| link.tail(direction).clone()),
        headings: start_heading.zip(end_heading).map(Into::into),
        length_cm: 0,
        climb_dm: [0; 2],
        chain: None,
        ..first.link.clone()
    };

    for (Draft { link, .. }, direction) in run {
        merged.length_cm = merged.length_cm.saturating_add(link.length_cm);

        let sides = [*direction, direction.reversed()];
        for (sum_dm, side) in merged.climb_dm.iter_mut().zip(sides) {
            *sum_dm = sum_dm.saturating_add(*side.of(&link.climb_dm));
        }
    }
    merged
}

/// The first road of a run as a car sees it, with the name and number if all share them.
fn merged_road(run: &[Leg]) -> Road {
    let (draft, direction) = &run[0];
    let first = &draft.link.road;
    let sides = [*direction, direction.reversed()];

    let for_cars = |side: Direction| {
        Modes::those(|mode| mode == Mode::Car && side.of(&first.access).has(mode))
    };
    let shared = |text: fn(&Road) -> &String| {
        let is_shared = run.iter().all(|(it, _)| text(&it.link.road) == text(first));
        if is_shared {
            text(first).clone()
        } else {
            String::new()
        }
    };

    Road {
        way: first.way,
        class: first.class,
        flags: first.flags & KEPT_FLAGS,
        traits: Traits::empty(),
        access: sides.map(for_cars),
        speed: sides.map(|side| *side.of(&first.speed)),
        name: shared(|road| &road.name),
        number: shared(|road| &road.number),
        phonetics: Vec::new(),
        notes: Notes {
            seconds_per_km: first.notes.seconds_per_km,
            ..Notes::default()
        },
    }
}

fn merged_shape(run: &[Leg], grid: Grid) -> Vec<Point> {
    let bits = grid.shift - Grid::of(UPPER_LEVELS[0].level).shift;

    let mut points = Vec::new();
    for (draft, direction) in run {
        let own = coarsened(&draft.points, bits).map(|point| grid.wrap(point));
        match direction {
            Direction::Forward => points.extend(own),
            Direction::Backward => points.extend(own.rev()),
        }
    }

    points.dedup();
    grid.unwrap(&mut points);
    simplify(&points, SHAPE_TOLERANCE)
}
