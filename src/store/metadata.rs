//! What a region says about itself: the tables `region` and `source`.

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, Type, ValueRef};
use rusqlite::{Connection, Row, named_params};

use crate::nds::{Bounds, Level, TileId};

/// The tables that describe a region. The content digest leaves them out, and a patch replaces
/// them whole.
pub(crate) const METADATA_TABLES: [&str; 2] = ["region", "source"];

/// A file that a region was built from.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Source {
    /// The file's name, without its folder.
    pub name: String,
    /// Its format, such as `OSM PBF` or `GeoTIFF`.
    pub format: String,
    /// Its SHA-256, in hexadecimal.
    pub digest: String,
    /// Its coordinate system.
    pub crs: String,
    /// What its heights are measured from, if it is an elevation source.
    pub vertical_datum: Option<String>,
    /// The credit that it asks for.
    pub attribution: Option<String>,
    /// The distance between its samples in degrees, if it is an elevation source.
    pub spacing: Option<f64>,
    /// What it covers, if it is an elevation source.
    pub bounds: Option<Bounds>,
    /// The time of its OpenStreetMap data, as in `2024-03-01T21:21:02Z`.
    pub time: Option<String>,
    /// The address at which its changes are published.
    pub replication_url: Option<String>,
    /// The number of the last change there that it includes.
    pub replication_sequence: Option<i64>,
}

impl Source {
    pub(crate) fn read_all(connection: &Connection) -> rusqlite::Result<Vec<Self>> {
        let mut query = connection.prepare_cached("SELECT * FROM source")?;
        query.query_map([], Self::read)?.collect()
    }

    fn read(row: &Row<'_>) -> rusqlite::Result<Self> {
        let bounds = match row.get::<_, Option<f64>>("west")? {
            Some(_) => Some(read_bounds(row, "")?),
            None => None,
        };

        Ok(Self {
            name: row.get("name")?,
            format: row.get("format")?,
            digest: row.get("digest")?,
            crs: row.get("crs")?,
            vertical_datum: row.get("vertical_datum")?,
            attribution: row.get("attribution")?,
            spacing: row.get("spacing")?,
            bounds,
            time: since_format_3(row.get("time"))?,
            replication_url: since_format_3(row.get("replication_url"))?,
            replication_sequence: since_format_3(row.get("replication_sequence"))?,
        })
    }

    pub(crate) fn newest_time(sources: &[Self]) -> Option<&str> {
        sources
            .iter()
            .filter_map(|source| source.time.as_deref())
            .max()
    }

    pub(crate) const fn is_raster(&self) -> bool {
        self.spacing.is_some()
    }

    pub(crate) fn write(&self, connection: &Connection) -> rusqlite::Result<()> {
        let sql = "
            INSERT INTO source (
                name, format, digest, crs, vertical_datum, attribution,
                spacing, west, south, east, north,
                time, replication_url, replication_sequence
            ) VALUES (
                :name, :format, :digest, :crs, :vertical_datum, :attribution,
                :spacing, :west, :south, :east, :north,
                :time, :replication_url, :replication_sequence
            )";
        let values = named_params! {
            ":name": self.name,
            ":format": self.format,
            ":digest": self.digest,
            ":crs": self.crs,
            ":vertical_datum": self.vertical_datum,
            ":attribution": self.attribution,
            ":spacing": self.spacing,
            ":west": self.bounds.map(Bounds::west),
            ":south": self.bounds.map(Bounds::south),
            ":east": self.bounds.map(Bounds::east),
            ":north": self.bounds.map(Bounds::north),
            ":time": self.time,
            ":replication_url": self.replication_url,
            ":replication_sequence": self.replication_sequence,
        };

        connection.execute(sql, values)?;
        Ok(())
    }
}

/// The value of a column that a copy of an older file lacks.
fn since_format_3<T>(value: rusqlite::Result<Option<T>>) -> rusqlite::Result<Option<T>> {
    match value {
        Err(rusqlite::Error::InvalidColumnName(_)) => Ok(None),
        other => other,
    }
}

/// The row of the table `region`; `schema/region.sql` explains it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Metadata {
    pub product: String,
    pub name: String,
    pub version: u32,
    pub digest: String,
    pub is_cut: bool,
    pub terrain_level: Option<Level>,
    pub bounds: Bounds,
    pub extent: Bounds,
}

impl Metadata {
    pub fn read(connection: &Connection) -> rusqlite::Result<Self> {
        // The options are left out, since a polygon among them may be large.
        let sql = "
            SELECT product, name, version, digest, is_cut, terrain_level, west, south, east, north,
                extent_west, extent_south, extent_east, extent_north
            FROM region";
        connection.query_row(sql, [], |row| {
            Ok(Self {
                product: row.get("product")?,
                name: row.get("name")?,
                version: row.get("version")?,
                digest: row.get("digest")?,
                is_cut: row.get("is_cut")?,
                terrain_level: row.get::<_, Option<u8>>("terrain_level")?.map(Level::of),
                bounds: read_bounds(row, "")?,
                extent: read_bounds(row, "extent_")?,
            })
        })
    }

    pub fn write(&self, options: &str, connection: &Connection) -> rusqlite::Result<()> {
        let sql = "
            INSERT INTO region (
                product, name, version, digest, is_cut, terrain_level,
                west, south, east, north,
                extent_west, extent_south, extent_east, extent_north, options
            ) VALUES (
                :product, :name, :version, :digest, :is_cut, :terrain_level,
                :west, :south, :east, :north,
                :extent_west, :extent_south, :extent_east, :extent_north, :options
            )";
        let values = named_params! {
            ":product": self.product,
            ":name": self.name,
            ":version": self.version,
            ":digest": self.digest,
            ":is_cut": self.is_cut,
            ":terrain_level": self.terrain_level.map(Level::get),
            ":west": self.bounds.west(),
            ":south": self.bounds.south(),
            ":east": self.bounds.east(),
            ":north": self.bounds.north(),
            ":extent_west": self.extent.west(),
            ":extent_south": self.extent.south(),
            ":extent_east": self.extent.east(),
            ":extent_north": self.extent.north(),
            ":options": options,
        };

        connection.execute(sql, values)?;
        Ok(())
    }
}

/// Reads the columns `west`, `south`, `east` and `north`, each with a prefix.
pub(super) fn read_bounds(row: &Row<'_>, prefix: &str) -> rusqlite::Result<Bounds> {
    let edge = |name: &str| row.get(format!("{prefix}{name}").as_str());

    Bounds::new(edge("west")?, edge("south")?, edge("east")?, edge("north")?)
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(0, Type::Real, error.into()))
}

impl FromSql for TileId {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        Self::new(value.as_i64()?).map_err(|error| FromSqlError::Other(error.into()))
    }
}
