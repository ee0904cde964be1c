//! Converting points by a PROJ string, such as `+proj=utm +zone=32 +datum=WGS84`, with `proj4rs`.
//!
//! This second projection library is needed for what `proj-core` 0.13 cannot do:
//!
//! - Projections that it lacks: `cea` (EASE-Grid 2.0, EPSG:6933), `sinu` (MODIS), `moll`, `wag4`,
//!   `wag5`, `robin`, `mill`, `eqdc`, `gnom`, `ortho`, `geos`, `nsper`, `tpers`, and `stere` with
//!   its centre away from the poles.
//! - Seven more EPSG codes, listed with 6933 in `builtin.rs`. A [`Definition`](super::Definition)
//!   cannot express 31300, and puts the others up to 25 km from where PROJ 9.1 does.
//! - The strings themselves, with PROJ's names for ellipsoids, datums, units and prime meridians.
//!   They come from users and from files.
//!
//! `proj4rs` ignores a parameter that it does not know, so a string is first held against a list of
//! those that it heeds. No grid files are loaded.

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::wkt::unsupported;
use super::{NOWHERE, Towards};
use crate::error::Parsed;
use crate::wording::is_among;

/// The parameters that `proj4rs` reads as PROJ does.
const HANDLED: &str = "proj datum ellps a b rf f R towgs84 pm units to_meter zone south lat_0 \
    lon_0 lat_1 lat_2 lat_ts x_0 y_0 k k_0 lonc alpha gamma no_uoff h sweep tilt azi";
/// The parameters that move no point by more than centimetres. Those about heights are read
/// elsewhere.
const HARMLESS: &str = "type no_defs wktext title approx vunits geoidgrids geoid_crs";

/// The two ends of a conversion.
pub(super) struct ProjString {
    own: Proj,
    wgs84: Proj,
}

impl ProjString {
    pub fn new(definition: &str) -> Parsed<Self> {
        check_parameters(definition)?;

        let load = |text: &str| Proj::from_proj_string(text).map_err(|error| error.to_string());
        Ok(Self {
            own: load(definition)?,
            wgs84: load("+proj=longlat +datum=WGS84")?,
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

/// Fails at the first parameter that `proj4rs` would ignore, or read otherwise than PROJ.
fn check_parameters(definition: &str) -> Parsed<()> {
    let words: Vec<&str> = definition.split_whitespace().collect();
    let is_sphere = words.iter().any(|word| word.starts_with("+R="));

    for word in &words {
        let parameter = word.trim_start_matches('+');
        let (key, value) = parameter.split_once('=').unwrap_or((parameter, ""));

        let is_understood = match (key, value) {
            ("proj", "mill" | "gnom") => is_sphere,
            ("proj", "krovak") => words.contains(&"+ellps=bessel"),
            ("proj", "geocent" | "cart") => false,
            // This one needs a grid file.
            ("datum", "NAD27") => false,
            ("nadgrids", "@null") | ("axis", "enu" | "wsu") => true,
            _ => is_among(key, HANDLED) || is_among(key, HARMLESS),
        };
        if !is_understood {
            return Err(unsupported("parameter", word));
        }
    }
    Ok(())
}
