//! The writing phase: from the collector's sorted records and the terrain to the rows of every
//! block.
//!
//! The blocks are taken one after another. All threads encode a block's records, and send the rows
//! in key order to one more thread, which inserts them. That thread writes the POIs by itself while
//! the names are merged. Once it has those, it indexes them for a long while. Meanwhile the others link
//! the roads, and queue the first tiles.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender};

use super::collector::Collector;
use super::coverage::Squares;
use super::elevation::BuiltTerrain;
use super::job::{Job, Stage};
use super::names::Gazetteer;
use super::routing::{CutTerrain, Roads, SortedLinks};
use super::state::BuildState;
use super::{Cut, display, names};
use crate::blocks::CATALOG;
use crate::blocks::display::OwnLayer;
use crate::blocks::elevation::{ELEVATION, Terrain, terrain_downloads, tile_row};
use crate::blocks::poi::{POI, Poi};
use crate::blocks::routing::RoutingTile;
use crate::cache::Cache;
use crate::disk::{ExternalSorter, Pending, Records};
use crate::error::{At, Error, Parsed, Result};
use crate::in_order::work_in_order;
use crate::lock::locked;
use crate::nds::{Level, Rect, TileId};
use crate::store::{Batch, BuildingBlock, Writer};
use crate::zserio::Reader;

/// How many batches of names the encoding may be ahead of the inserting. Each takes about
/// a megabyte.
const QUEUED_ROW_BATCHES: usize = 8;
/// A generous mean size of a batch of tiles. A batch has at least one tile, however large.
const TILE_BATCH_BYTES: usize = 128 << 10;
/// About what the vector blocks take for each node of the input.
const VECTOR_BYTES_PER_NODE: u64 = 8;
/// The size of the cache for the decoded terrain on which the climbs of roads are measured.
const TERRAIN_CACHE_BYTES: u64 = 16 << 20;

const NODES_OF_A_PROVINCE: usize = 1_000_000;
const NODES_OF_A_COUNTRY: usize = 10_000_000;

/// Creates the database, and fills the tables of every block.
pub(super) fn write(
    pending: Pending,
    roads: Roads,
    terrain: Option<BuiltTerrain>,
    job: &Job<'_>,
    collector: &Collector<'_>,
    state: &mut BuildState<'_>,
) -> Result<Writer> {
    let terrain = terrain.as_ref();
    let stored_terrain = terrain.filter(|_| job.stores(BuildingBlock::Elevation));
    let mut writer = Writer::new(
        pending,
        page_size(stored_terrain, state.node_count),
        &CATALOG,
    )?;
    writer.cancel_with(job.cancel_token());
    writer.is_durable = job.previous.is_none();

    let (row_sender, rows) = mpsc::sync_channel(QUEUED_ROW_BATCHES);
    let (all_rows_sent, has_all_rows) = mpsc::channel();
    let (tile_sender, tiles) = mpsc::sync_channel(job.queue_bytes() / TILE_BATCH_BYTES);
    let written = std::thread::scope(|scope| {
        let inserting = scope.spawn(|| {
            write_pois(&collector.pois, job, &mut writer)?;
            insert_all(rows, has_all_rows, tiles, &mut writer)
        });

        let encoder = |sender| Encoder {
            job,
            collector,
            sender,
        };
        let tile_encoder = encoder(tile_sender);
        let gazetteer = collector.names.take_gazetteer();
        let encoded = encoder(row_sender)
            .send_all_rows(&gazetteer, all_rows_sent)
            .and_then(|()| tile_encoder.send_all_tiles(roads, terrain, gazetteer, state));

        // A failure to insert makes the encoder fail too, so it is the one to report.
        match inserting.join() {
            Ok(inserted) => inserted.and(encoded),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    })?;

    state.tile_extent = written.detail_tiles.extent;
    state.report.warnings.extend(written.warning);
    state.report.faults = *locked(&collector.faults);
    if terrain.is_none() && job.stores(BuildingBlock::Elevation) {
        state.report.missing_files = written.detail_tiles.squares.file_names();
    } else if terrain.is_some() && !written.without_terrain.is_empty() {
        let files = written.without_terrain.file_names();
        state.report.warnings.push(format!(
            "the terrain does not cover all the streets; these tiles are missing or have voids:\n{}",
            terrain_downloads(&files)
        ));
        state.report.missing_files = files;
    }
    Ok(writer)
}

/// The page size that wastes least space. SQLite leaves about half a row unused in each page.
/// Elevation tiles, of a kilobyte or two, waste least in large pages. Larger vector tiles spill
/// into overflow pages that are always full, and so waste least in small ones. A country has so
/// many names that their rows count too.
fn page_size(terrain: Option<&BuiltTerrain>, node_count: usize) -> u32 {
    let terrain_bytes = terrain.map_or(0, BuiltTerrain::bytes);
    let vector_bytes = VECTOR_BYTES_PER_NODE * node_count as u64;
    let terrain_surplus_mib = terrain_bytes.saturating_sub(vector_bytes) >> 20;

    match terrain_surplus_mib {
        0 if node_count < NODES_OF_A_PROVINCE => 512,
        0 if node_count < NODES_OF_A_COUNTRY => 1024,
        0 => 4096,
        1..4 => 8192,
        4.. => 16384,
    }
}

/// Inserts batches until the encoders hang up. If the encoder of the rows has failed, it does not
/// say that they are all there, and they are not indexed. Nor are those of a file that is only
/// compared.
fn insert_all(
    rows: Receiver<Batch>,
    has_all_rows: Receiver<()>,
    tiles: Receiver<Batch>,
    writer: &mut Writer,
) -> Result<()> {
    rows.iter().try_for_each(|batch| writer.write(&batch))?;
    if has_all_rows.recv().is_ok() && writer.is_durable {
        writer.index(BuildingBlock::Names)?;
    }

    writer.only_append()?;
    tiles.iter().try_for_each(|batch| writer.write(&batch))
}

/// What writing the tiles has shown.
struct WrittenTiles {
    detail_tiles: DetailTiles,
    /// Where roads lack heights.
    without_terrain: Squares,
    warning: Option<String>,
}

/// Where the vector tiles of level 13 lie.
struct DetailTiles {
    /// What the region is meant to cover. Ferries and borders lead far out of it.
    bounds: Rect,
    /// The box around the tiles.
    extent: Option<Rect>,
    /// The squares that have a part of a tile within the bounds.
    squares: Squares,
}

impl DetailTiles {
    fn add(&mut self, tile: TileId) {
        let ground = tile.rect().owned();
        self.extent = Some(self.extent.map_or(ground, |so_far| so_far.union(ground)));
        if let Some(within) = ground.overlap(self.bounds.beside(ground).grown(1)) {
            self.squares.add_under(within.grown(-1));
        }
    }
}

/// Makes rows, and sends them to the thread that inserts them.
struct Encoder<'a> {
    job: &'a Job<'a>,
    collector: &'a Collector<'a>,
    sender: SyncSender<Batch>,
}

