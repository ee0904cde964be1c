//! Contour lines (isolines) from the stored terrain, by marching squares.
//!
//! The whole area is taken on the lattice of one level, so that lines run on across tiles, regions
//! and the edges of finer patches. It is worked in square blocks, in parallel:
//!
//! 1. [`smooth`] takes out the steps that whole metres leave in gentle slopes. For smooth
//!    lines, [`refine`] then makes the lattice finer.
//! 2. [`trace`] finds where each height crosses the lattice, and links the crossings into lines.
//! 3. [`straighten`] drops vertices in a way that cannot make two lines cross.
//!
//! Row by row, [`join`] then connects the lines of neighbouring blocks.
//!
//! Memory grows with the density of the lines. So dense contours are traced in several passes over
//! the area, each for every nth height.

mod join;
mod refine;
mod smooth;
mod straighten;
mod trace;

use std::collections::BTreeSet;

use rayon::prelude::*;

use self::join::Joiner;
use self::trace::{Fragment, Steps};
use crate::blocks::elevation::{Terrain, Tiles, Window};
use crate::error::{Error, Result};
use crate::geometry::HeightUnit;
use crate::geometry::Xy;
use crate::geometry::crop::crop_line;
use crate::nds::{Level, Position, Rect, WORLD, degrees};
use crate::progress::for_each_with_progress;
use crate::store::{BuildingBlock, Database};

/// Blocks are traced so many at a time for each thread.
const BLOCKS_PER_THREAD: usize = 8;
const MAX_BLOCKS_AT_A_TIME: usize = 32;
/// About the most crossings that a block has in one pass, and in all. Each takes some 40 bytes.
const CROSSINGS_PER_PASS: f64 = 300_000.0;
const MAX_CROSSINGS: f64 = 20_000_000.0;
/// Heights are whole metres, so a finer interval would show nothing more.
const MIN_INTERVAL_M: f64 = 0.1;
/// A shorter line, in sample distances, is a speck.
const LEAST_LENGTH: f64 = 2.0;

/// A line of equal height.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Contour {
    /// In the unit of the interval.
    pub height: f64,
    /// Its points, with the higher ground on their left. A closed line ends with its first point.
    pub points: Vec<Position>,
}

/// Which contours to make.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub rect: Rect,
    /// The level whose lattice is used, whether or not it is stored.
    pub level: Level,
    /// The level whose heights are read. Where it is coarser, they are interpolated.
    pub source_level: Level,
    pub interval: f64,
    pub unit: HeightUnit,
    pub block_size: BlockSize,
}

/// A block has 2 to this power cells a side. Requests with the same size give the very same lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum BlockSize {
    /// For a web tile, which would waste most of a large one.
    Small = 5,
    Large = 8,
}

/// A square of cells, by its place from 0°, 0°. Blocks are ordered in rows from the south-west.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Block {
    row: i64,
    column: i64,
    size: BlockSize,
}

impl Block {
    /// The samples at the corners of its cells. It shares those on its edges with its neighbours.
    const fn window(self) -> Window {
        let bits = self.size as u32;
        Window {
            x: self.column << bits..((self.column + 1) << bits) + 1,
            y: self.row << bits..((self.row + 1) << bits) + 1,
        }
    }
}

impl Database {
    /// Hands over the contours in a box, in an order that is always the same.
    pub(crate) fn trace_contours(
        &self,
        request: Request,
        mut visit: impl FnMut(Contour) -> Result<()>,
    ) -> Result<()> {
        let interval_m = request.interval * request.unit.metres();
        if !(MIN_INTERVAL_M..f64::from(f32::MAX)).contains(&interval_m) {
            let cause = format!("the interval of contours must be at least {MIN_INTERVAL_M} m");
            return Err(Error::invalid(cause));
        }
        let terrain = Terrain::of(self);
        let blocks = self.blocks_with_terrain(request)?;
        let stride = count_passes(&terrain, &blocks, request, interval_m)?;

        let trace_block = |block: &Block, steps: Steps| {
            let mut windows = request.windows_of(*block);
            let window = windows.pop().unwrap_or(block.window());
            let around = window.grown(smooth::RADIUS, smooth::RADIUS);
            let stored = terrain.window(request.source_level, around)?;
            if smooth::is_flat(&stored.values) {
                return Ok(Vec::new());
            }

            let smoothed = smooth::smooth(&stored, window);
            let field = windows
                .into_iter()
                .rfold(smoothed, |coarse, fine| refine::refine(&coarse, fine));
            Ok(trace::trace(&field, steps))
        };
        let mut hand_over = |lines: Vec<Fragment>| {
            self.cancel_token().check()?;
            let mut contours = lines.iter().flat_map(|line| request.contours_of(line));
            contours.try_for_each(&mut visit)
        };

        let round_size = MAX_BLOCKS_AT_A_TIME.min(BLOCKS_PER_THREAD * rayon::current_num_threads());
        let rounds_of_pass =
            |phase: i32| blocks.chunks(round_size).map(move |round| (phase, round));
        let rounds: Vec<(i32, &[Block])> = (0..stride).flat_map(rounds_of_pass).collect();

        let mut joiner = Joiner::default();
        for_each_with_progress("tracing contours", rounds, |(phase, round)| {
            let steps = Steps {
                interval_m: interval_m as f32,
                stride,
                phase,
            };
            let traced = round.par_iter().map(|block| trace_block(block, steps));
            for fragments in traced.collect::<Result<Vec<_>>>()? {
                hand_over(joiner.add(fragments))?;
            }

            let ends_pass = round.last() == blocks.last();
            if ends_pass {
                hand_over(joiner.finish())
            } else {
                Ok(())
            }
        })
    }

