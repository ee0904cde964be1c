//! Heights at points, and elevation profiles along tracks.
//!
//! A profile keeps the track's own points, and adds evenly spaced ones wherever two are far apart,
//! so that it does not miss the hills between them. It then looks up all heights at once, and adds
//! up the climb from each point to the next.

use serde_json::{Value, json};

use super::path::{self, PathPoint, rounded};
use super::route::{MatchedTrack, Section};
use super::{check_position, check_positions};
use crate::blocks::elevation::{Terrain, points};
use crate::blocks::routing::{Station, stations};
use crate::error::{Error, Result};
use crate::geometry::Track;
use crate::nds::Position;
use crate::store::{BuildingBlock, Database};

/// The longest stretch between two heights.
const SPACING_M: f64 = 30.0;
/// A track of over 30,000 km is sampled more sparsely.
const MAX_ADDED_POINTS: f64 = 1e6;

/// The heights along a track.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The track's own points, and more between them where they are over 30 m apart.
    pub points: Vec<PathPoint>,
    /// The track's length.
    pub distance_m: f64,
    /// The metres climbed.
    pub ascent_m: f64,
    /// The metres descended.
    pub descent_m: f64,
    /// Where each stretch without heights starts and ends, in metres from the start.
    pub gaps: Vec<(f64, f64)>,
    /// The index of each point that starts a further part of the track.
    pub jumps: Vec<usize>,
}

impl Database {
    /// The height at a point in metres, interpolated from the finest tile there, or `None` if it is
    /// unknown.
    pub fn height(&self, point: Position) -> Result<Option<f64>> {
        self.require(BuildingBlock::Elevation)?;
        check_position(point)?;
        points::height(&Terrain::reading_ahead(self), point)
    }

    /// The height at each of many points in metres, or `None` where it is unknown. This is quicker
    /// than asking [`Database::height`] for each.
    pub fn heights(&self, points: &[Position]) -> Result<Vec<Option<f64>>> {
        self.require(BuildingBlock::Elevation)?;
        check_positions(points)?;
        points::heights(&Terrain::of(self), points)
    }

    /// The heights along a track, such as one from [`read_track`](crate::read_track).
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// use mortile::{Database, Position};
    ///
    /// let station = Position::new(-0.004, -0.006);
    /// let summit = Position::new(0.012, 0.012);
    /// let profile = Database::open(&path)?.profile(&[station, summit])?;
    ///
    /// assert!(profile.ascent_m > 100.0);
    /// assert!(profile.gaps.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn profile(&self, track: &[Position]) -> Result<Profile> {
        self.profile_of_lines(&[track])
    }

    /// The heights along each part of a track. The jumps between the parts add no distance and no
    /// climb.
    pub fn profile_track(&self, track: &Track) -> Result<Profile> {
        self.profile_of_lines(&track.lines())
    }

    fn profile_of_lines(&self, lines: &[impl AsRef<[Position]>]) -> Result<Profile> {
        let lines = || lines.iter().map(AsRef::as_ref);
        lines().try_for_each(check_positions)?;
        let spacing_m = spacing_m(lines().map(length_m).sum());

        let parts = lines().map(|line| self.on_the_ground(line, spacing_m));
        Profile::of_parts(parts.collect::<Result<_>>()?)
    }

    /// The heights along the roads that a track was matched to, which run evenly through tunnels and
    /// over bridges. In its gaps they are those of the ground under the track.
    pub fn profile_matched(&self, matched: &MatchedTrack) -> Result<Profile> {
        self.require(BuildingBlock::Elevation)?;

        let mut parts = Vec::new();
        for sections in &matched.sections {
            let mut part: Vec<Station> = Vec::new();
            for section in sections {
                let stations = match section {
                    Section::OnRoads(points) => points.iter().map(PathPoint::station).collect(),
                    Section::OffRoad(line) => {
                        self.on_the_ground(line, spacing_m(length_m(line)))?
                    }
                };

                // Each section starts where the last one ended.
                let before_m = part.last().map_or(0.0, |last| last.along);
                let moved = |station: Station| Station {
                    along: before_m + station.along,
                    ..station
                };
                let shared = usize::from(!part.is_empty());
                part.extend(stations.into_iter().skip(shared).map(moved));
            }
            parts.push(part);
        }
        Profile::of_parts(parts)
    }

    fn on_the_ground(&self, line: &[Position], spacing_m: f64) -> Result<Vec<Station>> {
        let mut stations = stations(line, spacing_m);
        let positions: Vec<Position> = stations.iter().map(|station| station.position).collect();
        for (station, height) in stations.iter_mut().zip(self.heights(&positions)?) {
            station.height = height;
        }
        Ok(stations)
    }
}

