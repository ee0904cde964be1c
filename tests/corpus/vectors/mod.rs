//! Published reference vectors.

mod dem_blocks;
mod multipolygons;
mod nds;
mod polyline;

/// The text of a file in the corpus's `vectors/`.
fn read(name: &str) -> String {
    let path = crate::common::corpus("vectors").join(name);
    std::fs::read_to_string(path).expect(name)
}
