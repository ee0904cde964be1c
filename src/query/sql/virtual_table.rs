//! Read-only tables whose rows come from a Rust function.

use std::ffi::c_int;

use rusqlite::types::Value;
use rusqlite::vtab::{
    self, Context, Filters, IndexConstraintOp, IndexInfo, VTab, VTabConnection, VTabCursor,
};
use rusqlite::{Connection, ffi};

use crate::nds::{Level, Position, TileId};
use crate::store::Database;
use crate::store::content::Row;

pub(super) type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
pub(super) type Rows = Box<dyn Iterator<Item = Outcome<Row>>>;

/// The arguments of an SQL function.
#[derive(Clone, Copy)]
pub(super) struct Arguments<'a>(pub &'a [Value]);

impl<'a> Arguments<'a> {
    pub fn real(self, index: usize) -> Outcome<f64> {
        match self.0.get(index) {
            Some(&Value::Integer(number)) => Ok(number as f64),
            Some(&Value::Real(number)) => Ok(number),
            Some(Value::Text(text)) => Ok(text
                .trim()
                .parse()
                .map_err(|_| format!("'{text}' is not a number"))?),
            _ => Err(format!("argument {} must be a number", index + 1).into()),
        }
    }

    fn integer(self, index: usize) -> Outcome<i64> {
        Some(self.real(index)?)
            .filter(|number| number.fract() == 0.0)
            .map(|number| number as i64)
            .ok_or_else(|| format!("argument {} must be a whole number", index + 1).into())
    }

    pub fn small(self, index: usize) -> Outcome<u8> {
        self.integer(index)?
            .try_into()
            .map_err(|_| format!("argument {} must be between 0 and 15", index + 1).into())
    }

    pub fn text(self, index: usize) -> Outcome<&'a str> {
        if let Some(Value::Text(text)) = self.0.get(index) {
            Ok(text)
        } else {
            Err(format!("argument {} must be text", index + 1).into())
        }
    }

    pub fn level(self, index: usize) -> Outcome<Level> {
        Ok(Level::new(self.small(index)?)?)
    }

    pub fn tile(self, index: usize) -> Outcome<TileId> {
        Ok(TileId::new(self.integer(index)?)?)
    }

    /// A latitude and the longitude after it.
    pub fn position(self, index: usize) -> Outcome<Position> {
        Ok(Position::checked(self.real(index)?, self.real(index + 1)?)?)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Input {
    /// It is called like a function, with up to so many arguments.
    Arguments(usize),
    /// It is used like a table. The function gets the least and greatest value that the first column is asked for.
    KeyRange,
}

#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub name: &'static str,
    /// Separated by commas.
    pub columns: &'static str,
    pub input: Input,
    pub rows: fn(&Database, Arguments<'_>) -> Outcome<Rows>,
}

impl Definition {
    pub fn register(self, connection: &Connection, database: &Database) -> rusqlite::Result<()> {
        connection.create_module(
            self.name,
            vtab::eponymous_only_module::<Table>(),
            Some((self, database.clone())),
        )
    }

    fn column_count(&self) -> usize {
        self.columns.split(',').count()
    }
}

#[repr(C)]
struct Table {
    base: ffi::sqlite3_vtab,
    definition: Definition,
    database: Database,
}

/// Marks in the plan's text for a lower bound, an upper bound, and both.
const BOUNDS: [char; 3] = ['>', '<', '='];

// SAFETY: the struct is `repr(C)` and starts with SQLite's own, which is all that the trait asks.
unsafe impl<'vtab> VTab<'vtab> for Table {
    type Aux = (Definition, Database);
    type Cursor = Cursor<'vtab>;

    fn connect(
        _: &mut VTabConnection,
        aux: Option<&Self::Aux>,
        _: &[&[u8]],
    ) -> rusqlite::Result<(String, Self)> {
        let (definition, database) = aux.cloned().ok_or(rusqlite::Error::InvalidQuery)?;
        let arguments = if let Input::Arguments(count) = definition.input {
            count
        } else {
            0
        };
        let hidden: String = (1..=arguments)
            .map(|number| format!(", argument{number} HIDDEN"))
            .collect();
        Ok((
            format!("CREATE TABLE x({}{hidden})", definition.columns),
            Self {
                base: ffi::sqlite3_vtab::default(),
                definition,
                database,
            },
        ))
    }

    fn best_index(&self, info: &mut IndexInfo) -> rusqlite::Result<()> {
        use IndexConstraintOp::*;
        let (mut plan, first_argument) = (String::new(), self.definition.column_count() as c_int);
        for (constraint, mut usage) in info.constraints_and_usages() {
            let mark = match (
                self.definition.input,
                constraint.column(),
                constraint.operator(),
            ) {
                (Input::Arguments(_), column, SQLITE_INDEX_CONSTRAINT_EQ)
                    if column >= first_argument =>
                {
                    // This tells SQLite to try an order of joins in which the argument is known.
                    if !constraint.is_usable() {
                        return Err(rusqlite::Error::SqliteFailure(
                            ffi::Error::new(ffi::SQLITE_CONSTRAINT),
                            None,
                        ));
                    }
                    usage.set_omit(true);
                    char::from(b'0' + (column - first_argument) as u8)
                }
                (Input::KeyRange, 0, operator) if constraint.is_usable() => match operator {
                    SQLITE_INDEX_CONSTRAINT_GE | SQLITE_INDEX_CONSTRAINT_GT => BOUNDS[0],
                    SQLITE_INDEX_CONSTRAINT_LE | SQLITE_INDEX_CONSTRAINT_LT => BOUNDS[1],
                    SQLITE_INDEX_CONSTRAINT_EQ => BOUNDS[2],
                    _ => continue,
                },
                _ => continue,
            };
            plan.push(mark);
            usage.set_argv_index(plan.len() as c_int);
        }
        info.set_estimated_cost(if plan.is_empty() {
            1e9
        } else if plan.contains(BOUNDS[2]) {
            10.0
        } else {
            1000.0
        });
        info.set_idx_str(&plan);
        Ok(())
    }

    fn open(&'vtab mut self) -> rusqlite::Result<Cursor<'vtab>> {
        Ok(Cursor {
            base: ffi::sqlite3_vtab_cursor::default(),
            table: self,
            rows: Box::new(std::iter::empty()),
            row: None,
            number: 0,
        })
    }
}

#[repr(C)]
struct Cursor<'vtab> {
    base: ffi::sqlite3_vtab_cursor,
    table: &'vtab Table,
    rows: Rows,
    row: Option<Row>,
    number: i64,
}

impl Cursor<'_> {
    fn failure(&self, cause: impl std::fmt::Display) -> rusqlite::Error {
        rusqlite::Error::ModuleError(format!("{}: {cause}", self.table.definition.name))
    }
}

