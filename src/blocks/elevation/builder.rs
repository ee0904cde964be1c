//! From rasters to coded tiles, level by level from the finest.
//!
//! The unit of work is a chunk of 8 × 8 tiles. Its heights come first from the level below, filtered, and then from
//! the layers that are no finer than this level. Each height depends only on where it is, so the way that the work is
//! cut up changes nothing.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::layer::Layer;
use super::reader::Tiles;
use super::{Field, Window, holes, pyramid, to_block_heights};
use crate::blocks::zserio::{Reader, Writer};
use crate::disk::{Extent, Scratch};
use crate::error::{At, Error, Parsed, Result};
use crate::garmin::{self, Block, CodedBlock, Size};
use crate::input::raster::Raster;
use crate::input::raster::geoid::Geoid;
use crate::nds::{Level, Rect, TileId, UNITS_PER_DEGREE, WORLD};

/// A chunk is the tile this many levels up.
const CHUNK_LEVELS: u8 = 3;
/// About 32,000 square degrees at 1″.
const MAX_TILES: u64 = 1 << 28;

/// For each chunk, a bit for each of its tiles in Morton order.
type Chunks = BTreeMap<TileId, u64>;
/// For each chunk, its filtered heights on the next coarser lattice.
type Halves = BTreeMap<TileId, (Window, Extent)>;

fn chunk_level(level: Level) -> Level {
    Level::of(level.get().saturating_sub(CHUNK_LEVELS))
}

fn chunk_of(tile: TileId) -> TileId {
    tile.ancestor(chunk_level(tile.level())).unwrap_or(tile)
}

fn add_tile(chunks: &mut Chunks, tile: TileId) {
    *chunks.entry(chunk_of(tile)).or_default() |= 1 << (tile.number() % 64);
}

fn tiles_of(chunk: TileId, mask: u64) -> impl Iterator<Item = TileId> {
    let first = chunk
        .descendants(Level::of(chunk.level().get() + CHUNK_LEVELS))
        .map_or(0, |tiles| tiles.start().get());
    (0..64)
        .filter(move |bit| mask >> bit & 1 == 1)
        .filter_map(move |bit| TileId::new(i64::from(first) + bit).ok())
}

/// What to compute.
pub(crate) struct Plan<'a> {
    layers: Vec<Layer<'a>>,
    /// The chunks of each level, finest first.
    levels: Vec<(Level, Chunks)>,
    finest_stored: Level,
    /// Whether small holes are filled.
    pub fills_holes: bool,
}

impl<'a> Plan<'a> {
    /// Plans the tiles that the rasters cover, as far as they bear on tiles that touch `region`.
    pub fn new(
        rasters: &'a [Raster],
        geoid: Option<&'a Geoid>,
        forced: Option<Level>,
        region: Rect,
    ) -> Result<Self> {
        let level_for = |raster: &Raster| {
            let fits = |level: &Level| {
                level.sample_distance() as f64 <= raster.spacing * UNITS_PER_DEGREE * 1.000_001
            };
            let native = Level::MAX
                .up_to_overview()
                .rev()
                .find(fits)
                .unwrap_or(Level::MAX);
            // One sample must not span millions of cells, so a far coarser level is reached by filtering.
            forced.map_or(native, |forced| forced.max(Level::of(native.get() - 4)))
        };
        let (layers, reach) = (Layer::group(rasters, geoid, level_for), Self::reach(region));
        let finest = layers
            .iter()
            .map(|layer| layer.level)
            .max()
            .unwrap_or(Level::OVERVIEW);
        let mut levels: Vec<(Level, Chunks)> = Vec::new();
        for level in finest.up_to_overview() {
            let mut chunks = Chunks::new();
            let finer = levels
                .last()
                .into_iter()
                .flat_map(|(_, finer)| finer)
                .flat_map(|(&chunk, &mask)| tiles_of(chunk, mask));
            finer
                .filter_map(TileId::parent)
                .for_each(|tile| add_tile(&mut chunks, tile));
            for (raster, _) in layers
                .iter()
                .filter(|layer| layer.level == level)
                .flat_map(|layer| &layer.members)
            {
                let samples = Window::within(raster.footprint, level);
                if samples
                    .rect(level)
                    .tile_count(level)
                    .min(reach.tile_count(level))
                    > MAX_TILES
                {
                    let cause = format!(
                        "it would make more than the limit of {MAX_TILES} tiles; use --bbox or --elevation-level"
                    );
                    return Err(Error::input(&raster.label, cause));
                }
                let rect = samples.rect(level);
                for chunk in rect
                    .tiles(chunk_level(level))
                    .filter(|chunk| samples.area() > 0 && chunk.rect().intersects(reach))
                {
                    let covered = tiles_of(chunk, u64::MAX)
                        .filter(|tile| tile.rect().owned().intersects(rect));
                    covered.for_each(|tile| add_tile(&mut chunks, tile));
                }
            }
            levels.push((level, chunks));
        }
        Ok(Self {
            layers,
            levels,
            finest_stored: forced.unwrap_or(finest),
            fills_holes: true,
        })
    }

