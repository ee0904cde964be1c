//! Coordinate reference systems, behind one interface.
//!
//! A [`Crs`] only names a system. Points are converted by a backend, which loads each system once:
//! the one in `builtin.rs` by default, or PROJ with the feature `proj`. Whether the backend knows a
//! system shows only when it is asked to convert, so a system is checked by converting no points.

pub(crate) mod arcinfo;
#[cfg_attr(feature = "proj", path = "proj.rs")]
#[cfg_attr(not(feature = "proj"), path = "builtin.rs")]
mod backend;
mod choice;
mod converter;
mod definition;
mod geocentric;
mod identify;
#[cfg(not(feature = "proj"))]
mod proj_string;
mod projection;
mod shift;
mod vertical;
mod wkt;

use std::fmt;

pub(crate) use choice::Choice;
pub(crate) use vertical::{Vertical, VerticalDatum};

use self::definition::Definition;
use self::shift::Shifts;
use crate::error::Parsed;

const EPSG_WGS84: u32 = 4326;
const EPSG_WGS84_3D: u32 = 4979;
const EPSG_NAD83: u32 = 4269;
const EPSG_ETRS89: u32 = 4258;

/// What a point becomes if it has no place in the other system.
const NOWHERE: [f64; 2] = [f64::NAN; 2];

/// The direction of a conversion.
#[derive(Clone, Copy)]
enum Towards {
    Wgs84,
    Own,
}

/// A backend's answer for a system that it cannot load.
struct UnknownSystem;

/// A coordinate system. Points in it are `[east, north]`, in degrees if it is geographic.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Crs {
    Epsg(u32),
    /// A definition for which no EPSG code was found.
    Wkt(String),
    /// A PROJ string.
    Proj(String),
}

impl Crs {
    pub const WGS84: Self = Self::Epsg(EPSG_WGS84);

    /// Reads `EPSG:N`, its URN and URL spellings, a PROJ string, WKT, or ArcInfo's `.prj`.
    ///
    /// Of a compound system such as `EPSG:2056+5728` it takes the horizontal part.
    pub fn parse(text: &str) -> Parsed<Self> {
        let text = text.trim();
        let lowercase = text.to_ascii_lowercase();
        let horizontal = lowercase.split('+').next().unwrap_or_default();

        if text.ends_with([']', ')']) {
            Ok(identify::epsg_code(text).map_or_else(|| Self::Wkt(text.into()), Self::Epsg))
        } else if text.starts_with('+') {
            Ok(Self::Proj(text.into()))
        } else if lowercase.ends_with("crs84") {
            Ok(Self::WGS84)
        } else if let Some(code) = trailing_epsg_code(horizontal).or(arcinfo::epsg_code(text)) {
            Ok(Self::Epsg(code))
        } else {
            let first_line = text.lines().next().unwrap_or_default();
            Err(format!(
                "\"{first_line}\" is not a coordinate system such as EPSG:32613"
            ))
        }
    }

    /// Reads the value of `--crs`, and checks that the system is known.
    pub fn given(text: &str) -> Parsed<Self> {
        let crs = Self::parse(text)?;
        crs.checked()
            .map_err(|cause| format!("{cause}; check --crs{}", backend::ADVICE))
    }

    /// What the user should know of positions near a point, given in degrees.
    pub fn remark_at(&self, degrees: [f64; 2]) -> Option<String> {
        if self.is_wgs84() {
            return None;
        }

        let mut own = [degrees];
        if self.project(&mut own).is_ok() && self.is_far_from(own[0]) {
            return Some(format!(
                "it lies far outside the zone of {self}; check the system, and the order of the axes"
            ));
        }

        let shifts = Shifts::of(&self.definition()?.datum);
        shifts.is_lacking_at(degrees).then(|| {
            format!(
                "no shift from the datum of {self} to WGS 84 is known there, \
                so positions may be some hundred metres off"
            )
        })
    }

    /// Whether a point in this system lies far outside the zone that it is made for.
    pub fn is_far_from(&self, point: [f64; 2]) -> bool {
        let Some(Definition {
            projection: Some(projection),
            unit,
            ..
        }) = self.definition()
        else {
            return false;
        };
        projection.is_far_from(point.map(|coordinate| coordinate * unit))
    }

    /// Whether the coordinates are in feet, of whichever kind.
    pub fn is_in_feet(&self) -> bool {
        let is_foot = |metres: f64| (metres - 0.3048).abs() < 0.001;

        match self {
            _ if self.is_wgs84() => false,
            Self::Proj(text) => text.contains("ft") || text.contains("+to_meter=0.3048"),
            Self::Epsg(_) | Self::Wkt(_) => self.definition().is_some_and(|it| is_foot(it.unit)),
        }
    }

