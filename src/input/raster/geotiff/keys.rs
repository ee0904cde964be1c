//! The GeoKeys of a GeoTIFF: a small directory of their own, inside one TIFF tag.
//!
//! They give the coordinate system, which [`system`](super::system) reads, and the vertical datum
//! and unit. A key that is not listed here is an error, since it might move the raster.

use std::collections::BTreeMap;
use std::io::{Read, Seek};

use tiff::tags::Tag;

use super::tags::Tags;
use crate::error::Parsed;
use crate::input::crs::{Vertical, VerticalDatum};

/// The numbers of the keys.
pub(super) mod key {
    use std::ops::RangeInclusive;

    pub const MODEL_TYPE: u64 = 1024;
    pub const RASTER_TYPE: u64 = 1025;
    pub const CITATION: u64 = 1026;

    pub const GEOGRAPHIC_SYSTEM: u64 = 2048;
    pub const DATUM: u64 = 2050;
    pub const PRIME_MERIDIAN: u64 = 2051;
    /// The unit of the ellipsoid's axes. Like every unit but that of azimuths, its size may be in the
    /// next key.
    pub const ELLIPSOID_UNIT: u64 = 2052;
    pub const ANGULAR_UNIT: u64 = 2054;
    pub const ELLIPSOID: u64 = 2056;
    pub const SEMI_MAJOR_AXIS: u64 = 2057;
    pub const SEMI_MINOR_AXIS: u64 = 2058;
    pub const INVERSE_FLATTENING: u64 = 2059;
    pub const AZIMUTH_UNIT: u64 = 2060;
    pub const MERIDIAN_LONGITUDE: u64 = 2061;
    pub const TO_WGS84: u64 = 2062;

    pub const PROJECTED_SYSTEM: u64 = 3072;
    pub const PROJECTED_CITATION: u64 = 3073;
    pub const PROJECTION: u64 = 3074;
    pub const METHOD: u64 = 3075;
    pub const LINEAR_UNIT: u64 = 3076;
    pub const LAST_PARAMETER: u64 = 3096;

    pub const VERTICAL_SYSTEM: u64 = 4096;
    pub const VERTICAL_DATUM: u64 = 4098;
    pub const VERTICAL_UNIT: u64 = 4099;

    pub const ALL_GEOGRAPHIC: RangeInclusive<u64> = GEOGRAPHIC_SYSTEM..=TO_WGS84;
    pub const ALL_PROJECTED: RangeInclusive<u64> = PROJECTED_SYSTEM..=LAST_PARAMETER;
    pub const HANDLED: [RangeInclusive<u64>; 4] = [
        MODEL_TYPE..=CITATION,
        ALL_GEOGRAPHIC,
        ALL_PROJECTED,
        VERTICAL_SYSTEM..=VERTICAL_UNIT,
    ];
    /// Padding, GDAL's mark that it has written the linear unit properly, and the epoch of the
    /// coordinates.
    pub const HARMLESS: [u64; 3] = [0, 3059, 5120];
}

const UNDEFINED: u32 = 0;
const USER_DEFINED: u32 = 32767;

/// An entry of the directory has a key, where its value is, a count, and the value or its index.
const ENTRY_LENGTH: usize = 4;
const VALUE_IS_IN_ENTRY: u64 = 0;
/// The numbers of the tags GeoDoubleParams and GeoAsciiParams.
const VALUE_IS_AMONG_REALS: u64 = 34736;
const VALUE_IS_AMONG_TEXTS: u64 = 34737;

#[derive(Default)]
pub(super) struct GeoKeys {
    numbers: BTreeMap<u64, Vec<f64>>,
    texts: BTreeMap<u64, String>,
}

impl GeoKeys {
    pub fn read(tags: &mut Tags<impl Read + Seek>) -> Parsed<Self> {
        let directory = tags.integers(Tag::GeoKeyDirectoryTag)?;
        let reals = tags.reals(Tag::GeoDoubleParamsTag)?;
        Self::parse(&directory, &reals, &tags.bytes(Tag::GeoAsciiParamsTag)?)
    }

    pub fn parse(directory: &[u64], reals: &[f64], texts: &[u8]) -> Parsed<Self> {
        // The first entry is the directory's header, which ends with the number of the others.
        let (entries, _) = directory.as_chunks::<ENTRY_LENGTH>();
        let Some(([.., count], entries)) = entries.split_first() else {
            return Ok(Self::default());
        };

        let mut keys = Self::default();
        for &[key, place, count, value] in entries.iter().take(*count as usize) {
            let damaged = || format!("its GeoKey {key} is damaged");
            let (first, count) = (value as usize, count as usize);

            match place {
                _ if key::HARMLESS.contains(&key) => {}
                _ if !key::HANDLED.iter().any(|keys| keys.contains(&key)) => {
                    return Err(format!("its GeoKey {key} is not known; {REWRITE}"));
                }
                VALUE_IS_IN_ENTRY => _ = keys.numbers.insert(key, vec![value as f64]),
                VALUE_IS_AMONG_REALS => {
                    let values = reals.get(first..first.saturating_add(count));
                    keys.numbers
                        .insert(key, values.ok_or_else(damaged)?.to_vec());
                }
                // Writers often miscount the end of a text.
                VALUE_IS_AMONG_TEXTS => {
                    let bytes: Vec<u8> = texts.iter().skip(first).take(count).copied().collect();
                    keys.texts
                        .insert(key, String::from_utf8_lossy(&bytes).into_owned());
                }
                _ => return Err(damaged()),
            }
        }
        Ok(keys)
    }

