//! Laying out a new IMG container, by contiguous allocation of its blocks.
//!
//! The header, the directory and the subfiles follow one another without gaps, each subfile in
//! whole blocks. Block numbers have 16 bits, so the block size is doubled until they suffice. The
//! old header is kept, but for the fields that describe the size of the disk.

use std::ops::Range;

use super::records::{MAX_BLOCK_BITS, SECTOR_BITS, entry, header};
use super::{Img, SubfileName};
use crate::garmin::FormatError;

/// The largest file that a FAT32 memory card holds.
pub(crate) const MAX_FILE_SIZE: u64 = u32::MAX as u64;
/// A partition entry has 10 bits for the cylinder.
const MAX_CYLINDER: usize = 1023;

impl Img {
    /// The header and directory of a container like this one but with other subfiles, and its block
    /// size. The subfiles are given by name and size.
    ///
    /// They must follow in that order, each padded to whole blocks.
    pub fn plan(&self, subfiles: &[(SubfileName, u64)]) -> Result<(Vec<u8>, u64), FormatError> {
        for block_bits in self.block_bits..=MAX_BLOCK_BITS {
            let plan = Plan::new(&self.header, subfiles, block_bits);
            if plan.file_size() > MAX_FILE_SIZE {
                break;
            }
            if plan.can_number_its_blocks() {
                return Ok((plan.header_and_directory(), 1 << block_bits));
            }
        }

        Err(FormatError::new(
            "the IMG would pass the limit of 4 GiB; choose coarser `DemOptions::distances`",
        ))
    }
}

/// A container as it comes out with one block size.
struct Plan<'a> {
    old_header: &'a [u8],
    block_bits: u32,
    /// The header and the directory, which are listed like a subfile.
    directory: Allocation,
    subfiles: Vec<Allocation>,
}

/// The blocks that are given to a subfile.
struct Allocation {
    name: SubfileName,
    size: u64,
    blocks: Range<u64>,
}

impl<'a> Plan<'a> {
    fn new(old_header: &'a [u8], sizes: &[(SubfileName, u64)], block_bits: u32) -> Self {
        let blocks_for = |size: u64| size.div_ceil(1 << block_bits);

        let entry_counts = sizes.iter().map(|&(_, size)| entries_for(blocks_for(size)));
        let entry_count = 1 + entry_counts.sum::<usize>();
        let directory_end = (old_header.len() + entry_count * entry::SIZE) as u64;
        let directory = Allocation {
            name: SubfileName::DIRECTORY,
            size: directory_end,
            blocks: 0..blocks_for(directory_end),
        };

        let mut subfiles = Vec::new();
        let mut next_block = directory.blocks.end;
        for &(name, size) in sizes {
            let blocks = next_block..next_block + blocks_for(size);
            next_block = blocks.end;
            subfiles.push(Allocation { name, size, blocks });
        }

        Self {
            old_header,
            block_bits,
            directory,
            subfiles,
        }
    }

    fn block_count(&self) -> u64 {
        let last = self.subfiles.last().unwrap_or(&self.directory);
        last.blocks.end
    }

    fn file_size(&self) -> u64 {
        self.block_count() << self.block_bits
    }

    /// Whether all block numbers fit 16 bits, and those of the directory fit one entry.
    ///
    /// Not every reader follows the directory's own entry into a second part.
    fn can_number_its_blocks(&self) -> bool {
        self.block_count() < entry::NO_BLOCK.into() && self.directory.entry_count() == 1
    }

    fn header_and_directory(&self) -> Vec<u8> {
        let mut bytes = self.old_header.to_vec();
        describe_disk(&mut bytes, self.block_count() as usize, self.block_bits);

        bytes.extend(self.directory.entry(0));
        for subfile in &self.subfiles {
            for part in 0..subfile.entry_count() {
                bytes.extend(subfile.entry(part));
            }
        }
        bytes
    }
}

impl Allocation {
    fn entry_count(&self) -> usize {
        entries_for(self.blocks.end - self.blocks.start)
    }

