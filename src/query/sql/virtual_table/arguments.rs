//! The arguments of an SQL function, read as the types that the function needs.

use rusqlite::types::Value;

use super::Outcome;
use crate::nds::{Level, Position, TileId};

/// The arguments of an SQL function. Methods count them from 0, and messages from 1.
#[derive(Clone, Copy)]
pub(in crate::query::sql) struct Arguments<'a>(pub &'a [Value]);

impl<'a> Arguments<'a> {
    /// Whether an optional argument is given.
    pub fn has(self, index: usize) -> bool {
        index < self.0.len()
    }

    /// A number, which may be written as text.
    pub fn real(self, index: usize) -> Outcome<f64> {
        match self.0.get(index) {
            Some(&Value::Integer(number)) => Ok(number as f64),
            Some(&Value::Real(number)) => Ok(number),
            Some(Value::Text(text)) => {
                let number = text.trim().parse();
                number.map_err(|_| format!("'{text}' is not a number").into())
            }
            _ => must_be(index, "a number"),
        }
    }

    fn integer(self, index: usize) -> Outcome<i64> {
        let number = self.real(index)?;
        if number.fract() != 0.0 {
            return must_be(index, "a whole number");
        }
        Ok(number as i64)
    }

    /// A level or a count of decimals. Both end at 15, which the type that takes the value checks.
    pub fn small(self, index: usize) -> Outcome<u8> {
        match u8::try_from(self.integer(index)?) {
            Ok(number) => Ok(number),
            Err(_) => must_be(index, "between 0 and 15"),
        }
    }

    pub fn text(self, index: usize) -> Outcome<&'a str> {
        match self.0.get(index) {
            Some(Value::Text(text)) => Ok(text),
            _ => must_be(index, "text"),
        }
    }

    /// A text, or a whole number such as a postcode.
    pub fn words(self, index: usize) -> Outcome<String> {
        match self.0.get(index) {
            Some(Value::Integer(number)) => Ok(number.to_string()),
            _ => self.text(index).map(str::to_owned),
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
        let lat = self.real(index)?;
        let lon = self.real(index + 1)?;
        Ok(Position::checked(lat, lon)?)
    }
}

/// The failure for an argument that is missing or of the wrong kind.
fn must_be<T>(index: usize, expected: &str) -> Outcome<T> {
    Err(format!("argument {} must be {expected}", index + 1).into())
}
