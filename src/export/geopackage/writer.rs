//! Writing a GeoPackage: layers in WGS 84, each with an R-tree as its spatial index.

use std::path::Path;
use std::sync::Arc;

use rusqlite::types::Value;
use rusqlite::{Connection, named_params, params};

use super::blob::{self, Envelope, WGS84};
use super::qgis::{self, Look};
use super::rtree::Boxes;
use crate::blocks::display::{Geometry, GeometryType};
use crate::cancel::CancelToken;
use crate::disk::{Pending, Scratch};
use crate::error::{At, Error, Result};
use crate::progress::Phase;
use crate::store::Draft;
use crate::store::content::{Row, insert_rows};

const APPLICATION_ID: u32 = u32::from_be_bytes(*b"GPKG");
/// GeoPackage 1.3.0.
const VERSION: u32 = 10_300;
const PAGE_SIZE: u32 = 4096;
/// A layer's rows are inserted in batches of this many.
const BATCH_ROWS: usize = 128;

/// What `NEW_BOX` stands for in `triggers.sql`: the R-tree's row for a new geometry.
const NEW_BOX: &str =
    "NEW.fid, ST_MinX(NEW.geom), ST_MaxX(NEW.geom), ST_MinY(NEW.geom), ST_MaxY(NEW.geom)";

/// The name, the schema and the look of a layer.
pub(in crate::export) struct LayerDefinition {
    pub name: String,
    pub geometry_type: GeometryType,
    /// The names and types of the columns. `fid` and `geom` come before them.
    pub columns: Vec<(String, String)>,
    pub look: Look,
    /// Whom to credit for its data. It may be empty.
    pub credit: String,
}

impl LayerDefinition {
    /// A layer with some groups of columns.
    pub fn new(
        name: &str,
        geometry_type: GeometryType,
        columns: &[&[(&str, &str)]],
        look: Look,
        credit: &str,
    ) -> Self {
        let owned = |&(name, kind): &(&str, &str)| (name.to_owned(), kind.to_owned());
        Self {
            name: name.to_owned(),
            geometry_type,
            columns: columns.iter().copied().flatten().map(owned).collect(),
            look,
            credit: credit.to_owned(),
        }
    }
}

/// A GeoPackage that is being written.
pub(in crate::export) struct GeoPackage {
    draft: Draft,
    pub scratch: Arc<Scratch>,
    packing: Phase,
}

impl GeoPackage {
    pub fn create(pending: Pending, cancel: &CancelToken) -> Result<Self> {
        let scratch = Scratch::beside(pending.name())?;
        let draft = Draft::blank(pending, PAGE_SIZE)?;

        let create = |connection: &Connection| {
            connection.pragma_update(None, "application_id", APPLICATION_ID)?;
            connection.pragma_update(None, "user_version", VERSION)?;
            connection.execute_batch(include_str!("core.sql"))
        };
        create(&draft.connection).at(draft.name())?;
        Ok(Self {
            draft,
            scratch,
            packing: Phase::silent(cancel),
        })
    }

    pub fn layer(&self, definition: LayerDefinition) -> Result<Layer<'_>> {
        Layer::create(self, definition).at(self.draft.name())
    }

    /// Gives the file its name. All layers must be finished.
    pub fn commit(self) -> Result<()> {
        // Programs that open the first layer must not get this one.
        let list_styles = "INSERT INTO gpkg_contents (table_name, data_type, identifier)
            VALUES ('layer_styles', 'attributes', 'layer_styles')";
        self.draft
            .connection
            .execute(list_styles, [])
            .at(self.draft.name())?;
        self.draft.commit()
    }
}

/// A layer that is being filled.
pub(in crate::export) struct Layer<'a> {
    connection: &'a Connection,
    path: &'a Path,
    definition: LayerDefinition,
    /// The rows that are not inserted yet.
    batch: Vec<Row>,
    boxes: Boxes,
    packing: &'a Phase,
    highest_id: i64,
    extent: Option<Envelope>,
    count: u64,
}

impl<'a> Layer<'a> {
    fn create(package: &'a GeoPackage, definition: LayerDefinition) -> rusqlite::Result<Self> {
        let connection = &package.draft.connection;
        let name = escaped(&definition.name);
        let geometry_type = definition.geometry_type.name();
        let column = |(name, kind): &(String, String)| format!(r#", "{}" {kind}"#, escaped(name));
        let columns: String = definition.columns.iter().map(column).collect();

        connection.execute_batch(&format!(
            r#"CREATE TABLE "{name}" (
                fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {geometry_type}{columns}
            );
            CREATE VIRTUAL TABLE "rtree_{name}_geom" USING rtree(id, minx, maxx, miny, maxy);"#
        ))?;

        Ok(Self {
            connection,
            path: package.draft.name(),
            definition,
            batch: Vec::new(),
            boxes: Boxes::new(&package.scratch),
            packing: &package.packing,
            highest_id: 0,
            extent: None,
            count: 0,
        })
    }

