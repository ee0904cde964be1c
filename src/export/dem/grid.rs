//! Resampling the terrain onto the grid of one DEM level, and encoding its blocks.
//!
//! The level is cut into patches of blocks, which are made in parallel. For each patch the terrain
//! is resampled into one field of heights, masked by the boundary, cut into blocks and coded.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{DemOptions, SampleCounts, invalid_request};
use crate::blocks::elevation::{Field, Interpolation, Terrain, Window, to_block_heights};
use crate::error::{Error, Result};
use crate::export::coverage::TerrainCoverage;
use crate::garmin::{self, Block, CodedBlock, DemLevel, DemUnit, Layout, MAX_DEM_BYTES, UNKNOWN};
use crate::geometry::HeightUnit;
use crate::nds::{Level, Rect};
use crate::progress::Phase;

/// The blocks of one patch: enough to fill the codec's lanes, and few enough to stay in the
/// processor's cache.
const PATCH_COLUMNS: usize = 8;
const PATCH_ROWS: usize = 4;

/// [`Interpolation::Auto`] is bilinear where the samples are at least this many times as far apart
/// as the source's.
const BILINEAR_FROM_SPACINGS: f64 = 3.0;

/// Heights too low for 16 bits are clamped to this.
const CLAMPED_HEIGHT: i16 = UNKNOWN + 1;

/// Makes the levels of one DEM. The threads that encode its patches share it.
pub(super) struct Sampler<'a> {
    coverage: &'a TerrainCoverage<'a>,
    terrain: Terrain<'a>,
    /// If this has any boxes, the samples outside all of them stay unknown.
    only_within: &'a [Rect],
    options: &'a DemOptions,
    /// The size of the DEM so far.
    bytes: AtomicUsize,
}

/// Where the samples of a level lie, and how they come from the stored terrain.
struct Plan {
    layout: Layout,
    source: Level,
    method: Interpolation,
}

/// A rectangle of a level's blocks.
struct Patch {
    columns: Range<usize>,
    rows: Range<usize>,
}

struct CodedPatch {
    /// The blocks, in rows from the north-west.
    blocks: Vec<CodedBlock>,
    counts: SampleCounts,
}

impl<'a> Sampler<'a> {
    pub fn new(
        coverage: &'a TerrainCoverage<'a>,
        only_within: &'a [Rect],
        options: &'a DemOptions,
    ) -> Self {
        Self {
            coverage,
            terrain: Terrain::of(coverage.database),
            only_within,
            options,
            bytes: AtomicUsize::new(0),
        }
    }

    /// Makes the level that has this grid, which must cover the box of the coverage. Each sample is
    /// a step of `phase`.
    pub fn level(&self, layout: Layout, phase: &Phase) -> Result<(DemLevel, SampleCounts)> {
        let plan = self.plan(layout)?;
        let patches = Patch::all_of(&layout);
        let coded_patches: Vec<CodedPatch> = patches
            .par_iter()
            .inspect(|patch| phase.advance(patch.window(&layout).area() as u64))
            .map(|patch| self.code_patch(&plan, patch))
            .collect::<Result<_>>()?;

        let (columns, rows) = layout.blocks();
        let mut blocks = vec![None; columns * rows];
        let mut counts = SampleCounts::default();
        for (patch, coded) in patches.iter().zip(coded_patches) {
            for ((column, row), block) in patch.cells().zip(coded.blocks) {
                blocks[row * columns + column] = Some(block);
            }
            counts += coded.counts;
        }

        let blocks = blocks.into_iter().flatten().collect();
        Ok((DemLevel { layout, blocks }, counts))
    }

    /// Chooses the stored level to sample, and the interpolation.
    fn plan(&self, layout: Layout) -> Result<Plan> {
        let grid = Rect {
            west: layout.west,
            south: layout.south(),
            east: layout.east(),
            north: layout.north,
        };
        let source = self.coverage.level_to_sample(grid, layout.row_distance)?;

        let mut method = self.options.interpolation;
        if method == Interpolation::Auto
            && let Some(spacing) = self.coverage.dominant_spacing_under(grid)?
            && layout.row_distance as f64 >= BILINEAR_FROM_SPACINGS * spacing
        {
            method = Interpolation::Bilinear;
        }

        Ok(Plan {
            layout,
            source,
            method,
        })
    }

    fn code_patch(&self, plan: &Plan, patch: &Patch) -> Result<CodedPatch> {
        let layout = &plan.layout;
        let window = patch.window(layout);
        let xs = coordinates(&window.x, layout.west, layout.column_distance);
        let ys = coordinates(&window.y, layout.north, layout.row_distance);

        let values = self.terrain.resample(
            plan.source,
            &places_on_lattice(&xs, plan.source),
            &places_on_lattice(&ys, plan.source),
            plan.method,
        )?;
        let mut field = Field { window, values };
        let counts = self.mask(&mut field, &xs, &ys);

        let blocks = self.cut_blocks(&field, layout, patch)?;
        let blocks = self.encode(&blocks, layout)?;
        self.count_towards_size_limit(&blocks)?;
        Ok(CodedPatch { blocks, counts })
    }