    /// The directory entry for one part of the subfile.
    fn entry(&self, part: usize) -> [u8; entry::SIZE] {
        let mut record = [0; entry::SIZE];
        entry::STATE.write(&mut record, entry::USED);
        record[entry::STEM].copy_from_slice(&self.name.stem);
        record[entry::KIND].copy_from_slice(&self.name.kind);
        if part == 0 {
            entry::SUBFILE_SIZE.write(&mut record, self.size as usize);
        }
        if self.name == SubfileName::DIRECTORY {
            entry::ROLE.write(&mut record, entry::COVERS_DIRECTORY);
        }
        entry::PART.write(&mut record, part);

        let mut blocks = self.blocks.clone().skip(part * entry::MAX_BLOCKS);
        let (slots, _) = record[entry::BLOCKS].as_chunks_mut();
        for slot in slots {
            let number = blocks.next().map_or(entry::NO_BLOCK, |block| block as u16);
            *slot = number.to_le_bytes();
        }
        record
    }
}

/// The directory entries that a subfile of so many blocks needs. An empty one has an entry too.
fn entries_for(blocks: u64) -> usize {
    (blocks as usize).div_ceil(entry::MAX_BLOCKS).max(1)
}

/// Writes the block size, and a disk geometry and partition that are large enough, into the header.
fn describe_disk(record: &mut [u8], block_count: usize, block_bits: u32) {
    let extra_block_bits = block_bits - SECTOR_BITS;
    let partition_sectors = (block_count + 1) << extra_block_bits;
    // MapSource needs the disk to be larger than the file.
    let disk = DiskGeometry::larger_than(partition_sectors);
    let last = disk.address_of(partition_sectors - 1);

    header::SECTORS.write(record, disk.sectors);
    header::HEADS.write(record, disk.heads);
    header::CYLINDERS.write(record, disk.cylinders);
    header::HEADS_AGAIN.write(record, disk.heads);
    header::SECTORS_AGAIN.write(record, disk.sectors);
    header::BASE_BLOCK_BITS.write(record, SECTOR_BITS as usize);
    header::EXTRA_BLOCK_BITS.write(record, extra_block_bits as usize);
    header::BLOCKS_PLUS_1.write(record, block_count + 1);
    header::LAST_HEAD.write(record, last.head);
    header::LAST_SECTOR.write(record, last.sector | (last.cylinder >> 8) << 6);
    header::LAST_CYLINDER_LOW_BYTE.write(record, last.cylinder & 0xFF);
    header::PARTITION_SECTORS.write(record, partition_sectors);
}

/// The cylinder-head-sector (CHS) geometry of the imagined disk. The product of the three is its
/// number of sectors.
#[derive(Clone, Copy)]
struct DiskGeometry {
    heads: usize,
    sectors: usize,
    cylinders: usize,
}

/// The cylinder-head-sector (CHS) address of a sector.
struct ChsAddress {
    cylinder: usize,
    head: usize,
    /// Sectors count from 1, while cylinders and heads count from 0.
    sector: usize,
}

impl DiskGeometry {
    const LARGEST: Self = Self {
        heads: 256,
        sectors: 32,
        cylinders: MAX_CYLINDER,
    };

    /// The first of the geometries known from real maps that has more than `sector_count` sectors,
    /// or else the largest.
    fn larger_than(sector_count: usize) -> Self {
        for heads in [16, 32, 64, 128, 256] {
            for sectors in [4, 8, 16, 32] {
                for cylinders in [32, 64, 128, 256, 512, MAX_CYLINDER] {
                    if heads * sectors * cylinders > sector_count {
                        return Self {
                            heads,
                            sectors,
                            cylinders,
                        };
                    }
                }
            }
        }
        Self::LARGEST
    }

    /// The address of the sector with this index, counted from 0 over the whole disk.
    fn address_of(self, index: usize) -> ChsAddress {
        let track = index / self.sectors;
        ChsAddress {
            cylinder: (track / self.heads).min(MAX_CYLINDER),
            head: track % self.heads,
            sector: index % self.sectors + 1,
        }
    }
}
