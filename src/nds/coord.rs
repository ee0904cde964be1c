//! Points, in degrees and in NDS units.

use std::fmt;
use std::str::FromStr;

use super::InvalidValue;

/// The circumference of the world in units.
pub(crate) const WORLD: i64 = 1 << 32;
pub(crate) const UNITS_PER_DEGREE: f64 = WORLD as f64 / 360.0;

/// Degrees as whole units, floored.
pub(crate) fn units(degrees: f64) -> i64 {
    // `floor` is a library call on baseline x86-64, and this runs for every node.
    let exact = degrees / 360.0 * WORLD as f64;
    (exact as i64).saturating_sub((exact < (exact as i64) as f64).into())
}

/// Units as degrees. This is exact.
pub(crate) fn degrees(units: i64) -> f64 {
    units as f64 * (360.0 / WORLD as f64)
}

/// The length of a degree of longitude and of latitude on the WGS 84 ellipsoid, in metres.
///
/// Stored lengths come from this, so it uses `libm`, which gives the same bits on every platform.
pub(crate) fn metres_per_degree(lat: f64) -> (f64, f64) {
    const SEMI_MAJOR_AXIS: f64 = 6_378_137.0;
    const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_141_317;
    let cos = libm::cos(lat.to_radians());
    let w = 1.0 / (1.0 - ECCENTRICITY_SQUARED * (1.0 - cos * cos));
    let normal = SEMI_MAJOR_AXIS.to_radians() * w.sqrt();
    (normal * cos, normal * w * (1.0 - ECCENTRICITY_SQUARED))
}

/// A WGS 84 position in degrees. As text it is `LAT,LON`.
///
/// ```
/// let vella: mortile::Position = "42.5063,1.5218".parse()?;
/// let encamp = mortile::Position::new(42.5360, 1.5828);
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

    /// Like [`Position::new`], but refuses what is not on Earth.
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
        use geo::Distance;
        let (east, north) = self.offset_to(other);
        let flat = (east * east + north * north).sqrt();
        // Over 10 km the tangent plane is right to a few millimetres, and it is twenty times faster.
        if flat < 10_000.0 && self.lat.abs() < 85.0 {
            return flat;
        }
        geo::Geodesic.distance(
            geo::Point::new(self.lon, self.lat),
            geo::Point::new(other.lon, other.lat),
        )
    }

    /// Metres east and north to a nearby position.
    pub(crate) fn offset_to(self, other: Self) -> (f64, f64) {
        let (per_lon, per_lat) = metres_per_degree((self.lat + other.lat) / 2.0);
        (
            wrap_longitude(other.lon - self.lon) * per_lon,
            (other.lat - self.lat) * per_lat,
        )
    }

    pub(crate) fn unit_vector(self) -> [f32; 3] {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) = (
            self.lat.to_radians().sin_cos(),
            self.lon.to_radians().sin_cos(),
        );
        [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat].map(|part| part as f32)
    }

    /// The position a fraction of the way to `other`, the short way round the world.
    pub(crate) fn towards(self, other: Self, fraction: f64) -> Self {
        let lon = self.lon + wrap_longitude(other.lon - self.lon) * fraction;
        Self::new(
            self.lat + (other.lat - self.lat) * fraction,
            wrap_longitude(lon),
        )
    }
}

pub(crate) fn wrap_longitude(lon: f64) -> f64 {
    if lon.abs() <= 180.0 {
        lon
    } else {
        (lon + 180.0).rem_euclid(360.0) - 180.0
    }
}

impl FromStr for Position {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let [lat, lon] = parse_numbers(text, "LAT,LON")?;
        Self::checked(lat, lon)
            .map_err(|InvalidValue(cause)| InvalidValue(format!("{cause}; a point is LAT,LON")))
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.6},{:.6}", self.lat, self.lon)
    }
}

/// Reads `N` numbers that are separated by commas, semicolons or blanks.
pub(super) fn parse_numbers<const N: usize>(
    text: &str,
    form: &str,
) -> Result<[f64; N], InvalidValue> {
    let text = text.trim().replace('\u{2212}', "-");
    let is_blank = |c: char| c.is_whitespace() || c == '"';
    let fields: Vec<&str> = if text.contains([',', ';']) {
        text.split([',', ';'])
            .flat_map(|field| field.trim_matches(is_blank).split(char::is_whitespace))
            .collect()
    } else {
        text.split(is_blank)
            .filter(|field| !field.is_empty())
            .collect()
    };
    if fields.len() > N && text.contains(',') && !text.contains('.') {
        return Err(InvalidValue(format!(
            "\"{text}\" seems to have decimal commas; write {form} with decimal points"
        )));
    }
    let numbers: Option<Vec<f64>> = fields
        .iter()
        .map(|field| field.parse().ok().filter(|number: &f64| number.is_finite()))
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| InvalidValue(format!("\"{text}\" is not {form} in decimal degrees")))
}

