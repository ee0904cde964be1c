//! GeoJSON and sequences of it, one feature at a time, so that a file may be larger than memory.
//!
//! The text is read twice, because its `crs` member may come after the features. The first pass
//! finds the [`systems`], and the second hands over the features. In each, [`stream`] cuts the text
//! into one JSON value for each feature, and [`feature`] interprets that value.
//!
//! The `geojson` crate (1.0), on which `geozero` builds, cannot do this. Its streaming reader takes
//! the first `[` of the text for the list of features, so it fails on a collection that starts with
//! a `bbox`, on an empty one and on a lone feature, and it never shows the `crs`. Its `Feature`
//! refuses `"properties": []`, a point without coordinates and a height of `null`.

mod feature;
mod json;
mod stream;
mod systems;
#[cfg(test)]
mod tests;

use std::io::Read;
use std::sync::Arc;

pub(crate) use self::stream::RECORD_SEPARATOR;

use self::stream::Part;
use self::systems::Systems;
use super::GisFeature;
use crate::error::Parsed;
use crate::input::crs::{Choice, Crs};

/// Hands over each feature in WGS 84, and returns the coordinate systems that they were in.
///
/// `open` gives the text from its start. `given` is the coordinate system from `BuildOptions::crs`.
pub(crate) fn read<R: Read>(
    open: impl Fn() -> Parsed<R>,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Parsed<()>,
) -> Parsed<Vec<Choice>> {
    // GDAL takes a collection's `name` for that of its layer, and writes it there.
    let mut layer: Option<Arc<str>> = None;
    let mut systems = Systems::find(open()?, given, |members| {
        if layer.is_none() && members["type"].as_str() == Some("FeatureCollection") {
            layer = members["name"]
                .as_str()
                .filter(|name| !name.is_empty())
                .map(Arc::from);
        }
    })?;

    let mut text_number = 0;
    stream::scan(open()?, &mut |part| match part {
        Part::Feature(json) => {
            let mut feature = feature::parse(json)?;
            feature.layer.clone_from(&layer);
            feature
                .shapes
                .unproject(systems.of_feature(json, text_number)?)?;
            visit(feature)
        }
        Part::End(_) => {
            text_number += 1;
            Ok(())
        }
    })?;
    Ok(systems.into_used())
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
