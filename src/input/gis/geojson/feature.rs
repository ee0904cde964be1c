//! One GeoJSON feature, from its JSON value.
//!
//! Only what is needed is checked. Indexing a [`Json`] gives `null` for whatever is not there, so
//! a missing member and a `null` one are the same.

use super::json::Json;
use crate::blocks::display::ColumnType;
use crate::error::Parsed;
use crate::input::gis::{GisFeature, Property, Shapes, Value, Xy, yes_or_no};

/// Reads a feature, or a bare geometry as a feature. Coordinates stay as they are in the file.
pub(super) fn parse(json: &Json) -> Parsed<GisFeature> {
    let mut shapes = Shapes::default();
    add_geometry(geometry(json), &mut shapes)?;

    Ok(GisFeature {
        layer: None,
        id: Some(property("id", &json["id"])).filter(|id| id.value != Value::Null),
        properties: properties(&json["properties"]),
        shapes,
    })
}

fn geometry(feature: &Json) -> &Json {
    if feature["type"].as_str() == Some("Feature") {
        &feature["geometry"]
    } else {
        feature
    }
}

/// The `crs` member of a feature's geometry, where PostGIS puts it, or else that of the feature.
pub(super) fn own_crs(feature: &Json) -> &Json {
    match &geometry(feature)["crs"] {
        Json::Null => &feature["crs"],
        of_geometry => of_geometry,
    }
}

fn properties(json: &Json) -> Vec<Property> {
    let Json::Object(members) = json else {
        return Vec::new();
    };
    members
        .iter()
        .map(|(key, value)| property(key, value))
        .collect()
}

/// A member, with its value as OSM would write it.
fn property(key: &str, json: &Json) -> Property {
    let (value, kind) = match json {
        Json::Null => (Value::Null, None),
        Json::Text(text) => (Value::Tag(text.clone()), Some(type_of_text(text))),
        Json::Integer(number) => (Value::Tag(number.to_string()), Some(ColumnType::Integer)),
        // This writes 2.0 as 2.
        Json::Real(number) => (Value::Tag(number.to_string()), Some(ColumnType::Real)),
        Json::Bool(value) => (Value::Tag(yes_or_no(*value)), Some(ColumnType::Boolean)),
        Json::Position(..) | Json::Array(_) | Json::Object(_) => (
            Value::Nested(serde_json::json!(json).to_string()),
            Some(ColumnType::Text),
        ),
    };
    Property {
        key: key.to_owned(),
        value,
        kind,
    }
}

/// JSON has no dates, so a GIS takes text for one if it has the form that a GeoPackage has.
fn type_of_text(text: &str) -> ColumnType {
    let has_form = |form: &str| {
        let fits = |(letter, wanted): (u8, u8)| {
            letter == wanted || (wanted == b'0' && letter.is_ascii_digit())
        };
        text.len() == form.len() && text.bytes().zip(form.bytes()).all(fits)
    };
    let is_moment = has_form("0000-00-00T00:00:00Z") || has_form("0000-00-00T00:00:00.000Z");

    if has_form("0000-00-00") && text.parse::<jiff::civil::Date>().is_ok() {
        ColumnType::Date
    } else if is_moment && text.parse::<jiff::Timestamp>().is_ok() {
        ColumnType::DateTime
    } else {
        ColumnType::Text
    }
}

/// Adds the parts of a geometry. serde_json's limit on nesting bounds the recursion.
fn add_geometry(json: &Json, shapes: &mut Shapes) -> Parsed<()> {
    let coordinates = &json["coordinates"];
    let is_empty = matches!(coordinates, Json::Array(elements) if elements.is_empty());
    if is_empty || matches!(json, Json::Null) {
        return Ok(());
    }

    match json["type"].as_str() {
        Some("Point") => shapes.points.push(point(coordinates)?),
        Some("MultiPoint") => shapes.points.extend(list(coordinates, point)?),
        Some("LineString") => add_line(coordinates, shapes)?,
        Some("MultiLineString") => {
            for line in elements(coordinates)? {
                add_line(line, shapes)?;
            }
        }
        Some("Polygon") => shapes.polygons.push(polygon(coordinates)?),
        Some("MultiPolygon") => shapes.polygons.extend(list(coordinates, polygon)?),
        Some("GeometryCollection") => {
            if let Json::Array(parts) = &json["geometries"] {
                for part in parts {
                    if !matches!(part["crs"], Json::Null) {
                        return Err(
                            "a crs member within a GeometryCollection is not supported".into()
                        );
                    }
                    add_geometry(part, shapes)?;
                }
            }
        }
        Some(kind) => return Err(format!("this JSON is not GeoJSON: its type is \"{kind}\"")),
        None => return Err("this JSON is not GeoJSON: it has no type".into()),
    }
    Ok(())
}

fn add_line(json: &Json, shapes: &mut Shapes) -> Parsed<()> {
    shapes.lines.push(line(json)?);

    let height = |position: &Json| match position {
        Json::Position(_, height) if !height.is_nan() => Some(*height as f32),
        _ => None,
    };
    shapes
        .line_heights
        .extend(elements(json)?.iter().map(height));
    Ok(())
}

fn point(json: &Json) -> Parsed<Xy> {
    match json {
        Json::Position(point, _) => Ok(*point),
        _ => Err("a position is not two numbers".into()),
    }
}

fn line(json: &Json) -> Parsed<Vec<Xy>> {
    list(json, point)
}

fn polygon(json: &Json) -> Parsed<Vec<Vec<Xy>>> {
    list(json, line)
}

/// An array, with each element read by `item`.
fn list<T>(json: &Json, item: impl Fn(&Json) -> Parsed<T>) -> Parsed<Vec<T>> {
    elements(json)?.iter().map(item).collect()
}

fn elements(json: &Json) -> Parsed<&[Json]> {
    match json {
        Json::Array(elements) => Ok(elements),
        _ => Err("the coordinates do not fit the geometry's type".into()),
    }
}