    /// Adds a feature, with a value for each of the layer's columns.
    pub fn add(
        &mut self,
        geometry: &Geometry,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<()> {
        self.add_with_id(None, geometry, values)
    }

    /// Adds a feature under an ID that is not taken, or else under one above all so far.
    pub fn add_with_id(
        &mut self,
        id: Option<i64>,
        geometry: &Geometry,
        values: impl IntoIterator<Item = Value>,
    ) -> Result<()> {
        let Some(envelope) = Envelope::of(geometry) else {
            return Ok(());
        };
        self.extent = Some(
            self.extent
                .map_or(envelope, |extent| extent.union(envelope)),
        );
        self.count += 1;

        let id = id.or(self.highest_id.checked_add(1));
        let id = id.ok_or_else(|| Error::input(self.path, "a layer has run out of feature IDs"))?;
        self.highest_id = self.highest_id.max(id);
        self.boxes.add(id, envelope)?;

        let blob = blob::encode(geometry, envelope, self.definition.geometry_type);
        let mut row = Vec::with_capacity(2 + self.definition.columns.len());
        row.extend([id.into(), blob.into()]);
        row.extend(values);
        self.batch.push(row);
        if self.batch.len() == BATCH_ROWS {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let table = format!(r#""{}""#, escaped(&self.definition.name));
        insert_rows(self.connection, &table, &self.batch, |row| row).at(self.path)?;
        self.batch.clear();
        Ok(())
    }

    /// Appends a column that has the IDs of the features so far.
    pub fn add_column_of_ids(&mut self, column: String) -> Result<()> {
        self.flush()?;
        let [table, quoted] = [&self.definition.name, &column].map(|name| escaped(name));
        let sql = format!(
            r#"ALTER TABLE "{table}" ADD COLUMN "{quoted}" INTEGER;
            UPDATE "{table}" SET "{quoted}" = fid;"#
        );
        self.connection.execute_batch(&sql).at(self.path)?;

        self.definition.columns.push((column, "INTEGER".to_owned()));
        Ok(())
    }

    /// Lists the layer in the package, and returns the number of its features.
    pub fn finish(mut self) -> Result<u64> {
        self.flush()?;
        self.register().at(self.path)?;
        self.describe().at(self.path)?;

        let index = format!("rtree_{}_geom", escaped(&self.definition.name));
        self.boxes.pack(self.connection, &index, self.packing)?;
        Ok(self.count)
    }

    /// Enters the layer in the metadata tables, and adds the triggers that keep its R-tree current.
    fn register(&self) -> rusqlite::Result<()> {
        let name = &self.definition.name;
        let edge = |of: fn(Envelope) -> f64| self.extent.map(of);

        self.connection.execute(
            "INSERT INTO gpkg_contents (
                table_name, data_type, identifier, description, min_x, min_y, max_x, max_y, srs_id
            ) VALUES (:name, 'features', :name, :credit, :west, :south, :east, :north, :srs)",
            named_params! {
                ":name": name,
                ":credit": self.definition.credit,
                ":west": edge(|extent| extent.west),
                ":south": edge(|extent| extent.south),
                ":east": edge(|extent| extent.east),
                ":north": edge(|extent| extent.north),
                ":srs": WGS84,
            },
        )?;
        self.connection.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)",
            params![name, self.definition.geometry_type.name(), WGS84],
        )?;
        self.connection.execute(
            "INSERT INTO gpkg_extensions VALUES (?, 'geom', 'gpkg_rtree_index',
                'http://www.geopackage.org/spec120/#extension_rtree', 'write-only')",
            [name],
        )?;

        let triggers = include_str!("triggers.sql").replace("NEW_BOX", NEW_BOX);
        self.connection
            .execute_batch(&triggers.replace("LAYER", &escaped(name)))
    }

    /// Gives QGIS the layer's style and its credit.
    fn describe(&self) -> rusqlite::Result<()> {
        let definition = &self.definition;

        if let Some(style) = qgis::style(definition) {
            let sql = "INSERT INTO layer_styles (f_table_name, styleQML) VALUES (?, ?)";
            self.connection.execute(sql, [&definition.name, &style])?;
        }
        if !definition.credit.is_empty() {
            self.connection.execute(
                "INSERT INTO gpkg_metadata (md_standard_uri, metadata) VALUES (?, ?)",
                [qgis::METADATA_STANDARD, &qgis::metadata(definition)],
            )?;
            self.connection.execute(
                "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id)
                 VALUES ('table', ?, last_insert_rowid())",
                [&definition.name],
            )?;
        }
        Ok(())
    }
}

/// A name as it stands between double quotes in SQL.
fn escaped(name: &str) -> String {
    name.replace('"', "\"\"")
}