    /// The ground on which the tiles that touch `region` depend: their overview tiles, and the filters' margin.
    pub fn reach(region: Rect) -> Rect {
        let size = Level::OVERVIEW.tile_size();
        let (down, up) = (
            |edge: i64| edge.div_euclid(size) * size,
            |edge: i64| (edge.div_euclid(size) + 1) * size,
        );
        let tiles = Rect {
            west: down(region.west),
            south: down(region.south),
            east: up(region.east),
            north: up(region.north),
        };
        tiles.grown(4 * Level::OVERVIEW.sample_distance())
    }

    pub fn chunk_count(&self) -> usize {
        self.levels.iter().map(|(_, chunks)| chunks.len()).sum()
    }

    /// Computes every tile into scratch space, and calls `done` after each chunk.
    pub fn run(&self, scratch: &Arc<Scratch>, done: &(dyn Fn() + Sync)) -> Result<BuiltTerrain> {
        let base = self
            .layers
            .iter()
            .map(|layer| layer.level)
            .fold(self.finest_stored, Level::min);
        let mut built = BuiltTerrain {
            scratch: scratch.clone(),
            chunks: BTreeMap::new(),
            base,
            holes_filled: 0,
        };
        let (mut finer, mut finer_scratch) = (Halves::new(), scratch.clone());
        for (level, chunks) in &self.levels {
            let halves_scratch = Scratch::beside(scratch.owner())?;
            let stage = Stage {
                plan: self,
                level: *level,
                finer: &finer,
                finer_scratch: &finer_scratch,
            };
            let work = |(&chunk, &mask): (&TileId, &u64)| -> Result<_> {
                let tiles: Vec<TileId> = tiles_of(chunk, mask).collect();
                let core = tiles.iter().fold(Window::of_tile(tiles[0]), |all, &tile| {
                    all.union(&Window::of_tile(tile))
                });
                let (field, holes) = stage.heights(&core)?;
                let half = pyramid::halve(&field, &core);
                let half = (
                    half.window,
                    halves_scratch.append(bytemuck::cast_slice(&half.values))?,
                );
                let coded = (*level <= self.finest_stored)
                    .then(|| scratch.append(&encode(&field, &tiles).at(scratch.owner())?));
                done();
                Ok((chunk, half, coded.transpose()?, holes))
            };
            let results = Vec::from_iter(chunks)
                .into_par_iter()
                .with_max_len(1)
                .map(work)
                .collect::<Result<Vec<_>>>()?;
            (finer, finer_scratch) = (Halves::new(), halves_scratch);
            for (chunk, half, coded, holes) in results {
                finer.insert(chunk, half);
                built.chunks.extend(coded.map(|coded| (chunk, coded)));
                built.holes_filled += holes;
            }
        }
        Ok(built)
    }
}

/// The work on one level.
struct Stage<'a> {
    plan: &'a Plan<'a>,
    level: Level,
    finer: &'a Halves,
    finer_scratch: &'a Scratch,
}

