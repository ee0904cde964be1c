//! Linear referencing: all that is known of a route, by the distance along it.
//!
//! OSRM's legs and steps are stretches between two such distances, wherever those fall.

use std::ops::Range;

use crate::nds::Position;
use crate::query::{PathPoint, Route, RouteLink, Segment, Step, StepKind};

/// Distances that differ by less are the same place.
pub(super) const EPSILON_M: f64 = 0.005;
/// A bearing is taken over this length, which evens out the rounding of vertices.
const BEARING_M: f64 = 5.0;

/// A place on the route, with the time and the cost so far.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub position: Position,
    pub distance_m: f64,
    pub duration_s: f64,
    pub cost: f64,
}

/// A route, or its part between two jumps.
pub(super) struct Course<'a> {
    points: &'a [PathPoint],
    /// One for each vertex. There are at least two.
    marks: Vec<Mark>,
    links: &'a [RouteLink],
    segments: &'a [Segment],
    /// Each step with the distance at which it starts.
    pub steps: Vec<(f64, &'a Step)>,
}

impl<'a> Course<'a> {
    /// The courses of a route, which must list its links.
    pub fn all_of(route: &'a Route) -> Vec<Self> {
        let starts = [0].into_iter().chain(route.jumps.iter().copied());
        let ends = route.jumps.iter().copied().chain([route.points.len()]);
        let steps = route
            .steps
            .split_inclusive(|step| step.kind == StepKind::Arrive);

        let parts = starts.zip(ends).zip(steps);
        parts
            .map(|((start, end), steps)| Self::new(route, start..end, steps))
            .collect()
    }

    fn new(route: &'a Route, vertices: Range<usize>, steps: &'a [Step]) -> Self {
        let points = &route.points;
        let [first_link, end_link] = [vertices.start, vertices.end]
            .map(|vertex| route.links.partition_point(|link| link.from < vertex));
        let [first_segment, end_segment] = [vertices.start, vertices.end].map(|vertex| {
            route
                .segments
                .partition_point(|segment| segment.from < vertex)
        });
        let links = &route.links[first_link..end_link];

        let start = &points[vertices.start];
        let mut marks = vec![Mark {
            position: start.position,
            distance_m: start.distance_m,
            duration_s: 0.0,
            cost: 0.0,
        }];
        for link in links {
            let before = marks[marks.len() - 1];
            let length_m = points[link.to].distance_m - before.distance_m;

            marks.extend(points[link.from + 1..=link.to].iter().map(|point| {
                let share = if length_m > 0.0 {
                    (point.distance_m - before.distance_m) / length_m
                } else {
                    1.0
                };
                Mark {
                    position: point.position,
                    distance_m: point.distance_m,
                    duration_s: before.duration_s + share * link.duration_s,
                    cost: before.cost + share * link.cost,
                }
            }));
        }

        let mut next_m = start.distance_m;
        let placed = |step: &'a Step| {
            next_m += step.distance_m;
            (next_m - step.distance_m, step)
        };
        Self {
            points,
            marks,
            links,
            segments: &route.segments[first_segment..end_segment],
            steps: steps.iter().map(placed).collect(),
        }
    }

    pub fn ends_m(&self) -> [f64; 2] {
        [0, self.marks.len() - 1].map(|index| self.marks[index].distance_m)
    }

    pub fn mark_at(&self, distance_m: f64) -> Mark {
        let next = self
            .marks
            .partition_point(|mark| mark.distance_m < distance_m)
            .clamp(1, self.marks.len() - 1);
        let [a, b] = [self.marks[next - 1], self.marks[next]];

        let share =
            ((distance_m - a.distance_m) / (b.distance_m - a.distance_m).max(1e-9)).clamp(0.0, 1.0);
        let between = |from: f64, to: f64| from + share * (to - from);
        Mark {
            position: a.position.towards(b.position, share),
            distance_m: between(a.distance_m, b.distance_m),
            duration_s: between(a.duration_s, b.duration_s),
            cost: between(a.cost, b.cost),
        }
    }

    /// The ends of a stretch, and the vertices between them.
    pub fn marks_between(&self, from_m: f64, to_m: f64) -> Vec<Mark> {
        let [first, end] = [from_m + EPSILON_M, to_m - EPSILON_M].map(|distance_m| {
            self.marks
                .partition_point(|mark| mark.distance_m < distance_m)
        });
        let inner = self.marks.get(first..end).unwrap_or_default();
        [&[self.mark_at(from_m)], inner, &[self.mark_at(to_m)]].concat()
    }

    /// The links that start in a stretch or at its start, each with that distance.
    pub fn links_from(&self, from_m: f64, to_m: f64) -> impl Iterator<Item = (f64, &'a RouteLink)> {
        let first = self
            .links
            .partition_point(|link| self.points[link.from].distance_m < from_m - EPSILON_M);
        let placed = self.links[first..]
            .iter()
            .map(|link| (self.points[link.from].distance_m, link));
        placed.take_while(move |&(start_m, _)| start_m < to_m - EPSILON_M)
    }

    /// The link that goes on from a place, or else the last.
    pub fn link_at(&self, distance_m: f64) -> &'a RouteLink {
        let passed = self
            .links
            .partition_point(|link| self.points[link.to].distance_m <= distance_m + EPSILON_M);
        &self.links[passed.min(self.links.len() - 1)]
    }

    /// The same for the way.
    pub fn segment_at(&self, distance_m: f64) -> &'a Segment {
        let link = self.link_at(distance_m);
        &self.segments[self
            .segments
            .partition_point(|segment| segment.to < link.to)]
    }

    /// The directions of travel before and after a place, in degrees clockwise from north.
    pub fn bearings_at(&self, distance_m: f64) -> [f64; 2] {
        let [behind, here, ahead] = [-BEARING_M, 0.0, BEARING_M]
            .map(|offset_m| self.mark_at(distance_m + offset_m).position);
        [behind.offset_to(here), here.offset_to(ahead)]
            .map(|(east_m, north_m)| east_m.atan2(north_m).to_degrees())
    }
}
