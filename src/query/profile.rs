//! Heights at points, and along tracks.

use serde_json::json;

use super::path::{self, PathPoint, rounded};
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::stations;
use crate::error::{Error, Result};
use crate::nds::Position;
use crate::store::{BuildingBlock, Database};

/// The longest stretch between two heights, in metres.
const SPACING: f64 = 30.0;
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
}

fn on_earth(points: &[Position]) -> Result<()> {
    points
        .iter()
        .try_for_each(|p| Position::checked(p.lat, p.lon).map(drop))
        .map_err(|cause| Error::invalid(cause.to_string()))
}

impl Database {
    /// The height at a point in metres, interpolated from the finest tile there, or `None` if it is unknown.
    pub fn height(&self, point: Position) -> Result<Option<f64>> {
        Ok(self.heights(&[point])?.pop().flatten())
    }

    /// Like [`Database::height`], for many points.
    pub fn heights(&self, points: &[Position]) -> Result<Vec<Option<f64>>> {
        self.require(BuildingBlock::Elevation)?;
        on_earth(points)?;
        Terrain::of(self).heights(points)
    }

    /// The heights along a track.
    ///
    /// ```no_run
    /// let track = mortile::read_track("ride.gpx")?;
    /// let profile = mortile::Database::open("andorra.sqlite")?.profile(&track)?;
    /// println!("{:.0} m up", profile.ascent_m);
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn profile(&self, track: &[Position]) -> Result<Profile> {
        on_earth(track)?;
        let length: f64 = track
            .windows(2)
            .map(|pair| pair[0].distance_to(pair[1]))
            .sum();
        let mut stations = stations(track, SPACING.max(length / MAX_ADDED_POINTS));
        let heights = self.heights(
            &stations
                .iter()
                .map(|station| station.position)
                .collect::<Vec<_>>(),
        )?;
        stations
            .iter_mut()
            .zip(heights)
            .for_each(|(station, height)| station.height = height);
        let points = path::accumulate(stations);
        let last = *points
            .last()
            .ok_or_else(|| Error::invalid("a track needs at least one point"))?;
        let stretches = points.chunk_by(|a, b| a.height_m.is_some() == b.height_m.is_some());
        let gaps = stretches
            .filter(|run| run[0].height_m.is_none())
            .map(|run| (run[0].distance_m, run[run.len() - 1].distance_m))
            .collect();
        Ok(Profile {
            distance_m: last.distance_m,
            ascent_m: last.ascent_m,
            descent_m: last.descent_m,
            gaps,
            points,
        })
    }
}

impl Profile {
    /// The lowest and highest known height.
    pub fn height_range(&self) -> Option<(f64, f64)> {
        self.points
            .iter()
            .filter_map(|point| point.height_m)
            .map(|h| (h, h))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// The profile as JSON. Unknown heights are `null`.
    pub fn to_json(&self) -> serde_json::Value {
        let (metres, range) = (|value: f64| rounded(value, 1), self.height_range());
        let point = |point: &PathPoint| {
            json!({
                "distance_m": metres(point.distance_m),
                "lat": rounded(point.position.lat, 7),
                "lon": rounded(point.position.lon, 7),
                "height_m": point.height_m.map(metres),
            })
        };
        json!({
            "distance_m": metres(self.distance_m),
            "ascent_m": metres(self.ascent_m),
            "descent_m": metres(self.descent_m),
            "min_height_m": range.map(|range| metres(range.0)),
            "max_height_m": range.map(|range| metres(range.1)),
            "gaps": self.gaps.iter().map(|gap| json!({ "from_m": metres(gap.0), "to_m": metres(gap.1) })).collect::<Vec<_>>(),
            "points": self.points.iter().map(point).collect::<Vec<_>>(),
        })
    }

    /// The profile as a GPX track. Points of unknown height have no `<ele>`.
    pub fn to_gpx(&self) -> String {
        path::to_gpx(&self.points, &[])
    }

    /// The profile as a 3D flexible polyline. That cannot say "unknown", so it leaves such points out.
    pub fn to_polyline(&self) -> Result<String> {
        path::to_polyline(
            &self
                .points
                .iter()
                .filter(|point| point.height_m.is_some())
                .copied()
                .collect::<Vec<_>>(),
        )
    }
}