impl Stage<'_> {
    /// The heights of a chunk and its margin, and the number of filled holes that start in it.
    fn heights(&self, core: &Window) -> Result<(Field, u64)> {
        let window = core.grown(pyramid::REACH, pyramid::REACH);
        let mut field = self.compose(&window)?;
        let is_sampled = |layer: &Layer<'_>| {
            layer.level == self.level && layer.footprint.intersects(window.rect(self.level))
        };
        if !self.plan.fills_holes || !self.plan.layers.iter().any(is_sampled) {
            return Ok((field, 0));
        }
        let mut holes = holes::find_small(&field, self.level);
        let open = holes
            .iter()
            .filter(|hole| !hole.is_enclosed(&field))
            .map(|hole| hole.window.clone());
        if let Some(open) = open.reduce(|a, b| a.union(&b)) {
            // These run off the edge. Look far enough to see their whole rims, as the neighbouring chunks will.
            let (_, rows) = holes::largest(self.level, 0);
            let (columns, _) = holes::largest(
                self.level,
                window.y.start.abs().max(window.y.end.abs()) + rows,
            );
            field = self.compose(&open.grown(columns + 1, rows + 1).union(&window))?;
            holes = holes::find_small(&field, self.level);
        }
        holes
            .retain(|hole| hole.is_enclosed(&field) && hole.window.intersection(&window).is_some());
        holes.iter().for_each(|hole| hole.fill(&mut field));
        let starts_here = |hole: &&holes::Hole| {
            core.y.contains(&hole.runs[0].0) && core.x.contains(&hole.runs[0].1.start)
        };
        Ok((field, holes.iter().filter(starts_here).count() as u64))
    }

    fn compose(&self, window: &Window) -> Result<Field> {
        let mut field = self.filtered(window)?;
        for layer in self
            .plan
            .layers
            .iter()
            .filter(|layer| layer.level <= self.level)
        {
            if field.as_ref().is_some_and(Field::is_complete) {
                break;
            }
            match layer.sample(self.level, window)? {
                Some(sampled) if field.is_none() && sampled.window == *window => {
                    field = Some(sampled)
                }
                Some(sampled) => field
                    .get_or_insert_with(|| Field::unknown(window.clone()))
                    .complete_from(&sampled),
                None => {}
            }
        }
        Ok(field.unwrap_or_else(|| Field::unknown(window.clone())))
    }

    /// What the level below gives for a window.
    fn filtered(&self, window: &Window) -> Result<Option<Field>> {
        let (rect, mut field) = (window.rect(self.level), None);
        let chunks = rect.tiles(Level::of(chunk_level(self.level).get() + 1));
        for (half, extent) in chunks.filter_map(|chunk| self.finer.get(&chunk)) {
            // Across 180°, the chunk lies a turn of the world away.
            let turn =
                (half.rect(self.level).beside(rect).west - half.rect(self.level).west) / WORLD;
            let half = half.moved(turn * (WORLD / self.level.sample_distance()));
            let Some(shared) = half.intersection(window) else {
                continue;
            };
            let mut rows = Field::unknown(Window {
                x: half.x.clone(),
                y: shared.y.clone(),
            });
            let skipped = 4 * half.width() as u64 * (shared.y.start - half.y.start) as u64;
            self.finer_scratch.read_into(
                bytemuck::cast_slice_mut(&mut rows.values),
                extent.offset + skipped,
            )?;
            field
                .get_or_insert_with(|| Field::unknown(window.clone()))
                .complete_from(&rows);
        }
        Ok(field)
    }
}

fn encode(field: &Field, tiles: &[TileId]) -> Result<Vec<u8>, garmin::FormatError> {
    let block = |&tile: &TileId| {
        Block::new(
            Size::STANDARD,
            to_block_heights(field, &Window::of_tile(tile), 1.0),
        )
    };
    let mut writer = Writer::default();
    for (tile, coded) in tiles.iter().zip(garmin::encode(
        &tiles.iter().map(block).collect::<Result<Vec<_>, _>>()?,
    )) {
        [
            tile.get(),
            coded.base.into(),
            coded.span.into(),
            coded.flags.into(),
        ]
        .into_iter()
        .for_each(|n| writer.signed(n.into()));
        writer.bytes(&coded.stream);
    }
    Ok(writer.0)
}

/// Coded tiles in scratch space. A cut has not been applied to them, so links that leave it still get their heights.
pub(crate) struct BuiltTerrain {
    scratch: Arc<Scratch>,
    chunks: BTreeMap<TileId, Extent>,
    pub base: Level,
    pub holes_filled: u64,
}

impl BuiltTerrain {
    /// The chunks, in the order of their tiles' IDs.
    pub fn chunks(&self) -> Vec<TileId> {
        let mut chunks: Vec<TileId> = self.chunks.keys().copied().collect();
        chunks.sort_by_cached_key(|&chunk| tiles_of(chunk, 1).next());
        chunks
    }

    pub fn bytes(&self) -> u64 {
        self.chunks
            .values()
            .map(|extent| extent.length as u64)
            .sum()
    }

    pub fn read_chunk(&self, chunk: TileId) -> Result<Vec<(TileId, CodedBlock)>> {
        let Some(&extent) = self.chunks.get(&chunk) else {
            return Ok(Vec::new());
        };
        let tile = |reader: &mut Reader<'_>| -> Parsed<_> {
            let tile = TileId::new(reader.signed()?).map_err(|error| error.to_string())?;
            let (base, span, flags) = (
                reader.signed()? as i16,
                reader.signed()? as u16,
                reader.signed()? as u8,
            );
            Ok((
                tile,
                CodedBlock {
                    size: Size::STANDARD,
                    base,
                    span,
                    flags,
                    stream: reader.bytes()?.to_vec(),
                },
            ))
        };
        Reader(&self.scratch.read(extent)?)
            .all(tile)
            .at(self.scratch.owner())
    }
}

impl Tiles for BuiltTerrain {
    fn path(&self) -> &Path {
        self.scratch.owner()
    }

    fn base_level(&self, _: Rect) -> Result<Option<Level>> {
        Ok(Some(self.base))
    }

    fn coded(&self, tiles: &[TileId]) -> Result<Vec<(TileId, CodedBlock)>> {
        let mut found = Vec::new();
        for group in tiles.chunk_by(|&a, &b| chunk_of(a) == chunk_of(b)) {
            found.extend(
                self.read_chunk(chunk_of(group[0]))?
                    .into_iter()
                    .filter(|(tile, _)| group.contains(tile)),
            );
        }
        Ok(found)
    }
}
