#![no_main]

use mortile::garmin::{self, CodedBlock, Dem, Size};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for level in Dem::from_bytes(data).iter().flat_map(|dem| &dem.levels) {
        garmin::decode(&level.blocks[..level.blocks.len().min(8)]);
    }
    if let [width, height, low, high, flags, stream @ ..] = data {
        let size = Size::new(usize::from(width % 95) + 1, usize::from(height % 8) + 1).unwrap();
        let span = u16::from_le_bytes([*low, *high]);
        let blocks = vec![
            CodedBlock {
                size,
                base: -9,
                span,
                flags: *flags,
                stream: stream.to_vec()
            };
            8
        ];
        assert_eq!(
            garmin::decode(&blocks)[0],
            garmin::decode(&blocks[..1])[0],
            "lanes and scalar codec differ"
        );
    }
});
