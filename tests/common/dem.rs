//! Looking into a Garmin DEM.

use mortile::garmin::{self, Block, DemLevel};

/// The heights of a level, in rows from north to south that run across all its blocks.
pub fn heights(level: &DemLevel) -> Vec<i16> {
    let decoded = garmin::decode(&level.blocks);
    let blocks: Vec<Block> = decoded.into_iter().map(Result::unwrap).collect();
    let (blocks_across, _) = level.layout.blocks();

    let mut heights = Vec::new();
    for band in blocks.chunks(blocks_across) {
        for row in 0..band[0].size().height() {
            for block in band {
                let width = block.size().width();
                heights.extend_from_slice(&block.heights()[row * width..][..width]);
            }
        }
    }
    heights
}