    /// The number of the zone, if this is UTM on WGS 84 or ETRS89 north of the equator.
    pub const fn utm_zone(&self) -> Option<u32> {
        match self {
            Self::Epsg(code @ (25828..=25838 | 32601..=32660)) => Some(*code % 100),
            _ => None,
        }
    }

    fn definition(&self) -> Option<Definition> {
        match self {
            Self::Epsg(code) => Definition::of_code(*code),
            Self::Wkt(text) => Definition::of_wkt(text),
            Self::Proj(_) => None,
        }
    }

    /// The system itself, if the backend knows it.
    fn checked(self) -> Parsed<Self> {
        self.unproject(&mut [])?;
        Ok(self)
    }

    /// Whether coordinates are WGS 84 degrees, or those of NAD83 or ETRS89, which lie within two
    /// metres of them.
    pub const fn is_wgs84(&self) -> bool {
        matches!(
            self,
            Self::Epsg(EPSG_WGS84 | EPSG_WGS84_3D | EPSG_NAD83 | EPSG_ETRS89)
        )
    }

    /// Converts points to WGS 84 longitude and latitude. Those that have none become NaN.
    pub fn unproject(&self, points: &mut [[f64; 2]]) -> Parsed<()> {
        self.convert(points, Towards::Wgs84)
    }

    /// The inverse of [`Crs::unproject`].
    pub fn project(&self, points: &mut [[f64; 2]]) -> Parsed<()> {
        self.convert(points, Towards::Own)
    }

    fn convert(&self, points: &mut [[f64; 2]], towards: Towards) -> Parsed<()> {
        if self.is_wgs84() {
            return Ok(());
        }

        backend::convert(self, points, towards)
            .map_err(|UnknownSystem| format!("the coordinate system {self} is not known"))?;

        for point in points {
            let [x, y] = *point;
            if !(x + y).is_finite() {
                *point = NOWHERE;
            }
        }
        Ok(())
    }
}

/// The number that ends `4326`, `epsg:4326`, `urn:ogc:def:crs:epsg::4326` or `…/epsg/0/4326`.
fn trailing_epsg_code(lowercase: &str) -> Option<u32> {
    let is_other_authority = lowercase.contains(':') && !lowercase.contains("epsg");
    if is_other_authority {
        return None;
    }
    lowercase.rsplit([':', '/']).next()?.parse().ok()
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Epsg(code) => write!(f, "EPSG:{code}"),
            Self::Wkt(text) => f.write_str(text.split('"').nth(1).unwrap_or(text)),
            Self::Proj(text) => f.write_str(text),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance([x, y]: [f64; 2], [other_x, other_y]: [f64; 2]) -> f64 {
        (x - other_x).hypot(y - other_y)
    }

    /// Checks that a projected point converts to `degrees`, and back again.
    fn assert_converts(crs: &Crs, projected: [f64; 2], degrees: [f64; 2]) {
        let mut points = [projected];

        crs.unproject(&mut points).unwrap();
        assert!(distance(points[0], degrees) < 2e-5, "{crs}: {points:?}");

        crs.project(&mut points).unwrap();
        assert!(distance(points[0], projected) < 0.01, "{crs}: {points:?}");
    }

    #[test]
    fn projections_agree_with_gdaltransform() {
        let utm = Crs::Epsg(32613);
        let swiss = Crs::Epsg(2056);

        assert_converts(&utm, [500_000.0, 4_400_000.0], [-105.0, 39.7499075191046]);
        assert_converts(
            &swiss,
            [2_670_000.0, 1_160_000.0],
            [8.35200457867115, 46.5876065605028],
        );
    }

    #[test]
    fn unknown_system_points_to_the_flag() {
        let message = Choice::between(Ok(Some(Crs::Epsg(1))), None).err().unwrap();

        assert!(message.contains("--crs"), "{message}");
    }

    #[test]
    fn old_datums_and_meridians_agree_with_gdaltransform() {
        assert_converts(&Crs::Epsg(31283), [-24_786.9, 5_317_993.0], [16.0, 48.0]);
        assert_converts(&Crs::Epsg(5513), [1_058_147.3, 703_011.9], [15.0, 50.0]);
        assert_converts(&Crs::Epsg(27572), [574_407.7, 2_222_292.0], [2.0, 47.0]);
        assert_converts(&Crs::Epsg(2053), [0.0, 2_876_834.6], [29.0, -26.0]);
    }

    #[test]
    fn datum_without_a_shift_is_remarked_on() {
        let xian_1980 = Crs::Epsg(4610);
        let china_2000 = Crs::Epsg(4490);

        assert!(xian_1980.remark_at([110.0, 35.0]).is_some());
        assert!(china_2000.remark_at([110.0, 35.0]).is_none());
    }
}