impl Encoder<'_> {
    /// Sends the names and their pronunciations, and hangs up.
    fn send_all_rows(self, gazetteer: &Gazetteer, all_sent: Sender<()>) -> Result<()> {
        if self.job.stores(BuildingBlock::Names) {
            names::encode(self.job, &self.collector.names, gazetteer, &|batches| {
                batches.into_iter().try_for_each(|batch| self.send(batch))
            })?;
        }

        // If the writer has stopped, it has an error of its own to report.
        let _ = all_sent.send(());
        Ok(())
    }

    /// Sends every tiled block and hangs up.
    fn send_all_tiles(
        self,
        roads: Roads,
        terrain: Option<&BuiltTerrain>,
        gazetteer: Gazetteer,
        state: &BuildState<'_>,
    ) -> Result<WrittenTiles> {
        let collector = self.collector;
        let cut_terrain = match self.job.previous.zip(self.job.cut()) {
            Some((region, cut)) if state.keeps_terrain => CutTerrain::of(region, cut)?,
            _ => None,
        };
        let links = self.link_roads(roads, terrain, cut_terrain.as_ref(), gazetteer)?;

        let with_sea = |tile: TileId, records: &[u8]| {
            display::assemble(records, state.open_sea.piece_for(tile), tile.level())
        };
        let bounds = self.job.cut().map(Cut::rect).or(state.vector_region());
        let mut detail_tiles = DetailTiles {
            bounds: bounds.unwrap_or(Rect::WORLD),
            extent: None,
            squares: Squares::default(),
        };
        self.send_tiles(
            BuildingBlock::Display,
            Stage::Display,
            &collector.display,
            &with_sea,
            &mut detail_tiles,
        )?;
        self.send_tiles(
            BuildingBlock::Routing,
            Stage::Routing,
            &links.by_tile,
            &routing_blob,
            &mut detail_tiles,
        )?;
        // A cut that keeps no tile must leave the database empty.
        if detail_tiles.extent.is_some() && self.job.stores(BuildingBlock::Display) {
            let rows = state.own_layers.values().map(OwnLayer::to_row).collect();
            self.send(Batch::new(OwnLayer::TABLE, rows, &CATALOG).at(self.job.output)?)?;
        }
        if let Some(terrain) = terrain.filter(|_| self.job.stores(BuildingBlock::Elevation)) {
            self.send_elevation(terrain)?;
        }

        Ok(WrittenTiles {
            detail_tiles,
            without_terrain: links.without_terrain,
            warning: cut_terrain.and_then(|terrain| terrain.warning()),
        })
    }

    fn send(&self, batch: Batch) -> Result<()> {
        self.sender
            .send(batch)
            .map_err(|_| Error::input(self.job.output, "the writer has stopped"))
    }

    fn link_roads(
        &self,
        roads: Roads,
        terrain: Option<&BuiltTerrain>,
        cut_terrain: Option<&CutTerrain<'_>>,
        gazetteer: Gazetteer,
    ) -> Result<SortedLinks> {
        let cache = Cache::new(TERRAIN_CACHE_BYTES);
        let terrain = terrain.map(|tiles| Terrain::from_tiles(tiles, &cache));
        roads.link(terrain.as_ref(), cut_terrain, gazetteer, self.job)
    }

    /// Sends one tile for each key of a sorter, and notes those of level 13.
    fn send_tiles(
        &self,
        block: BuildingBlock,
        stage: Stage,
        sorter: &ExternalSorter,
        encode: EncodeTile<'_>,
        detail_tiles: &mut DetailTiles,
    ) -> Result<()> {
        sorter.drain(
            &self.job.phase(stage, sorter.bytes()),
            |sorted| tile_batch(block, sorted, encode).at(self.job.output),
            |(tiles, batch)| {
                for tile in tiles {
                    if tile.level() == Level::DETAIL {
                        detail_tiles.add(tile);
                    }
                }
                self.send(batch)
            },
        )
    }

    fn send_elevation(&self, terrain: &BuiltTerrain) -> Result<()> {
        let chunks = terrain.chunks();
        let phase = self.job.elevation_phase(chunks.len());
        work_in_order(
            chunks
                .into_iter()
                .map(|chunk| phase.proceed(1).map(|()| chunk)),
            |chunk| self.elevation_batch(terrain, chunk),
            |batch| self.send(batch),
        )
    }

    /// The rows for those tiles of a chunk that the cut keeps.
    fn elevation_batch(&self, terrain: &BuiltTerrain, chunk: TileId) -> Result<Batch> {
        let mut rows = Vec::new();
        for (tile, block) in terrain.read_chunk(chunk)? {
            if self.job.keeps(tile) {
                rows.push(tile_row(tile, block));
            }
        }
        Batch::new(ELEVATION.table, rows, &CATALOG).at(self.job.output)
    }
}