    /// The blocks that touch the box and may have heights, in order.
    fn blocks_with_terrain(&self, request: Request) -> Result<Vec<Block>> {
        let Request {
            rect,
            level,
            block_size: size,
            ..
        } = request;
        let Some(base) = self.base_level(rect)? else {
            return Ok(Vec::new());
        };
        let block_bits = level.sample_distance().ilog2() + size as u32;

        // The regions of a root may each have another level as their finest.
        let mut blocks = BTreeSet::new();
        let near = rect.grown(request.source_level.sample_distance());
        for tile in self.tile_ids(
            BuildingBlock::Elevation,
            base.min(request.source_level),
            near,
        )? {
            let ground = tile.rect().owned();
            for row in ground.south >> block_bits..=ground.north >> block_bits {
                let columns = ground.west >> block_bits..=ground.east >> block_bits;
                blocks.extend(columns.map(|column| Block { row, column, size }));
            }
        }

        blocks.retain(|block| block.window().rect(level).intersects(rect));
        Ok(blocks.into_iter().collect())
    }
}

/// How many passes the densest block needs.
fn count_passes(
    terrain: &Terrain<'_>,
    blocks: &[Block],
    request: Request,
    interval_m: f64,
) -> Result<i32> {
    let variation_m = |block: &Block| {
        let source = request.windows_of(*block).pop().unwrap_or(block.window());
        let field = terrain.window(request.source_level, source)?;
        Ok(trace::total_variation_m(&field.values, field.window.width()) << request.halvings())
    };
    let greatest_m = blocks
        .par_iter()
        .map(variation_m)
        .try_reduce(|| 0, |a, b| Ok::<_, Error>(a.max(b)))?;

    let crossings = greatest_m as f64 / interval_m;
    if crossings > MAX_CROSSINGS {
        return Err(Error::invalid(
            "the contours would be too dense; choose a wider interval",
        ));
    }
    Ok((crossings / CROSSINGS_PER_PASS) as i32 + 1)
}

impl Request {
    /// How often the spacing of the heights that are read is halved.
    const fn halvings(&self) -> u8 {
        self.level.get() - self.source_level.get()
    }

    /// The window of a block on each lattice, from that on which it is traced to that which is read.
    fn windows_of(&self, block: Block) -> Vec<Window> {
        let windows =
            std::iter::successors(Some(block.window()), |fine| Some(refine::source_of(fine)));
        windows.take(1 + usize::from(self.halvings())).collect()
    }

    /// The parts of a whole line that lie in the box. There are none if the line is a speck.
    fn contours_of(&self, line: &Fragment) -> Vec<Contour> {
        let mut length = 0.0;
        let mut segments = line.points.array_windows();
        let is_long_enough = segments.any(|[a, b]| {
            length += (b[0] - a[0]).hypot(b[1] - a[1]);
            length >= LEAST_LENGTH * f64::from(1 << self.halvings())
        });
        if !is_long_enough {
            return Vec::new();
        }

        let distance = self.level.sample_distance();
        let on_lattice = |units: i64| units as f64 / distance as f64;
        let position = |[x, y]: Xy| Position::new(y * degrees(distance), x * degrees(distance));
        // An interval such as 0.1 would give heights such as 0.30000000000000004.
        let height = (f64::from(line.step) * self.interval * 1e6).round() / 1e6;

        // A box across 180° is met on two turns around the world.
        let Rect {
            west,
            south,
            east,
            north,
        } = self.rect;
        let turns = if east > WORLD / 2 {
            &[0, -WORLD][..]
        } else {
            &[0]
        };
        let turns = turns.iter().chain((west < -WORLD / 2).then_some(&WORLD));

        let mut contours = Vec::new();
        for turn in turns {
            let low = [west + turn, south].map(on_lattice);
            let high = [east + turn, north].map(on_lattice);
            for stretch in crop_line(&line.points, low, high) {
                let points = stretch.into_iter().map(position).collect();
                contours.push(Contour { height, points });
            }
        }
        contours
    }
}
