use proptest::prelude::*;

use super::*;
use crate::garmin::FormatError;

/// A container without subfiles, whose directory starts after two sectors.
fn blank() -> Img {
    let mut header = vec![0; 2 * 512];
    header[0x10..0x16].copy_from_slice(b"DSKIMG");
    header[0x40] = 2;
    Img {
        mask: 0,
        header,
        block_bits: 9,
        subfiles: Vec::new(),
    }
}

/// A name that repeats the letter of the alphabet with this index.
fn name(index: usize) -> SubfileName {
    let letter = b'A' + index as u8;
    SubfileName {
        stem: [letter; 8],
        kind: [letter; 3],
    }
}

/// The block size of a container with one subfile of this size.
fn block_size_for(size: u64) -> Result<u64, FormatError> {
    let (_, block_size) = blank().plan(&[(name(0), size)])?;
    Ok(block_size)
}

/// A whole container with these subfiles.
fn container(contents: &[Vec<u8>], mask: u8) -> Vec<u8> {
    let sizes: Vec<_> = (0..contents.len())
        .map(|index| (name(index), contents[index].len() as u64))
        .collect();
    let (mut file, block_size) = blank().plan(&sizes).unwrap();

    for content in contents {
        file.resize(file.len().next_multiple_of(block_size as usize), 0);
        file.extend_from_slice(content);
    }
    apply_mask(&mut file, mask);
    file
}

/// The subfiles of a container, unless it is refused.
fn contents_of(file: &[u8]) -> Option<Vec<Vec<u8>>> {
    let mut file = io::Cursor::new(file);
    let img = Img::read(&mut file).ok()?;

    let mut contents = Vec::new();
    for subfile in &img.subfiles {
        let mut content = Vec::new();
        let mut reader = img.reader(&mut file, subfile);
        reader.read_to_end(&mut content).unwrap();
        contents.push(content);
    }
    Some(contents)
}

#[test]
fn blocks_grow_when_their_numbers_run_out() {
    assert_eq!(block_size_for(20 << 20), Ok(512));
    assert_eq!(block_size_for(40 << 20), Ok(1024));
    assert_eq!(block_size_for(4000 << 20), Ok(65536));
}

#[test]
fn container_of_4_gib_is_refused_with_advice() {
    let error = block_size_for(4096 << 20).unwrap_err();

    assert!(error.to_string().contains("coarser"));
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    #[test]
    fn containers_read_back_and_survive_damage(
        sizes in prop::collection::vec(0..300_000_usize, 0..4),
        mask: u8,
        place in 0..3000_usize,
        noise: u8,
    ) {
        let contents: Vec<Vec<u8>> = (0..sizes.len())
            .map(|index| vec![index as u8 + 1; sizes[index]])
            .collect();
        let mut file = container(&contents, mask);
        prop_assert!(contents_of(&file) == Some(contents));

        let place = place % file.len();
        file[place] = noise;
        if let Some(damaged) = contents_of(&file) {
            prop_assert!(damaged.concat().len() <= file.len());
        }
    }
}
