//! The codec for blocks of heights.

mod lanes;
mod model;
mod scalar;

use super::FormatError;
use crate::simd::vectorised;

/// The height of a sample that has none.
pub const UNKNOWN: i16 = i16::MIN;

/// The flags of a block whose highest value means [`UNKNOWN`].
const HAS_UNKNOWN: u8 = 2;

/// With fewer blocks than this, a pass over all the lanes costs more than coding them one by one.
const WORTH_LANES: usize = 6;

/// The width and height of a block, each from 1 to 95 samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(u8, u8);

impl Size {
    /// 64 × 64: every block but those of the last row and column, and every elevation tile.
    pub const STANDARD: Self = Self(64, 64);
    const MAX_SIDE: usize = 95;

    /// The size with this width and height.
    pub fn new(width: usize, height: usize) -> Result<Self, FormatError> {
        if ![width, height]
            .iter()
            .all(|side| (1..=Self::MAX_SIDE).contains(side))
        {
            return Err(FormatError::new(format!(
                "a block has 1 to 95 samples a side, not {width} × {height}"
            )));
        }
        Ok(Self(width as u8, height as u8))
    }

    /// Samples from west to east.
    pub const fn width(self) -> usize {
        self.0 as usize
    }

    /// Samples from north to south.
    pub const fn height(self) -> usize {
        self.1 as usize
    }

    const fn samples(self) -> usize {
        self.width() * self.height()
    }
}

/// A block of heights, in rows from the north-west.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Block {
    size: Size,
    heights: Vec<i16>,
}

impl Block {
    /// A block from exactly as many heights as its size has room for.
    pub fn new(size: Size, heights: Vec<i16>) -> Result<Self, FormatError> {
        if heights.len() != size.samples() {
            return Err(FormatError::new(format!(
                "{} heights do not fill {} × {}",
                heights.len(),
                size.0,
                size.1
            )));
        }
        Ok(Self { size, heights })
    }

    /// A block cut from the north-west corner of a larger grid, whose rows are `stride` apart.
    pub(crate) fn cut(size: Size, grid: &[i16], stride: usize) -> Self {
        let mut heights = Vec::with_capacity(size.samples());
        for row in 0..size.height() {
            heights.extend_from_slice(&grid[row * stride..][..size.width()]);
        }
        Self { size, heights }
    }

    /// The block's size.
    pub const fn size(&self) -> Size {
        self.size
    }

    /// The heights, with [`UNKNOWN`] where there is none.
    pub fn heights(&self) -> &[i16] {
        &self.heights
    }

    pub(crate) fn into_heights(self) -> Vec<i16> {
        self.heights
    }
}

/// A block as a DEM file or the table `elevation_tile` holds it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CodedBlock {
    /// The block's size.
    pub size: Size,
    /// The height that the value 0 stands for.
    pub base: i16,
    /// The greatest value.
    pub span: u16,
    /// For each bit set, one more of the greatest values means [`UNKNOWN`].
    pub flags: u8,
    /// The bit stream, which is empty when the span is 0.
    pub stream: Vec<u8>,
}

impl CodedBlock {
    /// The lowest and highest known height, going by the base and the span.
    pub fn height_range(&self) -> Option<(i16, i16)> {
        let known_span = self.span.checked_sub(self.flags.count_ones() as u16)?;
        Some((self.base, self.base.saturating_add_unsigned(known_span)))
    }

    fn with_values(&self, values: Vec<u16>) -> Result<Block, FormatError> {
        let known = i32::from(self.span) + 1 - self.flags.count_ones() as i32;
        if i32::from(self.base) + known - 1 > i16::MAX.into() {
            return Err(FormatError::new("a block's heights pass 32767"));
        }
        Ok(Block {
            size: self.size,
            heights: to_heights(values, self.base, known),
        })
    }
}

vectorised! {
    fn to_heights(values: Vec<u16>, base: i16, known: i32) -> Vec<i16> {
        let mut values = values;
        for value in &mut values {
            *value = if i32::from(*value) < known { value.wrapping_add_signed(base) } else { UNKNOWN as u16 };
        }
        bytemuck::cast_vec(values)
    }
}