    /// All the numbers of a key.
    pub fn numbers(&self, key: u64) -> &[f64] {
        self.numbers.get(&key).map_or(&[], Vec::as_slice)
    }

    pub fn number(&self, key: u64) -> Option<f64> {
        self.numbers(key).first().copied()
    }

    /// The value of a key, if it is a registered code.
    pub fn code(&self, key: u64) -> Option<u32> {
        let code = self.number(key)? as u32;
        (code != UNDEFINED && code != USER_DEFINED).then_some(code)
    }

    pub fn is_user_defined(&self, key: u64) -> bool {
        self.number(key) == Some(USER_DEFINED.into())
    }

    /// The text of a key, up to the `|` that ends it or its first field.
    pub fn citation(&self, key: u64) -> Option<&str> {
        self.texts.get(&key)?.split('|').next()
    }

    /// A field in any of the texts, such as the name that follows `Datum = `.
    pub fn cited(&self, label: &str) -> Option<&str> {
        let mut fields = self.texts.values().flat_map(|text| text.split('|'));
        fields.find_map(|field| Some(field.split_once(label)?.1))
    }

    /// The size of the unit that a key names, in metres or degrees, if it names one.
    pub fn unit(&self, key: u64) -> Parsed<Option<f64>> {
        let size = self.number(key + 1).filter(|_| key != key::AZIMUTH_UNIT);
        match (self.code(key), size) {
            (Some(code), _) => match unit_size(code) {
                Some(size) => Ok(Some(size)),
                None => Err(format!(
                    "its unit EPSG:{code}, in GeoKey {key}, is not known"
                )),
            },
            (None, Some(radians)) if key == key::ANGULAR_UNIT => Ok(Some(radians.to_degrees())),
            (None, metres) => Ok(metres),
        }
    }

    /// Whether the georeferencing places the centres of cells, and not their corners.
    pub fn pixel_is_point(&self) -> Parsed<bool> {
        match self.code(key::RASTER_TYPE) {
            None | Some(1) => Ok(false),
            Some(2) => Ok(true),
            Some(other) => Err(format!("its raster type {other} is not known; {REWRITE}")),
        }
    }

    /// The vertical system, or else the third axis of the horizontal one. A unit that the file
    /// names overrides the system's own.
    pub fn vertical(&self) -> Parsed<Vertical> {
        const WGS84: u32 = 4326;
        const GEODETIC_DATUMS: std::ops::Range<u32> = 6001..7000;

        let of_horizontal = |key| Vertical::of_system(self.code(key)?);
        let datum = self.code(key::VERTICAL_DATUM);

        let mut vertical = match self.code(key::VERTICAL_SYSTEM) {
            Some(system) => Vertical::of_code(system),
            None if datum.is_some_and(|code| GEODETIC_DATUMS.contains(&code)) => {
                Vertical::above(VerticalDatum::Ellipsoid)
            }
            // Loading the registry takes time, which the commonest case can spare.
            None if self.code(key::GEOGRAPHIC_SYSTEM) == Some(WGS84) => Vertical::default(),
            None => of_horizontal(key::GEOGRAPHIC_SYSTEM)
                .or_else(|| of_horizontal(key::PROJECTED_SYSTEM))
                .unwrap_or_default(),
        };
        vertical.unit_m = self.unit(key::VERTICAL_UNIT)?.or(vertical.unit_m);
        Ok(vertical)
    }
}

const REWRITE: &str = "check the file with gdalinfo, and rewrite it with gdal_translate";

/// The size of an EPSG unit, in metres or degrees.
fn unit_size(code: u32) -> Option<f64> {
    Some(match code {
        1025 => 0.001,
        1033 => 0.01,
        9001 => 1.0,
        9002 => 0.3048,
        9003 => 1200.0 / 3937.0, // US survey foot
        9005 => 0.304_797_265_4, // Clarke's foot
        9014 => 1.8288,          // fathom
        9031 => 1.000_013_596_5, // German legal metre
        9036 => 1000.0,
        9037 => 0.914_391_796_2,       // Clarke's yard
        9039 => 0.201_166_195_164,     // Clarke's link
        9040 => 0.914_398_414_616_029, // Sears's yard
        9041 => 0.304_799_471_538_676, // Sears's foot
        9042 => 20.116_765_121_552_6,  // Sears's chain
        9084 => 0.914_398_530_744_441, // Indian yard
        9094 => 0.304_799_710_181_509, // Gold Coast foot
        9096 => 0.9144,                // yard
        9098 => 0.201_168,             // link
        9301 => 20.116_756,            // Sears's chain, truncated

        9101 => 1.0_f64.to_degrees(),
        // The codes for ways to write degrees stand for plain ones here.
        9102 | 9107 | 9108 | 9110 | 9122 => 1.0,
        9103 => 1.0 / 60.0,
        9104 => 1.0 / 3600.0,
        9105 | 9106 => 0.9, // grad
        _ => return None,
    })
}
