//! Coordinate reference systems (CRS), and reprojection to and from WGS 84.
//!
//! A [`Crs`] only names a system. Points are converted by a backend, which loads each system once:
//! the one in `builtin.rs` by default, or PROJ with the feature `proj`. Whether the backend knows a
//! system shows only when it is asked to convert, so a system is checked by converting no points.

pub(crate) mod arcinfo;
#[cfg_attr(feature = "proj", path = "proj.rs")]
#[cfg_attr(not(feature = "proj"), path = "builtin.rs")]
mod backend;
mod choice;
mod codes;
mod converter;
mod definition;
mod geocentric;
mod helmert;
mod identify;
mod parameters;
#[cfg(not(feature = "proj"))]
mod proj_string;
mod projection;
mod registry;
mod shift;
mod vertical;
mod wkt;

use std::fmt;

pub(crate) use choice::Choice;
pub(crate) use registry::{GeodeticBase, ellipsoid_of_code};
pub(crate) use vertical::{Vertical, VerticalDatum};

use self::definition::{Definition, horizontal_node};
use self::shift::Shifts;
use self::wkt::Node;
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

/// Why a backend cannot load a system, if it can say no more.
const NOT_KNOWN: &str = "it is not known";

/// A coordinate system. Points in it are `[east, north]`, in degrees if it is geographic.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Crs {
    Epsg(u32),
    /// An EPSG system whose coordinates are in another unit than its own, as a GeoTIFF may say. The
    /// second number has the bits of that unit's size in the system's own.
    InUnit(u32, u64),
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
        if text.ends_with([']', ')']) {
            Ok(Self::of_wkt(text))
        } else if let Some(&[code] | &[code, _]) = codes::epsg_codes(text).as_deref() {
            Ok(Self::Epsg(code))
        } else if text.starts_with('+') {
            Ok(Self::Proj(text.into()))
        } else if let Some(code) = arcinfo::epsg_code(text) {
            Ok(Self::Epsg(code))
        } else {
            let first_line = text.lines().next().unwrap_or_default();
            Err(format!(
                "\"{first_line}\" is not a coordinate system such as EPSG:32613"
            ))
        }
    }

    /// A definition's EPSG code, or else the PROJ string that GDAL reads in its place, or else the
    /// definition itself.
    fn of_wkt(text: &str) -> Self {
        if let Some(code) = identify::epsg_code(text) {
            return Self::Epsg(code);
        }

        let root = Node::parse(text).unwrap_or_default();
        match horizontal_node(&root).ok().and_then(Node::proj_string) {
            Some(extension) => Self::Proj(extension.into()),
            None => Self::Wkt(text.into()),
        }
    }

    /// An EPSG system with its coordinates in a unit of so many metres, or degrees if it is
    /// geographic.
    pub fn in_unit(code: u32, unit: f64) -> Parsed<Self> {
        // This tells the foot from the US survey foot, which is longer by two in a million.
        const TOLERANCE: f64 = 1e-8;

        let own_unit = match Self::Epsg(code) {
            system if system.is_wgs84() => 1.0,
            system => definition::unit_of_code(code).ok_or_else(|| system.refusal(NOT_KNOWN))?,
        };
        let ratio = unit / own_unit;
        if (ratio - 1.0).abs() < TOLERANCE {
            Ok(Self::Epsg(code))
        } else {
            Ok(Self::InUnit(code, ratio.to_bits()))
        }
    }

    /// Reads the value of `BuildOptions::crs`, and checks that the system is known.
    pub fn given(text: &str) -> Parsed<Self> {
        let crs = Self::parse(text)?;
        crs.checked()
            .map_err(|cause| format!("{cause}; check `BuildOptions::crs`{}", backend::ADVICE))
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

        let shifts = Shifts::of(&self.definition().ok()?.datum);
        shifts.is_lacking_at(degrees).then(|| {
            format!(
                "no shift from the datum of {self} to WGS 84 is known there, \
                so positions may be some hundred metres off"
            )
        })
    }

    /// Whether a point in this system lies far outside the zone that it is made for.
    pub fn is_far_from(&self, point: [f64; 2]) -> bool {
        let Ok(Definition {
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
            _ => self
                .definition()
                .is_ok_and(|definition| is_foot(definition.unit)),
        }
    }

    /// How much the first coordinate grows in one turn around the world, for degrees and Mercator.
    /// Data in such a system may reach past 180°.
    pub fn turn(&self) -> Option<f64> {
        match self {
            _ if self.is_wgs84() => Some(360.0),
            Self::Proj(text) => text.contains("+proj=longlat").then_some(360.0),
            _ => self.definition().ok()?.turn(),
        }
    }

    /// The number of the zone, if this is UTM on WGS 84 or ETRS89 north of the equator.
    pub const fn utm_zone(&self) -> Option<u32> {
        match self {
            Self::Epsg(code @ (25828..=25838 | 32601..=32660)) => Some(*code % 100),
            _ => None,
        }
    }

    fn definition(&self) -> Parsed<Definition> {
        match self {
            Self::Epsg(code) => Ok(Definition::of_code(*code).ok_or(NOT_KNOWN)?),
            Self::InUnit(code, ratio) => {
                let mut definition = Self::Epsg(*code).definition()?;
                definition.unit *= f64::from_bits(*ratio);
                Ok(definition)
            }
            Self::Wkt(text) => Definition::of_wkt(text),
            Self::Proj(_) => Err(NOT_KNOWN.into()),
        }
    }

    /// The message for a system that cannot be used.
    fn refusal(&self, cause: &str) -> String {
        match cause {
            NOT_KNOWN => format!("the coordinate system {self} is not known"),
            _ => format!("the coordinate system {self} cannot be used, since {cause}"),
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

        if let Self::InUnit(code, ratio) = *self {
            return Self::Epsg(code).convert_scaled(points, towards, f64::from_bits(ratio));
        }

        backend::convert(self, points, towards).map_err(|cause| self.refusal(&cause))?;

        for point in points {
            let [x, y] = *point;
            if !(x + y).is_finite() {
                *point = NOWHERE;
            }
        }
        Ok(())
    }

    /// Converts points whose unit is `ratio` times the system's own.
    fn convert_scaled(&self, points: &mut [[f64; 2]], towards: Towards, ratio: f64) -> Parsed<()> {
        let scale = |points: &mut [[f64; 2]], factor: f64| {
            for coordinate in points.as_flattened_mut() {
                *coordinate *= factor;
            }
        };

        match towards {
            Towards::Wgs84 => {
                scale(points, ratio);
                self.unproject(points)
            }
            Towards::Own => self.project(points).map(|()| scale(points, 1.0 / ratio)),
        }
    }
}

/// A point, moved by whole [turns](Crs::turn) around the world so that it lies nearest to `near_x`.
pub(crate) fn on_nearest_turn([x, y]: [f64; 2], near_x: f64, turn: Option<f64>) -> [f64; 2] {
    match turn {
        Some(turn) => [x + ((near_x - x) / turn).round() * turn, y],
        None => [x, y],
    }
}

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Epsg(code) => write!(f, "EPSG:{code}"),
            Self::InUnit(code, ratio) => {
                write!(
                    f,
                    "EPSG:{code} with its unit × {:.7}",
                    f64::from_bits(*ratio)
                )
            }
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

        assert!(message.contains("`BuildOptions::crs`"), "{message}");
    }

    #[test]
    fn old_datums_and_meridians_agree_with_gdaltransform() {
        assert_converts(&Crs::Epsg(31283), [-24_786.9, 5_317_993.0], [16.0, 48.0]);
        assert_converts(&Crs::Epsg(5513), [1_058_147.3, 703_011.9], [15.0, 50.0]);
        assert_converts(&Crs::Epsg(27572), [574_407.7, 2_222_292.0], [2.0, 47.0]);
        assert_converts(&Crs::Epsg(2053), [0.0, 2_876_834.6], [29.0, -26.0]);
    }

    const WGS84_WKT: &str = r#"GEOGCS["WGS 84",DATUM["WGS_1984",
        SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#;

    fn projected(name: &str, rest: &str) -> Crs {
        Crs::parse(&format!(
            r#"PROJCS["{name}",{WGS84_WKT},{rest},UNIT["metre",1]]"#
        ))
        .unwrap()
    }

    #[test]
    fn old_spellings_of_web_mercator_are_recognised() {
        let mercator = r#"PROJECTION["Mercator_1SP"],PARAMETER["scale_factor",1]"#;
        let null_grid = r#"EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137 +nadgrids=@null"]"#;

        for system in [
            projected("WGS_84_Pseudo_Mercator", mercator),
            projected("Mine", &format!(r#"{mercator},AUTHORITY["EPSG","3785"]"#)),
            projected("Mine", &format!("{mercator},{null_grid}")),
        ] {
            assert_eq!(system, Crs::Epsg(3857));
        }
        // Without a hint it is the Mercator of the ellipsoid, in which 45°N lies 30 km further south.
        let mut point = [[0.0, 45.0]];
        projected("Mine", mercator).project(&mut point).unwrap();
        assert!((point[0][1] - 5_591_295.92).abs() < 0.01, "{point:?}");
    }

    #[test]
    #[cfg(not(feature = "proj"))]
    fn what_is_not_understood_is_named() {
        let utm = r#"PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",9]"#;
        let with = |part: &str| projected("Mine", &format!("{utm},{part}"));
        let parsed = |text: &str| Crs::parse(text).unwrap();

        for (system, name) in [
            (with(r#"PARAMETER["X_Shift",5]"#), "X_Shift"),
            (with(r#"PARAMETER["azimuth",5]"#), "azimuth"),
            (
                with(r#"PARAMETER["longitude_of_center",15]"#),
                "longitude_of_center",
            ),
            (
                with(r#"PARAMETER["X_Shift",5],AUTHORITY["EPSG","32632"]"#),
                "X_Shift",
            ),
            (with(r#"AXIS["X",EAST],AXIS["Y",SOUTH]"#), "east, south"),
            (with(r#"AFFINE["site"]"#), "AFFINE"),
            (projected("Mine", r#"PROJECTION["Bonne"]"#), "Bonne"),
            (
                parsed(&format!(r#"FITTED_CS["Site",{WGS84_WKT}]"#)),
                "FITTED_CS",
            ),
            (
                parsed("+proj=utm +zone=32 +datum=WGS84 +axis=neu"),
                "+axis=neu",
            ),
            (parsed("+proj=longlat +datum=WGS84 +geoc"), "+geoc"),
        ] {
            let cause = system.checked().unwrap_err();

            assert!(cause.contains(name), "{cause}");
        }
    }

    #[test]
    fn datum_without_a_shift_is_remarked_on() {
        let xian_1980 = Crs::Epsg(4610);
        let china_2000 = Crs::Epsg(4490);

        assert!(xian_1980.remark_at([110.0, 35.0]).is_some());
        assert!(china_2000.remark_at([110.0, 35.0]).is_none());
    }
}
