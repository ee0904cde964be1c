//! Distance matrices, or many-to-many routing: the time and length of the best route from each of
//! some points to each of others.
//!
//! One run of Dijkstra's algorithm from a source finds all targets nearby. It stops once it has done
//! as much work as single routes with the index would, and those find the rest. They also take the
//! pairs whose ends may need a permit or may have to move, so every entry is that of its route.

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::a_star::{Goals, Search, Start};
use super::heuristic::Blind;
use super::json::WaypointJson;
use super::loader::Loader;
use super::network::Network;
use super::planner::Planner;
use super::profile::Profile;
use super::result::waypoint;
use super::snap::SnappedWaypoint;
use super::tile::LinkId;
use super::totals::Totals;
use super::{RouteOptions, Stop, Waypoint, unless_no_route};
use crate::error::{Error, Result};
use crate::nds::Rect;
use crate::progress::Meter;
use crate::query::path::rounded;
use crate::store::{BuildingBlock, Database};

const MAX_POINTS: usize = 100_000;
const MAX_ENTRIES: usize = 4_000_000;

/// About as many labels of Dijkstra's algorithm take as long as one route with the index.
const LABELS_PER_TARGET: usize = 2_000;
/// The same for a route without it. A target that no road leads to must not cost the whole network.
const LABELS_PER_UNINDEXED_TARGET: usize = 50_000;
/// A thread lets go of its tiles once it has so many.
const MAX_HELD_TILES: usize = 4_000;

/// The best routes from some sources to some targets.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Matrix {
    /// The road that is nearest to each source, unless there is none within 5 km.
    pub sources: Vec<Option<Waypoint>>,
    /// The same for each target.
    pub targets: Vec<Option<Waypoint>>,
    /// A row for each source, with an entry for each target. It is `None` if there is no route.
    pub rows: Vec<Vec<Option<MatrixEntry>>>,
}

/// The totals of one [`Route`](super::Route).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MatrixEntry {
    /// Its length.
    pub distance_m: f64,
    /// The time that it takes.
    pub duration_s: f64,
}

impl MatrixEntry {
    fn of(totals: Totals) -> Self {
        Self {
            distance_m: totals.length_m(),
            duration_s: totals.seconds(),
        }
    }

    /// The entry as a route's JSON gives it: to a centimetre, and to a tenth of a second.
    pub fn rounded(self) -> Self {
        Self {
            distance_m: rounded(self.distance_m, 2),
            duration_s: rounded(self.duration_s, 1),
        }
    }
}

impl Matrix {
    /// The matrix as JSON, with `null` where there is no route.
    pub fn to_json(&self) -> Value {
        let points = |all: &[Option<Waypoint>]| -> Value {
            all.iter()
                .map(|point| json!(point.as_ref().map(WaypointJson::of)))
                .collect()
        };
        let table = |field: fn(MatrixEntry) -> f64| -> Value {
            let cell = |entry: &Option<MatrixEntry>| entry.map(|entry| field(entry.rounded()));
            self.rows
                .iter()
                .map(|row| Value::from_iter(row.iter().map(cell)))
                .collect()
        };

        json!({
            "sources": points(&self.sources),
            "targets": points(&self.targets),
            "distance_m": table(|entry| entry.distance_m),
            "duration_s": table(|entry| entry.duration_s),
        })
    }
}

impl Database {
    /// The length and time of the best route from each source to each target, on all cores. A list
    /// may have 100,000 stops, and a matrix 4 million entries.
    ///
    /// ```
    /// use mortile::{Database, Position, RouteOptions, Stop};
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    /// let [station, lake] = [Position::new(-0.004, -0.006), Position::new(-0.006, -0.003)];
    /// let stops = [station, lake].map(Stop::from);
    ///
    /// let matrix = database.matrix(&stops, &stops, RouteOptions::default())?;
    ///
    /// let route = database.route(station, lake, RouteOptions::default())?;
    /// assert_eq!(matrix.rows[0][1].unwrap().duration_s, route.duration_s);
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn matrix(
        &self,
        sources: &[Stop],
        targets: &[Stop],
        options: RouteOptions,
    ) -> Result<Matrix> {
        check_size(sources.len(), targets.len())?;
        self.require(BuildingBlock::Routing)?;
        if options.needs_format_3() {
            self.require_format_3(Rect::WORLD)?;
        }

        let meter = Meter::expecting(1.0);
        let phase = meter.phase("searching", 1.0, Some(sources.len() as u64));
        let loader = Loader::new(self, Profile::new(&options)?)?;

        Network::with(&loader, options.depart, |network| {
            let sources = End::snap_all(network, sources)?;
            let job = Job::new(network, targets, options)?;

            let new_worker = || (network.clone(), Search::default());
            let rows = sources.par_iter().map_init(new_worker, |worker, source| {
                phase.proceed(1)?;
                if worker.0.tile_count() > network.tile_count() + MAX_HELD_TILES {
                    *worker = new_worker();
                }
                job.row(&mut worker.0, &mut worker.1, source.as_ref())
            });

            Ok(Matrix {
                rows: rows.collect::<Result<_>>()?,
                sources: End::waypoints(&sources),
                targets: End::waypoints(&job.targets),
            })
        })
    }
}

