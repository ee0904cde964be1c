//! A route's JSON, as structs that borrow from it. A long route has tens of thousands of fields, and
//! building a tree of them first would take longer than the search.

use serde::ser::Error as _;
use serde::{Serialize, Serializer};
use serde_json::Value;

use super::{Lane, RoadKinds, Route, Segment, Step, StepKind, Turn, Waypoint};
use crate::blocks::SourceId;
use crate::blocks::names::Pronunciation;
use crate::blocks::routing::SacScale;
use crate::error::{Error, Result};
use crate::query::path::rounded;

/// About a centimetre.
pub(super) const DEGREE_DECIMALS: i32 = 7;

/// Writes what [`Route::to_json`] gives, but quicker.
impl Serialize for Route {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            summary: Summary<'a>,
            polyline: String,
        }

        let whole = Whole {
            summary: Summary::of(self),
            polyline: self.to_polyline().map_err(S::Error::custom)?,
        };
        whole.serialize(serializer)
    }
}

/// The tree of something that has a polyline, which may fail to be encoded.
pub(super) fn to_tree(value: &impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(|cause| Error::invalid(cause.to_string()))
}

/// The properties that the JSON and the GeoJSON share, which is everything but the shape.
#[derive(Serialize)]
pub(super) struct Summary<'a> {
    distance_m: f64,
    duration_s: f64,
    cost: f64,
    ascent_m: Option<f64>,
    descent_m: Option<f64>,
    sac_scale: Option<SacScale>,
    waypoints: Vec<WaypointJson>,
    warnings: &'a [String],
    steps: Vec<StepJson<'a>>,
    segments: Vec<SegmentJson<'a>>,
}

impl<'a> Summary<'a> {
    pub fn of(route: &'a Route) -> Self {
        Self {
            distance_m: rounded(route.distance_m, 2),
            duration_s: rounded(route.duration_s, 1),
            cost: rounded(route.cost, 1),
            ascent_m: route.ascent_m.map(|metres| rounded(metres, 1)),
            descent_m: route.descent_m.map(|metres| rounded(metres, 1)),
            sac_scale: route.sac_scale,
            waypoints: route.waypoints.iter().map(WaypointJson::of).collect(),
            warnings: &route.warnings,
            steps: route.steps.iter().map(StepJson::of).collect(),
            segments: route.segments.iter().map(SegmentJson::of).collect(),
        }
    }
}

#[derive(Serialize)]
pub(super) struct WaypointJson {
    lat: f64,
    lon: f64,
    offset_m: f64,
}

impl WaypointJson {
    pub fn of(waypoint: &Waypoint) -> Self {
        Self {
            lat: rounded(waypoint.position.lat, DEGREE_DECIMALS),
            lon: rounded(waypoint.position.lon, DEGREE_DECIMALS),
            offset_m: rounded(waypoint.offset_m, 1),
        }
    }
}

#[derive(Serialize)]
struct StepJson<'a> {
    instruction: &'a str,
    kind: StepKind,
    turn: Turn,
    name: Option<&'a str>,
    number: Option<&'a str>,
    exit: Option<&'a str>,
    destination: Option<&'a str>,
    phonetics: &'a [Pronunciation],
    lanes: &'a [Lane],
    distance_m: f64,
    duration_s: f64,
    lat: f64,
    lon: f64,
}

impl<'a> StepJson<'a> {
    fn of(step: &'a Step) -> Self {
        Self {
            instruction: &step.instruction,
            kind: step.kind,
            turn: step.turn,
            name: step.name.as_deref(),
            number: step.number.as_deref(),
            exit: step.exit.as_deref(),
            destination: step.destination.as_deref(),
            phonetics: &step.phonetics,
            lanes: &step.lanes,
            distance_m: rounded(step.distance_m, 2),
            duration_s: rounded(step.duration_s, 1),
            lat: rounded(step.position.lat, DEGREE_DECIMALS),
            lon: rounded(step.position.lon, DEGREE_DECIMALS),
        }
    }
}

#[derive(Serialize)]
struct SegmentJson<'a> {
    source_id: SourceId,
    class: &'static str,
    name: Option<&'a str>,
    distance_m: f64,
    duration_s: f64,
    from: usize,
    to: usize,
    speed_limit: Option<u8>,
    bridge: bool,
    tunnel: bool,
    roundabout: bool,
    private: bool,
    toll: bool,
    ferry: bool,
    motorway: bool,
    unpaved: bool,
    ford: bool,
    ice_road: bool,
    four_wheel_drive: bool,
}

impl<'a> SegmentJson<'a> {
    fn of(segment: &'a Segment) -> Self {
        let is = |kind: RoadKinds| segment.kinds.contains(kind);
        Self {
            source_id: segment.source_id,
            class: segment.class.name(),
            name: segment.name.as_deref(),
            distance_m: rounded(segment.distance_m, 2),
            duration_s: rounded(segment.duration_s, 1),
            from: segment.from,
            to: segment.to,
            speed_limit: segment.speed_limit_kmh,
            bridge: segment.is_bridge,
            tunnel: segment.is_tunnel,
            roundabout: segment.is_roundabout,
            private: segment.is_private,
            toll: is(RoadKinds::TOLL),
            ferry: is(RoadKinds::FERRY),
            motorway: is(RoadKinds::MOTORWAY),
            unpaved: is(RoadKinds::UNPAVED),
            ford: is(RoadKinds::FORD),
            ice_road: is(RoadKinds::ICE_ROAD),
            four_wheel_drive: is(RoadKinds::FOUR_WHEEL_DRIVE),
        }
    }
}
