//! The GeoKeys of a GeoTIFF: its coordinate system, vertical datum and height unit.
//!
//! GeoKeys are a small directory of their own inside one TIFF tag. Most files name their system by
//! an EPSG code. Failing that, ESRI's carry it as WKT in a citation, and others spell out a
//! projection key by key, from which a PROJ string is put together.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::ops::Range;

use tiff::tags::Tag;

use super::tags::Tags;
use crate::error::Parsed;
use crate::input::crs::{Crs, Vertical};
use crate::input::raster::HeightUnit;

/// The numbers of the keys.
mod key {
    use std::ops::Range;

    pub const MODEL_TYPE: u64 = 1024;
    pub const RASTER_TYPE: u64 = 1025;

    pub const GEOGRAPHIC_SYSTEM: u64 = 2048;
    pub const DATUM: u64 = 2050;

    pub const PROJECTED_SYSTEM: u64 = 3072;
    pub const PROJECTION: u64 = 3074;
    pub const METHOD: u64 = 3075;
    pub const LINEAR_UNIT: u64 = 3076;
    pub const STANDARD_PARALLEL_1: u64 = 3078;
    pub const STANDARD_PARALLEL_2: u64 = 3079;
    pub const SCALE_AT_ORIGIN: u64 = 3092;
    /// Of the natural origin, the false origin or the centre, as the method has it.
    pub const ORIGIN_LONGITUDE: [u64; 3] = [3080, 3084, 3088];
    pub const ORIGIN_LATITUDE: [u64; 3] = [3081, 3085, 3089];
    /// At the natural origin or the false origin.
    pub const FALSE_EASTING: [u64; 2] = [3082, 3086];
    pub const FALSE_NORTHING: [u64; 2] = [3083, 3087];

    pub const VERTICAL_SYSTEM: u64 = 4096;
    pub const VERTICAL_UNIT: u64 = 4099;

    pub const ALL_HORIZONTAL: Range<u64> = GEOGRAPHIC_SYSTEM..VERTICAL_SYSTEM;
    pub const ALL_PROJECTED: Range<u64> = PROJECTED_SYSTEM..VERTICAL_SYSTEM;
}

/// The values of keys, from GeoTIFF and from the EPSG registry.
mod code {
    use std::ops::RangeInclusive;

    pub const UNDEFINED: u32 = 0;
    pub const USER_DEFINED: u32 = 32767;

    pub const MODEL_IS_GEOGRAPHIC: u32 = 2;
    pub const PIXEL_IS_POINT: u32 = 2;

    pub const WGS84: u32 = 4326;
    pub const WGS84_DATUM: u32 = 6326;
    pub const NAD83: u32 = 4269;
    pub const NAD83_DATUM: u32 = 6269;
    pub const ETRS89: u32 = 4258;
    pub const ETRS89_DATUM: u32 = 6258;

    /// The projection of a UTM zone is one of these plus the zone's number.
    pub const UTM_NORTH: u32 = 16000;
    pub const UTM_SOUTH: u32 = 16100;
    pub const UTM_ZONES: RangeInclusive<u32> = 1..=60;

    pub const TRANSVERSE_MERCATOR: u32 = 1;
    pub const LAMBERT_CONFORMAL_CONIC: u32 = 8;
    pub const LAMBERT_AZIMUTHAL_EQUAL_AREA: u32 = 10;
    pub const ALBERS_EQUAL_AREA: u32 = 11;

    pub const METRE: u32 = 9001;
    pub const FOOT: u32 = 9002;
    pub const US_SURVEY_FOOT: u32 = 9003;
}

/// An entry of the directory has a key, where its value is, a count, and the value or its index.
const ENTRY_LENGTH: usize = 4;
const VALUE_IS_IN_ENTRY: u64 = 0;
/// The number of the tag GeoDoubleParams.
const VALUE_IS_AMONG_REALS: u64 = 34736;

pub(super) struct GeoKeys {
    /// The value of each key that has a number.
    numbers: HashMap<u64, f64>,
    /// The values of all the keys that have a text, each ended by `|`.
    citations: String,
}

impl GeoKeys {
    pub fn read(tags: &mut Tags<impl Read + Seek>) -> Parsed<Self> {
        let directory = tags.integers(Tag::GeoKeyDirectoryTag)?;
        let reals = tags.reals(Tag::GeoDoubleParamsTag);

        // The first entry is the directory's header.
        let entries = directory.chunks(ENTRY_LENGTH).skip(1);
        let numbers = entries.filter_map(|entry| match *entry {
            [key, VALUE_IS_IN_ENTRY, _, value] => Some((key, value as f64)),
            [key, VALUE_IS_AMONG_REALS, _, index] => Some((key, *reals.get(index as usize)?)),
            _ => None,
        });

        Ok(Self {
            numbers: numbers.collect(),
            citations: tags.text(Tag::GeoAsciiParamsTag),
        })
    }

    /// The value of a key, if it is a registered code.
    fn code(&self, key: u64) -> Option<u32> {
        let code = *self.numbers.get(&key)? as u32;
        (code != code::UNDEFINED && code != code::USER_DEFINED).then_some(code)
    }

    fn has_any(&self, keys: Range<u64>) -> bool {
        self.numbers.keys().any(|key| keys.contains(key))
    }

    /// Whether the georeferencing places the centres of cells, and not their corners.
    pub fn pixel_is_point(&self) -> bool {
        self.code(key::RASTER_TYPE) == Some(code::PIXEL_IS_POINT)
    }

