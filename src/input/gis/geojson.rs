//! GeoJSON, one feature at a time, so that a file may be larger than memory.

use std::fmt;
use std::io::Read;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::{GisFeature, Shapes, Xy};
use crate::error::{Parsed, TRUNCATED};
use crate::input::crs::Crs;

/// Hands over each feature in WGS 84, and returns the coordinate system that they were in.
///
/// The text is opened twice, because its `crs` member may come after the features.
pub(crate) fn read<R: Read>(
    open: impl Fn() -> Parsed<R>,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Parsed<()>,
) -> Parsed<Crs> {
    let mut in_degrees = true;
    let head = scan(open()?, &mut |json| {
        let on_earth = |&[x, y]: &Xy| x.abs() <= 360.0 && y.abs() <= 90.001;
        in_degrees &= feature(json)?
            .shapes
            .parts()
            .all(|part| part.iter().all(on_earth));
        Ok(())
    })?;
    let crs = match head.get("crs").filter(|crs| !crs.is_null()) {
        Some(crs) => Crs::resolve(
            Crs::parse(crs["properties"]["name"].as_str().unwrap_or_default()).map(Some),
            given,
        )?,
        // RFC 7946 demands WGS 84, so --crs is only for files that plainly ignore it.
        None => given.filter(|_| !in_degrees).cloned().unwrap_or(Crs::WGS84),
    };
    scan(open()?, &mut |json| {
        let mut feature = feature(json)?;
        feature.shapes.unproject(&crs)?;
        visit(feature)
    })?;
    Ok(crs)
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

type Visit<'a> = &'a mut dyn FnMut(&Value) -> Parsed<()>;

/// Visits each feature of a collection, or the lone feature or geometry, and returns the other members.
fn scan(text: impl Read, visit: Visit<'_>) -> Parsed<Value> {
    let mut parser = serde_json::Deserializer::from_reader(text);
    let head = de::Deserializer::deserialize_map(&mut parser, Document(visit))
        .and_then(|head| parser.end().map(|()| head));
    let head = Value::Object(head.map_err(|error| match error.to_string() {
        _ if error.is_eof() => TRUNCATED.to_owned(),
        cause if cause.starts_with("invalid unicode") => {
            format!("GeoJSON must be UTF-8 or UTF-16: {cause}")
        }
        cause if cause.starts_with("recursion") => {
            "the GeoJSON nests deeper than the limit of 128".to_owned()
        }
        cause => format!("the GeoJSON is not valid: {cause}"),
    })?);
    if head["type"] != "FeatureCollection" {
        visit(&head)?;
    }
    Ok(head)
}

struct Document<'a>(Visit<'a>);

impl<'de> Visitor<'de> for Document<'_> {
    type Value = Map<String, Value>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let mut head = Map::new();
        while let Some(key) = members.next_key::<String>()? {
            if key == "features" {
                members.next_value_seed(Features(self.0))?;
            } else {
                head.insert(key, members.next_value()?);
            }
        }
        Ok(head)
    }
}

struct Features<'a>(Visit<'a>);

impl<'de> DeserializeSeed<'de> for Features<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Features<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array of features")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut features: A) -> Result<(), A::Error> {
        while let Some(feature) = features.next_element::<Value>()? {
            self.0(&feature).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}

fn feature(json: &Value) -> Parsed<GisFeature> {
    let property = |(key, value): (&String, &Value)| match value {
        Value::String(text) => Some((key.clone(), text.clone())),
        Value::Number(number) => Some((key.clone(), number.to_string())),
        Value::Bool(value) => Some((key.clone(), if *value { "yes" } else { "no" }.to_owned())),
        _ => None,
    };
    let properties = json["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .filter_map(property)
        .collect();
    let mut shapes = Shapes::default();
    add_geometry(
        if json["type"] == "Feature" {
            &json["geometry"]
        } else {
            json
        },
        &mut shapes,
    )?;
    Ok(GisFeature { properties, shapes })
}

fn add_geometry(json: &Value, shapes: &mut Shapes) -> Parsed<()> {
    fn list<T>(json: &Value, item: impl Fn(&Value) -> Parsed<T>) -> Parsed<Vec<T>> {
        json.as_array()
            .ok_or("the coordinates do not fit the geometry's type")?
            .iter()
            .map(item)
            .collect()
    }
    let point = |json: &Value| {
        Ok(json[0]
            .as_f64()
            .zip(json[1].as_f64())
            .ok_or("a position is not two numbers")?
            .into())
    };
    let line = |json: &Value| list(json, point);
    let polygon = |json: &Value| list(json, line);
    let coordinates = &json["coordinates"];
    match json["type"].as_str() {
        _ if json.is_null() || coordinates.as_array().is_some_and(Vec::is_empty) => {}
        Some("Point") => shapes.points.push(point(coordinates)?),
        Some("MultiPoint") => shapes.points.extend(line(coordinates)?),
        Some("LineString") => shapes.lines.push(line(coordinates)?),
        Some("MultiLineString") => shapes.lines.extend(polygon(coordinates)?),
        Some("Polygon") => shapes.polygons.push(polygon(coordinates)?),
        Some("MultiPolygon") => shapes.polygons.extend(list(coordinates, polygon)?),
        Some("GeometryCollection") => {
            json["geometries"]
                .as_array()
                .into_iter()
                .flatten()
                .try_for_each(|part| add_geometry(part, shapes))?;
        }
        _ => {
            return Err(format!(
                "this JSON is not GeoJSON: its type is {}",
                json["type"]
            ));
        }
    }
    Ok(())
}
