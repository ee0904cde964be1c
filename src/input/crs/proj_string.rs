//! Converting points by a PROJ string, which `proj4rs` does.

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::{NOWHERE, Towards};

/// The two ends of a conversion.
pub(super) struct ProjString {
    own: Proj,
    wgs84: Proj,
}

impl ProjString {
    pub fn new(definition: &str) -> Option<Self> {
        // `proj4rs` wants a grid file for NAD27.
        if definition.contains("NAD27") {
            return None;
        }

        Some(Self {
            own: Proj::from_proj_string(definition).ok()?,
            wgs84: Proj::from_proj_string("+proj=longlat +datum=WGS84").ok()?,
        })
    }

    /// `proj4rs` takes and gives angles in radians.
    pub fn convert(&self, mut point: [f64; 2], towards: Towards) -> [f64; 2] {
        let (from, to) = match towards {
            Towards::Wgs84 => (&self.own, &self.wgs84),
            Towards::Own => (&self.wgs84, &self.own),
        };
        if from.is_latlong() {
            point = point.map(f64::to_radians);
        }

        let [x, y] = point;
        point = transform_xy(from, to, x, y).map_or(NOWHERE, Into::into);

        if to.is_latlong() {
            point = point.map(f64::to_degrees);
        }
        point
    }
}
