//! A format that exists only in the unit tests, to prove that a format can grow.
//!
//! It is one step past the newest real one, and adds one of each thing that a format may add:
//!
//! | Addition | Here |
//! |---|---|
//! | A column | `poi.stars` |
//! | A table | `poi_review`, in the POI block |
//! | A BLOB field | `ranks`, at the end of a display tile: one byte for each feature |
//!
//! It is hooked in where a real format would be: the list of migrations, the block's declaration,
//! and the BLOB's decoder. So to the unit tests, this crate is a later release.

mod tests;

use std::path::Path;

use rusqlite::Connection;

use crate::blocks::display;
use crate::blocks::zserio::{DAMAGED, Reader, Writer};
use crate::error::Parsed;
use crate::nds::TileId;
use crate::progress::Meter;
use crate::store::digest::Digest;
use crate::store::file::Kind;
use crate::store::format::Migration;
use crate::store::{BuildingBlock, Format, Region};

/// The newest format outside the unit tests.
pub(crate) const RELEASED_FORMAT: Format = Format(Kind::Region.newest_format().0 - 1);

pub(crate) const MIGRATION: Migration = Migration {
    sql: "
        ALTER TABLE poi ADD COLUMN stars INTEGER;
        CREATE TABLE poi_review (
            source INTEGER NOT NULL,
            language TEXT NOT NULL,
            review TEXT NOT NULL,
            PRIMARY KEY (source, language)
        ) WITHOUT ROWID;",
    enriches: &[BuildingBlock::Display, BuildingBlock::Poi],
};

pub(crate) const TABLE: &str = "poi_review";

/// Reads the BLOB field, `extend uint8 ranks[]`, unless the message ends before it.
pub(crate) fn read_ranks(reader: &mut Reader<'_>, feature_count: usize) -> Parsed<()> {
    if reader.remaining() > 0 && reader.bytes()?.len() != feature_count {
        return Err(DAMAGED.into());
    }
    Ok(())
}

/// Gives a new build what the builders of the trial format would: three stars and a review for each
/// café, and for each feature a rank, which is the length of its class.
fn fill_additions(path: &Path) {
    let connection = Connection::open(path).unwrap();
    let additions = "
        UPDATE poi SET stars = 3 WHERE category = 'cafe';
        INSERT INTO poi_review SELECT source, 'en', 'Good cake' FROM poi WHERE stars NOTNULL;";
    connection.execute_batch(additions).unwrap();

    for (tile, data) in tiles_with_ranks(&Region::open(path).unwrap()) {
        let sql = "UPDATE display_tile SET data = ? WHERE tile_id = ?";
        connection.execute(sql, (data, tile.get())).unwrap();
    }
    record_digest(&connection, path);
}

/// Puts the digest of what a region now holds on its record.
fn record_digest(connection: &Connection, path: &Path) {
    let digest = Digest::of(connection, path, &Meter::expecting(1.0), 1.0).unwrap();
    connection
        .execute("UPDATE region SET digest = ?", [digest.to_string()])
        .unwrap();
}

/// The new data of each display tile, compressed.
fn tiles_with_ranks(region: &Region) -> Vec<(TileId, Vec<u8>)> {
    let block = BuildingBlock::Display;
    let compression = block.tiling().unwrap().compression;

    let with_ranks = |tile: TileId| {
        let message = region.tile_data(block, tile).unwrap().unwrap();
        let pieces = display::decode(&message, tile.level()).unwrap();
        let ranks: Vec<u8> = pieces.iter().map(|piece| piece.class.len() as u8).collect();

        let lacks_attributes = pieces.iter().all(|piece| piece.attributes.is_empty());

        let mut extended = Writer(message);
        if lacks_attributes {
            // The field before the new one may no longer be left out.
            extended.size(0);
        }
        extended.bytes(&ranks);
        (tile, compression.pack(extended.0).unwrap())
    };

    let tiles = region.query("SELECT tile_id FROM display_tile", [], |row| row.get(0));
    tiles.unwrap().into_iter().map(with_ranks).collect()
}
