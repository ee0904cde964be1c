//! GeoPackage: SQLite tables whose geometry is WKB behind a short header.
//!
//! The table `gpkg_geometry_columns` lists the layers. Each layer is a table with a coordinate
//! system of its own, and each of its rows is a feature: one column holds the geometry, and the
//! others are its properties.

use std::path::Path;
use std::sync::Arc;

use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Row};

use super::wkb::{self, DAMAGED};
use super::{GisFeature, Property, Shapes, Value, choose_crs, yes_or_no};
use crate::blocks::display::ColumnType;
use crate::error::{At, Error, Parsed, Result};
use crate::input::crs::{Choice, Crs};
use crate::input::{Unused, foreign};

/// The query that gives one row for each [`Layer`].
const LAYERS: &str =
    "SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY table_name";

/// Hands over each feature in WGS 84, and returns the coordinate system of each layer.
///
/// `file` has the bytes of what messages call `path`.
pub(super) fn read(
    file: &Path,
    path: &Path,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Vec<Choice>> {
    let connection = open(file, path)?;
    let mut layers = connection.prepare(LAYERS).at(path)?;

    let mut choices = Vec::new();
    for layer in layers.query_map([], Layer::from_row).at(path)? {
        let layer = layer.at(path)?;
        let choice = choose_crs(layer.declared_crs(), given);
        let choice = choice.map_err(|cause| layer.fault(path, &cause))?;

        layer.read_features(&connection, path, &choice.crs, visit)?;
        choices.push(choice);
    }

    if has_raster(&connection) {
        let raster = Unused {
            label: path.to_owned(),
            reason: foreign::GEOPACKAGE_RASTER,
        };
        match choices.last_mut() {
            None => return Err(raster.into()),
            Some(last) => last.remarks.push(raster.explain()),
        }
    }
    Ok(choices)
}

fn has_raster(connection: &Connection) -> bool {
    let sql = "SELECT 1 FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')";
    connection.query_row(sql, [], |_| Ok(())).is_ok()
}

fn open(file: &Path, path: &Path) -> Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(uri(file), flags).at(path)?;

    // A layer may be a view, but one that is recursive need never end.
    connection.authorizer(Some(|context: AuthContext<'_>| match context.action {
        AuthAction::Recursive => Authorization::Deny,
        _ => Authorization::Allow,
    }));

    let has_features = connection.table_exists(None, "gpkg_geometry_columns");
    if !has_features.at(path)? {
        let cause = "this SQLite file is not a GeoPackage with features";
        return Err(Error::input(path, cause));
    }
    Ok(connection)
}

/// The URI under which SQLite reads a file. Beside one in WAL mode it would make two files and leave
/// them there, unless it is told that nothing changes. That is so if no journal lies beside it.
fn uri(file: &Path) -> String {
    let name = file.as_os_str();
    let has_journal = ["-wal", "-journal"].iter().any(|ending| {
        let mut journal = name.to_owned();
        journal.push(ending);
        Path::new(&journal).exists()
    });

    let escaped: String = name
        .as_encoded_bytes()
        .iter()
        .map(|byte| format!("%{byte:02X}"))
        .collect();
    format!("file:{escaped}?immutable={}", u8::from(!has_journal))
}

/// A table of features, as the GeoPackage describes it.
struct Layer {
    table: Arc<str>,
    geometry_column: String,
    /// Who gave the coordinate system its code, which is nearly always EPSG.
    crs_authority: String,
    crs_code: i64,
    crs_wkt: String,
}

impl Layer {
    fn from_row(row: &Row<'_>) -> rusqlite::Result<Self> {
        Ok(Self {
            table: row.get("table_name")?,
            geometry_column: row.get("column_name")?,
            crs_authority: row.get("organization")?,
            crs_code: row.get("organization_coordsys_id")?,
            crs_wkt: row.get("definition")?,
        })
    }

    fn declared_crs(&self) -> Parsed<Option<Crs>> {
        // The standard keeps the codes 0 and -1 for systems that are not defined.
        if self.crs_code <= 0 {
            Ok(None)
        } else if self.crs_authority.eq_ignore_ascii_case("epsg") {
            Crs::parse(&self.crs_code.to_string()).map(Some)
        } else {
            Crs::parse(&self.crs_wkt).map(Some)
        }
    }

    /// Hands over each row as a feature, converted from `crs` to WGS 84.
    fn read_features(
        &self,
        connection: &Connection,
        path: &Path,
        crs: &Crs,
        visit: &mut dyn FnMut(GisFeature) -> Result<()>,
    ) -> Result<()> {
        let select = format!("SELECT * FROM \"{}\"", self.table.replace('"', "\"\""));
        let mut query = connection.prepare(&select).at(path)?;

        let names = query.column_names().into_iter().map(str::to_owned);
        let columns: Vec<Column> = names
            .enumerate()
            .map(|(index, name)| self.column(connection, index, name))
            .collect();

        let mut rows = query.raw_query();
        while let Some(row) = rows.next().at(path)? {
            let mut feature = self.feature(row, &columns, path)?;
            let converted = feature.shapes.unproject(crs);
            converted.map_err(|cause| self.fault(path, &cause))?;
            visit(feature)?;
        }
        Ok(())
    }

    /// Describes a column. One of a view may have no type, and is no key.
    fn column(&self, connection: &Connection, index: usize, name: String) -> Column {
        let query = "SELECT upper(type), pk > 0 FROM pragma_table_info(?) WHERE name = ?";
        let described = connection.query_row(query, (&self.table, &name), |row| row.try_into());
        let (declared, is_key): (String, bool) = described.unwrap_or_default();

        Column {
            index,
            name,
            kind: column_type(&declared),
            is_key,
        }
    }

