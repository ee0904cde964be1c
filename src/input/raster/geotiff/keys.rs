//! The GeoKeys of a GeoTIFF: its coordinate system, vertical datum and height unit.

use std::collections::HashMap;
use std::io::{Read, Seek};

use tiff::tags::Tag;

use super::Tags;
use crate::error::Parsed;
use crate::input::crs::Crs;
use crate::input::raster::{HeightUnit, VerticalDatum};

const MODEL_TYPE: u64 = 1024;
const RASTER_TYPE: u64 = 1025;
const GEOGRAPHIC_SYSTEM: u64 = 2048;
const DATUM: u64 = 2050;
const PROJECTED_SYSTEM: u64 = 3072;
const PROJECTION: u64 = 3074;
const METHOD: u64 = 3075;
const LINEAR_UNIT: u64 = 3076;
const VERTICAL_SYSTEM: u64 = 4096;
const VERTICAL_UNIT: u64 = 4099;
const USER_DEFINED: u32 = 32767;

pub(super) struct GeoKeys {
    numbers: HashMap<u64, f64>,
    citations: String,
}

impl GeoKeys {
    pub fn read(tags: &mut Tags<impl Read + Seek>) -> Parsed<Self> {
        let (directory, reals) = (
            tags.integers(Tag::GeoKeyDirectoryTag)?,
            tags.reals(Tag::GeoDoubleParamsTag),
        );
        let number = |entry: &[u64]| match *entry {
            [key, 0, _, value] => Some((key, value as f64)),
            [key, 34736, _, index] => Some((key, *reals.get(index as usize)?)),
            _ => None,
        };
        let numbers = directory.chunks(4).skip(1).filter_map(number).collect();
        Ok(Self {
            numbers,
            citations: tags.text(Tag::GeoAsciiParamsTag),
        })
    }

    /// A registered code.
    fn code(&self, key: u64) -> Option<u32> {
        self.numbers
            .get(&key)
            .map(|&code| code as u32)
            .filter(|&code| code != 0 && code != USER_DEFINED)
    }

    pub fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    pub fn crs(&self) -> Parsed<Option<Crs>> {
        let is_geographic = self.code(MODEL_TYPE) == Some(2)
            || !self.numbers.keys().any(|key| (3072..4096).contains(key));
        let code = self.code(if is_geographic {
            GEOGRAPHIC_SYSTEM
        } else {
            PROJECTED_SYSTEM
        });
        let esri = self
            .citations
            .split_once("ESRI PE String = ")
            .and_then(|(_, rest)| rest.split('|').next());
        match (code, esri) {
            (Some(code), _) => Ok(Some(Crs::Epsg(code))),
            (_, Some(wkt)) => Crs::parse(wkt).map(Some),
            _ if !self.numbers.keys().any(|key| (2048..4096).contains(key)) => Ok(None),
            _ if is_geographic && self.ellipsoid().is_some() => Ok(Some(Crs::WGS84)),
            _ => self
                .custom_projection()
                .map(Some)
                .ok_or_else(|| "its custom coordinate system is not known".into()),
        }
    }

    /// The ellipsoid, if the datum is one that needs no shift to WGS 84.
    fn ellipsoid(&self) -> Option<&'static str> {
        match self.code(GEOGRAPHIC_SYSTEM).or(self.code(DATUM))? {
            4326 | 6326 => Some("WGS84"),
            4269 | 6269 | 4258 | 6258 => Some("GRS80"),
            _ => None,
        }
    }

    /// A common projection that the file spells out instead of naming.
    fn custom_projection(&self) -> Option<Crs> {
        let mut text = match (self.code(PROJECTION), self.code(METHOD)) {
            (Some(zone @ 16001..=16060), _) => format!("+proj=utm +zone={}", zone - 16000),
            (Some(zone @ 16101..=16160), _) => format!("+proj=utm +zone={} +south", zone - 16100),
            (_, Some(1)) => "+proj=tmerc".into(),
            (_, Some(8)) => "+proj=lcc".into(),
            (_, Some(10)) => "+proj=laea".into(),
            (_, Some(11)) => "+proj=aea".into(),
            _ => return None,
        };
        let unit = unit(self.code(LINEAR_UNIT)?)?.metres();
        let parameters: [(&str, &[u64], f64); 7] = [
            ("lat_1", &[3078], 1.0),
            ("lat_2", &[3079], 1.0),
            ("lon_0", &[3080, 3084, 3088], 1.0),
            ("lat_0", &[3081, 3085, 3089], 1.0),
            ("x_0", &[3082, 3086], unit),
            ("y_0", &[3083, 3087], unit),
            ("k", &[3092], 1.0),
        ];
        for (name, keys, factor) in parameters {
            text.extend(
                keys.iter()
                    .find_map(|key| self.numbers.get(key))
                    .map(|value| format!(" +{name}={}", value * factor)),
            );
        }
        Some(Crs::Proj(format!(
            "{text} +ellps={} +towgs84=0,0,0 +to_meter={unit}",
            self.ellipsoid()?
        )))
    }

    pub fn has_vertical_system(&self) -> bool {
        self.numbers.contains_key(&VERTICAL_SYSTEM)
    }

    pub fn height_unit(&self) -> Option<HeightUnit> {
        self.code(VERTICAL_UNIT)
            .and_then(unit)
            .or_else(|| match self.code(VERTICAL_SYSTEM)? {
                5702 | 6360 => Some(HeightUnit::UsSurveyFoot),
                5754 | 8228 => Some(HeightUnit::Foot),
                3855 | 5701 | 5703 | 5714 | 5773 | 4979 => Some(HeightUnit::Metre),
                _ => None,
            })
    }

    pub fn vertical_datum(&self) -> VerticalDatum {
        // The three-dimensional forms of WGS 84, ETRS89, NAD83(2011), GDA94 and GDA2020.
        let is_3d = |code: u32| [4979, 4937, 6319, 4939, 7843].contains(&code);
        match self
            .code(VERTICAL_SYSTEM)
            .or(self.code(GEOGRAPHIC_SYSTEM).filter(|&code| is_3d(code)))
        {
            None => VerticalDatum::Undeclared,
            // GeoTIFF 1.0 has a code for heights above each ellipsoid.
            Some(code) if is_3d(code) || (5001..=5033).contains(&code) => VerticalDatum::Ellipsoid,
            Some(5773) => VerticalDatum::Named("EGM96".into()),
            Some(3855) => VerticalDatum::Named("EGM2008".into()),
            Some(5703 | 6360 | 8228) => VerticalDatum::Named("NAVD88".into()),
            Some(code) => VerticalDatum::Named(format!("EPSG:{code}")),
        }
    }
}

const fn unit(code: u32) -> Option<HeightUnit> {
    match code {
        9001 => Some(HeightUnit::Metre),
        9002 => Some(HeightUnit::Foot),
        9003 => Some(HeightUnit::UsSurveyFoot),
        _ => None,
    }
}
