//! GeoPackage: SQLite tables whose geometry is WKB behind a short header.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::{GisFeature, Shapes, Xy};
use crate::error::{At, Error, Parsed, Result};
use crate::input::crs::Crs;

const MAX_DEPTH: usize = 32;
const DAMAGED: &str = "a geometry is damaged";

const LAYERS: &str =
    "SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY table_name";

pub(super) fn read(
    path: &Path,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Crs> {
    let connection =
        Connection::open_with_flags(Path::new(".").join(path), OpenFlags::SQLITE_OPEN_READ_ONLY)
            .at(path)?;
    if !connection
        .table_exists(None, "gpkg_geometry_columns")
        .at(path)?
    {
        return Err(Error::input(
            path,
            "this SQLite file is not a GeoPackage with features",
        ));
    }
    let (mut layers, mut last_crs) = (connection.prepare(LAYERS).at(path)?, Crs::WGS84);
    for layer in layers
        .query_map([], |row| {
            <(String, String, String, i64, String)>::try_from(row)
        })
        .at(path)?
    {
        let (table, geometry, authority, code, wkt) = layer.at(path)?;
        let declared = match code {
            ..=0 => Ok(None),
            _ if authority.eq_ignore_ascii_case("epsg") => Ok(Some(Crs::Epsg(code as u32))),
            _ => Crs::parse(&wkt).map(Some),
        };
        let in_layer = |cause: String| format!("layer {table}: {cause}");
        let crs = Crs::resolve(declared, given).map_err(in_layer).at(path)?;
        // The row number is no property: it changes whenever the file is written anew.
        let key = connection.query_row(
            "SELECT name FROM pragma_table_info(?) WHERE pk",
            [&table],
            |row| row.get(0),
        );
        let key: String = key.unwrap_or_default();
        let mut query = connection
            .prepare(&format!("SELECT * FROM \"{}\"", table.replace('"', "\"\"")))
            .at(path)?;
        let columns: Vec<String> = query
            .column_names()
            .into_iter()
            .map(str::to_owned)
            .collect();
        let mut rows = query.raw_query();
        while let Some(row) = rows.next().at(path)? {
            let mut feature = GisFeature::default();
            for (index, column) in columns
                .iter()
                .enumerate()
                .filter(|(_, column)| **column != key)
            {
                let text = match row.get_ref(index).at(path)? {
                    ValueRef::Blob(blob) if column.eq_ignore_ascii_case(&geometry) => {
                        feature.shapes = parse_geometry(blob).map_err(in_layer).at(path)?;
                        continue;
                    }
                    ValueRef::Text(text) => String::from_utf8_lossy(text).into_owned(),
                    ValueRef::Integer(number) => number.to_string(),
                    ValueRef::Real(number) => number.to_string(),
                    _ => continue,
                };
                feature.properties.push((column.clone(), text));
            }
            feature.shapes.unproject(&crs).map_err(in_layer).at(path)?;
            visit(feature)?;
        }
        last_crs = crs;
    }
    Ok(last_crs)
}

fn parse_geometry(blob: &[u8]) -> Parsed<Shapes> {
    let [b'G', b'P', _, flags, ..] = blob else {
        return Err(DAMAGED.into());
    };
    let envelope = [0, 32, 48, 48, 64]
        .get(usize::from(flags >> 1 & 7))
        .ok_or(DAMAGED)?;
    let (mut shapes, bytes) = (Shapes::default(), blob.get(8 + envelope..).ok_or(DAMAGED)?);
    Wkb {
        bytes,
        little_endian: true,
        dimensions: 2,
    }
    .geometry(&mut shapes, 0)?;
    Ok(shapes)
}

struct Wkb<'a> {
    bytes: &'a [u8],
    little_endian: bool,
    dimensions: u32,
}

impl Wkb<'_> {
    /// The next field, with its highest byte first.
    fn take<const N: usize>(&mut self) -> Parsed<[u8; N]> {
        let (&(mut field), rest) = self.bytes.split_first_chunk().ok_or(DAMAGED)?;
        self.bytes = rest;
        if self.little_endian {
            field.reverse();
        }
        Ok(field)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        (0..u32::from_be_bytes(self.take()?))
            .map(|_| item(self))
            .collect()
    }

    fn point(&mut self) -> Parsed<Xy> {
        let point = [self.take()?, self.take()?].map(f64::from_be_bytes);
        (2..self.dimensions).try_for_each(|_| self.take::<8>().map(drop))?;
        Ok(point)
    }

    fn geometry(&mut self, shapes: &mut Shapes, depth: usize) -> Parsed<()> {
        self.little_endian = self.take()? == [1];
        let code = u32::from_be_bytes(self.take()?);
        self.dimensions = *[2, 3, 3, 4].get(code as usize / 1000).ok_or(DAMAGED)?;
        match code % 1000 {
            // An empty point is two NaNs.
            1 => shapes
                .points
                .extend(Some(self.point()?).filter(|point| !point[0].is_nan())),
            2 => shapes.lines.push(self.list(Self::point)?),
            3 => shapes
                .polygons
                .push(self.list(|wkb| wkb.list(Self::point))?),
            4..=7 if depth < MAX_DEPTH => drop(self.list(|wkb| wkb.geometry(shapes, depth + 1))?),
            4..=7 => {
                return Err(format!(
                    "a geometry nests deeper than the limit of {MAX_DEPTH}"
                ));
            }
            _ => {
                return Err(
                    "it has curves or surfaces; convert them with `ogr2ogr -nlt CONVERT_TO_LINEAR`"
                        .into(),
                );
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn line_with_heights_is_read_and_damage_is_survived(x in -1e7..1e7_f64, place in 0..65_usize, noise: u8) {
            let mut blob = b"GP\0\0\0\0\0\0\0\0\0\x03\xEA\0\0\0\x02".to_vec();
            blob.extend([x, 2.0, 9.0, 3.0, 4.0, 9.0].into_iter().flat_map(f64::to_be_bytes));
            prop_assert_eq!(parse_geometry(&blob).unwrap().lines, [[[x, 2.0], [3.0, 4.0]]]);
            prop_assert!(parse_geometry(&blob[..place]).is_err());
            blob[place] = noise;
            prop_assert!(parse_geometry(&blob).unwrap_or_default().parts().all(|part| part.len() <= 3));
        }
    }
}
