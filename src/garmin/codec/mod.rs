//! Garmin's DEM codec, a lossless variant of JPEG-LS (LOCO-I). It has its own predictor and only
//! three contexts, so standard JPEG-LS decoders cannot read it.
//!
//! A block's heights first become values from 0 to a span, above a base ([`block`]). The values are
//! then coded in rows with a cut-down JPEG-LS ([`model`]), into a bit stream for each block.
//!
//! Two implementations give the same bytes: [`scalar`] takes one block at a time, and [`lanes`]
//! many side by side in SIMD lanes. This file sorts the blocks of a call between the two.

mod bits;
mod block;
mod lanes;
mod model;
mod scalar;
#[cfg(test)]
mod tests;

pub use block::{Block, CodedBlock, Size, UNKNOWN};

use super::FormatError;

/// With fewer blocks than this, a pass over all the lanes costs more than coding them one by one.
const WORTH_LANES: usize = 6;

/// What an encoder is given: the values of a block in rows, each from 0 to `span`.
#[derive(Clone, Copy)]
struct Plain<'a> {
    values: &'a [u16],
    span: u16,
}

/// The bit stream that an encoder returns for one block.
struct Stream {
    bytes: Vec<u8>,
    /// The model's 16-bit sum overflowed on the way.
    overflowed: bool,
}

/// Encodes blocks without loss.
///
/// Pass many at once: those of equal size are coded side by side in vector lanes.
///
/// ```
/// use mortile::garmin::{self, Block, Size};
///
/// // The one block known from a map by Garmin: flat, but for its south-west corner.
/// let mut heights = vec![0; 64 * 64];
/// heights[63 * 64] = 3;
///
/// let coded = garmin::encode(&[Block::new(Size::STANDARD, heights)?]);
/// assert_eq!(coded[0].stream, b"\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xC0\x2E");
/// # Ok::<(), garmin::FormatError>(())
/// ```
pub fn encode(blocks: &[Block]) -> Vec<CodedBlock> {
    let (coded, _overflowed) = encode_noting_overflow(blocks);
    coded
}

/// Encodes blocks without loss, and tells whether the model's 16-bit sum overflowed, after which
/// other decoders may disagree.
pub(crate) fn encode_noting_overflow(blocks: &[Block]) -> (Vec<CodedBlock>, bool) {
    let (mut coded, values): (Vec<_>, Vec<_>) = blocks.iter().map(block::to_values).unzip();

    let mut overflowed = false;
    for batch in batches(&coded) {
        let plain = |&index: &usize| Plain {
            values: &values[index],
            span: coded[index].span,
        };
        let inputs: Vec<Plain<'_>> = batch.indices.iter().map(plain).collect();
        let streams = match inputs[..] {
            [alone] => vec![scalar::encode(alone, batch.size)],
            _ => lanes::encode(&inputs, batch.size),
        };

        for (index, stream) in batch.indices.into_iter().zip(streams) {
            coded[index].stream = stream.bytes;
            overflowed |= stream.overflowed;
        }
    }
    (coded, overflowed)
}

/// Decodes blocks, each with a result of its own. Pass many at once: those of equal size are
/// decoded side by side in vector lanes.
pub fn decode(blocks: &[CodedBlock]) -> Vec<Result<Block, FormatError>> {
    let from_lanes = decode_in_lanes(blocks);

    let mut decoded = Vec::with_capacity(blocks.len());
    for (block, values) in blocks.iter().zip(from_lanes) {
        let values = match values {
            Some(values) => Ok(values),
            None if block.span == 0 => Ok(vec![0; block.size.samples()]),
            None => scalar::decode(block),
        };
        decoded.push(values.and_then(|values| block.with_values(values)));
    }
    decoded
}

/// The values of those blocks that the lanes can decode.
fn decode_in_lanes(blocks: &[CodedBlock]) -> Vec<Option<Vec<u16>>> {
    let mut decoded = vec![None; blocks.len()];
    for Batch { size, indices } in batches(blocks) {
        if indices.len() == 1 {
            continue;
        }
        let inputs: Vec<&CodedBlock> = indices.iter().map(|&index| &blocks[index]).collect();
        for (index, values) in indices.into_iter().zip(lanes::decode(&inputs, size)) {
            decoded[index] = values;
        }
    }
    decoded
}

/// Blocks of one size that share the lanes, or else a single block for the scalar codec.
struct Batch {
    size: Size,
    indices: Vec<usize>,
}

/// Sorts the blocks that have a stream into batches.
fn batches(blocks: &[CodedBlock]) -> Vec<Batch> {
    let fits_a_lane = |index: usize| blocks[index].span <= lanes::MAX_SPAN;
    let sort_key = |&index: &usize| (blocks[index].size, fits_a_lane(index));

    let mut order: Vec<usize> = (0..blocks.len()).collect();
    order.retain(|&index| blocks[index].span > 0);
    order.sort_by_key(sort_key);

    let mut batches = Vec::new();
    for alike in order.chunk_by(|a, b| sort_key(a) == sort_key(b)) {
        let size = blocks[alike[0]].size;
        for group in alike.chunks(lanes::LANES) {
            if group.len() >= WORTH_LANES && fits_a_lane(group[0]) {
                let indices = group.to_vec();
                batches.push(Batch { size, indices });
            } else {
                for &index in group {
                    let indices = vec![index];
                    batches.push(Batch { size, indices });
                }
            }
        }
    }
    batches
}
