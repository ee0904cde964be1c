//! Map matching: from a recorded track to the roads that it has followed.
//!
//! [`sampling`] picks the points that say something new. [`viterbi`] picks among the [`candidates`]
//! of each, and gives [runs](run) of roads with gaps between them. A [`refinement`] settles between
//! roads that lie side by side. Each run is traced like any route, and all points are then projected
//! onto it.

mod candidates;
mod refinement;
mod result;
mod run;
mod sampling;
mod viterbi;

pub(crate) use result::Section;
pub use result::{Gap, MatchedPoint, MatchedTrack};

use self::candidates::RADIUS_M;
use self::refinement::refine;
use self::run::Run;
use self::viterbi::likeliest_runs;
use super::loader::Loader;
use super::network::Network;
use super::profile::Profile;
use super::projection::{Foot, feet};
use super::snap::SnappedWaypoint;
use super::trace::trace;
use super::{Path, Route, RouteOptions};
use crate::blocks::routing::{Mode, SacScale, Size};
use crate::error::{Error, Result};
use crate::geometry::Track;
use crate::nds::{Bounds, Position};
use crate::progress::Meter;
use crate::query::check_positions;
use crate::query::path::PathPoint;
use crate::query::profile::length_m;
use crate::store::{BuildingBlock, Database};
use crate::wording::listed;

const MAX_LISTED_GAPS: usize = 5;
/// A place counts as further from a point by this share of how far it lies outside the point's
/// stretch of the route. That tells the way back from the way there.
const OUTSIDE_SHARE: f64 = 0.02;

impl Database {
    /// The roads that a track has followed. Of the options, only the mode, the language,
    /// `with_heights` and `with_links` count: a track may take any road that is ever open to its mode, private ones too.
    ///
    /// It is an error of the kind [`NoRoute`](crate::ErrorKind::NoRoute) if it follows none at all.
    ///
    /// ```
    /// use mortile::{Database, Position, RouteOptions, Track};
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    /// let recorded = [Position::new(-0.00205, -0.0055), Position::new(-0.00196, -0.0035)];
    ///
    /// let matched = database.match_track(&Track::from_iter(recorded), RouteOptions::default())?;
    ///
    /// assert_eq!(matched.route.segments[0].name.as_deref(), Some("Market Street"));
    /// assert_eq!(matched.points[0].unwrap().offset_m.round(), 6.0);
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn match_track(&self, track: &Track, options: RouteOptions) -> Result<MatchedTrack> {
        self.require(BuildingBlock::Routing)?;
        let lines = track.lines();
        lines.iter().try_for_each(|line| check_positions(line))?;

        let mut profile = Profile::new(&RouteOptions {
            mode: options.mode,
            sac_scale: SacScale::T6,
            ..RouteOptions::default()
        })?;
        profile.traveller.vehicle = Size::default();

        let meter = Meter::expecting(1.0);
        let point_count = lines.iter().map(|line| line.len() as u64).sum();
        let phase = meter.phase("matching", 1.0, Some(point_count));

        let mut assembly = Assembly::default();
        Network::with(&Loader::new(self, profile)?, None, |network| {
            network.has_all_permits = true;
            for line in lines.iter().filter(|line| !line.is_empty()) {
                let mut runs = Vec::new();
                for mut run in likeliest_runs(network, line, &phase)? {
                    refine(&mut run, line, network)?;
                    runs.push((route_along(&run, line, network, options)?, run));
                }
                assembly.add_line(line, runs);
            }
            Result::<_>::Ok(())
        })?;

        let points = lines.concat();
        match assembly.finish(&points, options.mode) {
            Some(matched) => Ok(matched),
            None => Err(self.no_match(&points, options.mode)?),
        }
    }

    /// The error for a track that follows no road, with the cause where that is plain.
    fn no_match(&self, points: &[Position], mode: Mode) -> Result<Error> {
        let covered = self.coverage(BuildingBlock::Routing)?;
        let cause = if length_m(points) < RADIUS_M {
            "; it is too short to tell".to_owned()
        } else if !points.iter().any(|&point| covered.contains(point.into())) {
            format!("; it lies outside {} (W,S,E,N)", Bounds::from(covered))
        } else {
            String::new()
        };

        let (path, mode) = (self.path().display(), mode.name());
        Ok(Error::NoRoute(format!(
            "the track follows no road of {path} for {mode} travel{cause}"
        )))
    }
}

