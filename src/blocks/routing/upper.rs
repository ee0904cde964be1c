//! The upper routing levels: the more important roads, with the links between two of their
//! junctions merged.
//!
//! Links merge through a node at which just two of the level's links meet, if a car finds both
//! alike. So a merged link can be walked again on level 13, where only one road of its level goes
//! on at each node.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::reader::exits_at;
use super::{Direction, Draft, Exit, Flags, Heading, Link, Mode, Modes, Notes, Road, RoadClass};
use super::{Traits, departures};
use crate::nds::Level;
use crate::nds::grid::{Grid, Point};
use crate::nds::simplify::simplify;

/// The flags that a merged link keeps. The others may change along it.
const KEPT_FLAGS: Flags = Flags::TOLL.union(Flags::FERRY).union(Flags::DESTINATION);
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
        points.shrink_to_fit();
        Some(Self { link, points })
    }
}

fn coarsened(points: &[Point], bits: u32) -> impl DoubleEndedIterator<Item = Point> {
    let coarse = move |point: &Point| Point::new(point.x >> bits, point.y >> bits);
    points.iter().map(coarse)
}

/// Merges the links of a level, as [`Draft::for_upper_levels`] gives them. No link runs through a
/// `pinned` node.
pub(crate) fn merge_chains(drafts: &[&Draft], level: Level, pinned: &FxHashSet<i64>) -> Vec<Draft> {
    let mut merger = Merger {
        drafts,
        pinned,
        departures: departures(drafts.iter().map(|draft| &draft.link)),
        is_merged: vec![false; drafts.len()],
    };

    let mut merged = Vec::new();
    for seed in 0..drafts.len() {
        if !merger.is_merged[seed] {
            let run = merger.take_run(seed);
            merged.push(Draft {
                link: merger.merged_link(&run),
                points: merger.merged_shape(&run, Grid::of(level)),
            });
        }
    }
    merged
}

/// How a car finds a link when it travels in one direction.
#[derive(PartialEq)]
struct Character {
    class: RoadClass,
    flags: Flags,
    seconds_per_km: u32,
    /// That way and the other, where it is open.
    speeds: [Option<u8>; 2],
}

struct Merger<'a> {
    drafts: &'a [&'a Draft],
    pinned: &'a FxHashSet<i64>,
    departures: Vec<(i64, Exit)>,
    is_merged: Vec<bool>,
}

impl Merger<'_> {
    /// The links that merge with one, in order, with that one forward.
    fn take_run(&mut self, seed: usize) -> Vec<Exit> {
        self.is_merged[seed] = true;
        let seed = Exit {
            link: seed as u32,
            direction: Direction::Forward,
        };

        let after = self.take_following(seed);
        let before = self.take_following(seed.reversed());

        let mut run: Vec<Exit> = before.into_iter().rev().map(Exit::reversed).collect();
        run.push(seed);
        run.extend(after);
        run
    }

    fn take_following(&mut self, mut last: Exit) -> Vec<Exit> {
        let mut following = Vec::new();
        while let Some(next) = self.onward(last)
            && !self.is_merged[next.link as usize]
        {
            self.is_merged[next.link as usize] = true;
            following.push(next);
            last = next;
        }
        following
    }

    /// The link that merges with one at its head.
    fn onward(&self, arrival: Exit) -> Option<Exit> {
        let node = self.link(arrival).head(arrival.direction);
        if self.pinned.contains(&node.id) || node.blocked.has(Mode::Car) {
            return None;
        }

        let exits = exits_at(&self.departures, node.id);
        let mut others = exits.filter(|&exit| exit != arrival.reversed());
        let next = others.next()?;
        let is_alike = self.character(next) == self.character(arrival);
        (others.next().is_none() && is_alike).then_some(next)
    }

    fn link(&self, exit: Exit) -> &Link {
        &self.drafts[exit.link as usize].link
    }

    fn character(&self, exit: Exit) -> Character {
        let road = &self.link(exit).road;
        let speed = |side: Direction| {
            let is_open = side.of(&road.access).has(Mode::Car);
            is_open.then_some(*side.of(&road.speed))
        };

        Character {
            class: road.class,
            flags: road.flags & KEPT_FLAGS,
            seconds_per_km: road.notes.seconds_per_km,
            speeds: [exit.direction, exit.direction.reversed()].map(speed),
        }
    }

    fn merged_link(&self, run: &[Exit]) -> Link {
        // The two ends, each looking into the run.
        let ends = [run[0], run[run.len() - 1].reversed()];
        let heading = |end: Exit| Some(*end.direction.of(&self.link(end).headings?));

        let mut merged = Link {
            road: Arc::new(self.merged_road(run)),
            count: run.len() as u32,
            last_way: self.link(ends[1]).road.way,
            ends: ends.map(|end| self.link(end).tail(end.direction).clone()),
            headings: heading(ends[0]).zip(heading(ends[1])).map(Into::into),
            length_cm: 0,
            climb_dm: [0; 2],
            chain: None,
            ..self.link(ends[0]).clone()
        };

        for &exit in run {
            let link = self.link(exit);
            merged.length_cm = merged.length_cm.saturating_add(link.length_cm);

            let sides = [exit.direction, exit.direction.reversed()];
            for (sum_dm, side) in merged.climb_dm.iter_mut().zip(sides) {
                *sum_dm = sum_dm.saturating_add(*side.of(&link.climb_dm));
            }
        }
        merged
    }

    /// The first road of a run as a car sees it, with the name and number if all share them.
    fn merged_road(&self, run: &[Exit]) -> Road {
        let first = &self.link(run[0]).road;
        let sides = [run[0].direction, run[0].direction.reversed()];

        let for_cars = |side: Direction| {
            Modes::those(|mode| mode == Mode::Car && side.of(&first.access).has(mode))
        };
        let shared = |text: fn(&Road) -> &String| {
            let is_shared = run
                .iter()
                .all(|&it| text(&self.link(it).road) == text(first));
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

    fn merged_shape(&self, run: &[Exit], grid: Grid) -> Vec<Point> {
        let bits = grid.shift - Grid::of(UPPER_LEVELS[0].level).shift;

        let mut points = Vec::new();
        for exit in run {
            let own = coarsened(&self.drafts[exit.link as usize].points, bits);
            let own = own.map(|point| grid.wrap(point));
            match exit.direction {
                Direction::Forward => points.extend(own),
                Direction::Backward => points.extend(own.rev()),
            }
        }

        points.dedup();
        grid.unwrap(&mut points);
        simplify(&points, SHAPE_TOLERANCE)
    }
}
