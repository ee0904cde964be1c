//! Finding a route, and describing it.

mod cost;
mod network;
mod search;
mod snap;
mod steps;
mod turns;

use serde_json::json;

pub use steps::{Step, Turn};

use self::cost::Costs;
use self::network::Network;
use self::search::{Levels, Part};
use super::path::{self, PathPoint, rounded};
use crate::blocks::routing::{Direction, Mode, Station};
use crate::error::{Error, Result};
use crate::nds::{Level, Position};
use crate::store::{BuildingBlock, Database};

/// What a route is to be best at.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Objective {
    /// Time. Far from both ends, a car keeps to the upper levels, which is quicker to find and rarely slower to drive.
    #[default]
    Fastest,
    /// Time, searching every road.
    FastestExact,
    /// Distance, searching every road.
    Shortest,
}

/// The settings of a route. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct RouteOptions {
    /// How to travel.
    pub mode: Mode,
    /// What to minimise.
    pub objective: Objective,
}

/// A way from one point to another.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// Its length.
    pub distance_m: f64,
    /// The time that it takes, without traffic or stops.
    pub duration_s: f64,
    /// The metres climbed, if there is terrain.
    pub ascent_m: Option<f64>,
    /// The metres descended, if there is terrain.
    pub descent_m: Option<f64>,
    /// The directions.
    pub steps: Vec<Step>,
    /// Its shape.
    pub points: Vec<PathPoint>,
}

impl Database {
    /// The best route between the nearest usable places on roads to two points.
    ///
    /// ```
    /// use mortile::{Database, Mode, Position, RouteOptions};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let station = Position::new(-0.004, -0.006);
    /// let summit = Position::new(0.012, 0.012);
    /// let mut options = RouteOptions::default();
    /// options.mode = Mode::Foot;
    ///
    /// let route = Database::open(&path)?.route(station, summit, options)?;
    /// assert!(route.steps.iter().any(|step| step.instruction.contains("Beacon Trail")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn route(&self, from: Position, to: Position, options: RouteOptions) -> Result<Route> {
        self.require(BuildingBlock::Routing)?;
        let (mut network, costs) = (Network::new(self), Costs::new(self, options)?);
        let starts = snap::snap(&mut network, from, options.mode, Direction::Forward)?;
        let goals = snap::snap(&mut network, to, options.mode, Direction::Backward)?;
        // Two points on one small island are best joined on it.
        let mut attempts = vec![(&starts.nearest, &goals.nearest)];
        if starts.mainland.is_some() || goals.mainland.is_some() {
            attempts.retain(|_| starts.mainland.is_some() && goals.mainland.is_some());
            attempts.push((
                starts.mainland.as_ref().unwrap_or(&starts.nearest),
                goals.mainland.as_ref().unwrap_or(&goals.nearest),
            ));
        }
        let may_prune = (options.mode, options.objective) == (Mode::Car, Objective::Fastest);
        for (starts, goals) in attempts {
            for levels in [Levels::All, Levels::Detail]
                .into_iter()
                .skip(usize::from(!may_prune))
            {
                if let Some(parts) = search::find(&mut network, &costs, starts, goals, levels)? {
                    return describe(&mut network, &costs, parts);
                }
            }
        }
        Err(Error::NoRoute(format!(
            "there is no {} route from {from} to {to}; no open roads join them",
            options.mode.name()
        )))
    }
}

fn describe(network: &mut Network<'_>, costs: &Costs<'_>, mut parts: Vec<Part>) -> Result<Route> {
    // An end that lies on a junction adds a part of no length.
    let has_length =
        |part: &Part| (part.to - part.from) * f64::from(network.link(part.leg).length_cm) >= 1.0;
    if parts.iter().any(has_length) {
        parts.retain(has_length);
    }
    let (mut stretches, mut all, mut distance_m) = (Vec::new(), Vec::<Station>::new(), 0.0);
    for part in parts {
        let (link, share) = (network.link(part.leg), part.to - part.from);
        let length_m = f64::from(link.length_cm) / 100.0 * share;
        let stations = costs.stations(link, &network.graph.shape(link, Level::DETAIL)?.0)?;
        let stations = travelled(stations, part);
        let scale = length_m / stations.last().map_or(1.0, |last| last.along.max(1e-9));
        let onward = stations.iter().skip(usize::from(!all.is_empty()));
        all.extend(onward.map(|&station| Station {
            along: distance_m + station.along * scale,
            ..station
        }));
        distance_m += length_m;
        stretches.push(steps::Stretch {
            leg: part.leg,
            length_m,
            duration_s: costs.seconds(network, part.leg)? * share,
            stations,
        });
    }
    let points = path::accumulate(all);
    let last = points
        .last()
        .filter(|_| points.iter().any(|point| point.height_m.is_some()));
    Ok(Route {
        distance_m,
        duration_s: stretches.iter().map(|stretch| stretch.duration_s).sum(),
        ascent_m: last.map(|last| last.ascent_m),
        descent_m: last.map(|last| last.descent_m),
        steps: steps::steps(network, costs.mode, &stretches)?,
        points,
    })
}

