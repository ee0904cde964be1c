//! The height codec, against blocks that mkgmap encoded.

use std::fs::File;
use std::io::{BufRead, BufReader};

use flate2::read::GzDecoder;
use mortile::garmin::{self, Block, CodedBlock, Size};
use serde::Deserialize;

use crate::common::corpus;

const CASE_COUNT: usize = 397;

/// The codec works on several blocks side by side when it can, so try them alone and all at once.
const BATCH_SIZES: [usize; 2] = [1, CASE_COUNT];

#[derive(Deserialize)]
struct Case {
    width: usize,
    height: usize,
    heights: Vec<i16>,
    base: i16,
    span: u16,
    flags: u8,
    /// In hexadecimal.
    stream: String,
    /// Whether the block has only one possible encoding.
    canonical: bool,
}

impl Case {
    fn all() -> Vec<Self> {
        let file = File::open(corpus("vectors/dem-blocks.jsonl.gz")).unwrap();
        let cases: Vec<Self> = BufReader::new(GzDecoder::new(file))
            .lines()
            .map(|line| serde_json::from_str(&line.unwrap()).unwrap())
            .collect();
        assert_eq!(cases.len(), CASE_COUNT);
        cases
    }

    fn size(&self) -> Size {
        Size::new(self.width, self.height).unwrap()
    }

    fn block(&self) -> Block {
        Block::new(self.size(), self.heights.clone()).unwrap()
    }

    fn coded_block(&self) -> CodedBlock {
        CodedBlock {
            size: self.size(),
            base: self.base,
            span: self.span,
            flags: self.flags,
            stream: from_hex(&self.stream),
        }
    }
}

fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len())
        .step_by(2)
        .map(|start| u8::from_str_radix(&hex[start..start + 2], 16).unwrap())
        .collect()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn reference_blocks_decode_to_their_heights() {
    let cases = Case::all();
    let coded: Vec<CodedBlock> = cases.iter().map(Case::coded_block).collect();

    for batch_size in BATCH_SIZES {
        let decoded: Vec<_> = coded.chunks(batch_size).flat_map(garmin::decode).collect();

        for (index, case) in cases.iter().enumerate() {
            assert!(decoded[index] == Ok(case.block()), "block {index}");
        }
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn canonical_blocks_encode_byte_for_byte() {
    let cases = Case::all();
    let blocks: Vec<Block> = cases.iter().map(Case::block).collect();
    assert!(cases.iter().any(|case| case.canonical));

    for batch_size in BATCH_SIZES {
        let coded: Vec<CodedBlock> = blocks.chunks(batch_size).flat_map(garmin::encode).collect();

        for (index, case) in cases.iter().enumerate() {
            if case.canonical {
                let expected = from_hex(&case.stream);
                assert!(coded[index].stream == expected, "block {index}");
            }
        }
    }
}
