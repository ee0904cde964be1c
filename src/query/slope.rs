//! The slope of the ground, by central differences: from the heights one sample to the west and east
//! of a point, and one to its south and north.

use super::check_position;
use crate::blocks::elevation::{Terrain, points};
use crate::error::Result;
use crate::nds::{Position, degrees, wrap_longitude};
use crate::store::{BuildingBlock, Database};

impl Database {
    /// The steepest slope at a point in degrees, on the finest tile there. It is `None` if a height
    /// around the point is unknown.
    ///
    /// ```
    /// use mortile::{Database, Position};
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    ///
    /// let summit = database.slope(Position::new(0.012, 0.012))?;
    /// let hillside = database.slope(Position::new(0.012, 0.006))?;
    /// assert!(summit.is_some() && hillside > summit);
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn slope(&self, point: Position) -> Result<Option<f64>> {
        self.require(BuildingBlock::Elevation)?;
        let terrain = Terrain::reading_ahead(self);
        let Some(level) = terrain.finest_level(check_position(point)?)? else {
            return Ok(None);
        };

        let step = degrees(level.sample_distance());
        let moved = |[north, east]: [f64; 2]| {
            let lat = (point.lat + north).clamp(-90.0, 90.0);
            let lon = wrap_longitude(point.lon + east);
            Position::new(lat, lon)
        };
        let around = [[0.0, -step], [0.0, step], [-step, 0.0], [step, 0.0]].map(moved);
        let heights = around.iter().map(|&point| points::height(&terrain, point));
        let heights: Vec<Option<f64>> = heights.collect::<Result<_>>()?;

        let gradient = |from: usize, to: usize| {
            Some((heights[to]? - heights[from]?) / around[from].distance_to(around[to]))
        };
        let gradients = gradient(0, 1).zip(gradient(2, 3));
        Ok(gradients.map(|(eastward, northward)| eastward.hypot(northward).atan().to_degrees()))
    }
}
