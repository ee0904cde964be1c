//! The row of the table `patch`.

use std::collections::BTreeMap;
use std::path::Path;

use rusqlite::{Connection, Row, named_params};

use super::DAMAGED;
use super::fields::ColumnNames;
use crate::error::{At, Error, Result};
use crate::store::file::Kind;
use crate::store::{Catalog, Format, Region};

/// What a patch says about itself.
pub(super) struct Header {
    /// The product and the name of the region that it was made from.
    pub product: String,
    pub region: String,
    pub before: State,
    pub after: State,
    /// The new rows of the tables that describe a region.
    pub metadata: BTreeMap<String, Vec<serde_json::Value>>,
    pub columns: ColumnNames,
}

/// What a region is at one end of a patch.
#[derive(PartialEq)]
pub(super) struct State {
    pub format: Format,
    pub digest: String,
}

impl State {
    pub fn of(region: &Region) -> Self {
        Self {
            format: region.format,
            digest: region.metadata.digest.clone(),
        }
    }

    /// Whether a region in this state has nothing to gain from a patch that leads to `goal`.
    ///
    /// A migration that does not touch a region's blocks leaves its digest as it is, so the digest
    /// alone does not tell.
    pub fn has_reached(&self, goal: &Self) -> bool {
        self.digest == goal.digest && self.format >= goal.format
    }
}

impl Header {
    pub fn read(connection: &Connection, path: &Path, catalog: &Catalog) -> Result<Self> {
        let header = connection.query_row("SELECT * FROM patch", [], Self::from_row);
        let Some(header) = header.at(path)? else {
            return Err(Error::damaged(path, DAMAGED));
        };

        Kind::Region.check_format(header.after.format, path, "it leads to", catalog)?;
        if !(Format::FIRST..=header.after.format).contains(&header.before.format) {
            return Err(Error::damaged(path, DAMAGED));
        }
        Ok(header)
    }

    /// `None` if the JSON in the row is unsound.
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Option<Self>> {
        let metadata: String = row.get("metadata")?;
        let Ok(metadata) = serde_json::from_str(&metadata) else {
            return Ok(None);
        };

        let columns: Option<String> = row.get("columns")?;
        let Some(columns) = ColumnNames::parse(columns.as_deref()) else {
            return Ok(None);
        };

        Ok(Some(Self {
            product: row.get("product")?,
            region: row.get("region")?,
            before: State {
                format: row.get("format_before")?,
                digest: row.get("digest_before")?,
            },
            after: State {
                format: row.get("format_after")?,
                digest: row.get("digest_after")?,
            },
            metadata,
            columns,
        }))
    }

    pub fn write(&self, connection: &Connection) -> rusqlite::Result<()> {
        let sql = "
            INSERT INTO patch (
                product, region, format_before, digest_before, format_after, digest_after,
                metadata, columns
            ) VALUES (
                :product, :region, :format_before, :digest_before, :format_after, :digest_after,
                :metadata, :columns
            )";
        let values = named_params! {
            ":product": self.product,
            ":region": self.region,
            ":format_before": self.before.format,
            ":digest_before": self.before.digest,
            ":format_after": self.after.format,
            ":digest_after": self.after.digest,
            ":metadata": serde_json::json!(self.metadata).to_string(),
            ":columns": self.columns.to_json(),
        };

        connection.execute(sql, values)?;
        Ok(())
    }
}