    /// The horizontal coordinate system, or `None` if the file says nothing of one.
    pub fn crs(&self) -> Parsed<Option<Crs>> {
        let is_geographic = self.code(key::MODEL_TYPE) == Some(code::MODEL_IS_GEOGRAPHIC)
            || !self.has_any(key::ALL_PROJECTED);
        let system_key = if is_geographic {
            key::GEOGRAPHIC_SYSTEM
        } else {
            key::PROJECTED_SYSTEM
        };

        if let Some(code) = self.code(system_key) {
            Ok(Some(Crs::Epsg(code)))
        } else if let Some(wkt) = self.esri_wkt() {
            Crs::parse(wkt).map(Some)
        } else if !self.has_any(key::ALL_HORIZONTAL) {
            Ok(None)
        } else if is_geographic && self.ellipsoid().is_some() {
            Ok(Some(Crs::WGS84))
        } else if let Some(definition) = self.proj_string() {
            Ok(Some(Crs::Proj(definition)))
        } else {
            Err("its custom coordinate system is not known".into())
        }
    }

    fn esri_wkt(&self) -> Option<&str> {
        let (_, rest) = self.citations.split_once("ESRI PE String = ")?;
        rest.split('|').next()
    }

    /// PROJ's name for the ellipsoid, if the datum is one that needs no shift to WGS 84.
    fn ellipsoid(&self) -> Option<&'static str> {
        let system = self.code(key::GEOGRAPHIC_SYSTEM);
        match system.or(self.code(key::DATUM))? {
            code::WGS84 | code::WGS84_DATUM => Some("WGS84"),
            code::NAD83 | code::NAD83_DATUM | code::ETRS89 | code::ETRS89_DATUM => Some("GRS80"),
            _ => None,
        }
    }

    /// A common projection that the file spells out instead of naming.
    fn proj_string(&self) -> Option<String> {
        let mut definition = self.utm_zone().or_else(|| self.method())?;
        let unit_m = length_unit(self.code(key::LINEAR_UNIT)?)?.metres();
        let ellipsoid = self.ellipsoid()?;

        // PROJ takes the false easting and northing in metres, whatever the system's unit.
        let in_metres = |length: f64| length * unit_m;
        let parameters = [
            ("lat_1", self.first_of(&[key::STANDARD_PARALLEL_1])),
            ("lat_2", self.first_of(&[key::STANDARD_PARALLEL_2])),
            ("lon_0", self.first_of(&key::ORIGIN_LONGITUDE)),
            ("lat_0", self.first_of(&key::ORIGIN_LATITUDE)),
            ("x_0", self.first_of(&key::FALSE_EASTING).map(in_metres)),
            ("y_0", self.first_of(&key::FALSE_NORTHING).map(in_metres)),
            ("k", self.first_of(&[key::SCALE_AT_ORIGIN])),
        ];
        for (name, value) in parameters {
            if let Some(value) = value {
                definition += &format!(" +{name}={value}");
            }
        }

        definition += &format!(" +ellps={ellipsoid} +towgs84=0,0,0 +to_meter={unit_m}");
        Some(definition)
    }

    /// The start of a PROJ string, if the projection is a UTM zone.
    fn utm_zone(&self) -> Option<String> {
        let projection = self.code(key::PROJECTION)?;
        let zone_after = |base: u32| {
            let zone = projection.checked_sub(base)?;
            code::UTM_ZONES.contains(&zone).then_some(zone)
        };

        if let Some(zone) = zone_after(code::UTM_NORTH) {
            return Some(format!("+proj=utm +zone={zone}"));
        }
        let zone = zone_after(code::UTM_SOUTH)?;
        Some(format!("+proj=utm +zone={zone} +south"))
    }

    /// The start of a PROJ string, if the method of projection is a common one.
    fn method(&self) -> Option<String> {
        let name = match self.code(key::METHOD)? {
            code::TRANSVERSE_MERCATOR => "tmerc",
            code::LAMBERT_CONFORMAL_CONIC => "lcc",
            code::LAMBERT_AZIMUTHAL_EQUAL_AREA => "laea",
            code::ALBERS_EQUAL_AREA => "aea",
            _ => return None,
        };
        Some(format!("+proj={name}"))
    }

    /// The value of the first of these keys that the file has.
    fn first_of(&self, keys: &[u64]) -> Option<f64> {
        keys.iter().find_map(|key| self.numbers.get(key).copied())
    }

    pub fn has_vertical_system(&self) -> bool {
        self.numbers.contains_key(&key::VERTICAL_SYSTEM)
    }

    /// The vertical system, or else the third axis of the horizontal one. A unit that the file
    /// names counts before the system's own.
    pub fn vertical(&self) -> Vertical {
        let of_horizontal = |key| Vertical::of_system(self.code(key)?);
        let is_wgs84 = self.code(key::GEOGRAPHIC_SYSTEM) == Some(code::WGS84);

        let mut vertical = match self.code(key::VERTICAL_SYSTEM) {
            Some(system) => Vertical::of_code(system),
            // Loading the registry takes time, which the commonest case can spare.
            None if is_wgs84 => Vertical::default(),
            None => of_horizontal(key::GEOGRAPHIC_SYSTEM)
                .or_else(|| of_horizontal(key::PROJECTED_SYSTEM))
                .unwrap_or_default(),
        };
        if let Some(unit) = self.code(key::VERTICAL_UNIT).and_then(length_unit) {
            vertical.unit_m = Some(unit.metres());
        }
        vertical
    }
}

const fn length_unit(unit: u32) -> Option<HeightUnit> {
    match unit {
        code::METRE => Some(HeightUnit::Metre),
        code::FOOT => Some(HeightUnit::Foot),
        code::US_SURVEY_FOOT => Some(HeightUnit::UsSurveyFoot),
        _ => None,
    }
}