vectorised! {
    /// The record of a block, still without its stream, and the values to encode.
    fn to_values(block: &Block) -> (CodedBlock, Vec<u16>) {
        let (mut least, mut least_known, mut most) = (i16::MAX, i16::MAX, UNKNOWN);
        for &height in &block.heights {
            // Subtracting one turns UNKNOWN from the least value into the greatest.
            (least, least_known, most) = (least.min(height), least_known.min(height.wrapping_sub(1)), most.max(height));
        }
        let (base, span) = match most {
            UNKNOWN => (0, 0),
            _ => (least_known + 1, most.abs_diff(least_known + 1) + u16::from(least == UNKNOWN)),
        };
        let mut values = vec![0; block.heights.len()];
        for (value, &height) in values.iter_mut().zip(&block.heights) {
            *value = if height == UNKNOWN { span } else { height.wrapping_sub(base) as u16 };
        }
        let flags = if least == UNKNOWN { HAS_UNKNOWN } else { 0 };
        (CodedBlock { size: block.size, base, span, flags, stream: Vec::new() }, values)
    }
}

struct Stream {
    bytes: Vec<u8>,
    overflowed: bool,
}

/// Encodes blocks without loss. Pass many at once: those of equal size are coded side by side in vector lanes.
///
/// ```
/// use mortile::garmin::{self, Block, Size};
/// // The one block known from a map by Garmin: flat, but for its south-west corner.
/// let mut heights = vec![0; 64 * 64];
/// heights[63 * 64] = 3;
/// let coded = garmin::encode(&[Block::new(Size::STANDARD, heights)?]);
/// assert_eq!(coded[0].stream, b"\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xC0\x2E");
/// # Ok::<(), garmin::FormatError>(())
/// ```
pub fn encode(blocks: &[Block]) -> Vec<CodedBlock> {
    encode_noting_overflow(blocks).0
}

/// Like [`encode`], and tells whether the model's 16-bit sum overflowed, after which other decoders may disagree.
pub(crate) fn encode_noting_overflow(blocks: &[Block]) -> (Vec<CodedBlock>, bool) {
    let (mut coded, values): (Vec<CodedBlock>, Vec<Vec<u16>>) =
        blocks.iter().map(to_values).unzip();
    let mut overflowed = false;
    for group in groups(&coded) {
        let size = coded[group[0]].size;
        let inputs: Vec<(&[u16], u16)> = group
            .iter()
            .map(|&i| (values[i].as_slice(), coded[i].span))
            .collect();
        let streams = match inputs[..] {
            [(values, span)] => vec![scalar::encode(values, size, span)],
            _ => lanes::encode(&inputs, size),
        };
        for (i, stream) in group.into_iter().zip(streams) {
            overflowed |= stream.overflowed;
            coded[i].stream = stream.bytes;
        }
    }
    (coded, overflowed)
}

/// Decodes blocks, each with a result of its own. Pass many at once, as for [`encode`].
pub fn decode(blocks: &[CodedBlock]) -> Vec<Result<Block, FormatError>> {
    let mut decoded: Vec<Option<Vec<u16>>> = vec![None; blocks.len()];
    for group in groups(blocks).into_iter().filter(|group| group.len() > 1) {
        let inputs: Vec<(&[u8], u16)> = group
            .iter()
            .map(|&i| (blocks[i].stream.as_slice(), blocks[i].span))
            .collect();
        for (&i, values) in group
            .iter()
            .zip(lanes::decode(&inputs, blocks[group[0]].size))
        {
            decoded[i] = values;
        }
    }
    let finish = |(block, values): (&CodedBlock, Option<Vec<u16>>)| {
        block.with_values(match values {
            Some(values) => values,
            None if block.span == 0 => vec![0; block.size.samples()],
            None => scalar::decode(&block.stream, block.size, block.span)?,
        })
    };
    blocks.iter().zip(decoded).map(finish).collect()
}