fn check_size(sources: usize, targets: usize) -> Result<()> {
    if sources.max(targets) > MAX_POINTS || sources * targets > MAX_ENTRIES {
        return Err(Error::invalid(format!(
            "a matrix of {sources} × {targets} is too large; \
             the limit is {MAX_ENTRIES} entries, and {MAX_POINTS} points in a list"
        )));
    }
    Ok(())
}

/// A source or a target.
struct End<'a> {
    stop: &'a Stop,
    snapped: SnappedWaypoint,
    /// The private links that a route from or to it may use.
    permits: FxHashSet<LinkId>,
}

impl<'a> End<'a> {
    /// A stop without a road nearby is `None`.
    fn snap_all(network: &mut Network<'_>, stops: &'a [Stop]) -> Result<Vec<Option<Self>>> {
        let snap = |stop: &'a Stop| {
            let snapped = unless_no_route(SnappedWaypoint::snap(network, stop))?;
            let permits = std::mem::take(&mut network.permits);
            Ok(snapped.map(|snapped| Self {
                stop,
                snapped,
                permits,
            }))
        };
        stops.iter().map(snap).collect()
    }

    fn waypoints(ends: &[Option<Self>]) -> Vec<Option<Waypoint>> {
        let of_end = |end: &Option<Self>| Some(waypoint(&end.as_ref()?.snapped));
        ends.iter().map(of_end).collect()
    }
}

/// What all rows have in common. Threads share it.
struct Job<'a> {
    options: RouteOptions,
    planner: Planner<'a>,
    targets: Vec<Option<End<'a>>>,
    /// The targets for Dijkstra's algorithm. Those that need permits lie on no link here.
    goals: Goals,
}

impl<'a> Job<'a> {
    fn new<'n: 'a>(
        network: &mut Network<'n>,
        targets: &'a [Stop],
        options: RouteOptions,
    ) -> Result<Self> {
        let targets = End::snap_all(network, targets)?;
        let positions = targets.iter().map(|target| match target {
            Some(target) if target.permits.is_empty() => target.snapped.link_positions.as_slice(),
            _ => &[],
        });

        Ok(Self {
            options: RouteOptions {
                with_heights: false,
                ..options
            },
            planner: Planner::new(network, options.objective)?.exact(),
            goals: Goals::new(network, positions),
            targets,
        })
    }

    fn row(
        &self,
        network: &mut Network<'_>,
        search: &mut Search,
        source: Option<&End<'_>>,
    ) -> Result<Vec<Option<MatrixEntry>>> {
        let Some(source) = source else {
            return Ok(vec![None; self.targets.len()]);
        };

        network.permits = source.permits.clone();
        let starts = Start::first(network, &source.snapped.link_positions);
        let per_target = if self.planner.has_index() {
            LABELS_PER_TARGET
        } else {
            LABELS_PER_UNINDEXED_TARGET
        };
        let max_labels = per_target.saturating_mul(self.targets.len());
        search.run(network, &starts, &self.goals, &mut Blind, |status| {
            status.labels < max_labels
        })?;
        let nearby: Vec<Option<Totals>> = (0..self.targets.len())
            .map(|goal| search.totals(goal))
            .collect();

        let entry = |(target, found): (&Option<End<'_>>, Option<Totals>)| {
            let Some(target) = target else {
                return Ok(None);
            };
            let stops_short = source.snapped.stops_short() || target.snapped.stops_short();
            let may_be_refused = stops_short && self.options.has_road_options();
            match found {
                Some(totals) if !may_be_refused => Ok(Some(MatrixEntry::of(totals))),
                _ => self.single(network, search, [source, target]),
            }
        };
        self.targets.iter().zip(nearby).map(entry).collect()
    }

    /// Plans one route, without tracing it unless it needs a diagnosis.
    fn single(
        &self,
        network: &mut Network<'_>,
        search: &mut Search,
        ends: [&End<'_>; 2],
    ) -> Result<Option<MatrixEntry>> {
        network.permits = &ends[0].permits | &ends[1].permits;
        let mut waypoints = ends.map(|end| end.snapped.clone());
        let Some(legs) =
            unless_no_route(self.planner.plan(network, search, &mut waypoints))?.flatten()
        else {
            return Ok(None);
        };

        let stops_short = waypoints.iter().any(SnappedWaypoint::stops_short);
        if stops_short && self.options.has_road_options() {
            let database = network.loader.graph.database;
            let stops = ends.map(|end| end.stop.clone());
            if unless_no_route(database.route_between(&stops, self.options))?.is_none() {
                return Ok(None);
            }
        }

        let arrival = legs.parts.last().and_then(|parts| parts.last());
        Ok(arrival.map(|arrival| MatrixEntry::of(arrival.totals)))
    }
}
