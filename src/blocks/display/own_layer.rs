//! A user's own layer: one of a GIS file that is stored as it is.
//!
//! Its features lie in the display tiles like any others, with their columns as attributes. Those
//! are text, so a table keeps the schema with which the layer can be written again.

use std::collections::BTreeMap;

use rusqlite::types::Value;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Feature;
use crate::error::{At, Parsed, Result};
use crate::nds::Rect;
use crate::store::content::Row;
use crate::store::{BuildingBlock, Database, Format};

/// The schema of a layer.
#[derive(Debug, Clone, Default)]
pub(crate) struct OwnLayer {
    pub name: String,
    /// `None` as long as it has no feature.
    pub geometry: Option<GeometryType>,
    /// The column with the IDs that the file gave its features.
    pub id_column: Option<String>,
    /// The columns in their order. One that has had no value yet may lack a type.
    pub columns: Vec<(String, Option<ColumnType>)>,
}

/// The type of a column, under its name in a GeoPackage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) enum ColumnType {
    Boolean,
    Integer,
    Real,
    Date,
    DateTime,
    Text,
}

impl ColumnType {
    /// The narrowest type that holds the values of both.
    fn union(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer | Self::Real, Self::Integer | Self::Real) => Self::Real,
            _ => Self::Text,
        }
    }

    pub fn name(self) -> String {
        name_of(self)
    }

    /// An attribute as a value of this type. One that does not fit stays text, as SQLite allows.
    pub fn value(self, text: &str) -> Value {
        let typed = match (self, text) {
            (Self::Boolean, "yes" | "no") => Some(Value::from(text == "yes")),
            (Self::Integer, _) => text.parse().ok().map(Value::Integer),
            (Self::Real, _) => text.parse().ok().map(Value::Real),
            // A GeoPackage's times have milliseconds.
            (Self::DateTime, _) if text.len() == "2000-01-01T00:00:00Z".len() => text
                .strip_suffix('Z')
                .map(|time| format!("{time}.000Z").into()),
            _ => None,
        };
        typed.unwrap_or_else(|| text.to_owned().into())
    }

    /// An attribute as JSON of this type.
    pub fn json(self, text: &str) -> serde_json::Value {
        match self.value(text) {
            Value::Integer(number) if self == Self::Boolean => json!(number == 1),
            Value::Integer(number) => json!(number),
            Value::Real(number) if number.is_finite() => json!(number),
            _ => json!(text),
        }
    }
}

/// The type of a layer's geometries, under its name in a GeoPackage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(crate) enum GeometryType {
    Point,
    LineString,
    Polygon,
    MultiPoint,
    MultiLineString,
    MultiPolygon,
    /// Any.
    Geometry,
}

impl GeometryType {
    /// The narrowest type that holds the geometries of both.
    fn union(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Point | Self::MultiPoint, Self::Point | Self::MultiPoint) => Self::MultiPoint,
            _ => Self::Geometry,
        }
    }

    pub fn name(self) -> String {
        name_of(self)
    }
}

impl OwnLayer {
    pub const TABLE: &'static str = "display_layer";

    /// Widens the schema to hold a geometry.
    pub fn admit_geometry(&mut self, kind: GeometryType) {
        self.geometry = Some(self.geometry.map_or(kind, |so_far| so_far.union(kind)));
    }

    /// Widens the schema to hold the values of some columns. They mostly come in the same order,
    /// so each is first looked for after the one before.
    pub fn admit_columns<'a>(
        &mut self,
        columns: impl Iterator<Item = (&'a str, Option<ColumnType>)>,
    ) {
        let mut next = 0;
        for (name, kind) in columns {
            let count = self.columns.len();
            let mut places = (next..count).chain(0..next);
            let place = places
                .find(|&place| self.columns[place].0 == name)
                .unwrap_or(count);
            if place == count {
                self.columns.push((name.to_owned(), None));
            }

            let so_far = &mut self.columns[place].1;
            *so_far = so_far.iter().copied().chain(kind).reduce(ColumnType::union);
            next = place + 1;
        }
    }

    /// Each column with its type.
    pub fn typed_columns(&self) -> impl Iterator<Item = (&str, ColumnType)> {
        let columns = self.columns.iter();
        columns.map(|(name, kind)| (name.as_str(), kind.unwrap_or(ColumnType::Text)))
    }

    pub fn geometry_type(&self) -> GeometryType {
        self.geometry.unwrap_or(GeometryType::Geometry)
    }

    pub fn to_row(&self) -> Row {
        let columns = self.typed_columns().map(|(name, kind)| (name, kind.name()));
        vec![
            self.name.clone().into(),
            self.geometry_type().name().into(),
            self.id_column.clone().into(),
            serde_json::Value::from_iter(columns).to_string().into(),
        ]
    }

    /// Widens the schema by that of a row.
    fn admit_stored(&mut self, geometry: &str, columns: &str) -> Parsed<()> {
        let columns: serde_json::Map<_, _> = parse(columns.parse().unwrap_or_default())?;
        for (name, kind) in columns {
            self.admit_columns([(name.as_str(), parse(kind)?)].into_iter());
        }
        self.admit_geometry(parse(json!(geometry))?);
        Ok(())
    }
}

fn name_of(variant: impl Serialize) -> String {
    json!(variant).as_str().unwrap_or_default().to_owned()
}

fn parse<T: DeserializeOwned>(json: serde_json::Value) -> Parsed<T> {
    serde_json::from_value(json).map_err(|cause| format!("{} is damaged: {cause}", OwnLayer::TABLE))
}

impl Feature {
    /// The name of its own layer, if there is one of that name. OSM's features may have that class too.
    pub(crate) fn possible_layer(&self) -> Option<&str> {
        self.source_id.may_be_own().then_some(&self.class)
    }
}

impl Database {
    /// The own layers of the regions that touch a box, by their names.
    pub(crate) fn own_layers(&self, rect: Rect) -> Result<BTreeMap<String, OwnLayer>> {
        let sql = "SELECT name, geometry, id_column, columns FROM display_layer";
        let mut layers: BTreeMap<String, OwnLayer> = BTreeMap::new();

        for region in self.regions(BuildingBlock::Display, rect)? {
            let region = region?;
            if region.format < Format::THIRD {
                continue;
            }

            let rows: Vec<(String, String, Option<String>, String)> =
                region.query(sql, [], |row| row.try_into())?;
            for (name, geometry, id_column, columns) in rows {
                let layer = layers.entry(name.clone()).or_insert(OwnLayer {
                    name,
                    id_column,
                    ..OwnLayer::default()
                });
                layer.admit_stored(&geometry, &columns).at(&region.path)?;
            }
        }
        Ok(layers)
    }
}
