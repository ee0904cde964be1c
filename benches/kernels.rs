//! The codec, the resampler and the clipper, on one core and on made-up terrain:
//!
//! ```text
//! cargo bench --features internals --bench kernels
//! ```

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::{Duration, Instant};

use mortile::garmin::{self, Block, Size};
use mortile::internals;

/// The wavelengths of the ridges, in samples per radian. Each is as high as it is long.
const WAVELENGTHS: [f64; 4] = [40.0, 11.0, 3.1, 0.9];
/// From the lowest to the highest that their sum can be.
const RIDGES_RANGE: f64 = 110.0;

/// Runs a job for a second, and prints how many of its `items` a median run gets through.
fn measure<T>(name: &str, items: usize, job: impl Fn() -> T) {
    let begun = Instant::now();
    let mut times = Vec::new();
    while begun.elapsed() < Duration::from_secs(1) {
        let start = Instant::now();
        black_box(job());
        times.push(start.elapsed());
    }

    times.sort_unstable();
    let millions = items as f64 / times[times.len() / 2].as_secs_f64() / 1e6;
    println!("{name:32}{millions:6.1} million a second");
}

/// Ridges of several wavelengths, `relief` high from trough to crest.
fn height(x: usize, y: usize, relief: f64) -> f64 {
    let x = x as f64;
    let y = y as f64;
    let ridge = |wavelength: f64| {
        let slanting = ((x + 0.6 * y) / wavelength).sin();
        let crossing = (y / wavelength * 1.3).cos();
        wavelength * slanting * crossing
    };

    let sum: f64 = WAVELENGTHS.into_iter().map(ridge).sum();
    relief * sum / RIDGES_RANGE
}

/// The heights of a square of samples that starts at column `west`, in rows.
fn square(west: usize, side: usize, relief_m: f64) -> impl Iterator<Item = f64> {
    (0..side * side).map(move |index| height(west + index % side, index / side, relief_m))
}

/// The standard block with this index, in a row of blocks from west to east.
fn block(index: usize, relief_m: f64) -> Block {
    let side = Size::STANDARD.width();
    let heights = square(index * side, side, relief_m).map(|height| height as i16);
    Block::new(Size::STANDARD, heights.collect()).expect("the square has the block's size")
}

fn codec() {
    const BLOCKS: usize = 64;
    const SAMPLES: usize = BLOCKS * Size::STANDARD.width() * Size::STANDARD.height();

    for (name, relief_m) in [("flat", 4.0), ("hilly", 150.0), ("alpine", 2000.0)] {
        let blocks: Vec<Block> = (0..BLOCKS).map(|index| block(index, relief_m)).collect();
        let coded = garmin::encode(&blocks);

        measure(&format!("encode {name} samples"), SAMPLES, || {
            garmin::encode(&blocks)
        });
        measure(&format!("decode {name} samples"), SAMPLES, || {
            garmin::decode(&coded)
        });
    }
}

fn resampler() {
    const SIDE: usize = 320;
    const RELIEF_M: f64 = 2000.0;
    /// The samples of level 14 are so much denser than those of a 1″ source.
    const DENSITY: f64 = 1.618;

    let heights = square(0, SIDE, RELIEF_M).map(|height| height as f32);
    let heights: Vec<f32> = heights.collect();
    let resample = || internals::resample(heights.clone(), DENSITY);

    measure("resample 1″ to level 14", resample().len(), resample);
}

/// The ragged shore of a round lake, in level-13 steps of 7 cm.
fn lake_shore(vertices: usize) -> Vec<(i32, i32)> {
    const RADIUS: f64 = 2e5;
    const RAGGEDNESS: f64 = 4e4;

    let vertex = |index: usize| {
        let (sin, cos) = (index as f64 / vertices as f64 * TAU).sin_cos();
        let radius = RADIUS + height(index, 0, RAGGEDNESS);
        ((radius * cos) as i32, (radius * sin) as i32)
    };
    (0..vertices).map(vertex).collect()
}

fn clipper() {
    let ring = lake_shore(10_000);

    measure("clip a lake's vertices", ring.len(), || {
        internals::clip(&ring)
    });
}

fn main() {
    codec();
    resampler();
    clipper();
}