    /// Makes what lies outside the boundary unknown, and gives what is unknown inside it the
    /// missing height. `xs` and `ys` are the field's columns and rows, in units.
    fn mask(&self, field: &mut Field, xs: &[i64], ys: &[i64]) -> SampleCounts {
        let boundary = self.options.boundary.as_ref();
        if boundary.is_none() && self.only_within.is_empty() && field.is_complete() {
            return SampleCounts {
                known: field.values.len() as u64,
                ..SampleCounts::default()
            };
        }

        let missing_height = self.options.missing_height.map_or(f32::NAN, f32::from);
        let mut counts = SampleCounts::default();
        for (row, y) in field.values.chunks_exact_mut(xs.len()).zip(ys) {
            let spans = boundary.map(|boundary| boundary.spans(*y));
            let is_in_boundary = |x: &i64| match &spans {
                Some(spans) => spans.iter().any(|span| span.contains(x)),
                None => true,
            };

            let boxes_on_row: Vec<&Rect> = self
                .only_within
                .iter()
                .filter(|rect| (rect.south..=rect.north).contains(y))
                .collect();
            let is_in_a_box = |x: &i64| {
                let holds_x = |rect: &&Rect| (rect.west..=rect.east).contains(x);
                self.only_within.is_empty() || boxes_on_row.iter().any(holds_x)
            };

            for (height, x) in row.iter_mut().zip(xs) {
                if !is_in_a_box(x) || !is_in_boundary(x) {
                    *height = f32::NAN;
                } else if height.is_nan() {
                    *height = missing_height;
                    counts.unknown += 1;
                    counts.filled += u64::from(!missing_height.is_nan());
                } else {
                    counts.known += 1;
                }
            }
        }
        counts
    }

    /// Cuts the field of a patch into blocks of whole metres or feet.
    fn cut_blocks(&self, field: &Field, layout: &Layout, patch: &Patch) -> Result<Vec<Block>> {
        let units_per_metre = match self.options.unit {
            DemUnit::Metres => 1.0,
            DemUnit::Feet => (1.0 / HeightUnit::Foot.metres()) as f32,
        };

        let mut blocks = Vec::new();
        for (column, row) in patch.cells() {
            let size = layout.block_size(column, row).map_err(invalid_request)?;
            let window = block_window(layout, column, row);
            let heights = to_block_heights(field, &window, units_per_metre);
            blocks.push(Block::new(size, heights).map_err(invalid_request)?);
        }
        Ok(blocks)
    }

    /// Codes blocks, unless their heights are more than the codec can hold.
    fn encode(&self, blocks: &[Block], layout: &Layout) -> Result<Vec<CodedBlock>> {
        let (coded, overflowed) = garmin::encode_noting_overflow(blocks);

        if overflowed || coded.iter().any(|block| block.base == CLAMPED_HEIGHT) {
            let distance = layout.row_distance;
            let way_out = match self.options.unit {
                DemUnit::Metres => "choose finer `DemOptions::distances`",
                DemUnit::Feet => "use metres, without `DemUnit::Feet`",
            };
            return Err(Error::invalid(format!(
                "at distance {distance} the heights overflow Garmin's 16-bit codec; {way_out}"
            )));
        }
        Ok(coded)
    }

    /// Fails as soon as the DEM is too large, and not only once all of it is in memory.
    fn count_towards_size_limit(&self, blocks: &[CodedBlock]) -> Result<()> {
        let added: usize = blocks.iter().map(|block| block.stream.len()).sum();
        let before = self.bytes.fetch_add(added, Ordering::Relaxed);

        if before + added > MAX_DEM_BYTES {
            return Err(Error::invalid(
                "the DEM would be larger than 256 MiB; choose coarser `DemOptions::distances`",
            ));
        }
        Ok(())
    }
}

impl Patch {
    /// The patches of a level, in strips from north to south. Going down a strip, a patch finds
    /// the tiles that it shares with the one before still in the cache.
    fn all_of(layout: &Layout) -> Vec<Self> {
        let (columns, rows) = layout.blocks();

        let mut patches = Vec::new();
        for first_column in (0..columns).step_by(PATCH_COLUMNS) {
            for first_row in (0..rows).step_by(PATCH_ROWS) {
                patches.push(Self {
                    columns: first_column..columns.min(first_column + PATCH_COLUMNS),
                    rows: first_row..rows.min(first_row + PATCH_ROWS),
                });
            }
        }
        patches
    }

    /// The column and row of each block, in rows from the north-west.
    fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        let cells_of_row = |row| self.columns.clone().map(move |column| (column, row));
        self.rows.clone().flat_map(cells_of_row)
    }

    /// The samples of all its blocks.
    fn window(&self, layout: &Layout) -> Window {
        let north_west = block_window(layout, self.columns.start, self.rows.start);
        let south_east = block_window(layout, self.columns.end - 1, self.rows.end - 1);
        north_west.union(&south_east)
    }
}

/// The samples of a block. A field runs from the south, so row r of the DEM is its row −r.
fn block_window(layout: &Layout, block_column: usize, block_row: usize) -> Window {
    let columns = layout.columns_of(block_column);
    let rows = layout.rows_of(block_row);
    Window {
        x: columns.start as i64..columns.end as i64,
        y: 1 - rows.end as i64..1 - rows.start as i64,
    }
}

/// Where some columns or rows lie, in units, if number 0 lies at `origin`.
fn coordinates(indices: &Range<i64>, origin: i64, distance: i64) -> Vec<i64> {
    let coordinate = |index| origin + index * distance;
    indices.clone().map(coordinate).collect()
}

/// Converts coordinates from units to sample distances of a level.
fn places_on_lattice(coordinates: &[i64], level: Level) -> Vec<f64> {
    let distance = level.sample_distance() as f64;
    coordinates.iter().map(|&at| at as f64 / distance).collect()
}
