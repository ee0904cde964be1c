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

use std::sync::Arc;

pub(crate) use shapes::Shapes;

use super::crs::{Choice, Crs};
use super::format::Format;
use super::{Item, Unsuitable};
use crate::blocks::display::ColumnType;
use crate::error::{At, Parsed, Result};
use crate::geometry::{MAX_POINTS, Xy};

/// A feature of a GeoJSON file or a shapefile, or a row of a GeoPackage.
#[derive(Debug, Default)]
pub(crate) struct GisFeature {
    /// The name of its layer, if the file gives one.
    pub layer: Option<Arc<str>>,
    /// Its ID, if the file gives it one beside its properties.
    pub id: Option<Property>,
    pub properties: Vec<Property>,
    pub shapes: Shapes,
}

/// One column of a feature.
#[derive(Debug, PartialEq)]
pub(crate) struct Property {
    pub key: String,
    pub value: Value,
    /// The type of the column, or else of the value, if that has one.
    pub kind: Option<ColumnType>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Value {
    Null,
    /// Text like that of an OSM tag.
    Tag(String),
    /// An array or an object, as JSON.
    Nested(String),
    /// Bytes, which are not read.
    Blob,
}

impl Property {
    fn new(key: String, text: Option<String>, kind: ColumnType) -> Self {
        Self {
            key,
            value: text.map_or(Value::Null, Value::Tag),
            kind: Some(kind),
        }
    }
}

impl GisFeature {
    /// The keys and values of the properties that a tag can hold.
    pub fn tags(&self) -> impl Iterator<Item = (&str, &str)> {
        self.properties
            .iter()
            .filter_map(|property| match &property.value {
                Value::Tag(text) => Some((property.key.as_str(), text.as_str())),
                Value::Null | Value::Nested(_) | Value::Blob => None,
            })
    }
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