fn write_pois(pois: &ExternalSorter, job: &Job<'_>, writer: &mut Writer) -> Result<()> {
    pois.read(&job.phase(Stage::Pois, pois.bytes()), |sorted| {
        writer.write(&poi_batch(sorted.bytes()).at(job.output)?)
    })
}

fn poi_batch(records: &[u8]) -> Parsed<Batch> {
    let mut pois = Reader(records).all(Poi::read_record)?;
    Poi::normalise(&mut pois);

    let rows = pois.into_iter().map(Poi::into_row).collect();
    Batch::new(POI.table, rows, &CATALOG)
}

/// Turns the records of a tile into its BLOB, which is not yet compressed. If it is empty, the tile
/// is not stored.
type EncodeTile<'a> = &'a (dyn Fn(TileId, &[u8]) -> Parsed<Vec<u8>> + Sync);

/// The tiles that the keys of some sorted records stand for, and their rows.
fn tile_batch(
    block: BuildingBlock,
    sorted: &Records,
    encode: EncodeTile<'_>,
) -> Parsed<(Vec<TileId>, Batch)> {
    let mut tiles = Vec::new();
    let mut rows = Vec::new();
    for (key, records) in sorted.by_key() {
        let tile = TileId::new(key).map_err(|error| error.to_string())?;
        tiles.push(tile);

        let blob = encode(tile, records)?;
        if !blob.is_empty() {
            rows.push(vec![key.into(), blob.into()]);
        }
    }
    Ok((
        tiles,
        Batch::new(CATALOG.declaration(block).table, rows, &CATALOG)?,
    ))
}

fn routing_blob(tile: TileId, records: &[u8]) -> Parsed<Vec<u8>> {
    let shares = Reader(records).all(|reader| RoutingTile::decode(tile, reader.bytes()?))?;
    Ok(RoutingTile::merge(tile, shares).encode())
}