impl Track {
    /// The profile by the track's own heights, if it has any. Unlike the ground, those follow
    /// tunnels and bridges.
    pub fn profile(&self) -> Option<Profile> {
        let mut parts = Vec::new();
        for (points, line) in self.parts.iter().zip(self.lines()) {
            let mut stations = stations(&line, f64::INFINITY);
            for (station, point) in stations.iter_mut().zip(points) {
                station.height = point.height_m;
            }
            parts.push(stations);
        }

        let profile = Profile::of_parts(parts).ok()?;
        profile.height_range().map(|_| profile)
    }
}

fn spacing_m(length_m: f64) -> f64 {
    SPACING_M.max(length_m / MAX_ADDED_POINTS)
}

pub(super) fn length_m(track: &[Position]) -> f64 {
    let segments = track.array_windows();
    segments.map(|&[from, to]| from.distance_to(to)).sum()
}

impl Profile {
    fn of_parts(parts: Vec<Vec<Station>>) -> Result<Self> {
        let mut points: Vec<PathPoint> = Vec::new();
        let mut jumps = Vec::new();
        for stations in parts {
            jumps.extend((!points.is_empty()).then_some(points.len()));
            path::append(&mut points, path::accumulate(stations));
        }

        let Some(last) = points.last() else {
            return Err(Error::invalid("a track needs at least one point"));
        };

        Ok(Self {
            distance_m: last.distance_m,
            ascent_m: last.ascent_m,
            descent_m: last.descent_m,
            gaps: gaps(&points),
            jumps,
            points,
        })
    }

    /// The lowest and highest known height.
    pub fn height_range(&self) -> Option<(f64, f64)> {
        let heights_m = self.points.iter().filter_map(|point| point.height_m);
        let lowest_m = heights_m.clone().reduce(f64::min)?;
        let highest_m = heights_m.reduce(f64::max)?;
        Some((lowest_m, highest_m))
    }

    /// The profile as JSON. Unknown heights are `null`.
    pub fn to_json(&self) -> Value {
        let (lowest_m, highest_m) = self.height_range().unzip();
        let gaps: Vec<Value> = self.gaps.iter().map(gap_json).collect();
        let points: Vec<Value> = self.points.iter().map(point_json).collect();

        json!({
            "distance_m": rounded_metres(self.distance_m),
            "ascent_m": rounded_metres(self.ascent_m),
            "descent_m": rounded_metres(self.descent_m),
            "min_height_m": lowest_m.map(rounded_metres),
            "max_height_m": highest_m.map(rounded_metres),
            "gaps": gaps,
            "points": points,
        })
    }

    /// The profile as a GPX track, with a segment for each part. Points of unknown height have no
    /// `<ele>`.
    pub fn to_gpx(&self) -> String {
        path::to_gpx(path::parts(&self.points, &self.jumps), &[])
    }

    /// The profile as a 3D flexible polyline. That cannot say "unknown", so it leaves such points
    /// out.
    pub fn to_polyline(&self) -> Result<String> {
        let mut known = self.points.clone();
        known.retain(|point| point.height_m.is_some());
        path::to_polyline(&known)
    }
}

/// The distances of the first and the last point of each run of points without a height.
fn gaps(points: &[PathPoint]) -> Vec<(f64, f64)> {
    let runs = points.chunk_by(|a, b| a.height_m.is_some() == b.height_m.is_some());

    let mut gaps = Vec::new();
    for run in runs {
        if let (Some(first), Some(last)) = (run.first(), run.last())
            && first.height_m.is_none()
        {
            gaps.push((first.distance_m, last.distance_m));
        }
    }
    gaps
}

fn gap_json(&(from_m, to_m): &(f64, f64)) -> Value {
    json!({
        "from_m": rounded_metres(from_m),
        "to_m": rounded_metres(to_m),
    })
}

fn point_json(point: &PathPoint) -> Value {
    json!({
        "distance_m": rounded_metres(point.distance_m),
        "lat": rounded_degrees(point.position.lat),
        "lon": rounded_degrees(point.position.lon),
        "height_m": point.height_m.map(rounded_metres),
    })
}

/// Rounds to a decimetre.
fn rounded_metres(metres: f64) -> f64 {
    rounded(metres, 1)
}

/// Rounds to about a centimetre.
fn rounded_degrees(degrees: f64) -> f64 {
    rounded(degrees, 7)
}
