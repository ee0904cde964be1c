//! One level of a DEM: sampling the terrain on its grid, and coding the blocks.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::DemOptions;
use crate::blocks::elevation::{Field, Interpolation, Terrain, Window, to_block_heights};
use crate::error::{Error, Result};
use crate::garmin::{
    self, Block, CodedBlock, DemLevel, DemUnit, FormatError, Layout, MAX_DEM_BYTES, UNKNOWN,
};
use crate::input::raster::HeightUnit;
use crate::nds::{Level, Rect};
use crate::store::Database;

/// The blocks of one task: enough to fill the codec's lanes, and few enough to stay in the processor's cache.
const TASK_COLUMNS: usize = 16;
const TASK_ROWS: usize = 4;

/// How many of the samples that were asked for the database knows.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Coverage {
    pub known: u64,
    pub unknown: u64,
}

pub(super) struct Sampler<'a> {
    pub database: &'a Database,
    pub options: &'a DemOptions,
    /// If there are any, samples outside all of them stay unknown.
    pub only_within: &'a [Rect],
    /// The size of the DEM so far.
    pub bytes: AtomicUsize,
}

pub(super) fn invalid(cause: FormatError) -> Error {
    Error::invalid(cause.to_string())
}

impl Sampler<'_> {
    pub fn level(&self, layout: Layout) -> Result<(DemLevel, Coverage)> {
        let rect = Rect::from_edges([layout.west, layout.south(), layout.east(), layout.north]);
        let finest = self
            .database
            .finest_terrain(rect)?
            .unwrap_or(Level::OVERVIEW);
        let source = finest
            .up_to_overview()
            .rev()
            .find(|level| level.sample_distance() <= layout.row_distance)
            .unwrap_or(finest);
        let method = match (
            self.options.interpolation,
            self.database.dominant_spacing(rect)?,
        ) {
            (Interpolation::Auto, Some(spacing)) if layout.row_distance as f64 >= 3.0 * spacing => {
                Interpolation::Bilinear
            }
            (method, _) => method,
        };
        let (columns, rows) = layout.blocks();
        let steps = |count: usize, step: usize| {
            (0..count)
                .step_by(step)
                .map(move |first| first..count.min(first + step))
        };
        // Going down each strip, a task finds the tiles that it shares with the one before still in the cache.
        let tasks: Vec<_> = steps(columns, TASK_COLUMNS)
            .flat_map(|x| steps(rows, TASK_ROWS).map(move |y| (x.clone(), y)))
            .collect();
        let terrain = Terrain::of(self.database);
        let code = |(x, y): &(Range<usize>, Range<usize>)| {
            self.task(&terrain, &layout, (source, method), x, y)
        };
        let (mut blocks, mut coverage) = (vec![None; columns * rows], Coverage::default());
        for ((x, y), (coded, own)) in tasks
            .iter()
            .zip(tasks.par_iter().map(code).collect::<Result<Vec<_>>>()?)
        {
            let places = y
                .clone()
                .flat_map(|row| x.clone().map(move |column| row * columns + column));
            places
                .zip(coded)
                .for_each(|(place, block)| blocks[place] = Some(block));
            coverage = Coverage {
                known: coverage.known + own.known,
                unknown: coverage.unknown + own.unknown,
            };
        }
        Ok((
            DemLevel {
                layout,
                blocks: blocks.into_iter().flatten().collect(),
            },
            coverage,
        ))
    }

    fn task(
        &self,
        terrain: &Terrain<'_>,
        layout: &Layout,
        (source, method): (Level, Interpolation),
        block_columns: &Range<usize>,
        block_rows: &Range<usize>,
    ) -> Result<(Vec<CodedBlock>, Coverage)> {
        // A field runs from the south, so row r of the DEM is its row −r.
        let window = |columns: Range<usize>, rows: Range<usize>| Window {
            x: columns.start as i64..columns.end as i64,
            y: 1 - rows.end as i64..1 - rows.start as i64,
        };
        let block_window =
            |column: usize, row: usize| window(layout.columns_of(column), layout.rows_of(row));
        let whole = block_window(block_columns.start, block_rows.start)
            .union(&block_window(block_columns.end - 1, block_rows.end - 1));
        let xs: Vec<i64> = whole
            .x
            .clone()
            .map(|x| layout.west + x * layout.column_distance)
            .collect();
        let ys: Vec<i64> = whole
            .y
            .clone()
            .map(|y| layout.north + y * layout.row_distance)
            .collect();
        let places = |units: &[i64]| -> Vec<f64> {
            units
                .iter()
                .map(|&at| at as f64 / source.sample_distance() as f64)
                .collect()
        };
        let mut field = Field {
            values: terrain.resample(source, &places(&xs), &places(&ys), method)?,
            window: whole,
        };
        let coverage = self.mask(&mut field, &xs, &ys);

        let scale = if self.options.unit == DemUnit::Feet {
            (1.0 / HeightUnit::Foot.metres()) as f32
        } else {
            1.0
        };
        let block = |(column, row)| {
            Block::new(
                layout.block_size(column, row)?,
                to_block_heights(&field, &block_window(column, row), scale),
            )
        };
        let cells = block_rows
            .clone()
            .flat_map(|row| block_columns.clone().map(move |column| (column, row)));
        let (coded, overflowed) = garmin::encode_noting_overflow(
            &cells
                .map(block)
                .collect::<Result<Vec<_>, _>>()
                .map_err(invalid)?,
        );
        if overflowed || coded.iter().any(|block| block.base == UNKNOWN + 1) {
            let way_out = if self.options.unit == DemUnit::Feet {
                "use metres, without --feet"
            } else {
                "choose finer --dem-dists"
            };
            let distance = layout.row_distance;
            return Err(Error::invalid(format!(
                "at distance {distance} the heights overflow Garmin's 16-bit codec; {way_out}"
            )));
        }
        let size: usize = coded.iter().map(|block| block.stream.len()).sum();
        if self.bytes.fetch_add(size, Ordering::Relaxed) + size > MAX_DEM_BYTES {
            return Err(Error::invalid(
                "the DEM would be larger than 256 MiB; choose coarser --dem-dists",
            ));
        }
        Ok((coded, coverage))
    }

    /// Makes what lies outside the boundary unknown, and gives what is unknown inside it the missing height.
    fn mask(&self, field: &mut Field, xs: &[i64], ys: &[i64]) -> Coverage {
        let (boundary, missing) = (
            self.options.boundary.as_ref(),
            self.options.missing_height.map_or(f32::NAN, f32::from),
        );
        if boundary.is_none() && self.only_within.is_empty() && field.is_complete() {
            return Coverage {
                known: field.values.len() as u64,
                unknown: 0,
            };
        }
        let mut coverage = Coverage::default();
        for (row, &y) in field.values.chunks_exact_mut(xs.len()).zip(ys) {
            let spans = boundary.map(|boundary| boundary.spans(y));
            let boxes: Vec<&Rect> = self
                .only_within
                .iter()
                .filter(|rect| (rect.south..=rect.north).contains(&y))
                .collect();
            for (height, x) in row.iter_mut().zip(xs) {
                let in_box = self.only_within.is_empty()
                    || boxes.iter().any(|rect| (rect.west..=rect.east).contains(x));
                if !in_box
                    || spans
                        .as_ref()
                        .is_some_and(|spans| !spans.iter().any(|span| span.contains(x)))
                {
                    *height = f32::NAN;
                } else if height.is_nan() {
                    (*height, coverage.unknown) = (missing, coverage.unknown + 1);
                } else {
                    coverage.known += 1;
                }
            }
        }
        coverage
    }
}