    /// One row as a feature, in the layer's coordinate system.
    fn feature(&self, row: &Row<'_>, columns: &[Column], path: &Path) -> Result<GisFeature> {
        let mut feature = GisFeature {
            layer: Some(self.table.clone()),
            ..GisFeature::default()
        };
        for column in columns {
            let value = row.get_ref(column.index).at(path)?;

            if column.name.eq_ignore_ascii_case(&self.geometry_column) {
                if let ValueRef::Blob(blob) = value {
                    feature.shapes =
                        parse_geometry(blob).map_err(|cause| self.fault(path, &cause))?;
                }
            } else if column.is_key && feature.id.is_none() {
                feature.id = Some(column.property(value));
            } else {
                feature.properties.push(column.property(value));
            }
        }
        Ok(feature)
    }

    /// An error that names the file and this layer.
    fn fault(&self, path: &Path, cause: &str) -> Error {
        Error::input(path, format!("layer {}: {cause}", self.table))
    }
}

/// A column of a layer that holds the geometry or a property.
struct Column {
    index: usize,
    name: String,
    /// Its declared type.
    kind: Option<ColumnType>,
    is_key: bool,
}

impl Column {
    fn property(&self, value: ValueRef<'_>) -> Property {
        let (text, kind) = match value {
            ValueRef::Text(text) => (String::from_utf8_lossy(text).into_owned(), ColumnType::Text),
            // SQLite stores a boolean as 0 or 1, so only the declared type tells it from a count.
            ValueRef::Integer(number) if self.kind == Some(ColumnType::Boolean) => {
                (yes_or_no(number != 0), ColumnType::Boolean)
            }
            ValueRef::Integer(number) => (number.to_string(), ColumnType::Integer),
            ValueRef::Real(number) => (number.to_string(), ColumnType::Real),
            ValueRef::Null => return self.without_text(Value::Null),
            ValueRef::Blob(_) => return self.without_text(Value::Blob),
        };
        Property::new(self.name.clone(), Some(text), self.kind.unwrap_or(kind))
    }

    fn without_text(&self, value: Value) -> Property {
        Property {
            key: self.name.clone(),
            value,
            kind: self.kind,
        }
    }
}

/// The type that a declaration in capitals stands for.
fn column_type(declared: &str) -> Option<ColumnType> {
    Some(match declared {
        _ if declared.starts_with("BOOL") => ColumnType::Boolean,
        _ if declared.starts_with("TEXT") => ColumnType::Text,
        "TINYINT" | "SMALLINT" | "MEDIUMINT" | "INT" | "INTEGER" => ColumnType::Integer,
        "FLOAT" | "DOUBLE" | "REAL" => ColumnType::Real,
        "DATE" => ColumnType::Date,
        "DATETIME" => ColumnType::DateTime,
        _ => return None,
    })
}

/// Reads the BLOB of a geometry column.
///
/// | Bytes   | Field                                                |
/// |---------|------------------------------------------------------|
/// | 2       | `GP`                                                 |
/// | 1       | version                                              |
/// | 1       | flags, of which bits 1 to 3 are the kind of envelope |
/// | 4       | ID of the coordinate system, the same as the layer's |
/// | 0 to 64 | envelope                                             |
/// | rest    | WKB                                                  |
fn parse_geometry(blob: &[u8]) -> Parsed<Shapes> {
    /// An envelope has the least and the greatest value of each axis, as `f64`.
    const ENVELOPE_BYTES_PER_AXIS: usize = 16;

    let [b'G', b'P', _version, flags, _, _, _, _, rest @ ..] = blob else {
        return Err(DAMAGED.into());
    };
    let envelope_axes = match (flags >> 1) & 0b111 {
        0 => 0,
        1 => 2,     // x and y
        2 | 3 => 3, // with a height or a measure
        4 => 4,     // with both
        _ => return Err(DAMAGED.into()),
    };

    let envelope_bytes = envelope_axes * ENVELOPE_BYTES_PER_AXIS;
    wkb::parse(rest.get(envelope_bytes..).ok_or(DAMAGED)?)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const BLOB_BYTES: usize = 65;

    /// A line from `(x, 2, 9)` to `(3, 4, 9)`.
    fn line_with_heights(x: f64) -> Vec<u8> {
        let mut blob = b"GP\0\0\0\0\0\0".to_vec(); // no envelope
        blob.push(0); // big-endian
        blob.extend(1002_u32.to_be_bytes()); // a line with heights
        blob.extend(2_u32.to_be_bytes()); // of two points
        for coordinate in [x, 2.0, 9.0, 3.0, 4.0, 9.0] {
            blob.extend(coordinate.to_be_bytes());
        }

        assert_eq!(blob.len(), BLOB_BYTES);
        blob
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn line_is_read_without_its_heights(x in -1e7..1e7_f64) {
            let shapes = parse_geometry(&line_with_heights(x)).unwrap();

            prop_assert_eq!(shapes.lines, [[[x, 2.0], [3.0, 4.0]]]);
        }

        #[test]
        fn cut_geometry_is_refused(x in -1e7..1e7_f64, length in 0..BLOB_BYTES) {
            let blob = line_with_heights(x);

            prop_assert!(parse_geometry(&blob[..length]).is_err());
        }

        #[test]
        fn damage_is_survived(x in -1e7..1e7_f64, place in 0..BLOB_BYTES, noise: u8) {
            let mut blob = line_with_heights(x);
            blob[place] = noise;

            let shapes = parse_geometry(&blob).unwrap_or_default();

            // The six numbers make three points at most.
            prop_assert!(shapes.parts().all(|part| part.len() <= 3));
        }
    }
}
