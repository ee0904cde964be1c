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
//! It has a [`Catalog`] of its own, which its tests pass to the store. With that, this crate is a
//! later release. All other tests run the formats that are shipped.
//!
//! The store never looks into a BLOB, so the field needs no decoder here. Patches must carry it, and
//! readers that zserio generates must find it or pass it over.

mod tests;

use std::path::Path;

use rusqlite::Connection;

use crate::blocks::poi::POI;
use crate::blocks::{CATALOG, REGION_MIGRATIONS, display};
use crate::nds::TileId;
use crate::progress::Meter;
use crate::store::digest::Digest;
use crate::store::file::Kind;
use crate::store::format::Migration;
use crate::store::{BuildingBlock, Catalog, Declaration, Format, Region};
use crate::zserio::Writer;

static TRIAL_CATALOG: Catalog = Catalog::new(declaration, &MIGRATIONS);

/// Those that are shipped, and then the trial format's.
const MIGRATIONS: [Migration; REGION_MIGRATIONS.len() + 1] = {
    let mut all = [MIGRATION; REGION_MIGRATIONS.len() + 1];
    let (shipped, _) = all.split_at_mut(REGION_MIGRATIONS.len());
    shipped.copy_from_slice(REGION_MIGRATIONS);
    all
};

const TRIAL_FORMAT: Format = Format(MIGRATIONS.len() as u32);

const MIGRATION: Migration = Migration {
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

fn declaration(block: BuildingBlock) -> &'static Declaration {
    match block {
        BuildingBlock::Poi => &Declaration {
            side_tables: &["poi_review"],
            ..POI
        },
        other => CATALOG.declaration(other),
    }
}

/// Brings a region to the trial format, and adds nothing.
fn migrate(connection: &Connection) {
    TRIAL_CATALOG
        .migrate(Kind::Region, connection, TRIAL_FORMAT)
        .unwrap();
}

/// Gives a new build the rows that the builders of the trial format would: three stars and a review
/// for each café.
fn fill_additions(path: &Path) {
    let connection = Connection::open(path).unwrap();
    migrate(&connection);

    let additions = "
        UPDATE poi SET stars = 3 WHERE category = 'cafe';
        INSERT INTO poi_review SELECT source, 'en', 'Good cake' FROM poi WHERE stars NOTNULL;";
    connection.execute_batch(additions).unwrap();

    record_digest(&connection, path);
}

/// Gives each feature of a region of the trial format a rank, which is the length of its class.
fn add_ranks(path: &Path) {
    let connection = Connection::open(path).unwrap();
    for (tile, data) in tiles_with_ranks(&Region::open(path, &TRIAL_CATALOG).unwrap()) {
        let sql = "UPDATE display_tile SET data = ? WHERE tile_id = ?";
        connection.execute(sql, (data, tile.get())).unwrap();
    }
    record_digest(&connection, path);
}

/// Puts the digest of what a region now holds on its record, and on that of its route index.
fn record_digest(connection: &Connection, path: &Path) {
    let digest = Digest::of(
        connection,
        path,
        &TRIAL_CATALOG,
        &Meter::expecting(1.0),
        1.0,
    )
    .unwrap();

    let of_index =
        "UPDATE route_summary SET made_from = replace(made_from, (SELECT digest FROM region), ?)";
    if Format::of(connection).unwrap() >= Format::THIRD {
        connection.execute(of_index, [digest.to_string()]).unwrap();
    }

    let of_region = "UPDATE region SET digest = ?";
    connection.execute(of_region, [digest.to_string()]).unwrap();
}

/// The new data of each display tile, compressed.
fn tiles_with_ranks(region: &Region) -> Vec<(TileId, Vec<u8>)> {
    let block = BuildingBlock::Display;
    let compression = declaration(block).tiling().unwrap().compression;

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
