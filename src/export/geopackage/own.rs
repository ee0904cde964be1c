//! A user's own layer, written again with its IDs and typed columns.

use std::collections::HashSet;

use rusqlite::types::Value;

use super::qgis::Look;
use super::writer::{GeoPackage, Layer, LayerDefinition};
use crate::blocks::display::{ColumnType, Feature, OwnLayer};
use crate::error::Result;

/// What the names of the tables start with that SQLite and the standard keep for themselves.
const RESERVED_PREFIXES: [&str; 3] = ["gpkg", "rtree_", "sqlite_"];

/// Names that are in use. SQLite knows no case in them.
pub(super) struct Names(HashSet<String>);

impl Names {
    pub fn of(taken: &[&str]) -> Self {
        Self(taken.iter().map(|&name| name.to_owned()).collect())
    }

    /// Takes a name, with a number after it if it is in use.
    fn take(&mut self, wanted: &str) -> String {
        let wanted = wanted.replace('\0', " ");
        let mut name = wanted.clone();
        for number in 2.. {
            if self.0.insert(name.to_ascii_lowercase()) {
                break;
            }
            name = format!("{wanted}_{number}");
        }
        name
    }
}

/// An own layer that is being filled.
pub(super) struct OwnTable<'a> {
    layer: Layer<'a>,
    /// The attribute and the type of each column.
    columns: Vec<(String, ColumnType)>,
    column_names: Names,
    /// The attribute that gives the feature IDs.
    id_key: Option<String>,
    ids: HashSet<i64>,
    /// The features whose ID is missing or taken, as where two files have had a layer of this name.
    /// They get new ones when all others have theirs.
    waiting: Vec<Feature>,
}

impl<'a> OwnTable<'a> {
    pub fn create(package: &'a GeoPackage, schema: &OwnLayer, tables: &mut Names) -> Result<Self> {
        // QGIS writes a GeoPackage's IDs into other formats as a column `fid`.
        let id_column = schema.id_column.as_deref().unwrap_or("fid");
        let has_ids = schema
            .typed_columns()
            .any(|column| column == (id_column, ColumnType::Integer));

        let mut columns: Vec<_> = schema
            .typed_columns()
            .map(|(name, kind)| (name.to_owned(), kind))
            .collect();
        columns.retain(|(name, _)| {
            !(has_ids && name == id_column && name.eq_ignore_ascii_case("fid"))
        });

        let is_reserved = RESERVED_PREFIXES
            .iter()
            .any(|prefix| schema.name.to_ascii_lowercase().starts_with(prefix));
        let prefix = if is_reserved { "layer_" } else { "" };
        let mut column_names = Names::of(&["fid", "geom"]);
        let definition = LayerDefinition {
            name: tables.take(&format!("{prefix}{}", schema.name)),
            geometry_type: schema.geometry_type(),
            columns: columns
                .iter()
                .map(|(name, kind)| (column_names.take(name), kind.name()))
                .collect(),
            look: Look::Own,
            credit: String::new(),
        };

        Ok(Self {
            layer: package.layer(definition)?,
            columns,
            column_names,
            id_key: has_ids.then(|| id_column.to_owned()),
            ids: HashSet::new(),
            waiting: Vec::new(),
        })
    }

    pub fn add(&mut self, feature: Feature) -> Result<()> {
        let Some(key) = &self.id_key else {
            return self.write(None, &feature);
        };

        match feature.attributes.get(key).and_then(|id| id.parse().ok()) {
            Some(id) if self.ids.insert(id) => self.write(Some(id), &feature)?,
            _ => self.waiting.push(feature),
        }
        Ok(())
    }

    fn write(&mut self, id: Option<i64>, feature: &Feature) -> Result<()> {
        let value = |(key, kind): &(String, ColumnType)| {
            feature
                .attributes
                .get(key)
                .map_or(Value::Null, |text| kind.value(text))
        };
        self.layer
            .add_with_id(id, &feature.geometry, self.columns.iter().map(value))
    }

    /// Returns the number of its features.
    pub fn finish(mut self) -> Result<u64> {
        // Where `fid` cannot hold all the original IDs, a column does.
        if let Some(key) = self.id_key.take()
            && !self.waiting.is_empty()
            && self.columns.iter().all(|(column, _)| *column != key)
        {
            self.layer.add_column_of_ids(self.column_names.take(&key))?;
            self.columns.push((key, ColumnType::Integer));
        }

        for feature in std::mem::take(&mut self.waiting) {
            self.write(None, &feature)?;
        }
        self.layer.finish()
    }
}
