//! The IMG container: a disk image with a header, a directory, and the blocks of the subfiles.
//!
//! A directory entry names a subfile and lists up to 240 of its blocks. A longer subfile goes on in
//! further entries. The first entry has a blank name, and covers the header and the directory.

use super::Subfile;

const SECTOR_BYTES: usize = 512;
const BLOCKS_PER_ENTRY: usize = 240;
const NO_BLOCK: u16 = 0xFFFF;

/// Places in the header.
const SIGNATURE: usize = 0x10;
const DIRECTORY_SECTOR: usize = 0x40;
const BLOCK_SIZE_EXPONENTS: usize = 0x61;
const BLOCK_COUNT: usize = 0x63;
const BOOT_SIGNATURE: usize = 0x1FE;

/// Places in a directory entry.
const IS_USED: usize = 0x00;
const NAME: usize = 0x01;
const KIND: usize = 0x09;
const SIZE: usize = 0x0C;
const FIRST_ENTRY_MARK: usize = 0x10;
const PART: usize = 0x11;
const BLOCKS: usize = 0x20;

/// A container whose blocks are single sectors.
pub fn write(subfiles: &[Subfile]) -> Vec<u8> {
    const HEADER_SECTORS: usize = 2;

    let subfile_entries: usize = subfiles
        .iter()
        .map(|subfile| {
            subfile
                .bytes
                .len()
                .div_ceil(BLOCKS_PER_ENTRY * SECTOR_BYTES)
        })
        .sum();
    let head_sectors = HEADER_SECTORS + 1 + subfile_entries;

    let mut directory = entries("        .   ", head_sectors * SECTOR_BYTES, 0);
    directory[FIRST_ENTRY_MARK] = 3;
    let mut blocks = Vec::new();
    for Subfile { name, bytes } in subfiles {
        let first_block = head_sectors + blocks.len() / SECTOR_BYTES;
        directory.extend(entries(name, bytes.len(), first_block));
        blocks.extend(bytes);
        blocks.resize(blocks.len().next_multiple_of(SECTOR_BYTES), 0);
    }

    let block_count = head_sectors + blocks.len() / SECTOR_BYTES;
    let mut header = vec![0; HEADER_SECTORS * SECTOR_BYTES];
    put(&mut header, SIGNATURE, b"DSKIMG");
    put(&mut header, DIRECTORY_SECTOR, &[HEADER_SECTORS as u8]);
    put(&mut header, BLOCK_SIZE_EXPONENTS, &[9, 0]);
    put(
        &mut header,
        BLOCK_COUNT,
        &(block_count as u16 + 1).to_le_bytes(),
    );
    put(&mut header, BOOT_SIGNATURE, &[0x55, 0xAA]);

    [header, directory, blocks].concat()
}

/// The directory entries of a subfile whose blocks follow one another. Its name has eight
/// characters, a dot and three more.
fn entries(name: &str, size: usize, first_block: usize) -> Vec<u8> {
    let (stem, kind) = name.split_once('.').unwrap();
    let blocks: Vec<usize> = (first_block..).take(size.div_ceil(SECTOR_BYTES)).collect();

    let mut entries = Vec::new();
    for (part, some_blocks) in blocks.chunks(BLOCKS_PER_ENTRY).enumerate() {
        let mut entry = vec![0; BLOCKS];
        entry[IS_USED] = 1;
        put(&mut entry, NAME, stem.as_bytes());
        put(&mut entry, KIND, kind.as_bytes());
        put(&mut entry, PART, &(part as u16).to_le_bytes());
        if part == 0 {
            put(&mut entry, SIZE, &(size as u32).to_le_bytes());
        }

        for slot in 0..BLOCKS_PER_ENTRY {
            let block = some_blocks
                .get(slot)
                .map_or(NO_BLOCK, |&block| block as u16);
            entry.extend(block.to_le_bytes());
        }
        entries.extend(entry);
    }
    entries
}

/// The subfiles of a container that is not masked, in the order of its directory.
pub fn read(img: &[u8]) -> Vec<Subfile> {
    assert_eq!(&img[SIGNATURE..][..6], b"DSKIMG");
    let block_bytes = 1 << (img[BLOCK_SIZE_EXPONENTS] + img[BLOCK_SIZE_EXPONENTS + 1]);
    assert_eq!(img.len(), (u16_at(img, BLOCK_COUNT) - 1) * block_bytes);

    let directory_start = usize::from(img[DIRECTORY_SECTOR]) * SECTOR_BYTES;
    let directory_end = u32_at(img, directory_start + SIZE);
    let directory = &img[directory_start..directory_end];
    let used_entries: Vec<&[u8]> = directory
        .chunks(SECTOR_BYTES)
        .skip(1)
        .filter(|entry| entry[IS_USED] == 1)
        .collect();

    used_entries
        .chunk_by(|_, next| u16_at(next, PART) > 0)
        .map(|parts| read_subfile(img, block_bytes, parts))
        .collect()
}

/// The subfile that some directory entries list.
fn read_subfile(img: &[u8], block_bytes: usize, entries: &[&[u8]]) -> Subfile {
    let mut bytes = Vec::new();
    for entry in entries {
        for slot in 0..BLOCKS_PER_ENTRY {
            let block = u16_at(entry, BLOCKS + 2 * slot);
            if block != usize::from(NO_BLOCK) {
                bytes.extend(&img[block * block_bytes..][..block_bytes]);
            }
        }
    }

    let first = entries[0];
    let stem = String::from_utf8_lossy(&first[NAME..KIND]);
    let kind = String::from_utf8_lossy(&first[KIND..SIZE]);
    Subfile {
        name: format!("{stem}.{kind}"),
        bytes: bytes[..u32_at(first, SIZE)].to_vec(),
    }
}

/// XORs every byte with a mask, which a reader finds as the first byte. A second time undoes it.
pub fn masked(img: &[u8], mask: u8) -> Vec<u8> {
    img.iter().map(|byte| byte ^ mask).collect()
}

fn put(record: &mut [u8], offset: usize, bytes: &[u8]) {
    record[offset..][..bytes.len()].copy_from_slice(bytes);
}

fn u16_at(record: &[u8], offset: usize) -> usize {
    u16::from_le_bytes(*record[offset..].first_chunk().unwrap()).into()
}

fn u32_at(record: &[u8], offset: usize) -> usize {
    u32::from_le_bytes(*record[offset..].first_chunk().unwrap()) as usize
}