/// A point in NDS units of 360° / 2³², about 9 mm.
///
/// Conversion from degrees floors, so that a point stays in one family of tiles. 180°E and 90°N map to the largest
/// value, and longitudes beyond ±180° wrap around.
///
/// ```
/// use mortile::nds::{Coord, Position};
/// let eiffel_tower = Coord::from(Position::new(48.858222, 2.2945));
/// assert_eq!((eiffel_tower.x(), eiffel_tower.y()), (27_374_451, 582_901_293));
/// assert_eq!(eiffel_tower.morton(), 579_221_254_078_012_839);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Coord {
    x: i32,
    y: i32,
}

impl Coord {
    /// The point at `x`, which wraps around the world, and `y`, which stops at the poles.
    pub fn new(x: i64, y: i64) -> Self {
        Self {
            x: x as i32,
            y: y.clamp(-WORLD / 4, WORLD / 4 - 1) as i32,
        }
    }

    /// Units east of Greenwich.
    pub const fn x(self) -> i32 {
        self.x
    }

    /// Units north of the equator.
    pub const fn y(self) -> i32 {
        self.y
    }

    /// The bits of x and y, interleaved. The code has 63 bits, so it is never negative.
    pub fn morton(self) -> i64 {
        (spread(self.x as u32) | spread(self.y as u32 & 0x7FFF_FFFF) << 1) as i64
    }

    /// The point with this Morton code. The sign bit is ignored.
    pub fn from_morton(code: i64) -> Self {
        let y = gather(code as u64 >> 1) as i32;
        Self {
            x: gather(code as u64) as i32,
            y: y << 1 >> 1,
        }
    }
}

impl From<Position> for Coord {
    fn from(position: Position) -> Self {
        let x = if position.lon == 180.0 {
            i32::MAX.into()
        } else {
            units(position.lon)
        };
        Self::new(x, units(position.lat))
    }
}

impl From<Coord> for Position {
    fn from(coord: Coord) -> Self {
        Self::new(degrees(coord.y.into()), degrees(coord.x.into()))
    }
}

/// `MASKS[i]` keeps alternate groups of 2ⁱ bits.
const MASKS: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0F0F_0F0F_0F0F_0F0F,
    0x00FF_00FF_00FF_00FF,
    0x0000_FFFF_0000_FFFF,
    0x0000_0000_FFFF_FFFF,
];

/// Moves bit i to bit 2i.
fn spread(value: u32) -> u64 {
    (0..5).rev().fold(value.into(), |bits: u64, i| {
        (bits | bits << (1 << i)) & MASKS[i]
    })
}

/// Moves bit 2i to bit i.
fn gather(code: u64) -> u32 {
    (0..5).fold(code & MASKS[0], |bits, i| {
        (bits | bits >> (1 << i)) & MASKS[i + 1]
    }) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_read_as_people_type_them() {
        for text in [
            "42.5,-1.5",
            " 42.5, -1.5 ",
            "42.5 -1.5",
            "42.5\t\u{2212}1.5",
            "42.5;-1.5",
            "\"42.5\",\"-1.5\"",
        ] {
            assert_eq!(text.parse(), Ok(Position::new(42.5, -1.5)), "{text}");
        }
    }

    #[test]
    fn decimal_commas_are_named_as_the_cause() {
        for text in ["42,5,1,5", "42,5 1,5", "42,5;1,5", "42,5;1"] {
            assert!(
                text.parse::<Position>()
                    .unwrap_err()
                    .to_string()
                    .contains("decimal commas"),
                "{text}"
            );
        }
    }

    #[test]
    fn points_off_the_earth_are_refused() {
        for text in ["91,0", "0,400", "NaN,0", "1", ""] {
            assert!(text.parse::<Position>().is_err(), "{text}");
        }
    }

    #[test]
    fn short_distances_agree_with_the_geodesic() {
        use geo::Distance;
        for lat in [0.0, 42.5, -70.0] {
            let exact = geo::Geodesic.distance(
                geo::Point::new(179.99, lat),
                geo::Point::new(-179.96, lat + 0.05),
            );
            let ours = Position::new(lat, 179.99).distance_to(Position::new(lat + 0.05, -179.96));
            assert!((ours - exact).abs() < 0.01, "{ours} against {exact}");
        }
    }
}
