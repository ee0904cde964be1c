//! Points in degrees, and distances between them on the WGS 84 ellipsoid.
//!
//! Short distances are measured in the plane that touches the ellipsoid midway, and long ones along
//! the geodesic.

use std::fmt;

use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::InvalidValue;

/// The equatorial radius of WGS 84.
const SEMI_MAJOR_AXIS_M: f64 = 6_378_137.0;
/// The square of the first eccentricity of WGS 84.
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_141_317;

/// Up to here the tangent plane is right to a few millimetres, and it is twenty times faster.
const MAX_FLAT_DISTANCE_M: f64 = 10_000.0;
/// Nearer the poles, the meridians converge too quickly for a plane.
const MAX_FLAT_LATITUDE: f64 = 85.0;

/// A WGS 84 position in degrees. As text it is `LAT,LON`. It is also read in degrees, minutes and
/// seconds, with N and E, and from a `geo:` URI.
///
/// ```
/// use mortile::Position;
///
/// let vella: Position = "42.5063,1.5218".parse()?;
/// let encamp = Position::new(42.5360, 1.5828);
///
/// assert_eq!((vella.distance_to(encamp) / 1000.0).round(), 6.0);
/// # Ok::<(), mortile::nds::InvalidValue>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default, serde::Serialize)]
pub struct Position {
    /// Degrees north of the equator.
    pub lat: f64,
    /// Degrees east of Greenwich.
    pub lon: f64,
}

impl Position {
    /// The position at a latitude and longitude.
    pub const fn new(lat: f64, lon: f64) -> Self {
        Self { lat, lon }
    }

    /// The position at a latitude and longitude. It fails for a latitude beyond ±90° or a longitude
    /// beyond ±360°.
    pub fn checked(lat: f64, lon: f64) -> Result<Self, InvalidValue> {
        if !(-90.0..=90.0).contains(&lat) {
            return Err(InvalidValue(format!(
                "latitude {lat} is not between -90 and 90"
            )));
        }
        if !(-360.0..=360.0).contains(&lon) {
            return Err(InvalidValue(format!(
                "longitude {lon} is not between -360 and 360"
            )));
        }
        Ok(Self { lat, lon })
    }

    /// The distance to `other` along the WGS 84 ellipsoid, in metres.
    pub fn distance_to(self, other: Self) -> f64 {
        let (east_m, north_m) = self.offset_to(other);
        let flat_m = (east_m * east_m + north_m * north_m).sqrt();
        if flat_m < MAX_FLAT_DISTANCE_M && self.lat.abs() < MAX_FLAT_LATITUDE {
            return flat_m;
        }

        Geodesic::wgs84().inverse(self.lat, self.lon, other.lat, other.lon)
    }

    /// Metres east and north to a nearby position.
    pub(crate) fn offset_to(self, other: Self) -> (f64, f64) {
        let middle_lat = (self.lat + other.lat) / 2.0;
        let (per_lon_m, per_lat_m) = metres_per_degree(middle_lat);

        let east_m = wrap_longitude(other.lon - self.lon) * per_lon_m;
        let north_m = (other.lat - self.lat) * per_lat_m;
        (east_m, north_m)
    }

    /// The point on a sphere of radius 1, with x towards 0°, 0° and z towards the north pole.
    pub(crate) fn unit_vector(self) -> [f32; 3] {
        let (sin_lat, cos_lat) = self.lat.to_radians().sin_cos();
        let (sin_lon, cos_lon) = self.lon.to_radians().sin_cos();

        let x = cos_lat * cos_lon;
        let y = cos_lat * sin_lon;
        let z = sin_lat;
        [x as f32, y as f32, z as f32]
    }

    /// The position a fraction of the way to `other`, the short way round the world.
    pub(crate) fn towards(self, other: Self, fraction: f64) -> Self {
        let lat = self.lat + (other.lat - self.lat) * fraction;
        let lon = self.lon + wrap_longitude(other.lon - self.lon) * fraction;
        Self::new(lat, wrap_longitude(lon))
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.6},{:.6}", self.lat, self.lon)
    }
}

/// The length of a degree of longitude and of latitude on the WGS 84 ellipsoid, in metres.
///
/// Stored lengths come from this, so it uses `libm`, which gives the same bits on every platform.
pub(crate) fn metres_per_degree(lat: f64) -> (f64, f64) {
    let cos = libm::cos(lat.to_radians());
    let sin_squared = 1.0 - cos * cos;

    // The radii of curvature are N = a·√w from west to east, and N·w·(1 − e²) along the meridian.
    let w = 1.0 / (1.0 - ECCENTRICITY_SQUARED * sin_squared);
    let normal_degree_m = SEMI_MAJOR_AXIS_M.to_radians() * w.sqrt();

    let per_lon_m = normal_degree_m * cos;
    let per_lat_m = normal_degree_m * w * (1.0 - ECCENTRICITY_SQUARED);
    (per_lon_m, per_lat_m)
}

/// A longitude, moved by whole turns to lie between −180° and 180°.
pub(crate) fn wrap_longitude(lon: f64) -> f64 {
    if lon.abs() <= 180.0 {
        lon
    } else {
        (lon + 180.0).rem_euclid(360.0) - 180.0
    }
}

#[cfg(test)]
mod tests {
    use geo::{Distance, Geodesic};

    use super::*;

    #[test]
    fn short_distances_agree_with_the_geodesic() {
        for lat in [0.0, 42.5, -70.0] {
            let from = Position::new(lat, 179.99);
            let to = Position::new(lat + 0.05, -179.96);
            let exact = Geodesic.distance(
                geo::Point::new(from.lon, from.lat),
                geo::Point::new(to.lon, to.lat),
            );

            let ours = from.distance_to(to);

            assert!((ours - exact).abs() < 0.01, "{ours} against {exact}");
        }
    }
}