fn route_along(
    run: &Run,
    line: &[Position],
    network: &Network<'_>,
    options: RouteOptions,
) -> Result<Route> {
    let ends = [run.fixes.first(), run.fixes.last()].into_iter().flatten();
    let path = Path {
        stretches: trace(network, &[run.path(network)], options.detail())?,
        waypoints: ends
            .map(|fix| SnappedWaypoint::at(line[fix.point], fix.position))
            .collect(),
        may_not_be_best: false,
    };
    Ok(Route::new(&path, network.profile.traveller, &options))
}

/// A matched track in the making.
#[derive(Default)]
struct Assembly {
    route: Option<Route>,
    points: Vec<Option<MatchedPoint>>,
    gaps: Vec<Gap>,
    sections: Vec<Vec<Section>>,
}

impl Assembly {
    /// Adds one part of the track, with its runs and their routes.
    fn add_line(&mut self, line: &[Position], runs: Vec<(Route, Run)>) {
        let first_index = self.points.len();
        self.points.resize(first_index + line.len(), None);
        let mut sections = Vec::new();

        // The last point that has been dealt with, and its place if that is on a road.
        let mut done = (0, line[0]);
        for (route, Run { fixes, last_point }) in runs {
            let (first, last) = (&fixes[0], &fixes[fixes.len() - 1]);
            sections.extend(self.add_gap(line, first_index, [done, (first.point, first.position)]));
            sections.push(Section::OnRoads(route.points.clone()));

            let before_m = self.route.as_ref().map_or(0.0, |route| route.distance_m);
            let jumps = self.route.as_ref().map_or(0, |route| route.jumps.len() + 1);
            let marks = fixes.iter().map(|fix| (fix.point, fix.along_m()));
            let marks: Vec<(usize, f64)> = marks.chain([(last_point, last.along_m())]).collect();
            for &[(from, from_m), (to, to_m)] in marks.array_windows() {
                for (index, &point) in (from..).zip(&line[from..=to]) {
                    let matched = project(point, &route.points, from_m, to_m);
                    self.points[first_index + index] = matched.map(|matched| MatchedPoint {
                        distance_m: before_m + matched.distance_m,
                        jumps,
                        ..matched
                    });
                }
            }

            done = (last_point, last.position);
            match &mut self.route {
                Some(whole) => whole.append(route),
                None => self.route = Some(route),
            }
        }

        let end = (line.len() - 1, line[line.len() - 1]);
        sections.extend(self.add_gap(line, first_index, [done, end]));
        if sections.is_empty() {
            sections.push(Section::OffRoad(line.to_vec()));
        }
        self.sections.push(sections);
    }

    /// Notes the gap between two points of a line, unless they are one. Each comes with the place
    /// at which the gap's section ends there.
    fn add_gap(
        &mut self,
        line: &[Position],
        first_index: usize,
        [(from, start), (to, end)]: [(usize, Position); 2],
    ) -> Option<Section> {
        let between = line.get(from + 1..to)?;
        self.gaps.push(Gap {
            from: first_index + from,
            to: first_index + to,
            distance_m: length_m(&line[from..=to]),
        });
        Some(Section::OffRoad([&[start], between, &[end]].concat()))
    }

    fn finish(self, points: &[Position], mode: Mode) -> Option<MatchedTrack> {
        let mut route = self.route?;
        if !self.gaps.is_empty() {
            let in_words =
                |gap: &Gap| format!("{:.0} m (from {})", gap.distance_m, points[gap.from]);
            let gaps = listed(self.gaps.iter().map(in_words), MAX_LISTED_GAPS);
            route.warnings.push(format!(
                "the route has gaps where the track follows no road for {} travel: {gaps}",
                mode.name()
            ));
        }

        Some(MatchedTrack {
            route,
            points: self.points,
            gaps: self.gaps,
            sections: self.sections,
        })
    }
}

/// The place on a route that is nearest to a point, between two distances along it or near those.
fn project(point: Position, route: &[PathPoint], from_m: f64, to_m: f64) -> Option<MatchedPoint> {
    let first = route.partition_point(|vertex| vertex.distance_m <= from_m - RADIUS_M);
    let last = route.partition_point(|vertex| vertex.distance_m < to_m + RADIUS_M);
    let around = &route[first.saturating_sub(1)..route.len().min(last + 1)];

    let outside_m = |foot: &Foot| (from_m - foot.along_m).max(foot.along_m - to_m).max(0.0);
    let rank_m = |foot: &Foot| foot.offset_m + OUTSIDE_SHARE * outside_m(foot);
    let feet = feet(point, around.iter().map(PathPoint::station));
    let foot = feet.min_by(|a, b| rank_m(a).total_cmp(&rank_m(b)))?;
    (foot.offset_m <= RADIUS_M).then_some(MatchedPoint {
        position: foot.position,
        offset_m: foot.offset_m,
        distance_m: foot.along_m,
        jumps: 0,
    })
}
