//! Merging a degree-2 chain into one link of an upper level: lengths, climbs and delays add up, and the
//! shape is simplified. [`contraction`](super::contraction) finds the chains.

use std::sync::Arc;

use super::draft::Draft;
use crate::blocks::routing::{
    Direction, Flags, Heading, Link, Marks, Mode, Modes, Notes, Road, Traits, UPPER_LEVELS,
};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::simplify::simplify;
use crate::nds::Level;

/// The flags that a merged link keeps. The others may change along it.
pub(super) const KEPT_FLAGS: Flags = Flags::TOLL.union(Flags::FERRY).union(Flags::DESTINATION);
/// Likewise its marks.
pub(super) const KEPT_MARKS: Marks = Marks::FORD.complement();

/// How far a merged link's simplified shape may stray, in steps of the level's grid.
const SHAPE_TOLERANCE: f64 = 2.0;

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
        Some(Self {
            link,
            points,
            ..*self
        })
    }
}

/// The points on a grid with `bits` fewer low bits.
fn coarsened(points: &[Point], bits: u32) -> impl DoubleEndedIterator<Item = Point> {
    let coarse = move |point: &Point| Point::new(point.x >> bits, point.y >> bits);
    points.iter().map(coarse)
}

/// A directed link with its data: the link as [`Draft::for_upper_levels`] gives it, and the
/// direction in which the chain follows it.
type DirectedDraft = (Draft, Direction);

/// One link of an upper level, from one or more that follow each other.
pub(super) fn merge_chain(chain: &[DirectedDraft], level: Level) -> Draft {
    Draft {
        link: merged_link(chain),
        points: merged_shape(chain, Grid::of(level)),
        leaves_cut: chain.iter().any(|(draft, _)| draft.leaves_cut),
    }
}

fn merged_link(chain: &[DirectedDraft]) -> Link {
    let (first, first_direction) = &chain[0];
    let (last, last_direction) = &chain[chain.len() - 1];

    // The two ends, each looking into the chain.
    let ends = [
        (&first.link, *first_direction),
        (&last.link, last_direction.reversed()),
    ];
    let [start_heading, end_heading] =
        ends.map(|(link, direction)| Some(*direction.of(&link.headings?)));

    let mut merged = Link {
        road: Arc::new(merged_road(chain)),
        count: chain.len() as u32,
        last_way: last.link.road.way,
        ends: ends.map(|(link, direction)| link.tail(direction).clone()),
        headings: start_heading.zip(end_heading).map(Into::into),
        length_cm: 0,
        climb_dm: [0; 2],
        delay_ds: [0; 2],
        chain: None,
        ..first.link.clone()
    };

    for (Draft { link, .. }, direction) in chain {
        merged.length_cm = merged.length_cm.saturating_add(link.length_cm);

        for (own, side) in [*direction, direction.reversed()].into_iter().enumerate() {
            merged.climb_dm[own] = merged.climb_dm[own].saturating_add(*side.of(&link.climb_dm));
            merged.delay_ds[own] = merged.delay_ds[own].saturating_add(*side.of(&link.delay_ds));
        }
    }
    merged
}

/// The first road of a chain as a car sees it, with the name, number and speed limit if all share
/// them. A road with a regulation is alone in its chain.
fn merged_road(chain: &[DirectedDraft]) -> Road {
    let (draft, direction) = &chain[0];
    let first = &draft.link.road;
    let sides = [*direction, direction.reversed()];

    let for_cars = |side: Direction| {
        Modes::those(|mode| mode == Mode::Car && side.of(&first.access).has(mode))
    };
    let shared = |text: fn(&Road) -> &String| {
        let is_shared = chain
            .iter()
            .all(|(other, _)| text(&other.link.road) == text(first));
        if is_shared {
            text(first).clone()
        } else {
            String::new()
        }
    };
    let shared_limit = |own: usize| {
        let limit = |(draft, direction): &DirectedDraft| {
            *[*direction, direction.reversed()][own].of(&draft.link.road.speed_limit)
        };
        let is_shared = chain.iter().all(|other| limit(other) == limit(&chain[0]));
        if is_shared { limit(&chain[0]) } else { 0 }
    };

    Road {
        way: first.way,
        class: first.class,
        flags: first.flags & KEPT_FLAGS,
        traits: Traits::empty(),
        marks: first.marks & KEPT_MARKS,
        speed_limit: [0, 1].map(shared_limit),
        regulation: first.regulation.clone(),
        signage: None,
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

fn merged_shape(chain: &[DirectedDraft], grid: Grid) -> Vec<Point> {
    let bits = grid.shift - Grid::of(UPPER_LEVELS[0].level).shift;

    let mut points = Vec::new();
    for (draft, direction) in chain {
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
