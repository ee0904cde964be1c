//! The tables that hold a region's content, and the digest over them.

use std::cell::RefCell;
use std::fmt;
use std::io::{Read, Write};
use std::path::Path;

use rusqlite::types::Value;
use rusqlite::{Connection, params_from_iter};
use sha2::{Digest as _, Sha256};

use super::BuildingBlock;
use crate::error::{At, Parsed, Result};

/// The most that one tile may hold uncompressed. A dense city has about 2 MiB.
pub(crate) const MAX_TILE_BYTES: usize = 256 << 20;

/// The values of [`Table::columns`].
pub(crate) type Row = Vec<Value>;

/// The table of one building block.
pub(crate) struct Table {
    pub name: &'static str,
    /// Every stored column but `version`: the key first, and a tile's `data` last.
    pub columns: &'static [&'static str],
    pub key_columns: usize,
}

impl BuildingBlock {
    pub(crate) const fn table(self) -> Table {
        let (name, columns, key_columns): (_, &[&str], _) = match self {
            Self::Elevation => (
                "elevation_tile",
                &["tile_id", "base", "span", "flags", "data"],
                1,
            ),
            Self::Display => ("display_tile", &["tile_id", "data"], 1),
            Self::Routing => ("routing_tile", &["tile_id", "data"], 1),
            Self::Names => (
                "name",
                &[
                    "id",
                    "kind",
                    "class",
                    "name",
                    "other_names",
                    "terms",
                    "town",
                    "importance",
                    "x",
                    "y",
                ],
                1,
            ),
            Self::Speech => ("phonetic", &["name_id", "language", "ipa"], 2),
            Self::Poi => ("poi", &["morton", "source", "category", "name"], 3),
        };
        Table {
            name,
            columns,
            key_columns,
        }
    }

    pub(crate) fn is_tiled(self) -> bool {
        Self::TILED.contains(&self)
    }

    /// Turns a row into the form in which it is stored.
    pub(crate) fn pack(self, row: &mut Row) -> Parsed<()> {
        self.convert(row, compress)
    }

    /// Turns a stored row into the form that the digest covers.
    pub(crate) fn unpack(self, row: &mut Row) -> Parsed<()> {
        self.convert(row, decompress)
    }

    fn convert(self, row: &mut Row, convert: fn(&[u8]) -> Parsed<Vec<u8>>) -> Parsed<()> {
        if let (Self::Display | Self::Routing, [Value::Integer(tile), Value::Blob(data)]) =
            (self, row.as_mut_slice())
        {
            *data =
                convert(data).map_err(|cause| format!("{} {tile}: {cause}", self.table().name))?;
        }
        Ok(())
    }
}

impl Table {
    /// A query for the rows that meet an SQL condition, in key order.
    pub fn select(&self, condition: &str) -> String {
        let (columns, key) = (
            self.columns.join(", "),
            self.columns[..self.key_columns].join(", "),
        );
        format!(
            "SELECT {columns} FROM {} WHERE {condition} ORDER BY {key}",
            self.name
        )
    }

    /// The SQL condition that the key has the values of the parameters.
    pub fn key_condition(&self) -> String {
        self.columns[..self.key_columns]
            .iter()
            .map(|column| format!("{column} = ?"))
            .collect::<Vec<_>>()
            .join(" AND ")
    }

    pub fn row(&self, row: &rusqlite::Row<'_>) -> rusqlite::Result<Row> {
        (0..self.columns.len())
            .map(|index| row.get(index))
            .collect()
    }

    /// Inserts stored rows, and stamps tiles with a version.
    pub fn insert(
        &self,
        connection: &Connection,
        rows: &[Row],
        version: u32,
    ) -> rusqlite::Result<()> {
        let (mut columns, mut values) = (
            self.columns.join(", "),
            vec!["?"; self.columns.len()].join(", "),
        );
        if self.columns[0] == "tile_id" {
            (columns, values) = (columns + ", version", format!("{values}, {version}"));
        }
        let mut insert = connection.prepare_cached(&format!(
            "INSERT INTO {} ({columns}) VALUES ({values})",
            self.name
        ))?;
        rows.iter()
            .try_for_each(|row| insert.execute(params_from_iter(row)).map(drop))
    }
}