/// The stations of a link that a part covers, in the order of travel and measured from its start.
fn travelled(mut stations: Vec<Station>, part: Part) -> Vec<Station> {
    let length = stations.last().map_or(0.0, |last| last.along);
    if part.leg.exit.direction == Direction::Backward {
        stations.reverse();
        stations
            .iter_mut()
            .for_each(|station| station.along = length - station.along);
    }
    let at = |along: f64| {
        let next = stations
            .partition_point(|station| station.along < along)
            .clamp(1, stations.len() - 1);
        let (a, b) = (stations[next - 1], stations[next]);
        let t = (along - a.along) / (b.along - a.along).max(1e-9);
        Station {
            position: a.position.towards(b.position, t),
            along,
            height: a.height.zip(b.height).map(|(a, b)| a + (b - a) * t),
        }
    };
    let (from, to) = (part.from * length, part.to * length);
    let between = stations
        .iter()
        .copied()
        .filter(|station| from + 0.01 < station.along && station.along < to - 0.01);
    [at(from)]
        .into_iter()
        .chain(between)
        .chain([at(to)])
        .map(|station| Station {
            along: station.along - from,
            ..station
        })
        .collect()
}

impl Route {
    /// The shape as a flexible polyline, which is 3D if every height is known.
    pub fn to_polyline(&self) -> Result<String> {
        path::to_polyline(&self.points)
    }

    /// The route as a GPX track, with a waypoint for each step.
    pub fn to_gpx(&self) -> String {
        path::to_gpx(
            [self.points.as_slice()],
            &self
                .steps
                .iter()
                .map(|step| (step.position, step.instruction.as_str()))
                .collect::<Vec<_>>(),
        )
    }

    /// The route as JSON, with its shape as a polyline.
    pub fn to_json(&self) -> Result<serde_json::Value> {
        let mut json = self.summary();
        json["polyline"] = self.to_polyline()?.into();
        Ok(json)
    }

    /// The route as a GeoJSON collection of one line.
    pub fn to_geojson(&self) -> serde_json::Value {
        let is_3d = self.points.iter().all(|point| point.height_m.is_some());
        let position = |point: &PathPoint| -> Vec<f64> {
            let height = point
                .height_m
                .filter(|_| is_3d)
                .map(|height| rounded(height, 1));
            [point.position.lon, point.position.lat]
                .map(|degrees| rounded(degrees, 7))
                .into_iter()
                .chain(height)
                .collect()
        };
        // RFC 7946 wants a line cut where it crosses 180°. A route has a vertex there, which both parts get.
        let mut lines: Vec<Vec<Vec<f64>>> = vec![Vec::new()];
        for point in self.points.iter().map(position) {
            let last = lines
                .last()
                .and_then(|line| line.last())
                .filter(|last| (last[0] - point[0]).abs() > 180.0)
                .cloned();
            lines.extend(
                last.map(|last| vec![[&[180.0_f64.copysign(point[0])], &last[1..]].concat()]),
            );
            lines
                .last_mut()
                .into_iter()
                .for_each(|line| line.push(point.clone()));
        }
        let geometry = match &lines[..] {
            [line] => json!({ "type": "LineString", "coordinates": line }),
            _ => {
                json!({ "type": "MultiLineString", "coordinates": lines.iter().filter(|line| line.len() > 1).collect::<Vec<_>>() })
            }
        };
        json!({ "type": "FeatureCollection", "features": [{ "type": "Feature", "properties": self.summary(), "geometry": geometry }] })
    }

    fn summary(&self) -> serde_json::Value {
        let step = |step: &Step| {
            json!({
                "instruction": step.instruction,
                "turn": step.turn,
                "name": step.name,
                "number": step.number,
                "phonetics": step.phonetics,
                "distance_m": rounded(step.distance_m, 2),
                "duration_s": rounded(step.duration_s, 1),
                "lat": rounded(step.position.lat, 7),
                "lon": rounded(step.position.lon, 7),
            })
        };
        json!({
            "distance_m": rounded(self.distance_m, 2),
            "duration_s": rounded(self.duration_s, 1),
            "ascent_m": self.ascent_m.map(|metres| rounded(metres, 1)),
            "descent_m": self.descent_m.map(|metres| rounded(metres, 1)),
            "steps": self.steps.iter().map(step).collect::<Vec<_>>(),
        })
    }
}
