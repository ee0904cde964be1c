//! Planning the elevation pyramid: which tiles a build computes on each level.
//!
//! Each raster is sampled at one level, normally the coarsest that loses no detail. A level has the
//! tiles that its own rasters cover, and the parents of all tiles of the level below.

use super::chunk::{Chunk, TileSet, chunk_level};
use super::stack::Stack;
use crate::blocks::elevation::Window;
use crate::error::{Error, Result};
use crate::input::raster::Raster;
use crate::input::raster::geoid::Geoid;
use crate::nds::{Level, Rect, UNITS_PER_DEGREE};

/// The most tiles from one raster: about 32,000 square degrees at 1″.
const MAX_TILES: u64 = 1 << 28;
/// A raster is sampled at most this many levels above its own. One sample must not span millions
/// of cells, so a level that is coarser still is reached by filtering.
const MAX_LEVELS_AVERAGED: u8 = 4;
/// Lets a raster with just a level's spacing have that level, in spite of rounding.
const SPACING_SLACK: f64 = 1.000_001;
/// The filters of all levels together reach less far than this many overview samples.
const MARGIN_SAMPLES: i64 = 4;

/// The rasters of a build, and the tiles to compute from them.
pub(super) struct Plan<'a> {
    pub(super) stack: Stack<'a>,
    /// The levels from the finest up to the overview.
    pub(super) levels: Vec<PlannedLevel>,
    /// Finer levels than this are computed only to be filtered.
    pub(super) finest_stored: Level,
    /// Whether small holes are filled.
    pub fills_holes: bool,
}

pub(super) struct PlannedLevel {
    pub level: Level,
    pub tiles: TileSet,
}

impl<'a> Plan<'a> {
    /// Plans the tiles that the rasters cover, as far as they bear on tiles that touch `region`.
    ///
    /// The finest level stored is `forced`, or else that of the finest raster.
    pub fn new(
        rasters: &'a [Raster],
        geoid: Option<&'a Geoid>,
        forced: Option<Level>,
        region: Rect,
    ) -> Result<Self> {
        let stack = Stack::new(rasters, geoid, |raster| sampling_level(raster, forced));
        let finest = stack.layers().map(|layer| layer.level).max();
        let finest = finest.unwrap_or(Level::OVERVIEW);
        let reach = Self::reach(region);

        let mut levels: Vec<PlannedLevel> = Vec::new();
        for level in finest.up_to_overview() {
            let mut tiles = match levels.last() {
                Some(finer) => finer.tiles.parents(),
                None => TileSet::default(),
            };
            for layer in stack.layers().filter(|layer| layer.level == level) {
                for raster in layer.mosaic.rasters() {
                    add_covered_tiles(raster, level, reach, &mut tiles)?;
                }
            }
            levels.push(PlannedLevel { level, tiles });
        }

        Ok(Self {
            stack,
            levels,
            finest_stored: forced.unwrap_or(finest),
            fills_holes: true,
        })
    }

    /// The ground on which the tiles that touch `region` depend: their overview tiles, and the
    /// filters' margin.
    pub fn reach(region: Rect) -> Rect {
        let size = Level::OVERVIEW.tile_size();
        let tile_start = |edge: i64| edge.div_euclid(size) * size;

        let overview_tiles = Rect {
            west: tile_start(region.west),
            south: tile_start(region.south),
            east: tile_start(region.east) + size,
            north: tile_start(region.north) + size,
        };
        overview_tiles.grown(MARGIN_SAMPLES * Level::OVERVIEW.sample_distance())
    }

    /// The chunks of all levels, and so how often [`Plan::run`] reports progress.
    pub fn chunk_count(&self) -> usize {
        let count = |planned: &PlannedLevel| planned.tiles.chunks().len();
        self.levels.iter().map(count).sum()
    }

    /// The finest stored level that every raster contributes to.
    pub(super) fn base_level(&self) -> Level {
        let levels = self.stack.layers().map(|layer| layer.level);
        levels.fold(self.finest_stored, Level::min)
    }
}

/// The level at which a raster is sampled.
fn sampling_level(raster: &Raster, forced: Option<Level>) -> Level {
    let native = native_level(raster);
    match forced {
        Some(forced) => forced.max(Level::of(native.get() - MAX_LEVELS_AVERAGED)),
        None => native,
    }
}

/// The coarsest level that is no coarser than a raster, or else the finest there is.
fn native_level(raster: &Raster) -> Level {
    let spacing_units = raster.spacing * UNITS_PER_DEGREE * SPACING_SLACK;
    let mut coarsest_first = Level::MAX.up_to_overview().rev();

    coarsest_first
        .find(|level| level.sample_distance() as f64 <= spacing_units)
        .unwrap_or(Level::MAX)
}

/// Adds the tiles that have a sample on a raster, in the chunks that touch `reach`.
fn add_covered_tiles(
    raster: &Raster,
    level: Level,
    reach: Rect,
    tiles: &mut TileSet,
) -> Result<()> {
    let samples = Window::within(raster.footprint, level);
    let covered = samples.rect(level);

    if covered.tile_count(level).min(reach.tile_count(level)) > MAX_TILES {
        let cause = format!(
            "it would make more than the limit of {MAX_TILES} tiles; \
             use `Cut::Bounds` or `BuildOptions::elevation_level`"
        );
        return Err(Error::input(&raster.label, cause));
    }
    if samples.area() == 0 {
        return Ok(());
    }

    for chunk in covered.tiles(chunk_level(level)) {
        if !chunk.rect().intersects(reach) {
            continue;
        }
        for tile in Chunk::whole(chunk).tiles() {
            if tile.rect().owned().intersects(covered) {
                tiles.insert(tile);
            }
        }
    }
    Ok(())
}
