//! Real data, against reference vectors and against GDAL, osmium, mkgmap and zserio. `docs/testing.md` lists what
//! they need.

#[path = "../common/mod.rs"]
mod common;
mod garmin;
mod streets;
mod terrain;
mod vectors;

const ANDORRA: &str = "$C/osm/andorra-2021-10.osm.pbf $C/elevation/N42E001.hgt.zip";

fn andorra() -> common::Folder {
    let folder = common::Folder::new();
    folder.ok(&format!("build {ANDORRA} -o andorra.sqlite"));
    folder
}

/// The root mean square of the differences where both heights are known, and the share of such places.
fn rms(pairs: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let all: Vec<_> = pairs.collect();
    let squares: Vec<f64> = all
        .iter()
        .filter(|(a, b)| a.min(*b) > -1000.0 && a.max(*b) < 9000.0)
        .map(|(a, b)| (a - b).powi(2))
        .filter(|d| !d.is_nan())
        .collect();
    (
        (squares.iter().sum::<f64>() / squares.len() as f64).sqrt(),
        squares.len() as f64 / all.len() as f64,
    )
}
