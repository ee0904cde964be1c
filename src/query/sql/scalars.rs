//! The scalar SQL functions.

use std::ops::RangeInclusive;

use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::Value;

use super::virtual_table::{Arguments, Outcome};
use crate::nds::{Coord, TileId};
use crate::polyline::{self, Header, ThirdDimension};
use crate::store::Database;

type Function = fn(&Database, Arguments<'_>) -> Outcome<Value>;

const FUNCTIONS: [(&str, RangeInclusive<i32>, Function); 13] = [
    ("tile_id", 3..=3, |_, a| {
        Ok(TileId::at(a.position(0)?, a.level(2)?).get().into())
    }),
    ("tile_level", 1..=1, |_, a| {
        Ok(a.tile(0)?.level().get().into())
    }),
    ("tile_parent", 1..=2, |_, a| {
        let parent = if a.0.len() == 1 {
            a.tile(0)?.parent()
        } else {
            a.tile(0)?.ancestor(a.level(1)?)
        };
        Ok(parent.map(|tile| tile.get()).into())
    }),
    ("tile_west", 1..=1, |_, a| {
        Ok(a.tile(0)?.bounds().west().into())
    }),
    ("tile_south", 1..=1, |_, a| {
        Ok(a.tile(0)?.bounds().south().into())
    }),
    ("tile_east", 1..=1, |_, a| {
        Ok(a.tile(0)?.bounds().east().into())
    }),
    ("tile_north", 1..=1, |_, a| {
        Ok(a.tile(0)?.bounds().north().into())
    }),
    ("tile_first_morton", 1..=1, |_, a| {
        Ok((*a.tile(0)?.morton_range().start()).into())
    }),
    ("tile_last_morton", 1..=1, |_, a| {
        Ok((*a.tile(0)?.morton_range().end()).into())
    }),
    ("morton", 2..=2, |_, a| {
        Ok(Coord::from(a.position(0)?).morton().into())
    }),
    ("height", 2..=2, |database, a| {
        Ok(database.height(a.position(0)?)?.into())
    }),
    ("polyline_encode", 1..=3, |_, a| encode(a)),
    ("polyline_decode", 1..=1, |_, a| {
        let (header, points) = polyline::decode(a.text(0)?)?;
        let dimensions = 2 + usize::from(header.third().is_some());
        Ok(serde_json::to_string(
            &points
                .iter()
                .map(|point| &point[..dimensions])
                .collect::<Vec<_>>(),
        )?
        .into())
    }),
];

fn encode(arguments: Arguments<'_>) -> Outcome<Value> {
    const FORM: &str = "the points must be a JSON array of [lat, lon] or of [lat, lon, z]";
    let points: Vec<Vec<f64>> = serde_json::from_str(arguments.text(0)?).map_err(|_| FORM)?;
    let digits = |index: usize, default: u8| {
        if index < arguments.0.len() {
            arguments.small(index)
        } else {
            Ok(default)
        }
    };
    let (dimensions, mut header) = (
        points.first().map_or(2, Vec::len),
        Header::new(digits(1, 5)?)?,
    );
    if !(2..=3).contains(&dimensions) || points.iter().any(|point| point.len() != dimensions) {
        return Err(FORM.into());
    } else if dimensions == 3 {
        header = header.with_third(ThirdDimension::Elevation, digits(2, 0)?)?;
    }
    let points: Vec<[f64; 3]> = points
        .iter()
        .map(|point| [point[0], point[1], point[dimensions - 1]])
        .collect();
    Ok(polyline::encode(header, &points)?.into())
}

pub(super) fn register(connection: &Connection, database: &Database) -> rusqlite::Result<()> {
    for (name, counts, function) in FUNCTIONS {
        for count in counts {
            let (database, flags) = (
                database.clone(),
                FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC,
            );
            connection.create_scalar_function(name, count, flags, move |context| {
                let values = (0..context.len())
                    .map(|index| context.get(index))
                    .collect::<rusqlite::Result<Vec<Value>>>()?;
                let result = if values.contains(&Value::Null) {
                    Ok(Value::Null)
                } else {
                    function(&database, Arguments(&values))
                };
                result.map_err(|cause| {
                    rusqlite::Error::UserFunctionError(format!("{name}: {cause}").into())
                })
            })?;
        }
    }
    Ok(())
}
