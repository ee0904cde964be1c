//! Features from GIS files, as plain shapes and properties.
//!
//! Each reader takes one feature at a time, flattens its geometry into [`Shapes`], converts those
//! to WGS 84, and hands the feature to a visitor. So a file may be larger than memory.

pub(crate) mod geojson;
mod geopackage;
mod shapes;
mod wkb;

pub(crate) use shapes::{Shapes, Xy};

use super::Item;
use super::crs::Crs;
use super::format::Format;
use crate::error::{At, Result};

/// A feature of a GeoJSON file, or a row of a GeoPackage.
#[derive(Debug, Default)]
pub(crate) struct GisFeature {
    /// Keys and values, as text like the tags of an OSM object.
    pub properties: Vec<(String, String)>,
    pub shapes: Shapes,
}

/// Hands over each feature of a GeoJSON file or GeoPackage in WGS 84, and returns the file's
/// coordinate system. `given` is the one from `--crs`.
pub(crate) fn read(
    item: &Item,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Crs> {
    if item.format == Format::Sqlite {
        geopackage::read(&item.file, given, visit)
    } else {
        read_geojson(item, given, visit)
    }
}

fn read_geojson(
    item: &Item,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Crs> {
    let open = || item.text().map_err(|error| error.to_string());

    // Only text can travel through the JSON parser, and it comes out as a fault of the file. So an
    // error of the visitor's own, such as a full disk, is kept aside.
    let mut visitor_error = None;
    let crs = geojson::read(open, given, &mut |feature| {
        visit(feature).map_err(|error| {
            let message = error.to_string();
            visitor_error = Some(error);
            message
        })
    });

    match visitor_error {
        Some(error) => Err(error),
        None => crs.at(&item.label),
    }
}
