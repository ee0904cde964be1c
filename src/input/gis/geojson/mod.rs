//! GeoJSON and sequences of it, one feature at a time, so that a file may be larger than memory.
//!
//! The text is read twice, because its `crs` member may come after the features. The first pass
//! settles the coordinate system, and the second hands over the features. In each, [`stream`] cuts
//! the text into one JSON value for each feature, and [`feature`] interprets that value.
//!
//! The `geojson` crate (1.0), on which `geozero` builds, cannot do this. Its streaming reader takes
//! the first `[` of the text for the list of features, so it fails on a collection that starts with
//! a `bbox`, on an empty one and on a lone feature, and it never shows the `crs`. Its `Feature`
//! refuses `"properties": []`, a point without coordinates and a height of `null`.

mod feature;
mod json;
mod stream;
#[cfg(test)]
mod tests;

use std::io::Read;

use self::json::Json;
pub(crate) use self::stream::RECORD_SEPARATOR;
use super::{GisFeature, Shapes, Xy, choose_crs};
use crate::error::Parsed;
use crate::input::crs::{Choice, Crs};

/// Some files count longitude from 0 to 360.
const MAX_LONGITUDE: f64 = 360.0;
/// A latitude that is a little past the pole is still no sign of a projection.
const MAX_LATITUDE: f64 = 90.001;

/// Hands over each feature in WGS 84, and returns the coordinate system that they were in.
///
/// `open` gives the text from its start. `given` is the coordinate system from `--crs`.
pub(crate) fn read<R: Read>(
    open: impl Fn() -> Parsed<R>,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Parsed<()>,
) -> Parsed<Choice> {
    let choice = find_crs(open()?, given)?;

    stream::scan(open()?, &mut |json| {
        let mut feature = feature::parse(json)?;
        feature.shapes.unproject(&choice.crs)?;
        visit(feature)
    })?;
    Ok(choice)
}

/// The features of a text that is in memory.
pub(crate) fn parse(text: &str) -> Parsed<Vec<GisFeature>> {
    let mut features = Vec::new();
    read(|| Ok(text.as_bytes()), None, &mut |feature| {
        features.push(feature);
        Ok(())
    })?;
    Ok(features)
}

/// Reads the whole text to settle its coordinate system.
fn find_crs(text: impl Read, given: Option<&Crs>) -> Parsed<Choice> {
    let mut all_in_degrees = true;
    let members = stream::scan(text, &mut |json| {
        all_in_degrees &= could_be_degrees(&feature::parse(json)?.shapes);
        Ok(())
    })?;

    match (&members["crs"], given) {
        // RFC 7946 demands WGS 84, so --crs is only for files that plainly ignore it.
        (Json::Null, Some(given)) if !all_in_degrees => Ok(Choice::plain(given.clone())),
        (Json::Null, _) => Ok(Choice::plain(Crs::WGS84)),
        (declared, _) => {
            let name = declared["properties"]["name"].as_str().unwrap_or_default();
            choose_crs(Crs::parse(name).map(Some), given)
        }
    }
}

fn could_be_degrees(shapes: &Shapes) -> bool {
    let is_in_range = |&[x, y]: &Xy| x.abs() <= MAX_LONGITUDE && y.abs() <= MAX_LATITUDE;
    shapes.parts().flatten().all(is_in_range)
}
