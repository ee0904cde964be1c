//! The writing phase: from the collector's buckets and the terrain to the rows of every block.
//!
//! The blocks are taken one after another. All threads encode a block's buckets, and send the rows
//! in key order to one more thread, which inserts them. Once it has the names, it indexes them for
//! a long while. Meanwhile the others link the roads, and queue the first tiles.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender};

use super::buckets::{Buckets, Records};
use super::collector::Collector;
use super::in_order::work_in_order;
use super::job::{Job, Stage};
use super::names;
use super::roads::Roads;
use super::sea::OpenSea;
use super::survey::Survey;
use crate::blocks::display;
use crate::blocks::elevation::{self, BuiltTerrain, Terrain};
use crate::blocks::poi::Poi;
use crate::blocks::routing::RoutingTile;
use crate::blocks::zserio::Reader;
use crate::disk::Pending;
use crate::error::{At, Error, Parsed, Result};
use crate::lock::locked;
use crate::nds::{Level, Rect, TileId};
use crate::store::{Batch, BuildingBlock, Writer};

/// How many batches of names and POIs the encoding may be ahead of the inserting. Each takes about
/// a megabyte.
const QUEUED_ROW_BATCHES: usize = 8;
/// A generous mean. A batch has at least one tile, however large.
const TILE_BATCH_BYTES: usize = 128 << 10;
/// About what the vector blocks take for each node of the input.
const VECTOR_BYTES_PER_NODE: u64 = 8;
const NODES_OF_A_PROVINCE: usize = 1_000_000;
const NODES_OF_A_COUNTRY: usize = 10_000_000;

/// Creates the database, and fills the tables of every block.
pub(super) fn write(
    pending: Pending,
    roads: Roads,
    terrain: Option<BuiltTerrain>,
    job: &Job<'_>,
    collector: &Collector<'_>,
    survey: &mut Survey<'_>,
) -> Result<Writer> {
    let terrain = terrain.as_ref();
    let mut writer = Writer::new(pending, page_size(terrain, survey.node_count))?;

    let (row_sender, rows) = mpsc::sync_channel(QUEUED_ROW_BATCHES);
    let (all_rows_sent, has_all_rows) = mpsc::channel();
    let (tile_sender, tiles) = mpsc::sync_channel(job.queue_bytes() / TILE_BATCH_BYTES);
    survey.tile_extent = std::thread::scope(|scope| {
        let inserting = scope.spawn(|| insert_all(rows, has_all_rows, tiles, &mut writer));

        let encoder = |sender| Encoder {
            job,
            collector,
            sender,
        };
        let tile_encoder = encoder(tile_sender);
        let encoded = encoder(row_sender)
            .send_all_rows(all_rows_sent)
            .and_then(|()| tile_encoder.send_all_tiles(roads, terrain, &survey.open_sea));

        // A failure to insert makes the encoder fail too, so it is the one to report.
        match inserting.join() {
            Ok(inserted) => inserted.and(encoded),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    })?;

    let tally = locked(&collector.tally);
    survey.report.faults = tally.faults;
    if !tally.without_terrain.is_empty() {
        survey.report.warnings.push(format!(
            "the terrain does not cover all the streets; these tiles are missing or have voids: {}",
            tally.without_terrain.tile_names()
        ));
    }
    Ok(writer)
}

/// SQLite leaves about half a row unused in each page. Elevation tiles, of a kilobyte or two,
/// waste least in large pages. Larger vector tiles spill into overflow pages that are always full,
/// and so waste least in small ones. A country has so many names that their rows count too.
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

/// Inserts batches until the encoders hang up. If that of the rows has failed, it does not say
/// that they are all there, and they are not indexed.
fn insert_all(
    rows: Receiver<Batch>,
    has_all_rows: Receiver<()>,
    tiles: Receiver<Batch>,
    writer: &mut Writer,
) -> Result<()> {
    rows.iter().try_for_each(|batch| writer.write(&batch))?;
    if has_all_rows.recv().is_ok() {
        writer.index(BuildingBlock::Names)?;
    }

    writer.only_append()?;
    tiles.iter().try_for_each(|batch| writer.write(&batch))
}

/// Makes rows, and sends them to the thread that inserts them.
struct Encoder<'a> {
    job: &'a Job<'a>,
    collector: &'a Collector<'a>,
    sender: SyncSender<Batch>,
}