/// The indices of the blocks that have a stream, in groups that share the lanes, or else alone.
fn groups(blocks: &[CodedBlock]) -> Vec<Vec<usize>> {
    let key = |i: &usize| (blocks[*i].size, blocks[*i].span <= lanes::MAX_SPAN);
    let mut order: Vec<usize> = (0..blocks.len()).filter(|&i| blocks[i].span > 0).collect();
    order.sort_by_key(key);
    let mut groups = Vec::new();
    for group in order
        .chunk_by(|a, b| key(a) == key(b))
        .flat_map(|alike| alike.chunks(lanes::LANES))
    {
        if group.len() >= WORTH_LANES && key(&group[0]).1 {
            groups.push(group.to_vec());
        } else {
            groups.extend(group.iter().map(|&i| vec![i]));
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Terrain of any roughness, with plateaus and voids.
    fn block(size: Size, seed: u64, span: i32) -> Block {
        let mut state = seed | 1;
        let mut random = move |below: i32| {
            state = state
                .wrapping_mul(6364136223846793005)
                .wrapping_add(1442695040888963407);
            ((state >> 33) % below as u64) as i32
        };
        let (roughness, plateaus, voids, mut value) =
            (1 << random(15), random(100), random(3), random(span + 1));
        let heights = (0..size.samples()).map(|_| {
            if random(100) >= plateaus {
                value = (value + random(2 * roughness + 1) - roughness).clamp(0, span);
            }
            if voids == 0 && value % 7 == 0 {
                UNKNOWN
            } else {
                (value - 500) as i16
            }
        });
        Block::new(size, heights.collect()).unwrap()
    }

    fn blocks() -> impl Strategy<Value = Vec<Block>> {
        let span = prop_oneof![0..5, 0..300, 0..8191, 0..=32767];
        (
            1..=95_usize,
            1..=95_usize,
            prop::collection::vec((any::<u64>(), span), 1..40),
        )
            .prop_map(|(w, h, seeds)| {
                seeds
                    .into_iter()
                    .map(|(seed, span)| block(Size::new(w, h).unwrap(), seed, span))
                    .collect()
            })
    }

    proptest! {
        #![proptest_config(crate::seeded(48))]

        #[test]
        fn lanes_write_the_same_bytes_as_the_scalar_codec_and_read_them_back(blocks in blocks()) {
            let (coded, overflowed) = encode_noting_overflow(&blocks);
            let singly: Vec<_> = blocks.chunks(1).map(encode_noting_overflow).collect();
            prop_assert_eq!(overflowed, singly.iter().any(|one| one.1));
            prop_assert!(coded.iter().eq(singly.iter().map(|one| &one.0[0])));
            for together in [1, 64] {
                prop_assert!(coded.chunks(together).flat_map(decode).map(Result::unwrap).eq(blocks.clone()));
            }
        }

        #[test]
        fn lanes_and_scalar_codec_agree_on_damaged_streams(blocks in blocks(), place: usize, noise: u8) {
            let mut coded = encode(&blocks);
            for (i, block) in coded.iter_mut().enumerate().filter(|(_, block)| block.span > 0) {
                let place = place % block.stream.len();
                if i % 3 == 0 { block.stream.truncate(place) } else { block.stream[place] = noise }
            }
            prop_assert!(decode(&coded).into_iter().eq(coded.chunks(1).flat_map(decode)));
        }
    }

    #[test]
    fn lanes_need_no_help_with_sound_streams() {
        let blocks: Vec<_> = (0..32)
            .map(|seed| block(Size::STANDARD, 2 * seed, 250 * seed as i32 + 9))
            .collect();
        let coded = encode(&blocks);
        let inputs: Vec<_> = coded
            .iter()
            .filter(|b| b.span > 0)
            .map(|b| (b.stream.as_slice(), b.span))
            .collect();
        assert!(
            lanes::decode(&inputs, Size::STANDARD)
                .iter()
                .all(Option::is_some)
        );
    }
}
