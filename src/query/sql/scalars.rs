//! The scalar SQL functions. `docs/sql.md` lists them for users.
//!
//! Each has the name of the Rust function that computes it, and gives NULL if an argument is NULL.

use std::ffi::c_int;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::Value;

use super::binding::Body::{self, Pure, Reading};
use super::binding::{Binding, Trust, guarded};
use super::virtual_table::{Arguments, Outcome};
use crate::nds::{Coord, TileId};
use crate::polyline::{self, Header, ThirdDimension};
use crate::store::Database;
use crate::store::content::owned_value;

const FUNCTIONS: [Function; 15] = [
    Function::new("tile_id", 3..=3, Pure(tile_id)),
    Function::new("tile_level", 1..=1, Pure(tile_level)),
    Function::new("tile_parent", 1..=2, Pure(tile_parent)),
    Function::new("tile_west", 1..=1, Pure(tile_west)),
    Function::new("tile_south", 1..=1, Pure(tile_south)),
    Function::new("tile_east", 1..=1, Pure(tile_east)),
    Function::new("tile_north", 1..=1, Pure(tile_north)),
    Function::new("tile_first_morton", 1..=1, Pure(tile_first_morton)),
    Function::new("tile_last_morton", 1..=1, Pure(tile_last_morton)),
    Function::new("morton", 2..=2, Pure(morton)),
    Function::new("height", 2..=2, Reading(height)),
    Function::new("slope", 2..=2, Reading(slope)),
    Function::new("address", 2..=2, Reading(address)),
    Function::new("polyline_encode", 1..=3, Pure(polyline_encode)),
    Function::new("polyline_decode", 1..=1, Pure(polyline_decode)),
];

/// Adds the functions to a connection.
pub(super) fn register(connection: &Connection, binding: &Binding) -> rusqlite::Result<()> {
    for function in FUNCTIONS.map(Arc::new) {
        let flags = match function.body.trust(binding) {
            Trust::Innocuous => {
                FunctionFlags::SQLITE_DETERMINISTIC | FunctionFlags::SQLITE_INNOCUOUS
            }
            Trust::Usual => FunctionFlags::SQLITE_DETERMINISTIC,
            Trust::DirectOnly => FunctionFlags::SQLITE_DIRECTONLY,
        };
        let flags = flags | FunctionFlags::SQLITE_UTF8;

        // To SQLite, each number of arguments makes a function of its own.
        for count in function.argument_counts.clone() {
            let function = function.clone();
            let binding = binding.clone();
            connection.create_scalar_function(function.name, count, flags, move |context| {
                function.call(&binding, context)
            })?;
        }
    }
    Ok(())
}

struct Function {
    name: &'static str,
    argument_counts: RangeInclusive<i32>,
    body: Body<Value>,
}

impl Function {
    const fn new(
        name: &'static str,
        argument_counts: RangeInclusive<i32>,
        body: Body<Value>,
    ) -> Self {
        Self {
            name,
            argument_counts,
            body,
        }
    }

    /// Answers one call from SQLite.
    fn call(&self, binding: &Binding, context: &Context<'_>) -> rusqlite::Result<Value> {
        let values: Vec<Value> = (0..context.len())
            .map(|index| owned_value(context.get_raw(index)))
            .collect::<rusqlite::Result<_>>()?;
        if values.contains(&Value::Null) {
            return Ok(Value::Null);
        }

        let database = || database_of_statement(binding, context);
        guarded(self.name, || self.body.call(Arguments(&values), database))
    }
}

/// Finds the database once for all calls in one run of a statement.
fn database_of_statement(binding: &Binding, context: &Context<'_>) -> Outcome<Database> {
    /// SQLite keeps auxiliary data under a negative number until the statement ends, as its JSON
    /// functions do with their cache. If it did not, calls would only be slower.
    const SLOT: c_int = -c_int::from_be_bytes(*b"MORT");

    let kept = match context.get_aux(SLOT)? {
        Some(kept) => kept,
        None => context.set_aux(SLOT, binding.database()?)?,
    };
    Ok(Database::clone(&kept))
}

/// `tile_id(lat, lon, level)`
fn tile_id(arguments: Arguments<'_>) -> Outcome<Value> {
    let position = arguments.position(0)?;
    let level = arguments.level(2)?;
    Ok(TileId::at(position, level).get().into())
}

fn tile_level(arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.level().get().into())
}

/// `tile_parent(id [, level])`: the parent, or the ancestor at a level. NULL if there is none.
fn tile_parent(arguments: Arguments<'_>) -> Outcome<Value> {
    let tile = arguments.tile(0)?;
    let ancestor = if arguments.has(1) {
        tile.ancestor(arguments.level(1)?)
    } else {
        tile.parent()
    };
    Ok(ancestor.map(TileId::get).into())
}

fn tile_west(arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().west().into())
}

fn tile_south(arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().south().into())
}

fn tile_east(arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().east().into())
}

fn tile_north(arguments: Arguments<'_>) -> Outcome<Value> {
    Ok(arguments.tile(0)?.bounds().north().into())
}

fn tile_first_morton(arguments: Arguments<'_>) -> Outcome<Value> {
    let codes = arguments.tile(0)?.morton_range();
    Ok(Value::Integer(*codes.start()))
}

fn tile_last_morton(arguments: Arguments<'_>) -> Outcome<Value> {
    let codes = arguments.tile(0)?.morton_range();
    Ok(Value::Integer(*codes.end()))
}

/// `morton(lat, lon)`
fn morton(arguments: Arguments<'_>) -> Outcome<Value> {
    let position = arguments.position(0)?;
    Ok(Coord::from(position).morton().into())
}

/// `height(lat, lon)`: metres, or NULL if the height is unknown.
fn height(database: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let position = arguments.position(0)?;
    Ok(database.height(position)?.into())
}

/// `slope(lat, lon)`: degrees, or NULL if a height around the point is unknown.
fn slope(database: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let position = arguments.position(0)?;
    Ok(database.slope(position)?.into())
}

/// `address(lat, lon)`: the label of the address there, else of the street or town, else NULL.
fn address(database: &Database, arguments: Arguments<'_>) -> Outcome<Value> {
    let first = database.reverse(arguments.position(0)?)?.into_iter().next();
    Ok(first.map(|hit| hit.label).into())
}

/// `polyline_encode(json [, digits [, z_digits]])`: a flexible polyline, with z as elevation.
fn polyline_encode(arguments: Arguments<'_>) -> Outcome<Value> {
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
fn polyline_decode(arguments: Arguments<'_>) -> Outcome<Value> {
    let (header, points) = polyline::decode(arguments.text(0)?)?;
    let dimensions = if header.third().is_some() { 3 } else { 2 };

    let arrays: Vec<&[f64]> = points.iter().map(|point| &point[..dimensions]).collect();
    Ok(serde_json::to_string(&arrays)?.into())
}
