use proptest::prelude::*;

use super::records::level;
use super::*;
use crate::garmin::{Block, Size, decode, encode};

/// A block of heights from `-scale` to `11 * scale`, in a pattern that depends on `seed`.
fn block(size: Size, seed: usize, scale: i16) -> Block {
    let samples = 0..size.width() * size.height();
    let heights = samples.map(|sample| (sample * seed % 13) as i16 * scale - scale);
    Block::new(size, heights.collect()).unwrap()
}

/// A DEM with two equal levels.
fn dem(columns: usize, rows: usize, scale: i16) -> Dem {
    let layout = Layout::new(-4096, 8192, 1024, columns, rows);
    let blocks: Vec<Block> = (0..layout.block_count())
        .map(|index| block(layout.size_of_nth_block(index).unwrap(), index, scale))
        .collect();
    let level = DemLevel {
        layout,
        blocks: encode(&blocks),
    };
    Dem {
        unit: DemUnit::Feet,
        levels: vec![level; 2],
    }
}

#[test]
fn header_holds_the_date_in_utc() {
    let bytes = dem(1, 1, 1).to_bytes(1_700_000_000).unwrap();

    assert_eq!(bytes[0x0E..0x10], 2023_u16.to_le_bytes());
    assert_eq!(bytes[0x10..0x15], [11, 14, 22, 13, 20]);
}

#[test]
fn lossy_level_is_refused_by_name() {
    let mut bytes = dem(1, 1, 1).to_bytes(0).unwrap();
    let last_record = bytes.len() - level::SIZE;
    let tolerance = last_record + 0x12;
    bytes[tolerance] = 1;

    let error = Dem::from_bytes(&bytes).unwrap_err();

    assert!(error.to_string().contains("lossy"));
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    #[test]
    fn files_read_back_and_survive_damage(
        columns in 1..200_usize,
        rows in 1..200_usize,
        scale in 0..300_i16,
        place: usize,
        noise: u8,
    ) {
        let dem = dem(columns, rows, scale);
        let mut bytes = dem.to_bytes(0).unwrap();
        prop_assert_eq!(Dem::from_bytes(&bytes), Ok(dem));

        let truncated = &bytes[..place % bytes.len()];
        prop_assert!(Dem::from_bytes(truncated).is_err());

        let in_level_records = bytes.len() - 1 - place % (2 * level::SIZE);
        bytes[in_level_records] = noise;
        if let Ok(damaged) = Dem::from_bytes(&bytes) {
            for level in &damaged.levels {
                prop_assert_eq!(decode(&level.blocks).len(), level.blocks.len());
            }
        }
    }
}
