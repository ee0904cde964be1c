//! The content digest, an incremental multiset hash: the sum of the SHA-256 of every row, as two
//! 128-bit halves.
//!
//! A sum does not depend on order, so threads can compute it in parts, and a patch need only
//! subtract and add its rows. It guards against accidents,
//! not forgery. It covers the tables and columns of the file's own format, so a file keeps its
//! digest in every later release.

use std::fmt;
use std::path::Path;

use rusqlite::Connection;
use rusqlite::types::Value;
use sha2::{Digest as _, Sha256};

use super::content::Table;
use super::file::{Kind, file_bytes};
use super::{Catalog, Format, Region};
use crate::error::{At, Error, Result};
use crate::progress::Meter;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Digest {
    first_half: u128,
    second_half: u128,
}

impl Digest {
    /// The digest of what a region really holds. It spends `effort` of a meter's.
    pub fn of(
        connection: &Connection,
        path: &Path,
        catalog: &Catalog,
        meter: &Meter,
        effort: f64,
    ) -> Result<Self> {
        let format = Format::of(connection).at(path)?;
        let phase = meter.phase(
            "checking the digest",
            effort,
            Some(file_bytes(connection).at(path)?),
        );

        let mut digest = Self::default();
        for table in &catalog.schema(Kind::Region, format).content {
            table.for_each_row(connection, path, &phase, |row| digest.add_row(table, &row))?;
        }
        Ok(digest)
    }

    /// The digest that a region has on record, which is taken on trust.
    pub fn recorded(region: &Region) -> Result<Self> {
        let text = &region.metadata.digest;
        let half = |digits: Option<&str>| u128::from_str_radix(digits?, 16).ok();

        match half(text.get(..32)).zip(half(text.get(32..))) {
            Some((first_half, second_half)) => Ok(Self {
                first_half,
                second_half,
            }),
            None => Err(mismatch(&region.path)),
        }
    }

    /// Reads a whole region, and fails unless it holds what its digest says.
    pub fn check(region: &Region, meter: &Meter, effort: f64) -> Result<()> {
        let path = &region.path;
        let digest =
            region.with(|connection| Self::of(connection, path, region.catalog, meter, effort))?;
        digest.confirm(&region.metadata.digest, path)
    }

    /// Adds an unpacked row.
    pub fn add_row(&mut self, table: &Table, row: &[Value]) {
        let mut hash = Sha256::new_with_prefix(table.name);
        for value in row {
            hash_value(&mut hash, value);
        }

        let [first_half, second_half]: [[u8; 16]; 2] = bytemuck::cast(hash.finalize().0);
        self.add(Self {
            first_half: u128::from_be_bytes(first_half),
            second_half: u128::from_be_bytes(second_half),
        });
    }

    pub fn add(&mut self, other: Self) {
        self.first_half = self.first_half.wrapping_add(other.first_half);
        self.second_half = self.second_half.wrapping_add(other.second_half);
    }

    pub fn subtract(&mut self, other: Self) {
        self.first_half = self.first_half.wrapping_sub(other.first_half);
        self.second_half = self.second_half.wrapping_sub(other.second_half);
    }

    /// What the digest gains when one unpacked row takes the place of another.
    pub fn of_change(table: &Table, old: Option<&[Value]>, new: Option<&[Value]>) -> Self {
        let [old, mut gain] = [old, new].map(|row| {
            let mut digest = Self::default();
            row.inspect(|row| digest.add_row(table, row));
            digest
        });
        gain.subtract(old);
        gain
    }

    /// Fails unless this is the digest that the region at `path` has on record.
    pub fn confirm(self, recorded: &str, path: &Path) -> Result<()> {
        if self.to_string() != recorded {
            return Err(mismatch(path));
        }
        Ok(())
    }
}

fn mismatch(path: &Path) -> Error {
    Error::damaged(
        path,
        "its content does not match its digest; run `mortile verify`",
    )
}

/// Hashes a value as a tag for its type, a number, and any bytes that the number counts. So no two
/// rows give the same stream.
fn hash_value(hash: &mut Sha256, value: &Value) {
    let mut put = |tag: u8, number: u64, bytes: &[u8]| {
        let mut head = [tag; 9];
        head[1..].copy_from_slice(&number.to_be_bytes());
        hash.update(head);
        hash.update(bytes);
    };

    match value {
        Value::Null => put(0, 0, &[]),
        Value::Integer(number) => put(1, *number as u64, &[]),
        Value::Real(number) => put(2, number.to_bits(), &[]),
        Value::Text(text) => put(3, text.len() as u64, text.as_bytes()),
        Value::Blob(bytes) => put(4, bytes.len() as u64, bytes),
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}{:032x}", self.first_half, self.second_half)
    }
}
