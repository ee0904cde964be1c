//! One GeoJSON feature, from its JSON value.
//!
//! Only what is needed is checked. Indexing a [`Value`] gives `null` for whatever is not there, so
//! a missing member and a `null` one are the same.

use serde_json::Value;

use crate::error::Parsed;
use crate::input::gis::{GisFeature, Shapes, Xy};

/// Reads a feature, or a bare geometry as a feature. Coordinates stay as they are in the file.
pub(super) fn parse(json: &Value) -> Parsed<GisFeature> {
    let geometry = if json["type"] == "Feature" {
        &json["geometry"]
    } else {
        json
    };

    let mut shapes = Shapes::default();
    add_geometry(geometry, &mut shapes)?;

    Ok(GisFeature {
        properties: properties(&json["properties"]),
        shapes,
    })
}

fn properties(json: &Value) -> Vec<(String, String)> {
    let Value::Object(members) = json else {
        return Vec::new();
    };
    members
        .iter()
        .filter_map(|(key, value)| tag_value(value).map(|text| (key.clone(), text)))
        .collect()
}

/// A property's value as OSM would write it, if a tag can hold it.
fn tag_value(json: &Value) -> Option<String> {
    match json {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        Value::Bool(true) => Some("yes".to_owned()),
        Value::Bool(false) => Some("no".to_owned()),
        Value::Null | Value::Array(_) | Value::Object(_) => None,
    }
}

/// Adds the parts of a geometry. serde_json's limit on nesting bounds the recursion.
fn add_geometry(json: &Value, shapes: &mut Shapes) -> Parsed<()> {
    let coordinates = &json["coordinates"];
    let is_empty = json.is_null() || coordinates.as_array().is_some_and(Vec::is_empty);
    if is_empty {
        return Ok(());
    }

    let kind = &json["type"];
    match kind.as_str() {
        Some("Point") => shapes.points.push(point(coordinates)?),
        Some("MultiPoint") => shapes.points.extend(list(coordinates, point)?),
        Some("LineString") => shapes.lines.push(line(coordinates)?),
        Some("MultiLineString") => shapes.lines.extend(list(coordinates, line)?),
        Some("Polygon") => shapes.polygons.push(polygon(coordinates)?),
        Some("MultiPolygon") => shapes.polygons.extend(list(coordinates, polygon)?),
        Some("GeometryCollection") => {
            if let Value::Array(parts) = &json["geometries"] {
                for part in parts {
                    add_geometry(part, shapes)?;
                }
            }
        }
        _ => return Err(format!("this JSON is not GeoJSON: its type is {kind}")),
    }
    Ok(())
}

/// The first two numbers of a position. A height, or whatever else follows, is ignored.
fn point(json: &Value) -> Parsed<Xy> {
    match (json[0].as_f64(), json[1].as_f64()) {
        (Some(x), Some(y)) => Ok([x, y]),
        _ => Err("a position is not two numbers".into()),
    }
}

fn line(json: &Value) -> Parsed<Vec<Xy>> {
    list(json, point)
}

fn polygon(json: &Value) -> Parsed<Vec<Vec<Xy>>> {
    list(json, line)
}

/// An array, with each element read by `item`.
fn list<T>(json: &Value, item: impl Fn(&Value) -> Parsed<T>) -> Parsed<Vec<T>> {
    let Value::Array(elements) = json else {
        return Err("the coordinates do not fit the geometry's type".into());
    };
    elements.iter().map(item).collect()
}
