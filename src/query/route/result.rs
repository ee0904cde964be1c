//! A route as the library returns it.

use super::profile::Profile;
use super::snap::SnappedWaypoint;
use super::steps::{self, Step};
use super::trace::Stretch;
use crate::blocks::routing::{Mode, SacScale, Station, Traits};
use crate::nds::Position;
use crate::query::path::{self, PathPoint};

/// A waypoint that is further than this from its point gets a warning, and so does pushing a bike
/// for longer than this.
const FAR_M: f64 = 100.0;
/// A path of this grade or a harder one gets a warning.
const DEMANDING: SacScale = SacScale::T3;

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
    /// Its shape.
    pub points: Vec<PathPoint>,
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
    pub(super) fn new(
        stretches: &[Stretch],
        snapped_waypoints: &[SnappedWaypoint],
        profile: Profile,
    ) -> Self {
        let points = path::accumulate(stations(stretches));
        let has_heights = points.iter().any(|point| point.height_m.is_some());
        let totals = points.last().filter(|_| has_heights);

        let waypoints: Vec<Waypoint> = snapped_waypoints.iter().map(waypoint).collect();
        let mut warnings = offset_warnings(snapped_waypoints, profile);
        warnings.extend(path_warnings(stretches, profile));

        Self {
            distance_m: stretches.iter().map(|stretch| stretch.length_m).sum(),
            duration_s: stretches.iter().map(|stretch| stretch.cost.seconds).sum(),
            cost: stretches.iter().map(|stretch| stretch.cost.value).sum(),
            ascent_m: totals.map(|last| last.ascent_m),
            descent_m: totals.map(|last| last.descent_m),
            sac_scale: hardest(stretches),
            waypoints,
            warnings,
            steps: steps::steps(stretches, profile),
            points,
        }
    }
}

/// The stations of all stretches, measured from the route's start. They are scaled so that each
/// stretch has its stored length.
fn stations(stretches: &[Stretch]) -> Vec<Station> {
    let mut all = Vec::with_capacity(stretches.iter().map(|stretch| stretch.stations.len()).sum());
    let mut before_m = 0.0;

    for stretch in stretches {
        let drawn_m = stretch.stations.last().map_or(0.0, |last| last.along);
        let scale = stretch.length_m / drawn_m.max(1e-9);

        // Each stretch starts where the last one ended.
        for &station in &stretch.stations[usize::from(!all.is_empty())..] {
            let along = before_m + station.along * scale;
            all.push(Station { along, ..station });
        }
        before_m += stretch.length_m;
    }
    all
}

fn waypoint(snapped: &SnappedWaypoint) -> Waypoint {
    Waypoint {
        asked: snapped.asked,
        position: snapped.position,
        offset_m: snapped.asked.distance_to(snapped.position),
    }
}

fn hardest(stretches: &[Stretch]) -> Option<SacScale> {
    stretches
        .iter()
        .filter_map(|stretch| stretch.road().notes.difficulty)
        .max()
}

/// Warns of each waypoint that is far from the point that was asked for.
fn offset_warnings(snapped_waypoints: &[SnappedWaypoint], profile: Profile) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, snapped) in snapped_waypoints.iter().enumerate() {
        let Waypoint {
            asked, offset_m, ..
        } = waypoint(snapped);
        if offset_m <= FAR_M {
            continue;
        }

        let verb = match index {
            0 => "starts",
            _ if index + 1 == snapped_waypoints.len() => "ends",
            _ => "passes",
        };
        let mut warning = format!("the route {verb} {offset_m:.0} m from the point {asked}");
        if snapped.has_harder_path {
            warning += &format!("; a path harder than {} leads nearer", profile.sac_scale);
        }
        warnings.push(warning);
    }
    warnings
}

/// Warns of demanding mountain paths, and of pushing the bike.
fn path_warnings(stretches: &[Stretch], profile: Profile) -> Vec<String> {
    let length_m = |is_counted: fn(&Stretch) -> bool| -> f64 {
        stretches
            .iter()
            .filter(|stretch| is_counted(stretch))
            .map(|stretch| stretch.length_m)
            .sum()
    };
    let mut warnings = Vec::new();

    if let Some(hardest) = hardest(stretches).filter(|&grade| grade >= DEMANDING) {
        let hard_m = length_m(|stretch| stretch.road().notes.difficulty >= Some(DEMANDING));
        warnings.push(format!(
            "{hard_m:.0} m of the route are on demanding mountain paths, up to sac_scale {hardest}"
        ));
    }

    let pushed_m = length_m(|stretch| stretch.road().traits.contains(Traits::DISMOUNT));
    if profile.mode == Mode::Bike && pushed_m > FAR_M {
        warnings.push(format!(
            "you must dismount and push the bike for {pushed_m:.0} m"
        ));
    }
    warnings
}