// SAFETY: as for the table.
unsafe impl VTabCursor for Cursor<'_> {
    fn filter(
        &mut self,
        _: c_int,
        plan: Option<&str>,
        values: &Filters<'_>,
    ) -> rusqlite::Result<()> {
        let Table {
            definition,
            database,
            ..
        } = self.table;
        let mut given: Vec<(char, Value)> = plan
            .unwrap_or_default()
            .chars()
            .zip(values.iter().map(Value::from))
            .collect();
        given.sort_by_key(|entry| entry.0);
        let arguments: Vec<Value> = match definition.input {
            Input::Arguments(_) => given.into_iter().map(|entry| entry.1).collect(),
            // SQLite checks the rows again, so a bound that is no integer can be ignored.
            Input::KeyRange => {
                let bounds = |other: char| {
                    given.iter().filter_map(move |entry| match entry {
                        &(mark, Value::Integer(bound)) if mark != other => Some(bound),
                        _ => None,
                    })
                };
                vec![
                    bounds(BOUNDS[1]).max().unwrap_or(i64::MIN).into(),
                    bounds(BOUNDS[0]).min().unwrap_or(i64::MAX).into(),
                ]
            }
        };
        self.rows = if arguments.contains(&Value::Null) {
            Box::new(std::iter::empty())
        } else {
            (definition.rows)(database, Arguments(&arguments))
                .map_err(|cause| self.failure(cause))?
        };
        self.next()
    }

    fn next(&mut self) -> rusqlite::Result<()> {
        self.row = self
            .rows
            .next()
            .transpose()
            .map_err(|cause| self.failure(cause))?;
        self.number += 1;
        Ok(())
    }

    fn eof(&self) -> bool {
        self.row.is_none()
    }

    fn column(&self, context: &mut Context, index: c_int) -> rusqlite::Result<()> {
        context.set_result(&self.row.as_ref().and_then(|row| row.get(index as usize)))
    }

    /// SQLite merges the branches of an OR by this, so a row of a table must have the same one in each.
    fn rowid(&self) -> rusqlite::Result<i64> {
        use std::hash::BuildHasher;
        let key = self
            .row
            .iter()
            .flatten()
            .take(3)
            .filter(|value| !matches!(value, Value::Blob(_)));
        Ok(match self.table.definition.input {
            Input::KeyRange => {
                rustc_hash::FxBuildHasher.hash_one(format!("{:?}", key.collect::<Vec<_>>())) as i64
            }
            Input::Arguments(_) => self.number,
        })
    }
}
