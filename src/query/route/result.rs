//! A route as the library returns it.

use super::access::Traveller;
use super::links::{RouteLink, links};
use super::segments::{Segment, segments};
use super::snap::SnappedWaypoint;
use super::steps::{Step, steps};
use super::totals::Totals;
use super::trace::Stretch;
use super::warnings::warnings;
use super::{Path, RouteOptions};
use crate::blocks::routing::{SacScale, Station};
use crate::nds::Position;
use crate::query::path::{self, PathPoint, accumulate};

/// A way from one point to another.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// Its length.
    pub distance_m: f64,
    /// The time that it takes, without traffic or stops.
    pub duration_s: f64,
    /// What the objective minimises: metres, or seconds weighed by how well each road suits the
    /// mode.
    pub cost: f64,
    /// The metres climbed, if there is terrain.
    pub ascent_m: Option<f64>,
    /// The metres descended, if there is terrain.
    pub descent_m: Option<f64>,
    /// The hardest grade of its paths, if any has one.
    pub sac_scale: Option<SacScale>,
    /// Its start, any via points, and its end.
    pub waypoints: Vec<Waypoint>,
    /// What the traveller should know before setting out, as English sentences.
    pub warnings: Vec<String>,
    /// The directions.
    pub steps: Vec<Step>,
    /// The ways that it follows, in order.
    pub segments: Vec<Segment>,
    /// The links that it follows, if [`RouteOptions::with_links`] asks for them.
    pub links: Vec<RouteLink>,
    /// Its shape.
    pub points: Vec<PathPoint>,
    /// The index of each point that no road leads to from the one before. Only a matched track has
    /// any.
    pub jumps: Vec<usize>,
}

/// A point that was asked for, and how near the route comes to it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// The point.
    pub asked: Position,
    /// The place on a road that stands for it.
    pub position: Position,
    /// The distance between the two.
    pub offset_m: f64,
}

impl Route {
    pub(super) fn new(path: &Path, traveller: Traveller, options: &RouteOptions) -> Self {
        let language = options.language;
        let stretches = &path.stretches;
        let points = accumulate(stations(stretches));
        let has_heights = points.iter().any(|point| point.height_m.is_some());
        let end = points.last().filter(|_| has_heights);
        let totals: Totals = stretches.iter().map(|stretch| stretch.totals).sum();

        Self {
            distance_m: totals.length_m(),
            duration_s: totals.seconds(),
            cost: totals.plain_cost(),
            ascent_m: end.map(|last| last.ascent_m),
            descent_m: end.map(|last| last.descent_m),
            sac_scale: path.hardest(),
            waypoints: path.waypoints.iter().map(waypoint).collect(),
            warnings: warnings(path, traveller),
            steps: steps(stretches, traveller, language),
            segments: segments(stretches, traveller, language),
            links: if options.with_links {
                links(stretches, traveller)
            } else {
                Vec::new()
            },
            points,
            jumps: Vec::new(),
        }
    }

    /// Goes on along another route, after a jump that adds nothing.
    pub(super) fn append(&mut self, other: Self) {
        let add = |a: Option<f64>, b: Option<f64>| a.into_iter().chain(b).reduce(|a, b| a + b);
        self.distance_m += other.distance_m;
        self.duration_s += other.duration_s;
        self.cost += other.cost;
        self.ascent_m = add(self.ascent_m, other.ascent_m);
        self.descent_m = add(self.descent_m, other.descent_m);
        self.sac_scale = self.sac_scale.max(other.sac_scale);

        self.waypoints.extend(other.waypoints);
        self.warnings.extend(other.warnings);
        self.steps.extend(other.steps);

        let jump = self.points.len();
        let moved = |segment: Segment| Segment {
            from: jump + segment.from,
            to: jump + segment.to,
            ..segment
        };
        self.segments.extend(other.segments.into_iter().map(moved));
        let moved = |link: RouteLink| RouteLink {
            from: jump + link.from,
            to: jump + link.to,
            ..link
        };
        self.links.extend(other.links.into_iter().map(moved));
        self.jumps.push(jump);
        path::append(&mut self.points, other.points);
    }
}

/// The stations of all stretches, measured from the route's start. They are scaled so that each
/// stretch has its stored length.
fn stations(stretches: &[Stretch]) -> Vec<Station> {
    let mut all = Vec::with_capacity(stretches.iter().map(|stretch| stretch.stations.len()).sum());
    let mut before_m = 0.0;

    for stretch in stretches {
        let drawn_m = stretch.stations.last().map_or(0.0, |last| last.along);
        let scale = stretch.totals.length_m() / drawn_m.max(1e-9);

        // Each stretch starts where the last one ended.
        for &station in &stretch.stations[usize::from(!all.is_empty())..] {
            let along = before_m + station.along * scale;
            all.push(Station { along, ..station });
        }
        before_m += stretch.totals.length_m();
    }
    all
}

pub(super) fn waypoint(snapped: &SnappedWaypoint) -> Waypoint {
    Waypoint {
        asked: snapped.asked,
        position: snapped.position,
        offset_m: snapped.offset_m(),
    }
}