impl Encoder<'_> {
    /// Sends the POIs, the names and their pronunciations, and hangs up.
    fn send_all_rows(self, all_sent: Sender<()>) -> Result<()> {
        self.send_pois()?;
        names::encode(self.job, self.collector, &|batches| {
            batches.into_iter().try_for_each(|batch| self.send(batch))
        })?;

        // If the writer has stopped, it has an error of its own to report.
        let _ = all_sent.send(());
        Ok(())
    }

    /// Sends every tiled block and hangs up. Returns the box around the vector tiles of level 13.
    fn send_all_tiles(
        self,
        roads: Roads,
        terrain: Option<&BuiltTerrain>,
        open_sea: &OpenSea,
    ) -> Result<Option<Rect>> {
        let collector = self.collector;
        self.link_roads(roads, terrain)?;

        let with_sea = |tile: TileId, records: &[u8]| {
            display::assemble(records, open_sea.piece_for(tile), tile.level())
        };
        let display = self.send_tiles(
            BuildingBlock::Display,
            Stage::Display,
            &collector.display,
            &with_sea,
        )?;
        let routing = self.send_tiles(
            BuildingBlock::Routing,
            Stage::Routing,
            &collector.routing,
            &routing_blob,
        )?;
        if let Some(terrain) = terrain {
            self.send_elevation(terrain)?;
        }

        Ok([display, routing].into_iter().flatten().reduce(Rect::union))
    }

    fn send(&self, batch: Batch) -> Result<()> {
        self.sender
            .send(batch)
            .map_err(|_| Error::input(self.job.output, "the writer has stopped"))
    }

    fn send_pois(&self) -> Result<()> {
        let pois = &self.collector.pois;
        pois.drain(
            &self.job.phase(Stage::Pois, pois.bytes()),
            |stretch| poi_batch(stretch.bytes()).at(self.job.output),
            |batch| self.send(batch),
        )
    }

    /// Fills the collector's routing buckets.
    fn link_roads(&self, roads: Roads, terrain: Option<&BuiltTerrain>) -> Result<()> {
        let terrain = terrain.map(|tiles| Terrain::from_tiles(tiles));
        roads.link(terrain.as_ref(), self.job, self.collector)
    }

    /// Sends one tile for each bucket. Returns the box around those of level 13.
    fn send_tiles(
        &self,
        block: BuildingBlock,
        stage: Stage,
        buckets: &Buckets,
        encode: EncodeTile<'_>,
    ) -> Result<Option<Rect>> {
        let mut extent: Option<Rect> = None;

        buckets.drain(
            &self.job.phase(stage, buckets.bytes()),
            |stretch| tile_batch(block, stretch, encode).at(self.job.output),
            |(tiles, batch)| {
                for tile in tiles {
                    if tile.level() == Level::DETAIL {
                        let ground = tile.rect().owned();
                        extent = Some(extent.map_or(ground, |so_far| so_far.union(ground)));
                    }
                }
                self.send(batch)
            },
        )?;
        Ok(extent)
    }

    fn send_elevation(&self, terrain: &BuiltTerrain) -> Result<()> {
        let chunks = terrain.chunks();
        let phase = self.job.elevation_phase(chunks.len());
        work_in_order(
            chunks.into_iter().inspect(|_| phase.advance(1)).map(Ok),
            |chunk| self.elevation_batch(terrain, chunk),
            |batch| self.send(batch),
        )
    }

    /// The rows for those tiles of a chunk that the cut keeps.
    fn elevation_batch(&self, terrain: &BuiltTerrain, chunk: TileId) -> Result<Batch> {
        let mut rows = Vec::new();
        for (tile, block) in terrain.read_chunk(chunk)? {
            if self.collector.keeps(tile) {
                rows.push(elevation::tile_row(tile, block));
            }
        }
        Batch::new(BuildingBlock::Elevation, rows).at(self.job.output)
    }
}

fn poi_batch(records: &[u8]) -> Parsed<Batch> {
    let mut pois = Reader(records).all(Poi::read_record)?;
    Poi::normalise(&mut pois);

    let rows = pois.into_iter().map(Poi::into_row).collect();
    Batch::new(BuildingBlock::Poi, rows)
}

/// Turns the records in a tile's bucket into its BLOB, which is not yet compressed. If it is empty,
/// the tile is not stored.
type EncodeTile<'a> = &'a (dyn Fn(TileId, &[u8]) -> Parsed<Vec<u8>> + Sync);

/// The tiles that the keys of a stretch stand for, and their rows.
fn tile_batch(
    block: BuildingBlock,
    stretch: &Records,
    encode: EncodeTile<'_>,
) -> Parsed<(Vec<TileId>, Batch)> {
    let mut tiles = Vec::new();
    let mut rows = Vec::new();
    for (key, records) in stretch.buckets() {
        let tile = TileId::new(key).map_err(|error| error.to_string())?;
        tiles.push(tile);

        let blob = encode(tile, records)?;
        if !blob.is_empty() {
            rows.push(vec![key.into(), blob.into()]);
        }
    }
    Ok((tiles, Batch::new(block, rows)?))
}

fn routing_blob(tile: TileId, records: &[u8]) -> Parsed<Vec<u8>> {
    let shares = Reader(records).all(|reader| RoutingTile::decode(tile, reader.bytes()?))?;
    Ok(RoutingTile::merge(tile, shares).encode())
}