fn compress(data: &[u8]) -> Parsed<Vec<u8>> {
    thread_local!(static CONTEXT: RefCell<zstd::zstd_safe::CCtx<'static>> = RefCell::default());
    if data.len() > MAX_TILE_BYTES {
        return Err("the tile would hold more than the limit of 256 MiB".into());
    }
    let write = |context: &mut zstd::zstd_safe::CCtx<'static>| {
        let (mut encoder, mut rest) = (
            zstd::Encoder::with_context(Vec::with_capacity(data.len()), context),
            data,
        );
        encoder.set_pledged_src_size(Some(data.len() as u64))?;
        // A message starts with two arrays of bytes. Each gets a zstd block, and so a Huffman table, of its own.
        for _ in 0..2 {
            let array = rest
                .split_off(..array_size(rest).min(rest.len()))
                .unwrap_or_default();
            encoder.write_all(array)?;
            if array.len() > 100 {
                encoder.flush()?;
            }
        }
        encoder.write_all(rest)?;
        encoder.finish()
    };
    CONTEXT
        .with_borrow_mut(write)
        .map_err(|error: std::io::Error| error.to_string())
}

/// The size of the zserio array of bytes that `data` starts with, its length included.
fn array_size(data: &[u8]) -> usize {
    let length = &data[..data
        .iter()
        .take(4)
        .position(|&byte| byte < 0x80)
        .map_or(0, |last| last + 1)];
    length.len()
        + length
            .iter()
            .fold(0, |size, byte| size << 7 | usize::from(byte & 0x7F))
}

pub(crate) fn decompress(frame: &[u8]) -> Parsed<Vec<u8>> {
    inflate(frame, &[])
}

/// Decompresses a zstd frame that may refer back into `prefix`.
pub(super) fn inflate(frame: &[u8], prefix: &[u8]) -> Parsed<Vec<u8>> {
    let damaged = |cause: std::io::Error| format!("the data is not a sound zstd frame ({cause})");
    let declared = zstd::zstd_safe::get_frame_content_size(frame)
        .ok()
        .flatten();
    let mut data = Vec::with_capacity(declared.unwrap_or(0).min(1 << 20) as usize);
    let decoder = zstd::Decoder::with_ref_prefix(frame, prefix).map_err(damaged)?;
    let limit = MAX_TILE_BYTES as u64;
    // Count a frame of undeclared size first, so that one past the limit costs no memory.
    let size = declared.map_or_else(
        || std::io::copy(&mut decoder.take(limit + 1), &mut std::io::sink()),
        Ok,
    );
    if size.map_err(damaged)? > limit {
        return Err("the data unpacks to more than the limit of 256 MiB".into());
    }
    let decoder = zstd::Decoder::with_ref_prefix(frame, prefix).map_err(damaged)?;
    decoder
        .single_frame()
        .read_to_end(&mut data)
        .map_err(damaged)?;
    Ok(data)
}

/// The content digest: the sum of the SHA-256 of every row, as two 128-bit halves.
///
/// A sum does not depend on order, so threads can compute it in parts. It guards against accidents, not forgery.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Digest([u128; 2]);

impl Digest {
    /// Adds an unpacked row.
    pub fn add_row(&mut self, block: BuildingBlock, row: &[Value]) {
        let mut hash = Sha256::new_with_prefix(block.table().name);
        for value in row {
            let (tag, number, bytes): (u8, u64, &[u8]) = match value {
                Value::Null => (0, 0, &[]),
                Value::Integer(number) => (1, *number as u64, &[]),
                Value::Real(number) => (2, number.to_bits(), &[]),
                Value::Text(text) => (3, text.len() as u64, text.as_bytes()),
                Value::Blob(bytes) => (4, bytes.len() as u64, bytes),
            };
            hash.update([tag]);
            hash.update(number.to_be_bytes());
            hash.update(bytes);
        }
        let hash = hash.finalize();
        self.add(Self([0, 16].map(|start| {
            u128::from_be_bytes(std::array::from_fn(|i| hash[start + i]))
        })));
    }

    pub fn add(&mut self, other: Self) {
        self.0 = [0, 1].map(|half| self.0[half].wrapping_add(other.0[half]));
    }

    /// The digest of what a region really holds.
    pub fn of(connection: &Connection, path: &Path) -> Result<Self> {
        let mut digest = Self::default();
        for block in BuildingBlock::ALL {
            let table = block.table();
            let mut query = connection.prepare(&table.select("true")).at(path)?;
            for row in query.query_map([], |row| table.row(row)).at(path)? {
                let mut row = row.at(path)?;
                block.unpack(&mut row).at(path)?;
                digest.add_row(block, &row);
            }
        }
        Ok(digest)
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}{:032x}", self.0[0], self.0[1])
    }
}
