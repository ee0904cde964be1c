//! The codec, the resampler and the clipper, on one core: `cargo bench --features internals --bench kernels`.

use criterion::{Criterion, Throughput};
use mortile::garmin::{self, Block, Size};
use mortile::internals;

/// Ridges of several wavelengths, `relief` metres high.
fn height(x: usize, y: usize, relief: f64) -> f64 {
    let ridge = |wavelength: f64| {
        wavelength
            * ((x as f64 + 0.6 * y as f64) / wavelength).sin()
            * (y as f64 / wavelength * 1.3).cos()
    };
    relief * [40.0, 11.0, 3.1, 0.9].map(ridge).iter().sum::<f64>() / 110.0
}

fn codec(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("codec");
    group.throughput(Throughput::Elements(64 * 64 * 64));
    for (name, relief) in [("flat", 4.0), ("hilly", 150.0), ("alpine", 2000.0)] {
        let heights = |block: usize| {
            (0..64 * 64)
                .map(|i| height(64 * block + i % 64, i / 64, relief) as i16)
                .collect()
        };
        let blocks: Vec<Block> = (0..64)
            .flat_map(|block| Block::new(Size::STANDARD, heights(block)))
            .collect();
        let coded = garmin::encode(&blocks);
        group.bench_function(format!("encode {name}"), |bencher| {
            bencher.iter(|| garmin::encode(&blocks))
        });
        group.bench_function(format!("decode {name}"), |bencher| {
            bencher.iter(|| garmin::decode(&coded))
        });
    }
}

fn resampler(criterion: &mut Criterion) {
    let heights: Vec<f32> = (0..320 * 320)
        .map(|i| height(i % 320, i / 320, 2000.0) as f32)
        .collect();
    let mut group = criterion.benchmark_group("resampler");
    group.throughput(Throughput::Elements(
        internals::resample(heights.clone(), 1.618).len() as u64,
    ));
    group.bench_function("1″ to level 14", |bencher| {
        bencher.iter(|| internals::resample(heights.clone(), 1.618))
    });
}

fn clipper(criterion: &mut Criterion) {
    let vertex = |i: usize| {
        let ((sin, cos), radius) = (
            (i as f64 / 1e4 * std::f64::consts::TAU).sin_cos(),
            2e5 + height(i, 0, 4e4),
        );
        ((radius * cos) as i32, (radius * sin) as i32)
    };
    let (ring, mut group): (Vec<_>, _) = (
        (0..10_000).map(vertex).collect(),
        criterion.benchmark_group("clipper"),
    );
    group.throughput(Throughput::Elements(10_000));
    group.bench_function("a lake 30 km across", |bencher| {
        bencher.iter(|| internals::clip(&ring))
    });
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    [codec, resampler, clipper]
        .into_iter()
        .for_each(|benchmark| benchmark(&mut criterion));
    criterion.final_summary();
}
