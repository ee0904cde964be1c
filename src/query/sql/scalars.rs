//! The scalar SQL functions. `docs/sql.md` lists them for users.
//!
//! Each has the name of the Rust function that computes it, and gives NULL if an argument is NULL.

use std::ops::RangeInclusive;

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::Value;

use super::virtual_table::{Arguments, Outcome};
use crate::nds::{Coord, TileId};
use crate::polyline::{self, Header, ThirdDimension};
use crate::store::Database;

const FUNCTIONS: [Function; 14] = [
    Function::new("tile_id", 3..=3, tile_id),
    Function::new("tile_level", 1..=1, tile_level),
    Function::new("tile_parent", 1..=2, tile_parent),
    Function::new("tile_west", 1..=1, tile_west),
    Function::new("tile_south", 1..=1, tile_south),
    Function::new("tile_east", 1..=1, tile_east),
    Function::new("tile_north", 1..=1, tile_north),
    Function::new("tile_first_morton", 1..=1, tile_first_morton),
    Function::new("tile_last_morton", 1..=1, tile_last_morton),
    Function::new("morton", 2..=2, morton),
    Function::new("height", 2..=2, height),
    Function::new("address", 2..=2, address),
    Function::new("polyline_encode", 1..=3, polyline_encode),
    Function::new("polyline_decode", 1..=1, polyline_decode),
];

/// Adds the functions to a connection, where they read from `database`.
pub(super) fn register(connection: &Connection, database: &Database) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;

    for function in FUNCTIONS {
        // To SQLite, each number of arguments makes a function of its own.
        for count in function.argument_counts.clone() {
            let function = function.clone();
            let database = database.clone();
            connection.create_scalar_function(function.name, count, flags, move |context| {
                function.call(&database, context)
            })?;
        }
    }
    Ok(())
}

type Body = fn(&Database, Arguments<'_>) -> Outcome<Value>;

#[derive(Clone)]
struct Function {
    name: &'static str,
    argument_counts: RangeInclusive<i32>,
    body: Body,
}

impl Function {
    const fn new(name: &'static str, argument_counts: RangeInclusive<i32>, body: Body) -> Self {
        Self {
            name,
            argument_counts,
            body,
        }
    }

    /// Answers one call from SQLite. A failure names the function.
    fn call(&self, database: &Database, context: &Context<'_>) -> rusqlite::Result<Value> {
        let values: Vec<Value> = (0..context.len())
            .map(|index| context.get(index))
            .collect::<rusqlite::Result<_>>()?;
        if values.contains(&Value::Null) {
            return Ok(Value::Null);
        }

        (self.body)(database, Arguments(&values)).map_err(|cause| {
            let message = format!("{}: {cause}", self.name);
            rusqlite::Error::UserFunctionError(message.into())
        })
    }
}

/// `tile_id(lat, lon, level)`
fn tile_id(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let position = arguments.position(0)?;
    let level = arguments.level(2)?;
    Ok(TileId::at(position, level).get().into())
}

fn tile_level(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.level().get().into())
}

/// `tile_parent(id [, level])`: the parent, or the ancestor at a level. NULL if there is none.
fn tile_parent(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let tile = arguments.tile(0)?;
    let ancestor = if arguments.has(1) {
        tile.ancestor(arguments.level(1)?)
    } else {
        tile.parent()
    };
    Ok(ancestor.map(TileId::get).into())
}

fn tile_west(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().west().into())
}

fn tile_south(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().south().into())
}

fn tile_east(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().east().into())
}

fn tile_north(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().north().into())
}

fn tile_first_morton(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let codes = arguments.tile(0)?.morton_range();
    Ok(Value::Integer(*codes.start()))
}

fn tile_last_morton(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let codes = arguments.tile(0)?.morton_range();
    Ok(Value::Integer(*codes.end()))
}

/// `morton(lat, lon)`
fn morton(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let position = arguments.position(0)?;
    Ok(Coord::from(position).morton().into())
}

/// `height(lat, lon)`: metres, or NULL if the height is unknown.
fn height(database: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let position = arguments.position(0)?;
    Ok(database.height(position)?.into())
}

/// `address(lat, lon)`: the label of the address there, else of the street or town, else NULL.
fn address(database: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let first = database.reverse(arguments.position(0)?)?.into_iter().next();
    Ok(first.map(|hit| hit.label).into())
}

/// `polyline_encode(json [, digits [, z_digits]])`: a flexible polyline, with z as elevation.
fn polyline_encode(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    /// About a metre on the ground.
    const DEFAULT_DIGITS: u8 = 5;
    const DEFAULT_Z_DIGITS: u8 = 0;
    const WRONG_FORM: &str = "the points must be a JSON array of [lat, lon] or of [lat, lon, z]";

    let json = arguments.text(0)?;
    let arrays: Vec<Vec<f64>> = serde_json::from_str(json).map_err(|_| WRONG_FORM)?;
    let mut header = Header::new(digits_or(arguments, 1, DEFAULT_DIGITS)?)?;

    // The first point decides whether all have a z.
    let has_z = arrays.first().is_some_and(|first| first.len() == 3);
    let mut points = Vec::with_capacity(arrays.len());
    for array in &arrays {
        points.push(match array[..] {
            [lat, lon] if !has_z => [lat, lon, 0.0],
            [lat, lon, z] if has_z => [lat, lon, z],
            _ => return Err(WRONG_FORM.into()),
        });
    }

    if has_z {
        let z_digits = digits_or(arguments, 2, DEFAULT_Z_DIGITS)?;
        header = header.with_third(ThirdDimension::Elevation, z_digits)?;
    }
    Ok(polyline::encode(header, &points)?.into())
}

/// An optional argument that counts decimal digits.
fn digits_or(arguments: Arguments<'_>, index: usize, default: u8) -> Outcome<u8> {
    if arguments.has(index) {
        arguments.small(index)
    } else {
        Ok(default)
    }
}

/// `polyline_decode(text)`: a JSON array of `[lat, lon]` or of `[lat, lon, z]`.
fn polyline_decode(_: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let (header, points) = polyline::decode(arguments.text(0)?)?;
    let dimensions = if header.third().is_some() { 3 } else { 2 };

    let arrays: Vec<&[f64]> = points.iter().map(|point| &point[..dimensions]).collect();
    Ok(serde_json::to_string(&arrays)?.into())
}
