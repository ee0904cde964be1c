//! Any bytes read as a DEM without a panic, and decode alike in vector lanes and one by one.

#![no_main]

use mortile::garmin::{self, CodedBlock, Dem, Size};

/// Enough blocks for the codec to use its lanes, and few enough to keep a run short.
const BLOCKS: usize = 8;
/// The widest block that the format allows.
const MAX_WIDTH: u8 = 95;
/// Few rows, so that a short input can fill a block.
const MAX_HEIGHT: u8 = 8;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    decode_as_file(data);
    if let Some(block) = as_block(data) {
        compare_decoders(block);
    }
});

/// Decodes the first blocks of each level, if the bytes are a DEM.
fn decode_as_file(data: &[u8]) {
    let Ok(dem) = Dem::from_bytes(data) else {
        return;
    };
    for level in &dem.levels {
        let count = level.blocks.len().min(BLOCKS);
        garmin::decode(&level.blocks[..count]);
    }
}

/// A block whose size, span and flags are the first five bytes, and whose stream is the rest.
fn as_block(data: &[u8]) -> Option<CodedBlock> {
    let (&[width, height, span_low, span_high, flags], stream) = data.split_first_chunk()?;
    let width = usize::from(width % MAX_WIDTH) + 1;
    let height = usize::from(height % MAX_HEIGHT) + 1;

    Some(CodedBlock {
        size: Size::new(width, height).unwrap(),
        base: -9,
        span: u16::from_le_bytes([span_low, span_high]),
        flags,
        stream: stream.to_vec(),
    })
}

fn compare_decoders(block: CodedBlock) {
    let copies = vec![block; BLOCKS];

    let in_lanes = garmin::decode(&copies);
    let alone = garmin::decode(&copies[..1]);

    assert_eq!(in_lanes[0], alone[0], "lanes and scalar codec differ");
}
