use proptest::prelude::*;

use super::*;

/// Knuth's linear congruential generator from MMIX.
struct Random {
    state: u64,
}

impl Random {
    const MULTIPLIER: u64 = 6_364_136_223_846_793_005;
    const INCREMENT: u64 = 1_442_695_040_888_963_407;

    fn below(&mut self, limit: i32) -> i32 {
        let product = self.state.wrapping_mul(Self::MULTIPLIER);
        self.state = product.wrapping_add(Self::INCREMENT);
        ((self.state >> 33) % limit as u64) as i32
    }
}

/// Terrain of any roughness, with plateaus and voids: a random walk from −500 to `span` above it.
fn block(size: Size, seed: u64, span: i32) -> Block {
    let mut random = Random { state: seed | 1 };
    let roughness = 1 << random.below(15);
    let plateau_percent = random.below(100);
    let has_voids = random.below(3) == 0;

    let mut value = random.below(span + 1);
    let mut heights = Vec::new();
    for _ in 0..size.samples() {
        if random.below(100) >= plateau_percent {
            let step = random.below(2 * roughness + 1) - roughness;
            value = (value + step).clamp(0, span);
        }
        if has_voids && value % 7 == 0 {
            heights.push(UNKNOWN);
        } else {
            heights.push((value - 500) as i16);
        }
    }
    Block::new(size, heights).unwrap()
}

/// Blocks of one size, with spans on both sides of what the lanes take.
fn blocks() -> impl Strategy<Value = Vec<Block>> {
    let span = prop_oneof![0..5, 0..300, 0..8191, 0..=32767];
    let terrains = prop::collection::vec((any::<u64>(), span), 1..40);

    (1..=95_usize, 1..=95_usize, terrains).prop_map(|(width, height, terrains)| {
        let size = Size::new(width, height).unwrap();
        let blocks = terrains.iter().map(|&(seed, span)| block(size, seed, span));
        blocks.collect()
    })
}

/// Decodes `count` blocks a call. A single block always goes to the scalar codec.
fn decode_in_calls_of(count: usize, coded: &[CodedBlock]) -> Vec<Result<Block, FormatError>> {
    coded.chunks(count).flat_map(decode).collect()
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn lanes_write_the_same_bytes_as_the_scalar_codec_and_read_them_back(blocks in blocks()) {
        let (coded, overflowed) = encode_noting_overflow(&blocks);
        let (coded_singly, overflowed_singly): (Vec<_>, Vec<_>) =
            blocks.chunks(1).map(encode_noting_overflow).unzip();

        prop_assert!(coded == coded_singly.concat());
        prop_assert_eq!(overflowed, overflowed_singly.contains(&true));

        let expected: Vec<_> = blocks.into_iter().map(Ok).collect();
        prop_assert!(decode_in_calls_of(1, &coded) == expected);
        prop_assert!(decode_in_calls_of(64, &coded) == expected);
    }

    #[test]
    fn lanes_and_scalar_codec_agree_on_damaged_streams(
        blocks in blocks(),
        place: usize,
        noise: u8,
    ) {
        let mut coded = encode(&blocks);
        for (index, block) in coded.iter_mut().enumerate() {
            if block.span == 0 {
                continue;
            }
            let place = place % block.stream.len();
            if index % 3 == 0 {
                block.stream.truncate(place);
            } else {
                block.stream[place] = noise;
            }
        }

        let together = decode(&coded);
        let singly = decode_in_calls_of(1, &coded);

        prop_assert!(together == singly);
    }
}

#[test]
fn lanes_need_no_help_with_sound_streams() {
    let blocks: Vec<Block> = (0..32)
        .map(|seed| block(Size::STANDARD, 2 * seed, 250 * seed as i32 + 9))
        .collect();
    let coded = encode(&blocks);
    let with_stream: Vec<&CodedBlock> = coded.iter().filter(|block| block.span > 0).collect();

    let decoded = lanes::decode(&with_stream, Size::STANDARD);

    assert!(decoded.iter().all(Option::is_some));
}
