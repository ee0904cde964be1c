//! Features from GIS files, as plain shapes and properties.
//!
//! Each reader takes one feature at a time, flattens its geometry into [`Shapes`], converts those
//! to WGS 84, and hands the feature to a visitor. So a file may be larger than memory.

mod code_page;
mod dbase;
pub(crate) mod geojson;
mod geopackage;
mod rings;
pub(super) mod shapefile;
mod shapes;
mod wkb;

pub(crate) use shapes::Shapes;

use super::crs::{Choice, Crs};
use super::format::Format;
use super::{Item, Unsuitable};
use crate::error::{At, Parsed, Result};
use crate::geometry::{MAX_POINTS, Xy};

/// A feature of a GeoJSON file or a shapefile, or a row of a GeoPackage.
#[derive(Debug, Default)]
pub(crate) struct GisFeature {
    /// Keys and values, as text like the tags of an OSM object.
    pub properties: Vec<(String, String)>,
    pub shapes: Shapes,
}

/// Hands over each feature of a GIS file in WGS 84, and returns the
/// coordinate system of each layer. `given` is the one from `BuildOptions::crs`.
pub(crate) fn read(
    item: &Item,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Vec<Choice>> {
    match item.format {
        Format::Sqlite => {
            let read = |file: &_| geopackage::read(file, &item.label, given, visit);
            item.storage.with_path(read)
        }
        Format::Shapefile => Ok(vec![shapefile::read(item, given, visit)?]),
        _ => read_geojson(item, given, visit),
    }
}

fn choose_crs(declared: Parsed<Option<Crs>>, given: Option<&Crs>) -> Parsed<Choice> {
    Choice::between(declared, given)?.ok_or_else(|| Unsuitable::NoCrs.to_string())
}

/// A boolean as OSM writes it.
fn yes_or_no(value: bool) -> String {
    if value { "yes" } else { "no" }.to_owned()
}

fn too_many_points() -> String {
    format!("a feature has more than the limit of {MAX_POINTS} points")
}

fn read_geojson(
    item: &Item,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Vec<Choice>> {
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
