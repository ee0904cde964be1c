//! The settings of a Garmin DEM.

use std::ops::RangeInclusive;

use crate::blocks::elevation::Interpolation;
use crate::error::{Error, Result};
use crate::garmin::DemUnit;
use crate::geometry::boundary::Boundary;
use crate::nds::Level;

/// Even in feet, these heights fit 16 bits.
const MISSING_HEIGHTS_M: RangeInclusive<i16> = -9900..=9900;

/// The settings of a Garmin DEM. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DemOptions {
    /// The distance between samples for each level, in units of 360° / 2³². If empty, stored
    /// levels are used.
    pub distances: Vec<u32>,
    /// The distance for an overview map, or 0 to leave it as it is. The default is level 8's,
    /// 131072.
    pub overview_distance: Option<u32>,
    /// How to resample.
    pub interpolation: Interpolation,
    /// Samples outside this are unknown.
    pub boundary: Option<Boundary>,
    /// The height in metres to write where the database has none, in place of "unknown".
    pub missing_height: Option<i16>,
    /// The unit of the heights.
    pub unit: DemUnit,
    /// The header's date, in seconds since 1970. The default is `SOURCE_DATE_EPOCH`, or else now.
    pub created: Option<i64>,
}

impl DemOptions {
    /// The distances that are given, or else those of some stored levels.
    pub(super) fn distances_or(&self, levels: impl Iterator<Item = Level>) -> Vec<u32> {
        if self.distances.is_empty() {
            levels.map(|level| level.sample_distance() as u32).collect()
        } else {
            self.distances.clone()
        }
    }

    pub(super) fn check_missing_height(&self) -> Result<()> {
        if let Some(height_m) = self.missing_height
            && !MISSING_HEIGHTS_M.contains(&height_m)
        {
            return Err(Error::invalid(
                "`DemOptions::missing_height` lies between -9900 and 9900 m",
            ));
        }
        Ok(())
    }

    /// Whether a sample may be written as something other than its stored value.
    pub(super) fn alters_heights(&self) -> bool {
        self.unit == DemUnit::Feet || self.boundary.is_some() || self.missing_height.is_some()
    }

    /// The header's date, in seconds since 1970.
    pub(super) fn date(&self) -> Result<i64> {
        let now = || jiff::Timestamp::now().as_second();
        Ok(self.requested_date()?.unwrap_or_else(now))
    }

    /// The date that these options or the environment give, if either does.
    pub(crate) fn requested_date(&self) -> Result<Option<i64>> {
        let text = std::env::var("SOURCE_DATE_EPOCH").unwrap_or_default();
        if self.created.is_some() || text.is_empty() {
            return Ok(self.created);
        }

        text.trim().parse().map(Some).map_err(|_| {
            Error::invalid(format!(
                "SOURCE_DATE_EPOCH is \"{text}\", not a number of seconds"
            ))
        })
    }
}
