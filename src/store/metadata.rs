//! What a region says about itself: the tables `region` and `source`.

use std::fmt;

use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, Type, ValueRef};
use rusqlite::{Connection, Row, params};

use crate::nds::{Bounds, Level, TileId};

/// One kind of content, which NDS calls a building block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BuildingBlock {
    /// Terrain heights, in tiles.
    Elevation,
    /// What a map shows, in tiles. The coarser levels are the overview.
    Display,
    /// The road network, in tiles.
    Routing,
    /// What can be searched for by name.
    Names,
    /// Pronunciations of names.
    Speech,
    /// Points of interest.
    Poi,
}

impl BuildingBlock {
    pub(crate) const ALL: [Self; 6] = [
        Self::Elevation,
        Self::Display,
        Self::Routing,
        Self::Names,
        Self::Speech,
        Self::Poi,
    ];
    pub(crate) const TILED: [Self; 3] = [Self::Elevation, Self::Display, Self::Routing];

    /// The block's name in lower case.
    pub const fn name(self) -> &'static str {
        ["elevation", "display", "routing", "names", "speech", "poi"][self as usize]
    }
}

impl fmt::Display for BuildingBlock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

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
}

impl Source {
    pub(crate) fn read_all(connection: &Connection) -> rusqlite::Result<Vec<Self>> {
        let source = |row: &Row<'_>| {
            Ok(Self {
                name: row.get("name")?,
                format: row.get("format")?,
                digest: row.get("digest")?,
                crs: row.get("crs")?,
                vertical_datum: row.get("vertical_datum")?,
                attribution: row.get("attribution")?,
                spacing: row.get("spacing")?,
                bounds: row
                    .get::<_, Option<f64>>("west")?
                    .map(|_| read_bounds(row, ""))
                    .transpose()?,
            })
        };
        connection
            .prepare_cached("SELECT * FROM source")?
            .query_map([], source)?
            .collect()
    }

    pub(crate) fn write(&self, connection: &Connection) -> rusqlite::Result<()> {
        let [west, south, east, north] = self
            .bounds
            .map_or([None; 4], |bounds| edges(bounds).map(Some));
        let Self {
            name,
            format,
            digest,
            crs,
            vertical_datum,
            attribution,
            spacing,
            ..
        } = self;
        let row = params![
            name,
            format,
            digest,
            crs,
            vertical_datum,
            attribution,
            spacing,
            west,
            south,
            east,
            north
        ];
        connection
            .execute(
                "INSERT INTO source VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                row,
            )
            .map(drop)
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
        connection.query_row("SELECT * FROM region", [], |row| {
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

    pub fn write(&self, connection: &Connection) -> rusqlite::Result<()> {
        let ([w, s, e, n], [ew, es, ee, en]) = (edges(self.bounds), edges(self.extent));
        let (
            Self {
                product,
                name,
                version,
                digest,
                is_cut,
                ..
            },
            level,
        ) = (self, self.terrain_level.map(Level::get));
        let row = params![
            product, name, version, digest, is_cut, level, w, s, e, n, ew, es, ee, en
        ];
        connection
            .execute(
                "INSERT INTO region VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                row,
            )
            .map(drop)
    }
}

pub(super) const fn edges(bounds: Bounds) -> [f64; 4] {
    [bounds.west(), bounds.south(), bounds.east(), bounds.north()]
}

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
