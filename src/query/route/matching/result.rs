//! A matched track as the library returns it.

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use crate::error::Result;
use crate::nds::Position;
use crate::query::path::{PathPoint, rounded};
use crate::query::route::Route;
use crate::query::route::json::{DEGREE_DECIMALS, Summary, to_tree};

/// The roads that a track has followed.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MatchedTrack {
    /// The route along those roads. It jumps over the gaps, and between the parts of the track.
    pub route: Route,
    /// An entry for each point of the track, part after part. It is `None` for a point in a gap, and
    /// for a single wild one.
    pub points: Vec<Option<MatchedPoint>>,
    /// Where the track follows no road.
    pub gaps: Vec<Gap>,
    /// The whole course of each part of the track.
    pub(crate) sections: Vec<Vec<Section>>,
}

/// Where a point of a track lies on the route.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MatchedPoint {
    /// The place on the road.
    pub position: Position,
    /// How far that is from the point.
    pub offset_m: f64,
    /// Metres from the route's start.
    pub distance_m: f64,
    /// How many of the route's [`jumps`](Route::jumps) lie before it.
    pub jumps: usize,
}

/// A stretch of a track that follows no road.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gap {
    /// The index of the last point on a road before it, or else of the first of the track's part.
    pub from: usize,
    /// The index of the first point on a road after it, or else of the last of that part.
    pub to: usize,
    /// The length of the track between the two.
    pub distance_m: f64,
}

/// A stretch of a track's course, which starts where the last one has ended.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Section {
    OnRoads(Vec<PathPoint>),
    OffRoad(Vec<Position>),
}

impl MatchedTrack {
    /// The route's JSON, with `points` and `gaps`.
    pub fn to_json(&self) -> Result<Value> {
        to_tree(self)
    }

    /// The route's GeoJSON, with `points` and `gaps` among its properties.
    pub fn to_geojson(&self) -> Value {
        let mut json = self.route.to_geojson();
        json["features"][0]["properties"] = self.summary();
        json
    }

    /// All of its JSON but the shape.
    pub(crate) fn summary(&self) -> Value {
        json!(self.beside(Summary::of(&self.route)))
    }

    fn beside<R>(&self, route: R) -> MatchJson<R> {
        let round_gap = |gap: &Gap| Gap {
            distance_m: rounded(gap.distance_m, 1),
            ..*gap
        };
        MatchJson {
            route,
            points: self.points.iter().copied().map(PointJson::of).collect(),
            gaps: self.gaps.iter().map(round_gap).collect(),
        }
    }
}

/// Writes what [`MatchedTrack::to_json`] gives, but quicker.
impl Serialize for MatchedTrack {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.beside(&self.route).serialize(serializer)
    }
}

#[derive(Serialize)]
struct MatchJson<R> {
    #[serde(flatten)]
    route: R,
    points: Vec<PointJson>,
    gaps: Vec<Gap>,
}

#[derive(Serialize)]
struct PointJson {
    lat: Option<f64>,
    lon: Option<f64>,
    offset_m: Option<f64>,
    distance_m: Option<f64>,
}

impl PointJson {
    fn of(point: Option<MatchedPoint>) -> Self {
        Self {
            lat: point.map(|point| rounded(point.position.lat, DEGREE_DECIMALS)),
            lon: point.map(|point| rounded(point.position.lon, DEGREE_DECIMALS)),
            offset_m: point.map(|point| rounded(point.offset_m, 1)),
            distance_m: point.map(|point| rounded(point.distance_m, 1)),
        }
    }
}
